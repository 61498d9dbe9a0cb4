//! The annuity and the account on the option date, under the measure that has the pure endowment as its unit.

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use crate::market::{Equity, MOST_FACTORS, RateFactors};
use crate::math::quadrature::{Node, gauss_legendre};
use crate::math::small_matrix::dot;
use crate::mortality::forward::MortalityRisk;

/// The normals of the rate's factors come first, and then the slope's two and the twist's.
pub const NORMALS: usize = MOST_FACTORS + 3;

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
    rates: &RateFactors,
    risk: &MortalityRisk,
) -> Vec<Payment> {
    let span = f64::from(term);
    let noise = rates.noise_factor(span);
    let loadings = |year: usize| {
        let durations = rates.durations(year as f64);
        rate_loadings(|normal| dot(&durations, &noise.map(|row| row[normal])))
    };
    let mut payments: Vec<Payment> = (endowments.iter().enumerate())
        .map(|(year, endowment)| Payment {
            mean: endowment / endowments[0],
            loadings: loadings(year),
        })
        .collect();
    let factors = risk.factors();
    let directions =
        (factors.iter()).flat_map(|factor| factor.directions(span, &RULE, age, endowments.len()));
    for (normal, direction) in (MOST_FACTORS..).zip(directions) {
        let mut total = 0.0;
        for (payment, loading) in payments[1..].iter_mut().zip(direction.loadings(0)) {
            total += loading;
            payment.loadings[normal] = total;
        }
    }
    payments
}

/// The loadings of an amount that mortality does not move.
fn rate_loadings(loading: impl Fn(usize) -> f64) -> Loadings {
    std::array::from_fn(|normal| {
        if normal < MOST_FACTORS {
            loading(normal)
        } else {
            0.0
        }
    })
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
    /// The variance of the amount's logarithm.
    pub fn variance(&self) -> f64 {
        dot(&self.loadings, &self.loadings)
    }
}

/// What a survivor gives up for the annuity: a lognormal account, or 1 in cash.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Account {
    /// The mean of the account before any fee.
    pub mean: f64,
    /// The covariance of its logarithm with each normal.
    pub loadings: Loadings,
    /// The standard deviation of its logarithm, given those normals.
    pub own_deviation: f64,
}

impl Account {
    pub const CASH: Self = Self {
        mean: 1.0,
        loadings: [0.0; NORMALS],
        own_deviation: 0.0,
    };

    /// 1 invested in shares for `term` years, whose discount factor is `discount`.
    pub fn in_shares(equity: &Equity, rates: &RateFactors, term: u32, discount: f64) -> Self {
        let span = f64::from(term);
        let (cash, outside) = (rates.cash_noise(span), rates.outside_loadings(span));
        let deviation = equity.volatility * span.sqrt();
        let shared = equity.correlation * deviation;
        let variance = deviation * deviation + 2.0 * shared * cash.outside + cash.variance;
        let loadings = rate_loadings(|normal| cash.loadings[normal] + shared * outside[normal]);
        Self {
            mean: 1.0 / discount,
            loadings,
            own_deviation: (variance - dot(&loadings, &loadings)).max(0.0).sqrt(),
        }
    }
}
