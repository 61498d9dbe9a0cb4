//! Newton's method kept inside a bracket, for roots that are wanted by the million.

const MOST_STEPS: usize = 200;

/// A root of a function that is above 0 at `positive` and not at `other`. `function` gives its value and slope.
///
/// A step that leaves the bracket, or is not half of the one before last, gives way to bisection.
pub fn bracketed_root(
    function: impl Fn(f64) -> (f64, f64),
    (mut positive, mut other): (f64, f64),
    start: f64,
    tolerance: f64,
) -> f64 {
    let (mut place, mut steps) = (start, [f64::INFINITY; 2]);
    for _ in 0..MOST_STEPS {
        let (value, slope) = function(place);
        *(if value > 0.0 {
            &mut positive
        } else {
            &mut other
        }) = place;
        let newton = place - value / slope;
        let is_inside = (newton - positive) * (newton - other) <= 0.0;
        let next = if is_inside && 2.0 * (newton - place).abs() <= steps[0] {
            newton
        } else {
            positive.midpoint(other)
        };
        steps = [steps[1], (next - place).abs()];
        place = next;
        if steps[1] <= tolerance {
            break;
        }
    }
    place
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_start_from_which_newton_alone_diverges_still_finds_the_root() {
        let function = |x: f64| (libm::atan(x - 1.0), 1.0 / (1.0 + (x - 1.0) * (x - 1.0)));
        assert!((bracketed_root(function, (90.0, -50.0), 20.0, 1e-13) - 1.0).abs() < 1e-13);
    }
}
