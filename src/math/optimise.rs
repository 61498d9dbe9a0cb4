//! Local minima of smooth functions of a few variables, each within bounds.
//!
//! Each step minimises a damped BFGS model inside the box, then searches along that line (Nocedal and Wright,
//! *Numerical Optimization*, chapter 18). argmin's gradient methods take no bounds, and COBYLA is too slow to reach a
//! likelihood's last digits. The arithmetic has a fixed order, so every CPU finds the same point.

use super::small_matrix::{SmallCholesky, dot};

/// The lowest and highest value of a variable. Either may be infinite, and they may be equal.
pub type Bounds = (f64, f64);

const MOST_STEPS: usize = 400;
/// The model is built afresh this often at most, in case a stale one stopped the search early.
const MOST_ROUNDS: usize = 6;
/// A gain below this share of the value is rounding noise.
const NOISE: f64 = 1e-13;

#[derive(Clone, Debug, PartialEq)]
pub struct Minimum {
    /// A variable that ends on a bound equals it exactly.
    pub place: Vec<f64>,
    pub value: f64,
}

/// A local minimum near `start`, by central differences that stay inside `bounds`.
///
/// Variables should be of order 0.01 or more. `function` may give NaN or infinity where it does not exist; the answer is
/// `None` if it does so at `start`.
pub fn minimise(
    mut function: impl FnMut(&[f64]) -> f64,
    start: &[f64],
    bounds: &[Bounds],
) -> Option<Minimum> {
    let with_gradient = |place: &[f64], gradient: &mut [f64]| {
        let value = function(place);
        let mut moved = place.to_vec();
        for index in (0..place.len()).filter(|_| value.is_finite()) {
            let step = 5e-6 * place[index].abs().max(0.01);
            let [low, high] = [-step, step].map(|step| {
                moved[index] = clamp(place[index] + step, bounds[index]);
                match function(&moved) {
                    found if found.is_finite() => (moved[index], found),
                    _ => (place[index], value),
                }
            });
            moved[index] = place[index];
            gradient[index] = (high.1 - low.1) / (high.0 - low.0).max(f64::MIN_POSITIVE);
        }
        value
    };
    minimise_with_gradient(with_gradient, start, bounds)
}

/// The same for a function that also writes its gradient into its second argument.
pub fn minimise_with_gradient(
    mut function: impl FnMut(&[f64], &mut [f64]) -> f64,
    start: &[f64],
    bounds: &[Bounds],
) -> Option<Minimum> {
    let mut search = Search {
        function: &mut function,
        bounds,
    };
    let mut point = search.at(start.to_vec())?;
    for _ in 0..MOST_ROUNDS {
        let before = point.value;
        point = search.descend(point);
        if before - point.value <= 1e3 * NOISE * before.abs() {
            break;
        }
    }
    Some(Minimum {
        place: point.place,
        value: point.value,
    })
}

/// The lowest of the minima near each start; the earliest on a tie.
pub fn lowest(minima: impl IntoIterator<Item = Option<Minimum>>) -> Option<Minimum> {
    let found = minima.into_iter().flatten();
    found.min_by(|a, b| a.value.total_cmp(&b.value))
}

struct Point {
    place: Vec<f64>,
    value: f64,
    gradient: Vec<f64>,
}

struct Search<'a> {
    function: &'a mut dyn FnMut(&[f64], &mut [f64]) -> f64,
    bounds: &'a [Bounds],
}

impl Search<'_> {
    fn at(&mut self, mut place: Vec<f64>) -> Option<Point> {
        for (x, bounds) in place.iter_mut().zip(self.bounds) {
            *x = clamp(*x, *bounds);
        }
        let mut gradient = vec![0.0; place.len()];
        let value = (self.function)(&place, &mut gradient);
        (value.is_finite() && gradient.iter().all(|slope| slope.is_finite())).then_some(Point {
            place,
            value,
            gradient,
        })
    }

    fn descend(&mut self, mut point: Point) -> Point {
        let mut model = self.curvatures(&point);
        for _ in 0..MOST_STEPS {
            let target = model.lowest_point(&point, self.bounds);
            let Some(next) = self.towards(&point, target) else {
                break;
            };
            model.update(&point, &next);
            point = next;
        }
        point
    }

    /// A diagonal model from the change in each slope, so that the variables' units do not matter.
    fn curvatures(&mut self, point: &Point) -> Model {
        let size = point.place.len();
        let mut hessian = vec![0.0; size * size];
        for index in 0..size {
            let (x, slope) = (point.place[index], point.gradient[index]);
            let (low, high) = self.bounds[index];
            let step = 1e-4 * x.abs().max(0.01);
            let mut place = point.place.clone();
            place[index] += if high - x >= x - low { step } else { -step };
            let measured = self.at(place).map_or(0.0, |moved| {
                ((moved.gradient[index] - slope) / (moved.place[index] - x)).abs()
            });
            // Where the function is nearly straight, the first step is still no longer than the variable's own size.
            let least = slope.abs() / x.abs().max(1.0).min(high - low).max(step);
            hessian[index * size + index] = measured.max(least).max(1e-100);
        }
        Model { size, hessian }
    }

    /// The first point on the way back from `target` that is lower by Armijo's rule.
    fn towards(&mut self, from: &Point, mut target: Vec<f64>) -> Option<Point> {
        for _ in 0..40 {
            let slope = dot(&from.gradient, &difference(&target, &from.place));
            if slope.is_nan() || -slope <= NOISE * from.value.abs() {
                return None;
            }
            let share = match self.at(target.clone()) {
                Some(point) if point.value - from.value <= 1e-4 * slope => return Some(point),
                Some(point) => {
                    (-slope / (2.0 * (point.value - from.value - slope))).clamp(0.1, 0.5)
                }
                None => 0.25,
            };
            for (x, start) in target.iter_mut().zip(&from.place) {
                *x = start + share * (*x - start);
            }
        }
        None
    }
}

/// A positive definite stand-in for the second derivatives, by rows.
struct Model {
    size: usize,
    hessian: Vec<f64>,
}

impl Model {
    fn times(&self, vector: &[f64]) -> Vec<f64> {
        let rows = self.hessian.chunks(self.size.max(1));
        rows.map(|row| dot(row, vector)).collect()
    }

    /// Takes Newton steps on the model, and holds each variable at the bound that it meets.
    fn lowest_point(&self, point: &Point, bounds: &[Bounds]) -> Vec<f64> {
        let mut place = point.place.clone();
        let edge = |index: usize, way: f64| {
            if way < 0.0 {
                bounds[index].0
            } else {
                bounds[index].1
            }
        };
        let mut free: Vec<usize> = (0..self.size)
            .filter(|&index| place[index] != edge(index, -point.gradient[index]))
            .collect();
        loop {
            let bend = self.times(&difference(&place, &point.place));
            let downhill: Vec<f64> = free.iter().map(|&i| -point.gradient[i] - bend[i]).collect();
            let entry =
                |row: usize, column: usize| self.hessian[free[row] * self.size + free[column]];
            let Some(factor) = SmallCholesky::new(free.len(), entry) else {
                return place;
            };
            let step = factor.solve(&downhill);
            let room = |k: usize| (edge(free[k], step[k]) - place[free[k]]) / step[k];
            let blocked = (0..free.len())
                .filter(|&k| step[k] != 0.0 && room(k) < 1.0)
                .min_by(|&a, &b| room(a).total_cmp(&room(b)));
            let share = blocked.map_or(1.0, room);
            for (&index, step) in free.iter().zip(&step) {
                place[index] = clamp(place[index] + share * step, bounds[index]);
            }
            let Some(k) = blocked else {
                return place;
            };
            place[free[k]] = edge(free[k], step[k]);
            free.remove(k);
        }
    }

    /// The BFGS update with Powell's damping, which keeps the model positive definite.
    fn update(&mut self, from: &Point, to: &Point) {
        let step = difference(&to.place, &from.place);
        let mut change = difference(&to.gradient, &from.gradient);
        let expected = self.times(&step);
        let (modelled, measured) = (dot(&step, &expected), dot(&step, &change));
        if measured < 0.2 * modelled {
            let weight = 0.8 * modelled / (modelled - measured);
            for (change, expected) in change.iter_mut().zip(&expected) {
                *change = weight * *change + (1.0 - weight) * expected;
            }
        }
        let measured = dot(&step, &change);
        for row in 0..self.size {
            for column in 0..self.size {
                self.hessian[row * self.size + column] += change[row] * change[column] / measured
                    - expected[row] * expected[column] / modelled;
            }
        }
    }
}

fn clamp(x: f64, (low, high): Bounds) -> f64 {
    x.max(low).min(high)
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const OPEN: Bounds = (f64::NEG_INFINITY, f64::INFINITY);

    fn rosenbrock(x: &[f64]) -> f64 {
        let (along, across) = (1.0 - x[0], x[1] - x[0] * x[0]);
        along * along + 100.0 * across * across
    }

    #[test]
    fn rosenbrocks_valley_is_followed_to_its_end() {
        let found = minimise(rosenbrock, &[-1.2, 1.0], &[OPEN; 2]).unwrap();
        assert!(
            found.place.iter().all(|x| (x - 1.0).abs() < 1e-6),
            "{found:?}"
        );
    }

    #[test]
    fn a_binding_bound_is_met_exactly() {
        for bounds in [(-2.0, 0.5), (0.5, 0.5)] {
            let found = minimise(rosenbrock, &[-1.2, 1.0], &[bounds, OPEN]).unwrap();
            assert_eq!(found.place[0], 0.5);
            assert!((found.place[1] - 0.25).abs() < 1e-6, "{found:?}");
        }
    }

    #[test]
    fn places_where_the_function_does_not_exist_are_stepped_back_from() {
        let function = |x: &[f64]| x[0] - 0.01 * libm::log(x[0]);
        let found = minimise(function, &[30.0], &[OPEN]).unwrap();
        assert!((found.place[0] - 0.01).abs() < 1e-7, "{found:?}");
        assert_eq!(minimise(function, &[-1.0], &[OPEN]), None);
    }
}
