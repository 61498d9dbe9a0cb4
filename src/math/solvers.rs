//! Roots and minima in one dimension, by Brent's methods.

use std::cell::RefCell;

use argmin::core::{CostFunction, Error, Executor, State};
use argmin::solver::brent::{BrentOpt, BrentRoot};

const MOST_STEPS: u64 = 200;

struct Objective<F>(RefCell<F>);

impl<F: FnMut(f64) -> f64> CostFunction for Objective<F> {
    type Param = f64;
    type Output = f64;

    fn cost(&self, x: &f64) -> Result<f64, Error> {
        let value = (self.0.borrow_mut())(*x);
        if value.is_nan() {
            Err(Error::msg("not a number"))
        } else {
            Ok(value)
        }
    }
}

/// A root between `low` and `high`, to within `tolerance`. `None` if the ends have one sign, or on a NaN.
pub fn root(
    mut function: impl FnMut(f64) -> f64,
    low: f64,
    high: f64,
    tolerance: f64,
) -> Option<f64> {
    let (at_low, at_high) = (function(low), function(high));
    if at_low == 0.0 || at_high == 0.0 {
        return Some(if at_low == 0.0 { low } else { high });
    }
    if (at_low < 0.0) == (at_high < 0.0) {
        return None;
    }
    let mut remembered = |x| match x {
        _ if x == low => at_low,
        _ if x == high => at_high,
        _ => function(x),
    };
    let objective = Objective(RefCell::new(&mut remembered as &mut dyn FnMut(f64) -> f64));
    let search = Executor::new(objective, BrentRoot::new(low, high, tolerance));
    search
        .configure(|state| state.max_iters(MOST_STEPS))
        .run()
        .ok()?
        .state
        .get_param()
        .copied()
}

/// A local minimum inside `low..high`, to within `tolerance`, and the value there. `None` on a NaN.
pub fn minimum(
    mut function: impl FnMut(f64) -> f64,
    low: f64,
    high: f64,
    tolerance: f64,
) -> Option<(f64, f64)> {
    let objective = Objective(RefCell::new(&mut function as &mut dyn FnMut(f64) -> f64));
    let search = Executor::new(
        objective,
        BrentOpt::new(low, high).set_tolerance(1e-10, tolerance / 3.0),
    );
    let state = search
        .configure(|state| state.max_iters(MOST_STEPS))
        .run()
        .ok()?
        .state;
    Some((*state.get_best_param()?, state.get_best_cost()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn roots_and_minima_are_found_to_their_tolerance() {
        let found = root(|x| x * x - 2.0, 0.0, 5.0, 1e-13).unwrap();
        assert!((found - 2.0_f64.sqrt()).abs() < 1e-12);
        assert_eq!(root(|x| x * x + 1.0, 0.0, 5.0, 1e-13), None);
        let (place, value) = minimum(|x| libm::cosh(x - 1.0), -3.0, 9.0, 1e-7).unwrap();
        assert!((place - 1.0).abs() < 1e-6 && (value - 1.0).abs() < 1e-12);
    }
}
