//! The extrapolation that Solvency II uses from 2027: articles 43a and 46 of Delegated Regulation 2015/35, as amended.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Curve, check_rising, check_tenors, interpolate};
use crate::dataset::Datasets;
use crate::diagnostics::{Check, Checked, Warnings, Within};

const MOST_TENORS: usize = 200;
/// Weights that are typed to six places add up to 1 within this.
const WEIGHT_TOLERANCE: f64 = 1e-5;

/// Follows another curve up to a smoothing point, and from there a forward rate that tends to the ultimate one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Extrapolated {
    /// The curve of the liquid rates. It is read at `tenors` alone.
    #[schema(no_recursion)]
    pub curve: Box<Curve>,
    /// The liquid tenors, in whole years and rising. Between two of them the forward rate is constant.
    pub tenors: Vec<f64>,
    /// The tenor from which the curve is extrapolated. It must be one of `tenors`.
    pub smoothing_point: f64,
    /// The weight in the last liquid forward rate of each tenor from the smoothing point on. They add up to 1.
    /// Default: all on the smoothing point.
    pub weights: Option<Vec<f64>>,
    /// The ultimate forward rate, annually compounded.
    pub ultimate_rate: f64,
    /// The speed at which the forward rate tends to the ultimate one. Default 0.11.
    #[serde(default = "usual_speed")]
    pub speed: f64,
    /// The annual rate that is added to the forward rates up to the smoothing point, as a decimal. Default 0.
    #[serde(default)]
    pub volatility_adjustment: f64,
}

fn usual_speed() -> f64 {
    0.11
}

/// An extrapolated curve, with all that is needed to build it afresh on other liquid rates.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ExtrapolatedPrices {
    /// The logarithm of the liquid price at each whole year, from 0 to the last tenor.
    log_prices: Vec<f64>,
    /// The tenor before the smoothing point, or 0 if there is none.
    tenor_before: usize,
    /// Each tenor from the smoothing point on, with its weight.
    weighted: Vec<(usize, f64)>,
    ultimate_force: f64,
    speed: f64,
    /// The volatility adjustment, continuously compounded.
    adjustment_force: f64,
}

impl Extrapolated {
    pub(super) fn check(&self, datasets: &Datasets) -> Checked<()> {
        let mut check = Check::new();
        check.part("curve", self.curve.check(datasets));
        check_tenors(&mut check, &self.tenors, MOST_TENORS);
        check_rising(&mut check, &self.tenors);
        if let Some(index) = self.tenors.iter().position(|tenor| tenor.fract() != 0.0) {
            let detail = format!(
                "tenors must be whole years, but one is {}",
                self.tenors[index]
            );
            check.fault(format!("tenors/{index}"), detail);
        }
        check.rate("ultimate_rate", self.ultimate_rate);
        check.between("speed", self.speed, 0.001, 10.0);
        let is_small = |rate: f64| rate.abs() <= 0.1;
        let adjustment = self.volatility_adjustment;
        check.decimal(
            "volatility_adjustment",
            adjustment,
            is_small,
            "from -0.1 to 0.1",
        );
        let point = self.smoothing_point;
        if !self.tenors.contains(&point) {
            let detail = format!("smoothing_point is {point}, but must be one of the tenors");
            check.fault("smoothing_point", detail);
        } else if let Some(weights) = &self.weights {
            check_weights(&mut check, weights, self.weighted_tenors());
        }
        check.finish()
    }

    fn weighted_tenors(&self) -> &[f64] {
        &self.tenors[(self.tenors).partition_point(|tenor| *tenor < self.smoothing_point)..]
    }

    pub(super) fn resolve(
        &mut self,
        datasets: &Datasets,
        warnings: &mut Warnings,
    ) -> Checked<ExtrapolatedPrices> {
        let liquid = self.curve.resolve(datasets, warnings).within("curve")?;
        let times = [&[0.0], &self.tenors[..]].concat();
        let prices = times
            .iter()
            .map(|time| liquid.checked_discount_factor(*time));
        let prices = prices.collect::<Checked<Vec<_>>>().within("curve")?;
        let logs: Vec<f64> = prices.into_iter().map(libm::log).collect();
        let years = 0..=times[times.len() - 1] as usize;
        let weighted: Vec<usize> = self
            .weighted_tenors()
            .iter()
            .map(|tenor| *tenor as usize)
            .collect();
        let all_on_the_point = || {
            (0..weighted.len())
                .map(|place| f64::from(place == 0))
                .collect()
        };
        let weights = self.weights.get_or_insert_with(all_on_the_point).clone();
        Ok(ExtrapolatedPrices {
            log_prices: years
                .map(|year| interpolate(&times, &logs, year as f64))
                .collect(),
            tenor_before: times[times.len() - weighted.len() - 1] as usize,
            weighted: weighted.into_iter().zip(weights).collect(),
            ultimate_force: libm::log1p(self.ultimate_rate),
            speed: self.speed,
            adjustment_force: libm::log1p(self.volatility_adjustment),
        })
    }
}

fn check_weights(check: &mut Check, weights: &[f64], tenors: &[f64]) {
    if weights.len() != tenors.len() {
        let detail = format!(
            "there are {} weights, but there must be one for each tenor from the smoothing point on: {tenors:?}",
            weights.len()
        );
        return check.fault("weights", detail);
    }
    for (index, weight) in weights.iter().enumerate() {
        check.share(&format!("weights/{index}"), *weight);
    }
    let sum: f64 = weights.iter().sum();
    check.require(
        (sum - 1.0).abs() <= WEIGHT_TOLERANCE,
        "weights",
        format!(
            "the weights add up to {}, but must add up to 1",
            (sum * 1e9).round() / 1e9
        ),
    );
}

impl ExtrapolatedPrices {
    pub fn log_price(&self, years: f64) -> f64 {
        let point = self.weighted[0].0;
        let liquid = years.min(point as f64);
        let year = (liquid as usize).min(point - 1);
        let (before, after) = (self.log_prices[year], self.log_prices[year + 1]);
        let so_far =
            before + (liquid - year as f64) * (after - before) - self.adjustment_force * liquid;
        let beyond = years - liquid;
        if beyond == 0.0 {
            return so_far;
        }
        let gap = self.last_liquid_forward() - self.ultimate_force;
        so_far - self.ultimate_force * beyond + gap * libm::expm1(-self.speed * beyond) / self.speed
    }

    fn last_liquid_forward(&self) -> f64 {
        let forward = |from: usize, to: usize| {
            (self.log_prices[from] - self.log_prices[to]) / (to - from) as f64
        };
        let point = self.weighted[0].0;
        let weighted = self
            .weighted
            .iter()
            .map(|&(tenor, weight)| match tenor == point {
                true => weight * (forward(self.tenor_before, point) + self.adjustment_force),
                false => weight * forward(point, tenor),
            });
        weighted.sum()
    }

    /// The curve built afresh. `shock` takes each whole year up to the last tenor with its annual zero rate, and gives
    /// the new rate. The last liquid forward rate is read at the same tenors, and the volatility adjustment stays.
    pub fn rebuilt(&self, shock: impl Fn(f64, f64) -> f64, ultimate_shift: f64) -> Self {
        let mut curve = self.clone();
        for (year, log_price) in curve.log_prices.iter_mut().enumerate().skip(1) {
            let time = year as f64;
            *log_price = -time * libm::log1p(shock(time, libm::expm1(-*log_price / time)));
        }
        curve.ultimate_force = libm::log(libm::exp(self.ultimate_force) + ultimate_shift);
        curve
    }

    /// The basic risk-free curve, which has no volatility adjustment.
    pub fn unadjusted(&self) -> Self {
        Self {
            adjustment_force: 0.0,
            ..self.clone()
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;
    use crate::market::ResolvedCurve;

    fn resolve(changes: Value) -> Checked<ResolvedCurve> {
        let mut settings = json!({
            "curve": {"zero": {"tenors": [5, 20, 30], "rates": [0.02, 0.03, 0.025], "compounding": "continuous"}},
            "tenors": [5, 20, 30], "smoothing_point": 20, "ultimate_rate": 0.033,
        });
        for (field, value) in changes.as_object().unwrap() {
            settings[field] = value.clone();
        }
        let mut curve: Curve = serde_json::from_value(json!({"extrapolated": settings})).unwrap();
        curve.check(&Datasets::default())?;
        curve.resolve(&Datasets::default(), &mut Warnings::default())
    }

    #[test]
    fn the_forward_rate_is_constant_between_tenors_and_then_runs_from_the_last_liquid_to_the_ultimate_one()
     {
        let curve =
            resolve(json!({"weights": [0.4, 0.6], "volatility_adjustment": 0.002})).unwrap();
        let forward = |time: f64| (curve.log_price(time) - curve.log_price(time + 1e-6)) / 1e-6;
        let (added, ultimate) = (libm::log1p(0.002), libm::log1p(0.033));
        let last = 0.4 * (0.5 / 15.0 + added) + 0.6 * 0.015;
        for (time, expected) in [
            (0.0, 0.02 + added),
            (6.0, 0.5 / 15.0 + added),
            (19.5, 0.5 / 15.0 + added),
            (20.0, last),
            (30.0, ultimate + (last - ultimate) * libm::exp(-1.1)),
            (300.0, ultimate),
        ] {
            assert!((forward(time) - expected).abs() < 1e-8, "{time}");
        }
    }

    #[test]
    fn weights_and_tenors_that_do_not_fit_are_named() {
        for (changes, expected) in [
            (json!({"weights": [1]}), "/weights: there are 1 weights"),
            (json!({"weights": [0.4, 0.5]}), "add up to 0.9"),
            (json!({"weights": [1.5, -0.5]}), "/weights/1"),
            (json!({"smoothing_point": 25}), "/smoothing_point"),
            (json!({"tenors": [0.5, 20]}), "whole years"),
            (
                json!({"volatility_adjustment": 0.2}),
                "/volatility_adjustment",
            ),
        ] {
            let refusal = resolve(changes).unwrap_err().to_string();
            assert!(refusal.contains(expected), "{refusal}");
        }
    }
}
