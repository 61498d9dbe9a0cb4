//! Interest: the real step of Hull and White's model over the year.

use super::Factors;
use crate::jobs::economic_capital::output::{Driver, Quantity};
use crate::market::{ByFactor, Measure, ResolvedHullWhite};
use crate::math::slices::add_scaled;
use crate::math::small_matrix::dot;
use crate::risk::factors::{Exponential, Lognormals, Shape};

const YIELDS: [(Quantity, f64); 3] = [
    (Quantity::Yield1, 1.0),
    (Quantity::Yield10, 10.0),
    (Quantity::Yield30, 30.0),
];

pub struct Interest {
    /// The places of the step's independent normals `z`. The factors become their drift plus their noise factor times `z`.
    pub normals: Vec<usize>,
    /// The factor on a payment's value today, by the whole years from today to the payment.
    pub years: Vec<Growth>,
}

/// The factor `mean exp(-loadings . z - |loadings|^2 / 2)`. It is 1 for what is paid within the year.
pub struct Growth {
    pub mean: f64,
    pub loadings: Vec<f64>,
    /// The part of the loadings that lies along the normal `interest`.
    pub interest_loading: f64,
    /// The factor's series in the first features.
    pub series: Vec<f64>,
}

impl Interest {
    /// It must be the first risk, since its features are the first of every series.
    pub fn add(rates: &ResolvedHullWhite, last_year: usize, factors: &mut Factors) -> Self {
        let (model, count) = (&rates.factors, rates.factors.count());
        let (drift, noise) = (
            model.drift(Measure::RealWorld, 0.0, 1.0),
            model.noise_factor(1.0),
        );
        let along = model.outside_loadings(1.0);
        let normals = step_normals(&along[..count], factors);
        let loadings = |durations: &ByFactor| -> Vec<f64> {
            (0..count)
                .map(|normal| dot(durations, &noise.map(|row| row[normal])))
                .collect()
        };
        let growth = |year: usize| {
            let durations = model.durations(year.saturating_sub(1) as f64);
            Growth {
                mean: libm::exp(-dot(&durations, &drift)),
                loadings: loadings(&durations),
                interest_loading: dot(&loadings(&durations), &along),
                series: Vec::new(),
            }
        };
        let mut years: Vec<Growth> = (0..=last_year).map(growth).collect();
        // Values fall with time at about this rate, so the first features serve the payments that matter most.
        let members = years.iter().zip(0..);
        let members = members.map(|(growth, year)| {
            (
                &growth.loadings[..],
                1e-4 + libm::exp(-0.08 * f64::from(year)),
            )
        });
        let basis = Lognormals::spanning(&members.collect::<Vec<_>>());
        for growth in &mut years {
            let series = basis.coefficients(&growth.loadings);
            growth.series = series
                .iter()
                .map(|coefficient| growth.mean * coefficient)
                .collect();
        }
        factors.add(
            Driver::Interest,
            Shape::Lognormals {
                normals: normals.clone(),
                basis,
            },
        );
        for (quantity, tenor) in YIELDS {
            let bond = rates.bond(1.0, tenor).per_year(tenor);
            let change = Exponential {
                loadings: normals.iter().copied().zip(loadings(&bond.b)).collect(),
                level: -bond.log_price(&drift),
                less: libm::exp(-rates.curve.log_price(tenor) / tenor),
                scale: 1.0,
            };
            factors.show(quantity, Driver::Interest, Shape::Exponential(change));
        }
        Self { normals, years }
    }

    /// The series of payments with these values today, by year.
    pub fn series(&self, values: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let mut series = vec![0.0; self.years[0].series.len()];
        for (value, growth) in values.into_iter().zip(&self.years) {
            if value != 0.0 {
                add_scaled(&mut series, value, &growth.series);
            }
        }
        series
    }
}

/// The normal `interest` is what moves the 10-year yield, and has the covariances `along` with the step's normals. The
/// rest of each, which twists the curve, is correlated with no other risk.
fn step_normals(along: &[f64], factors: &mut Factors) -> Vec<usize> {
    let interest = factors.normal("interest");
    let own: Vec<usize> = along
        .iter()
        .map(|_| factors.normals.add_independent())
        .collect();
    // With this, I - shrink u u' is the square root of I - u u'.
    let shrink = 1.0 / (1.0 + (1.0 - dot(along, along)).max(0.0).sqrt());
    let normal = |row: usize| {
        let rest = (0..along.len()).map(|column| {
            (
                own[column],
                f64::from(row == column) - shrink * along[row] * along[column],
            )
        });
        factors
            .normals
            .add_sum(rest.chain([(interest, along[row])]))
    };
    (0..along.len()).map(normal).collect()
}
