//! ARIMA(p, 1, q) with drift and `p + q <= 2`, by exact Gaussian likelihood.

use serde::{Deserialize, Serialize};

use super::optimise::minimise;

/// Every `[p, q]`, simplest first.
const ORDERS: [[usize; 2]; 6] = [[0, 0], [1, 0], [0, 1], [2, 0], [1, 1], [0, 2]];
const GRID_POINTS: usize = 9;
const GRID_REACH: f64 = 0.97;
const LARGEST_PARTIAL: f64 = 1.0 - 1e-6;
/// The AIC passes over an order with a root nearer the unit circle than this.
const SMALLEST_ROOT: f64 = 1.01;
/// Once the state's own variance is below this, the filter has settled to the last digit.
const SETTLED: f64 = 1e-17;

/// The differences less `drift` follow `y_t = ar1 y_(t-1) + ar2 y_(t-2) + e_t + ma1 e_(t-1) + ma2 e_(t-2)`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Arima {
    /// The order is `[p, q]`.
    pub order: [usize; 2],
    pub drift: f64,
    /// The standard deviation of `e`.
    pub volatility: f64,
    /// The standard deviation of the drift, as a generalised least squares mean.
    pub drift_deviation: f64,
    last: f64,
    filter: Filter,
    /// The filter's state after the differences less `drift`, and after a series of ones.
    states: [[f64; 2]; 2],
}

/// A Kalman filter in Harvey's form, for a unit innovation variance.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Filter {
    ar: [f64; 2],
    ma: [f64; 2],
    /// The state's covariance before the next innovation is added: entries 11, 12 and 22.
    doubt: [f64; 3],
}

impl Filter {
    /// The stationary start, from partial autocorrelations: first those of the autoregression.
    fn new(order: [usize; 2], partials: &[f64]) -> Self {
        let coefficients = |partials: &[f64]| match *partials {
            [first, second] => [first * (1.0 - second), second],
            [first] => [first, 0.0],
            _ => [0.0; 2],
        };
        let ar @ [ar1, ar2] = coefficients(&partials[..order[0]]);
        let ma @ [ma1, ma2] = coefficients(&partials[order[0]..]).map(|value| 0.0 - value);
        // These forms hold because at most two of the four coefficients are not 0.
        let variance = (1.0 + 2.0 * ar1 * ma1 + ma1 * ma1 + ma2 * ma2) * (1.0 - ar2)
            / ((1.0 + ar2) * (1.0 - ar2 - ar1) * (1.0 - ar2 + ar1));
        let doubt = [
            variance - 1.0,
            ar1 * ar2 * variance / (1.0 - ar2) + ma1 * ma2,
            ar2 * ar2 * variance + ma2 * ma2,
        ];
        Self { ar, ma, doubt }
    }

    /// Moves on a step. Gives the variance of that step's prediction error, and the gains on the error.
    #[inline(always)]
    fn advance(&mut self) -> (f64, [f64; 2]) {
        let ([first, both, second], [ma1, ma2]) = (self.doubt, self.ma);
        if first.abs() + second.abs() < SETTLED {
            return (1.0, self.ma);
        }
        let precision = 1.0 / (1.0 + first);
        let gains = [(both + ma1) * precision, ma2 * precision];
        self.doubt = [
            second + (first * ma1 * ma1 - both * (both + 2.0 * ma1)) * precision,
            (first * ma1 - both) * gains[1],
            first * ma2 * gains[1],
        ];
        (1.0 + first, gains)
    }

    /// The state after `value`. Its first entry predicts the next value.
    #[inline(always)]
    fn observe(&self, state: [f64; 2], gains: [f64; 2], value: f64) -> [f64; 2] {
        let error = value - state[0];
        [
            self.ar[0] * value + state[1] + gains[0] * error,
            self.ar[1] * value + gains[1] * error,
        ]
    }
}

/// One run of the filter, with the drift and the variance at their closed-form optima.
struct Pass {
    filter: Filter,
    states: [[f64; 2]; 2],
    mean: f64,
    mean_precision: f64,
    variance: f64,
    /// The deviance is twice the negative log likelihood, less a constant.
    deviance: f64,
}

impl Pass {
    fn run(order: [usize; 2], partials: &[f64], steps: &[f64]) -> Self {
        let mut filter = Filter::new(order, partials);
        let (mut states, mut determinant) = ([[0.0; 2]; 2], 1.0);
        let (mut squares, mut cross, mut mean_precision) = (0.0, 0.0, 0.0);
        for &step in steps {
            let (variance, gains) = filter.advance();
            let (error, unit_error, precision) =
                (step - states[0][0], 1.0 - states[1][0], 1.0 / variance);
            squares += error * error * precision;
            cross += error * unit_error * precision;
            mean_precision += unit_error * unit_error * precision;
            determinant *= variance;
            states = [
                filter.observe(states[0], gains, step),
                filter.observe(states[1], gains, 1.0),
            ];
        }
        let (count, mean) = (steps.len() as f64, cross / mean_precision);
        let variance = ((squares - mean * cross) / count).max(0.0);
        let deviance = count * libm::log(variance.max(f64::MIN_POSITIVE)) + libm::log(determinant);
        Self {
            filter,
            states,
            mean,
            mean_precision,
            variance,
            deviance,
        }
    }

    fn best(order: [usize; 2], steps: &[f64]) -> Self {
        let count = order[0] + order[1];
        let deviance = |partials: &[f64]| Self::run(order, partials, steps).deviance;
        let level =
            |index: usize| GRID_REACH * (2.0 * index as f64 / (GRID_POINTS - 1) as f64 - 1.0);
        let start = (0..GRID_POINTS.pow(count as u32))
            .map(|point| [level(point % GRID_POINTS), level(point / GRID_POINTS)])
            .map(|partials| (deviance(&partials[..count]), partials))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or([0.0; 2], |(_, partials)| partials);
        let bounds = [(-LARGEST_PARTIAL, LARGEST_PARTIAL); 2];
        let found = (count > 0)
            .then(|| minimise(deviance, &start[..count], &bounds[..count]))
            .flatten();
        Self::run(
            order,
            found.as_ref().map_or(&start[..count], |found| &found.place),
            steps,
        )
    }

    fn has_sound_roots(&self) -> bool {
        // The largest modulus among the inverse roots of `1 - first z - second z^2`.
        let largest = |[first, second]: [f64; 2]| match first * first + 4.0 * second {
            discriminant if discriminant < 0.0 => (-second).sqrt(),
            discriminant => (first.abs() + discriminant.sqrt()) / 2.0,
        };
        largest(self.filter.ar).max(largest(self.filter.ma.map(|value| -value))) * SMALLEST_ROOT
            <= 1.0
    }
}

impl Arima {
    /// With fewer, the variance of the largest order has no degree of freedom.
    pub const FEWEST_VALUES: usize = 5;

    /// Fits evenly spaced values in the order `[p, q]`, or in the one that the AIC picks.
    pub fn fit(values: &[f64], order: Option<[usize; 2]>) -> Self {
        let count = values.len() - 1;
        // Centred steps keep the digits of a small variance beside a large drift.
        let centre = (values[count] - values[0]) / count as f64;
        let steps: Vec<f64> = values
            .windows(2)
            .map(|pair| pair[1] - pair[0] - centre)
            .collect();
        let fitted = |order: [usize; 2]| (order, Pass::best(order, &steps));
        let aic = |([p, q], pass): &([usize; 2], Pass)| pass.deviance + 2.0 * (p + q) as f64;
        let chosen = match order {
            Some(order) => Some(fitted(order)),
            None => ORDERS
                .into_iter()
                .map(fitted)
                .filter(|(_, pass)| pass.has_sound_roots())
                .min_by(|a, b| aic(a).total_cmp(&aic(b))),
        };
        let (order, pass) = chosen.unwrap_or_else(|| fitted(ORDERS[0]));
        let variance = pass.variance * count as f64 / (count - order[0] - order[1] - 1) as f64;
        let [own, unit] = pass.states;
        Self {
            order,
            drift: centre + pass.mean,
            volatility: variance.sqrt(),
            drift_deviation: (variance / pass.mean_precision).sqrt(),
            last: values[count],
            filter: pass.filter,
            states: [
                [0, 1].map(|entry| own[entry] - pass.mean * unit[entry]),
                unit,
            ],
        }
    }

    pub fn autoregression(&self) -> [f64; 2] {
        self.filter.ar
    }

    pub fn moving_average(&self) -> [f64; 2] {
        self.filter.ma
    }

    /// The series from its last value on, with a drift that is `drift_normal` standard deviations off the estimate.
    pub fn future(&self, drift_normal: f64) -> ArimaFuture {
        let shift = self.drift_deviation * drift_normal;
        let [own, unit] = self.states;
        ArimaFuture {
            value: self.last,
            drift: self.drift + shift,
            volatility: self.volatility,
            filter: self.filter,
            state: [0, 1].map(|entry| own[entry] - shift * unit[entry]),
        }
    }
}

/// One path, from the exact distribution given the past: the filter runs on, fed with the errors that it expects.
#[derive(Clone, Debug)]
pub struct ArimaFuture {
    value: f64,
    drift: f64,
    volatility: f64,
    filter: Filter,
    state: [f64; 2],
}

impl ArimaFuture {
    /// The next value. Normals of 0 give the central forecast.
    #[inline(always)]
    pub fn step(&mut self, normal: f64) -> f64 {
        let (variance, gains) = self.filter.advance();
        let step = self.state[0] + self.volatility * variance.sqrt() * normal;
        self.state = self.filter.observe(self.state, gains, step);
        self.value += self.drift + step;
        self.value
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::random::Stream;
    use crate::math::small_matrix::{SmallCholesky, dot};

    fn series(ar: f64, ma: f64, count: usize) -> Vec<f64> {
        let mut stream = Stream::new(5, "arima", 0);
        let (mut value, mut step, mut shock) = (0.0, 0.0, 0.0);
        let next = |_| {
            let fresh = 0.5 * stream.normal();
            (step, shock) = (ar * step + fresh + ma * shock, fresh);
            value += step - 0.2;
            value
        };
        (0..count).map(next).collect()
    }

    #[test]
    fn the_filter_gives_the_likelihood_and_forecast_of_the_full_covariance_matrix() {
        let steps = &series(0.3, 0.0, 12);
        for order in ORDERS {
            let pass = Pass::run(order, &[0.6, -0.5][..order[0] + order[1]], steps);
            let (ar, ma) = (pass.filter.ar, pass.filter.ma);
            let mut weights = vec![1.0, ar[0] + ma[0]];
            for lag in 2..400 {
                weights.push(
                    ar[0] * weights[lag - 1]
                        + ar[1] * weights[lag - 2]
                        + if lag == 2 { ma[1] } else { 0.0 },
                );
            }
            let covariance = |lag: usize| dot(&weights, &weights[lag..]);
            let matrix = SmallCholesky::new(12, |row, column| covariance(row - column)).unwrap();
            let unit = matrix.solve(&[1.0; 12]);
            let mean = dot(&unit, steps) / unit.iter().sum::<f64>();
            let centred: Vec<f64> = steps.iter().map(|step| step - mean).collect();
            let variance = dot(&centred, &matrix.solve(&centred)) / 12.0;
            let determinant: f64 = (0..12)
                .map(|row| 2.0 * libm::log(matrix.lower(row, row)))
                .sum();
            assert!(
                (pass.deviance - 12.0 * libm::log(variance) - determinant).abs() < 1e-9,
                "{order:?}"
            );
            let ahead: Vec<f64> = (0..12).map(|row| covariance(12 - row)).collect();
            assert!(
                (pass.states[0][0] - dot(&ahead, &matrix.solve(steps))).abs() < 1e-9,
                "{order:?}"
            );
        }
    }

    #[test]
    fn a_long_series_gives_back_its_order_and_parameters() {
        let fit = Arima::fit(&series(0.7, 0.4, 4000), None);
        assert_eq!(fit.order, [1, 1]);
        assert!(
            (fit.autoregression()[0] - 0.7).abs() < 0.04
                && (fit.moving_average()[0] - 0.4).abs() < 0.05
        );
        assert!(
            (fit.volatility - 0.5).abs() < 0.02
                && (fit.drift + 0.2).abs() < 3.0 * fit.drift_deviation
        );
    }

    #[test]
    fn a_straight_line_goes_on_with_no_shocks() {
        let fit = Arima::fit(&[1.0, 2.0, 3.0, 4.0, 5.0], None);
        assert_eq!((fit.order, fit.future(1.0).step(1.0)), ([0, 0], 6.0));
    }
}
