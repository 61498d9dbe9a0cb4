//! One population's Lee-Carter model, carried on to `max_age`.

use ndarray::Axis;

use crate::diagnostics::{Check, Checked, Faults, Interrupt, Warnings};
use crate::math::statistics::Moments;
use crate::mortality::fit::{Detail, Estimates};
use crate::mortality::{
    Closer, Closure, ClosureLine, Fit, History, ModelOptions, MortalityModel, death_probability,
};

const FEWEST_CELLS_AN_AGE: usize = 3;
/// No life outlasts a year at this hazard, and its square still fits in a double.
const HIGHEST_LOG_HAZARD: f64 = 20.0;

/// Whether a table keeps next year's rates for ever, or goes on improving.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum View {
    Period,
    Cohort,
}

/// `ln m = a + b k`, with the index `k` a random walk.
#[derive(Clone, Debug)]
pub struct IndexModel {
    pub first_age: u32,
    /// The log rates `a + b k` in the last year, by age below `max_age`.
    pub log_rates: Vec<f64>,
    /// The sensitivities `b`, by age below `max_age`.
    pub sensitivities: Vec<f64>,
    /// The index's steps, year by year.
    pub steps: Vec<f64>,
    pub drift: f64,
    pub volatility: f64,
    pub missing_cells: usize,
}

impl IndexModel {
    pub fn fit(
        history: &History,
        max_age: u32,
        interrupt: &Interrupt,
        warnings: &mut Warnings,
    ) -> Checked<Self> {
        check_cells(history)?;
        if let Some(cells) = history.name_cells(|cell| history.rates[cell].is_nan()) {
            warnings.add(
                "missing_cells",
                format!("Deaths or exposure are missing at {cells}. Those cells have no weight in the fit."),
            );
        }
        let Estimates {
            level: levels,
            mut factors,
            mut period,
            ..
        } = lee_carter(history, interrupt, warnings)?;
        let (sensitivities, index) = (factors.swap_remove(0), period.swap_remove(0));
        let last = index[index.len() - 1];
        let log_rates = levels
            .iter()
            .zip(&sensitivities)
            .map(|(a, b)| a + b * last)
            .collect();
        let steps: Vec<f64> = index.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let (moments, ages) = (
            Moments::of(&steps),
            max_age.saturating_sub(history.first_age) as usize,
        );
        Ok(Self {
            first_age: history.first_age,
            log_rates: carry_on(log_rates, ages),
            sensitivities: carry_on(sensitivities, ages),
            steps,
            drift: moments.mean,
            volatility: moments.variance().sqrt(),
            missing_cells: history.rates.iter().filter(|rate| rate.is_nan()).count(),
        })
    }

    /// `b` at each age from `age` to the last below `max_age`.
    pub fn sensitivities_from(&self, age: u32) -> &[f64] {
        &self.sensitivities[(age - self.first_age) as usize..]
    }

    /// In each year of a life now aged `age`, until it reaches `max_age`.
    pub fn hazards(&self, age: u32, view: View) -> Vec<f64> {
        let ages = self.log_rates[(age - self.first_age) as usize..]
            .iter()
            .zip(self.sensitivities_from(age));
        let hazard = |(year, (log_rate, sensitivity)): (u32, (&f64, &f64))| {
            let steps = if view == View::Cohort { year } else { 1 };
            libm::exp(
                (log_rate + sensitivity * f64::from(steps) * self.drift).min(HIGHEST_LOG_HAZARD),
            )
        };
        (1..).zip(ages).map(hazard).collect()
    }

    pub fn death_probabilities(&self, age: u32, view: View) -> Vec<f64> {
        self.hazards(age, view)
            .into_iter()
            .map(death_probability)
            .chain([1.0])
            .collect()
    }
}

fn lee_carter(
    history: &History,
    interrupt: &Interrupt,
    warnings: &mut Warnings,
) -> Checked<Estimates> {
    let (options, mut own) = (ModelOptions::default(), Warnings::default());
    let fit = Fit::new(
        MortalityModel::LeeCarter,
        &options,
        history,
        interrupt,
        &mut own,
    )?;
    history.warn_of_shock(|_| false, &mut own);
    // `missing_cells` says what `unusable_cells` would.
    for warning in own
        .as_slice()
        .iter()
        .filter(|warning| warning.code != "unusable_cells")
    {
        warnings.add(&warning.code, &warning.message);
    }
    match fit.detail {
        Detail::Indices(fit) => Ok(fit.estimates()),
        _ => Err(Faults::new("the fit has no index")),
    }
}

/// Cuts `values` to `count`, or lengthens them along the least-squares line through the highest ages.
fn carry_on(mut values: Vec<f64>, count: usize) -> Vec<f64> {
    let (closer, fitted) = (Closer::new(Closure::Gompertz, values.len()), values.len());
    let mut line = ClosureLine::default();
    for (position, value) in values[fitted - closer.ages_used()..].iter().enumerate() {
        line.level += closer.weights(position).level * value;
        line.slope += closer.weights(position).slope * value;
    }
    values.extend(
        (1..=count.saturating_sub(fitted)).map(|past| line.level + line.slope * past as f64),
    );
    values.truncate(count);
    values
}

fn check_cells(history: &History) -> Checked<()> {
    let mut check = Check::new();
    for (age, deaths) in (history.first_age..).zip(history.deaths.axis_iter(Axis(1))) {
        let usable = deaths.iter().filter(|deaths| !deaths.is_nan()).count();
        if usable < FEWEST_CELLS_AN_AGE {
            let detail = format!(
                "age {age} has {usable} usable cells, but needs at least {FEWEST_CELLS_AN_AGE}: narrow ages"
            );
            check.fault("ages", detail);
        } else if !deaths.iter().any(|deaths| *deaths > 0.0) {
            check.fault("ages", format!("age {age} has no deaths: narrow ages"));
        }
    }
    for (year, deaths) in history.deaths.outer_iter().enumerate() {
        if !deaths.iter().any(|deaths| *deaths > 0.0) {
            check.fault(
                "years",
                format!(
                    "year {} has no deaths: narrow years",
                    history.first_year + year as i32
                ),
            );
        }
    }
    check.finish()
}
