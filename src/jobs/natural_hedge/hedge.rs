//! The risk of a set of positions to first order, and the units that make it least.

use ndarray::Array2;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::positions::Values;
use crate::diagnostics::{Checked, Faults};
use crate::math::correlation::Matrix;
use crate::math::quadratic::LeastExposure;
use crate::math::small_matrix::dot;

/// One year's shocks, from independent standard normals.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Shocks {
    /// The standard deviation of each population's index.
    pub volatilities: Vec<f64>,
    /// The lower Cholesky factor of their correlation.
    pub cholesky: Matrix,
    /// The standard deviation of the short rate.
    pub rate_deviation: f64,
}

/// What positions add up to, in money.
#[derive(Clone, Debug)]
pub struct Exposure {
    /// The change in value for one standard deviation of each population's index.
    by_population: Vec<f64>,
    /// The same for the short rate.
    rate: f64,
    mispricing: f64,
    convexity_cost: f64,
}

/// One unit of a policy that could be sold, or of the bond.
pub struct Instrument {
    pub id: String,
    pub pv_benefits: f64,
    pub exposure: Exposure,
}

/// In money, but for the weight.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, ToSchema)]
pub struct FrontierRow {
    /// The weight of mispricing in the objective, from 0 (variance only) to 1 (mispricing only).
    pub mispricing_weight: f64,
    /// The quantity that the hedge makes least: `(1 - weight) sd^2 + weight mispricing^2`.
    pub objective: f64,
    /// The standard deviation of the hedged value over one year, in money.
    pub sd: f64,
    /// The part of the standard deviation that mortality alone brings, in money.
    pub mortality_sd: f64,
    /// The part of the standard deviation that interest alone brings, in money.
    pub rate_sd: f64,
    /// The value on a table that ignores later improvement, less the true value.
    pub mispricing: f64,
    /// The mean loss, to second order.
    pub convexity_cost: f64,
}

impl Shocks {
    /// Adds up the exposure of positions, each with its population.
    pub fn exposure(&self, positions: impl IntoIterator<Item = (usize, Values<f64>)>) -> Exposure {
        let mut total = Exposure {
            by_population: vec![0.0; self.volatilities.len()],
            rate: 0.0,
            mispricing: 0.0,
            convexity_cost: 0.0,
        };
        for (population, values) in positions {
            let (index, rate) = (self.volatilities[population], self.rate_deviation);
            total.by_population[population] += index * values.by_index[0];
            total.rate += rate * values.by_rate[0];
            total.mispricing += values.mispricing;
            total.convexity_cost +=
                (index * index * values.by_index[1] + rate * rate * values.by_rate[1]) / 2.0;
        }
        total
    }

    /// The exposure to each of mortality's independent normals.
    fn independent(&self, exposure: &Exposure) -> Vec<f64> {
        let loading = |normal: usize| {
            let populations = self.cholesky.iter().zip(&exposure.by_population);
            populations
                .map(|(row, exposure)| row[normal] * exposure)
                .sum()
        };
        (0..self.volatilities.len()).map(loading).collect()
    }

    pub fn figures(&self, exposure: &Exposure, mispricing_weight: f64) -> FrontierRow {
        let independent = self.independent(exposure);
        let mortality_variance = dot(&independent, &independent);
        let (variance, mispricing) = (
            mortality_variance + exposure.rate * exposure.rate,
            exposure.mispricing,
        );
        FrontierRow {
            mispricing_weight,
            objective: (1.0 - mispricing_weight) * variance
                + mispricing_weight * mispricing * mispricing,
            sd: variance.sqrt(),
            mortality_sd: mortality_variance.sqrt(),
            rate_sd: exposure.rate.abs(),
            mispricing,
            convexity_cost: exposure.convexity_cost,
        }
    }

    /// The units of each instrument, and the figures with them. Of equally good hedges it takes the one with the least
    /// sum of squared values, so the unknowns are values.
    pub fn best_hedge(
        &self,
        book: &Exposure,
        instruments: &[Instrument],
        mispricing_weight: f64,
    ) -> Checked<(Vec<f64>, FrontierRow)> {
        let residuals = |exposure: &Exposure| -> Vec<f64> {
            let risks = self
                .independent(exposure)
                .into_iter()
                .chain([exposure.rate]);
            let risks = risks.map(|risk| (1.0 - mispricing_weight).sqrt() * risk);
            risks
                .chain([mispricing_weight.sqrt() * exposure.mispricing])
                .collect()
        };
        let held = residuals(book);
        let columns: Vec<Vec<f64>> = instruments
            .iter()
            .map(|instrument| residuals(&instrument.exposure))
            .collect();
        let exposures = Array2::from_shape_fn((held.len(), columns.len()), |(risk, instrument)| {
            columns[instrument][risk] / instruments[instrument].pv_benefits
        });
        let problem = LeastExposure {
            exposures: exposures.view(),
            held: &held,
            target: &vec![0.0; instruments.len()],
            mix: None,
            short_sales: false,
        };
        let mut units = problem.weights().ok_or_else(|| {
            Faults::new("no hedge can be computed, since the positions differ too much in size: check curve and the amounts")
        })?;
        let mut hedged = book.clone();
        for (units, instrument) in units.iter_mut().zip(instruments) {
            *units /= instrument.pv_benefits;
            hedged.add(&instrument.exposure, *units);
        }
        Ok((units, self.figures(&hedged, mispricing_weight)))
    }
}

impl Exposure {
    fn add(&mut self, other: &Self, units: f64) {
        for (own, added) in self.by_population.iter_mut().zip(&other.by_population) {
            *own += units * added;
        }
        self.rate += units * other.rate;
        self.mispricing += units * other.mispricing;
        self.convexity_cost += units * other.convexity_cost;
    }
}
