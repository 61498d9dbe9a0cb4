//! The Kalman filter of a Vasicek short rate that is seen through noisy yields and a share index.

use std::f64::consts::TAU;

use crate::market::{AffineBond, Equity, Vasicek};

/// In years.
pub const MONTH: f64 = 1.0 / 12.0;

pub struct Observations {
    /// The yields' tenors, in years.
    pub tenors: Vec<f64>,
    /// The continuously compounded yields, with a row for each month and a value for each tenor.
    pub yields: Vec<Vec<f64>>,
    /// The index's log return into each month but the first; none if there is no index.
    pub returns: Vec<f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct Parameters {
    pub speed: f64,
    pub mean: f64,
    pub volatility: f64,
    pub risk_neutral_mean: f64,
    /// The standard deviation of a yield's error.
    pub noise: f64,
    pub drift: f64,
    pub equity_volatility: f64,
    pub correlation: f64,
}

impl Parameters {
    pub fn rates(&self, r0: f64) -> Vasicek {
        Vasicek {
            r0,
            speed: self.speed,
            mean: self.mean,
            volatility: self.volatility,
            risk_price: (self.mean - self.risk_neutral_mean) * self.speed / self.volatility,
        }
    }

    pub fn equity(&self) -> Equity {
        Equity {
            drift: Some(self.drift),
            volatility: self.equity_volatility,
            correlation: self.correlation,
            dividend_yield: 0.0,
        }
    }
}

impl Observations {
    /// The log-likelihood. `on_month` is given the short rate's estimate after each row.
    pub fn filter(&self, at: &Parameters, mut on_month: impl FnMut(f64)) -> f64 {
        let model = at.rates(at.mean);
        let bonds: Vec<AffineBond> = self.tenors.iter().map(|tenor| model.bond(*tenor)).collect();
        let step = model.real_step(MONTH);
        let return_variance = at.equity_volatility * at.equity_volatility * MONTH;
        let covariance =
            at.correlation * at.volatility * at.equity_volatility * model.duration(MONTH);
        let unexplained =
            step.deviation * step.deviation - covariance * covariance / return_variance;
        let noise = at.noise * at.noise;

        let (mut rate, mut variance) = (at.mean, at.volatility * at.volatility / (2.0 * at.speed));
        let mut log_likelihood = 0.0;
        for (month, yields) in self.yields.iter().enumerate() {
            if month > 0 && self.returns.is_empty() {
                rate = step.next(rate, 0.0);
                variance = step.decay * step.decay * variance + step.deviation * step.deviation;
            } else if month > 0 {
                let surprise = self.returns[month - 1] - (at.drift * MONTH - return_variance / 2.0);
                log_likelihood += log_density(surprise, return_variance);
                rate = step.next(rate, 0.0) + covariance * surprise / return_variance;
                variance = step.decay * step.decay * variance + unexplained;
            }
            for ((seen, bond), tenor) in yields.iter().zip(&bonds).zip(&self.tenors) {
                let (slope, surprise) = (bond.b / tenor, seen + bond.log_price(rate) / tenor);
                let spread = slope * slope * variance + noise;
                log_likelihood += log_density(surprise, spread);
                rate += variance * slope / spread * surprise;
                variance *= noise / spread;
            }
            on_month(rate);
        }
        log_likelihood
    }
}

fn log_density(error: f64, variance: f64) -> f64 {
    -(libm::log(TAU * variance) + error * error / variance) / 2.0
}
