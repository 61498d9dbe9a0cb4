//! The weights that are least exposed to mortality, and among those the nearest to the target.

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
    let held = book.as_ref().map(durations).unwrap_or_default();
    let problem = Problem {
        params,
        held,
        instruments,
    };
    let weighted = |short_sales: bool| {
        let mut rows = problem.instruments.to_vec();
        for (row, weight) in rows.iter_mut().zip(problem.weights(short_sales)?) {
            row.weight = weight;
        }
        Checked::Ok((summary(params, book, &rows), rows))
    };
    let (summary, rows) = weighted(params.short_sales)?;
    if !summary.feasible {
        let advice = match (book, params.short_sales) {
            (None, false) if weighted(true)?.0.feasible => {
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
    instruments.clone_from_slice(&rows);
    warn_of_short_position(instruments.iter(), warnings);
    Ok(summary)
}

/// The figures of mortality alone, once the instruments have their weights.
pub fn summary(params: &Params, book: Option<Values<f64>>, instruments: &[WeightRow]) -> Summary {
    let (sizes, held) = (params.shock_sizes, book.as_ref().map(durations));
    let left = std::array::from_fn(|shift| {
        let hedges = instruments
            .iter()
            .map(|row| row.weight * row.durations()[shift]);
        held.unwrap_or_default()[shift] + hedges.sum::<f64>()
    });
    let (exposure, book_exposure) = (sizes.exposure(left), held.map(|held| sizes.exposure(held)));
    Summary {
        feasible: is_immunized(exposure, book_exposure.unwrap_or_default(), instruments),
        exposure,
        proportional_dollar_duration: left[0],
        parallel_dollar_duration: left[1],
        book_reserve: book.map(|book| book.reserve()),
        book_exposure,
        book_proportional_dollar_duration: held.map(|held| held[0]),
        book_parallel_dollar_duration: held.map(|held| held[1]),
        ..Summary::default()
    }
}

/// Whether the `exposure` that the instruments leave counts as none.
pub fn is_immunized(exposure: f64, book_exposure: f64, instruments: &[WeightRow]) -> bool {
    let holdings = instruments
        .iter()
        .map(|row| row.weight.abs() * row.exposure);
    exposure <= IMMUNIZED * holdings.fold(book_exposure, f64::max)
}

pub fn warn_of_short_position<'a>(
    mut instruments: impl Iterator<Item = &'a WeightRow>,
    warnings: &mut Warnings,
) {
    if let Some(short) = instruments.find(|instrument| instrument.weight < 0.0) {
        warnings.add(
            "short_position",
            format!("Some weights are negative, the first that of {:?}: such a product must be bought or reinsured, and such a bond issued or sold short.", short.id),
        );
    }
}

/// The dollar durations to a proportional and to a parallel shift of the hazards.
pub fn durations(values: &Values<f64>) -> [f64; 2] {
    [
        values.proportional_dollar_duration,
        values.parallel_dollar_duration,
    ]
}

/// A product's figure up to this size is only the rounding of flows that cancel. It counts as 0, or a vast weight would
/// seem to hedge with it.
pub fn rounding(values: &Values<f64>) -> f64 {
    1e-13 * (values.benefits + values.expenses + values.premiums)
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
}
