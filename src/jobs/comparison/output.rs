//! The figures of the runs, side by side.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::params::Mode;
use super::variants::Variants;
use crate::diagnostics::{Checked, Faults, Warnings};
use crate::frame::{Figure, Finished, Output, Unit};
use crate::jobs::part_at;

/// A number takes the `unit` that stands beside it.
pub const FIGURES: &[Figure] = &[
    Figure::new("figure", "Figure", Unit::Plain),
    Figure::new("base_value", "At the base", Unit::Number),
    Figure::new("final_value", "After all changes", Unit::Number),
    Figure::new("total_change", "Total change", Unit::Number),
    Figure::new("largest_step", "Step that moves it most", Unit::Plain),
    Figure::new("largest_change", "Change at that step", Unit::Number),
    Figure::new("kind", "Kind compared", Unit::Plain),
    Figure::new("runs", "Runs", Unit::Count),
    Figure::new("step", "Step", Unit::Plain),
    Figure::new("value", "Value", Unit::Number),
    Figure::new("change", "Change", Unit::Number),
];

#[derive(Debug, Serialize, ToSchema)]
pub struct Summary {
    /// The name of the leading figure, which is the first of `figures` that has a value.
    pub figure: String,
    /// The unit of the leading figure.
    pub unit: Unit,
    /// The leading figure of the base.
    pub base_value: Option<f64>,
    /// The standard error of the base's leading figure, if it is simulated.
    pub base_value_se: Option<f64>,
    /// The leading figure after all the changes. It is null in the mode `each`.
    pub final_value: Option<f64>,
    /// The standard error of the final value, if it is simulated.
    pub final_value_se: Option<f64>,
    /// The final value less the base's. It is null in the mode `each`.
    pub total_change: Option<f64>,
    /// The name of the step that moves the leading figure most, up or down. It is null if none moves it.
    pub largest_step: Option<String>,
    /// The change of the leading figure at the step that moves it most.
    pub largest_change: Option<f64>,
    /// The kind of job that was compared.
    pub kind: String,
    /// Whether each change was applied to the base or on top of those before it.
    pub mode: Mode,
    /// The number of runs, the base included.
    pub runs: usize,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct Tables {
    /// Each figure at the base and at every step.
    pub steps: Vec<StepRow>,
}

#[derive(Debug, Serialize, ToSchema)]
pub struct StepRow {
    /// The name of the step, or `base`.
    pub step: String,
    /// The figure's name in the compared kind's summary.
    pub figure: String,
    /// The figure in this step's run.
    pub value: Option<f64>,
    /// The standard error of the value, if it is simulated.
    pub value_se: Option<f64>,
    /// The value less the base's, or in the mode `cumulative` less that of the step before. It is null for the base.
    pub change: Option<f64>,
    /// The words that reports show for the figure.
    pub label: String,
    /// The unit of the value and of the change.
    pub unit: Unit,
}

/// The figures that a comparison follows.
#[derive(Serialize, Deserialize)]
pub struct Figures {
    pub names: Vec<String>,
    /// Whether the user named them.
    pub are_asked: bool,
}

/// All that is kept of one run.
#[derive(Clone, Serialize, Deserialize)]
pub struct Outcome {
    /// Each figure's value and standard error.
    values: Vec<[Option<f64>; 2]>,
    warnings: Warnings,
}

impl Outcome {
    pub fn is_simulated(&self) -> bool {
        self.values.iter().any(|[_, error]| error.is_some())
    }
}

impl Figures {
    pub fn read(&self, finished: Finished) -> Outcome {
        let number = |path: &str| part_at(&finished.summary, path).ok()?.as_f64();
        let values = self
            .names
            .iter()
            .map(|name| [number(name), number(&format!("{name}_se"))]);
        Outcome {
            values: values.collect(),
            warnings: finished.warnings,
        }
    }

    pub fn compare(
        &self,
        variants: &Variants,
        outcomes: &[Outcome],
        warnings: &mut Warnings,
    ) -> Checked<Output<Summary, Tables>> {
        let description = variants.kind()?.description();
        let (mut steps, mut gaps) = (Vec::new(), Vec::new());
        for (place, name) in self.names.iter().enumerate() {
            let value = |run: usize| outcomes[run].values[place][0];
            let lacking: Vec<usize> = (0..outcomes.len())
                .filter(|run| value(*run).is_none())
                .collect();
            if lacking.len() == outcomes.len() {
                gaps.extend(
                    self.are_asked
                        .then(|| format!("{name} has no value in any run, and is left out")),
                );
                continue;
            }
            gaps.extend(lacking.first().map(|run| {
                format!(
                    "{name} has no value at {}",
                    named(variants, *run, lacking.len())
                )
            }));
            let known = description
                .figures
                .iter()
                .find(|figure| figure.name == name);
            steps.extend(outcomes.iter().enumerate().map(|(run, outcome)| {
                let before = variants.before(run);
                StepRow {
                    step: variants.name(run).to_owned(),
                    figure: name.clone(),
                    value: value(run),
                    value_se: outcome.values[place][1],
                    change: value(run)
                        .zip(before.and_then(value))
                        .map(|(now, before)| now - before),
                    label: known
                        .map_or(name.as_str(), |figure| figure.label)
                        .to_owned(),
                    unit: known.map_or(Unit::Number, |figure| figure.unit),
                }
            }));
        }
        if !gaps.is_empty() {
            warnings.add("figure_missing", gaps.join("; ") + ".");
        }
        warn_of_idle_changes(variants, outcomes, warnings);
        repeat_warnings(variants, outcomes, warnings);
        let leading = steps.get(..outcomes.len()).ok_or_else(|| {
            let detail = format!(
                "no run has a value for any of {}; name other figures",
                self.names.join(", ")
            );
            Faults::at("figures", detail)
        })?;
        let summary = Summary::new(leading, description.name, variants.mode);
        Ok(Output::new(summary, Tables { steps }))
    }
}

/// Such as `the step "base" and 3 more`.
fn named(variants: &Variants, first: usize, count: usize) -> String {
    match count - 1 {
        0 => format!("the step {:?}", variants.name(first)),
        more => format!("the step {:?} and {more} more", variants.name(first)),
    }
}

/// A patch on a basis that no policy uses is valid, and would read as a risk that the book does not have.
fn warn_of_idle_changes(variants: &Variants, outcomes: &[Outcome], warnings: &mut Warnings) {
    let is_idle = |run: &usize| {
        variants
            .before(*run)
            .is_some_and(|before| outcomes[before].values == outcomes[*run].values)
    };
    let idle: Vec<usize> = (0..outcomes.len()).filter(is_idle).collect();
    if let (Some(first), false) = (idle.first(), variants.is_walk()) {
        let message = format!(
            "No figure moves at {}. If one should, check that the patch changes a value that the job uses.",
            named(variants, *first, idle.len())
        );
        warnings.add("no_effect", message);
    }
}

/// Each code that any run warns of, in the words of the first such run.
fn repeat_warnings(variants: &Variants, outcomes: &[Outcome], warnings: &mut Warnings) {
    // Halfway through a walk, last year's inputs are meant to stand beside this year's.
    let counts = |run: usize, code: &str| {
        outcomes[run].warnings.has(code) && !(code == "dates_disagree" && variants.is_mixed(run))
    };
    for (run, outcome) in outcomes.iter().enumerate() {
        for warning in outcome.warnings.as_slice() {
            if counts(run, &warning.code) && !warnings.has(&warning.code) {
                let runs = (run..outcomes.len())
                    .filter(|other| counts(*other, &warning.code))
                    .count();
                warnings.add(
                    &warning.code,
                    format!("At {}: {}", named(variants, run, runs), warning.message),
                );
            }
        }
    }
}

impl Summary {
    /// `rows` are those of one figure, the base first.
    fn new(rows: &[StepRow], kind: &str, mode: Mode) -> Self {
        let (base, last) = (&rows[0], rows.last().filter(|_| mode == Mode::Cumulative));
        let size = |row: &StepRow| row.change.unwrap_or(0.0).abs();
        let moved = rows.iter().rev().filter(|row| size(row) > 0.0);
        let largest = moved.max_by(|one, other| size(one).total_cmp(&size(other)));
        let final_value = last.and_then(|row| row.value);
        Self {
            figure: base.figure.clone(),
            unit: base.unit,
            base_value: base.value,
            base_value_se: base.value_se,
            final_value,
            final_value_se: last.and_then(|row| row.value_se),
            total_change: final_value
                .zip(base.value)
                .map(|(last, first)| last - first),
            largest_step: largest.map(|row| row.step.clone()),
            largest_change: largest.and_then(|row| row.change),
            kind: kind.to_owned(),
            mode,
            runs: rows.len(),
        }
    }
}
