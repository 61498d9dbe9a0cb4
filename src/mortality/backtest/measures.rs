//! The measures of a model's errors over some cells.

use std::ops::Range;

use ndarray::Array2;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::math::statistics::{BATCHES, standard_deviation};

/// An error is the model less the observed, on the job's `scale`.
#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct ErrorRow {
    /// The population's name.
    pub population: String,
    /// The model's name.
    pub model: String,
    /// The number of years ahead; 0 is in sample.
    pub horizon: usize,
    /// The group's first age, in `by_age` only.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first_age: Option<u32>,
    /// The group's last age, in `by_age` only.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub last_age: Option<u32>,
    /// The decade of the scored years, such as 1990, in `by_decade` only.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decade: Option<i32>,
    /// The number of cells scored.
    pub cells: usize,
    /// The root mean square error.
    pub rmse: f64,
    /// The mean absolute error.
    pub mae: f64,
    /// The mean error.
    pub bias: f64,
    /// The mean size of the error over the observed, as a decimal.
    pub mape: Option<f64>,
    /// The mean over years of each year's RMSE.
    pub yearly_rmse: f64,
    /// The improvement in RMSE, which is 1 less its ratio to the benchmark's on the same cells.
    pub rmse_improvement: Option<f64>,
    /// The improvement in MAE, which is 1 less its ratio to the benchmark's on the same cells.
    pub mae_improvement: Option<f64>,
    /// The share of cells inside the prediction interval. It is null in sample.
    pub coverage: Option<f64>,
    /// The standard error of `coverage`, which is 0 unless the interval is from paths.
    pub coverage_se: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ScoredYear {
    pub horizon: usize,
    /// The year, counted from the population's first.
    pub year: usize,
    /// The error at each age, or NaN in a cell that is not scored.
    pub errors: Vec<f64>,
    /// Each age's bit `i` tells whether the interval of the prediction's `i`-th variance holds the observed rate. It is
    /// empty in sample.
    pub covered: Vec<u32>,
}

/// One scored year of a model, and the same of the benchmark.
pub type Pair<'a> = (&'a ScoredYear, &'a ScoredYear);

#[derive(Default)]
struct Sums {
    count: f64,
    errors: f64,
    sizes: f64,
    squares: f64,
}

impl Sums {
    fn add(&mut self, error: f64) {
        self.count += 1.0;
        self.errors += error;
        self.sizes += error.abs();
        self.squares += error * error;
    }

    fn rmse(&self) -> f64 {
        (self.squares / self.count).sqrt()
    }
}

/// The measures over `ages`, counted from the first, with the keys of `row`. `None` if no cell is scored.
///
/// `observed` is on the scale of the errors.
pub fn measure(
    row: ErrorRow,
    years: &[Pair],
    ages: Range<usize>,
    observed: &Array2<f64>,
) -> Option<ErrorRow> {
    let [mut all, mut relative, mut yearly, mut shared, mut benchmark] =
        std::array::from_fn(|_| Sums::default());
    let mut covered = [0_u32; BATCHES + 1];
    for (own, other) in years {
        let mut in_year = Sums::default();
        for age in ages.clone().filter(|age| !own.errors[*age].is_nan()) {
            let (error, observed) = (own.errors[age], observed[[own.year, age]]);
            all.add(error);
            in_year.add(error);
            if observed != 0.0 {
                relative.add(error / observed);
            }
            if !other.errors[age].is_nan() {
                shared.add(error);
                benchmark.add(other.errors[age]);
            }
            if let Some(bits) = own.covered.get(age) {
                (0..=BATCHES).for_each(|bit| covered[bit] += bits >> bit & 1);
            }
        }
        if in_year.count > 0.0 {
            yearly.add(in_year.rmse());
        }
    }
    // A model is no better than itself, even where it makes no error.
    let improvement = |own: f64, other: f64| {
        Some(if own == other { 0.0 } else { 1.0 - own / other })
            .filter(|share| share.is_finite() && shared.count > 0.0)
    };
    let shares = covered.map(|count| f64::from(count) / all.count);
    (all.count > 0.0).then(|| ErrorRow {
        cells: all.count as usize,
        rmse: all.rmse(),
        mae: all.sizes / all.count,
        bias: all.errors / all.count,
        mape: Some(relative.sizes / relative.count).filter(|mean| mean.is_finite()),
        yearly_rmse: yearly.errors / yearly.count,
        rmse_improvement: improvement(shared.rmse(), benchmark.rmse()),
        mae_improvement: improvement(shared.sizes, benchmark.sizes),
        coverage: (row.horizon > 0).then_some(shares[0]),
        coverage_se: (row.horizon > 0).then(|| standard_deviation(&shares[1..]).value),
        ..row
    })
}
