//! The least exposed weights, and among those the nearest to the target.

use ndarray::Array2;

use super::output::{Summary, WeightRow};
use super::params::Params;
use crate::diagnostics::{Checked, Faults, Warnings};
use crate::math::quadratic::LeastExposure;
use crate::policy::Values;

/// An exposure under this share of the largest, of the book or of one holding, counts as none.
const IMMUNIZED: f64 = 1e-7;

/// Fills in the weight of each instrument, of which the products come first.
pub fn solve(
    params: &Params,
    book: Option<Values<f64>>,
    instruments: &mut [WeightRow],
    warnings: &mut Warnings,
) -> Checked<Summary> {
    let held = book.map(|book| {
        [
            book.proportional_dollar_duration,
            book.parallel_dollar_duration,
        ]
    });
    let problem = Problem {
        params,
        held: held.unwrap_or_default(),
        instruments,
    };
    let weights = problem.weights(params.short_sales)?;
    let left = problem.durations_left(&weights);
    let (exposure, feasible) = (
        params.shock_sizes.exposure(left),
        problem.is_immunized(&weights),
    );
    if !feasible {
        let advice = match (book, params.short_sales) {
            (None, false) if problem.is_immunized(&problem.weights(true)?) => {
                "Short sales would immunize the mix: set short_sales, or add"
            }
            (None, _) => "Short sales would not immunize the mix either: add",
            (Some(_), _) => "Add",
        };
        warnings.add(
            "not_immunizable",
            format!("No allowed weights remove both durations, so these are the least exposed ones. {advice} an instrument whose durations offset those left."),
        );
    }
    for (instrument, weight) in instruments.iter_mut().zip(weights) {
        instrument.weight = weight;
    }
    if let Some(short) = instruments
        .iter()
        .find(|instrument| instrument.weight < 0.0)
    {
        warnings.add(
            "short_position",
            format!("Some weights are negative, the first that of {:?}: such a product must be bought or reinsured, and such a bond issued.", short.id),
        );
    }
    Ok(Summary {
        feasible,
        exposure,
        proportional_dollar_duration: left[0],
        parallel_dollar_duration: left[1],
        book_reserve: book.map(|book| book.reserve()),
        book_exposure: held.map(|held| params.shock_sizes.exposure(held)),
        book_proportional_dollar_duration: held.map(|held| held[0]),
        book_parallel_dollar_duration: held.map(|held| held[1]),
        ..Summary::default()
    })
}

struct Problem<'a> {
    params: &'a Params,
    /// The book's dollar durations.
    held: [f64; 2],
    instruments: &'a [WeightRow],
}

impl Problem<'_> {
    fn weights(&self, short_sales: bool) -> Checked<Vec<f64>> {
        let Self {
            params,
            instruments,
            ..
        } = self;
        let sizes = params.shock_sizes;
        let exposures = Array2::from_shape_fn((2, instruments.len()), |(shift, place)| {
            sizes.scale(instruments[place].durations())[shift]
        });
        let target: Vec<f64> = instruments
            .iter()
            .map(|row| params.target.get(&row.id).copied().unwrap_or(0.0))
            .collect();
        let products = instruments.len() - params.longevity_bonds.len();
        let is_product: Vec<bool> = (0..instruments.len())
            .map(|place| place < products)
            .collect();
        let problem = LeastExposure {
            exposures: exposures.view(),
            held: &sizes.scale(self.held),
            target: &target,
            mix: params.book.is_none().then_some(&is_product),
            short_sales,
        };
        problem.weights().ok_or_else(|| {
            Faults::new("the weights could not be found, because the durations differ too much in size: give the instruments units nearer to each other and to the book")
        })
    }

    fn durations_left(&self, weights: &[f64]) -> [f64; 2] {
        std::array::from_fn(|shift| {
            let hedges = self
                .instruments
                .iter()
                .zip(weights)
                .map(|(row, weight)| weight * row.durations()[shift]);
            self.held[shift] + hedges.sum::<f64>()
        })
    }

    fn is_immunized(&self, weights: &[f64]) -> bool {
        let sizes = self.params.shock_sizes;
        let largest = self
            .instruments
            .iter()
            .zip(weights)
            .map(|(row, weight)| weight.abs() * row.exposure)
            .fold(sizes.exposure(self.held), f64::max);
        sizes.exposure(self.durations_left(weights)) <= IMMUNIZED * largest
    }
}
