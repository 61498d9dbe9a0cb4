//! The annuity and the account on the option date, under the measure that has the pure endowment as its unit.

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use crate::market::{Equity, Vasicek};
use crate::math::quadrature::{Node, gauss_legendre};
use crate::math::small_matrix::dot;
use crate::mortality::forward::MortalityRisk;

/// The short rate's, the slope's two and the twist's.
pub const NORMALS: usize = 4;

/// Loadings on the independent standard normals; 0 for a factor that is absent.
pub type Loadings = [f64; NORMALS];

/// For integrals over the years to the option date.
static RULE: LazyLock<Vec<Node>> = LazyLock::new(|| gauss_legendre(32));

/// A lognormal amount: `mean exp(-loadings . e - |loadings|^2 / 2)`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Payment {
    pub mean: f64,
    pub loadings: Loadings,
}

/// The value on the option date of each payment of 1, the first on that date.
///
/// `endowments` are today's values of those payments, and `age` is the life's on the option date.
pub fn payments(
    endowments: &[f64],
    age: u32,
    term: u32,
    rates: &Vasicek,
    risk: &MortalityRisk,
) -> Vec<Payment> {
    let span = f64::from(term);
    let rate_deviation = rates.real_step(span).deviation;
    let mut payments: Vec<Payment> = (endowments.iter().enumerate())
        .map(|(year, endowment)| Payment {
            mean: endowment / endowments[0],
            loadings: [rates.duration(year as f64) * rate_deviation, 0.0, 0.0, 0.0],
        })
        .collect();
    let factors = risk.factors();
    let directions =
        (factors.iter()).flat_map(|factor| factor.directions(span, &RULE, age, endowments.len()));
    for (normal, direction) in (1..).zip(directions) {
        let mut total = 0.0;
        for (payment, loading) in payments[1..].iter_mut().zip(direction.loadings(0)) {
            total += loading;
            payment.loadings[normal] = total;
        }
    }
    payments
}

/// The one lognormal amount that has the sum's mean and, to first order, its loadings: the "frozen weights".
pub fn frozen(payments: &[Payment]) -> Payment {
    let mean: f64 = payments.iter().map(|payment| payment.mean).sum();
    let loading = |normal: usize| {
        let weighted = payments
            .iter()
            .map(|payment| payment.mean * payment.loadings[normal]);
        weighted.sum::<f64>() / mean
    };
    Payment {
        mean,
        loadings: std::array::from_fn(loading),
    }
}

impl Payment {
    /// Of the logarithm.
    pub fn variance(&self) -> f64 {
        dot(&self.loadings, &self.loadings)
    }
}

/// What a survivor gives up for the annuity: a lognormal account, or 1 in cash.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Account {
    /// The mean of the account before any fee.
    pub mean: f64,
    /// The covariance of its logarithm with the short rate's normal.
    pub rate_loading: f64,
    /// The standard deviation of its logarithm, given that normal.
    pub own_deviation: f64,
}

impl Account {
    pub const CASH: Self = Self {
        mean: 1.0,
        rate_loading: 0.0,
        own_deviation: 0.0,
    };

    /// 1 invested in shares for `term` years.
    pub fn in_shares(equity: &Equity, rates: &Vasicek, term: u32) -> Self {
        let (span, rate_volatility) = (f64::from(term), rates.volatility);
        let duration = rates.duration(span);
        let (durations, squared_durations) = rates.duration_integrals(span);
        let shared = equity.correlation * equity.volatility * rate_volatility;
        let variance = equity.volatility * equity.volatility * span
            + 2.0 * shared * durations
            + rate_volatility * rate_volatility * squared_durations;
        let bond_volatility = rate_volatility * duration;
        let rate_loading = match rates.real_step(span).deviation {
            0.0 => 0.0,
            deviation => (shared * duration + bond_volatility * bond_volatility / 2.0) / deviation,
        };
        Self {
            mean: 1.0 / rates.discount_factor(span),
            rate_loading,
            own_deviation: (variance - rate_loading * rate_loading).max(0.0).sqrt(),
        }
    }
}
