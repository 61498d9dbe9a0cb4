//! The requests that a comparison runs: the base, and one for each step.

use std::collections::BTreeSet;

use chrono::NaiveDate;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::params::{BASE, ComparedRequest, Mode, Params};
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Faults, Warnings, Within};
use crate::frame::{AnyKind, Cost};
use crate::jobs::{apply_patch, find_kind};

/// A walk takes these first, and the other params by name. The date leads, since new data often needs it.
const WALK_ORDER: [&str; 7] = [
    VALUATION_DATE,
    "portfolio",
    "mortality",
    "assumptions",
    "curve",
    "market",
    "assets",
];
const VALUATION_DATE: &str = "valuation_date";

#[derive(Clone, Serialize, Deserialize)]
pub struct Variant {
    pub params: Value,
    pub valuation_date: Option<NaiveDate>,
}

#[derive(Serialize, Deserialize)]
enum Edit {
    Patch(Value),
    /// The names of the params, or of the valuation date, that take their values from `to`.
    Take(Vec<String>),
}

#[derive(Serialize, Deserialize)]
struct Step {
    name: String,
    edit: Edit,
}

/// Variant 0 is the base. The others are made when they are needed, as each may hold a whole book.
#[derive(Serialize, Deserialize)]
pub struct Variants {
    kind: String,
    pub mode: Mode,
    base: Variant,
    to: Option<Variant>,
    steps: Vec<Step>,
}

impl Variant {
    fn new(request: &ComparedRequest, datasets: &Datasets) -> Self {
        Self {
            params: Value::Object(request.params.clone().unwrap_or_default()),
            valuation_date: request.valuation_date.or(datasets.valuation_date()),
        }
    }

    fn check(&self, kind: &dyn AnyKind, datasets: &Datasets) -> Checked<Cost> {
        kind.check(&self.params, &datasets.clone().at(self.valuation_date))
    }

    fn take(&mut self, names: &[String], other: &Self) {
        for name in names {
            match (other.params.get(name), self.params.as_object_mut()) {
                _ if name == VALUATION_DATE => self.valuation_date = other.valuation_date,
                (Some(value), Some(own)) => _ = own.insert(name.clone(), value.clone()),
                (None, Some(own)) => _ = own.shift_remove(name),
                (_, None) => {}
            }
        }
    }

    /// The names of what differs, in the order of a walk.
    fn differences(&self, other: &Self) -> Vec<String> {
        let stated = [self, other]
            .into_iter()
            .filter_map(|variant| variant.params.as_object());
        let names: BTreeSet<&String> = stated.flat_map(|params| params.keys()).collect();
        let mut names: Vec<String> = (names.into_iter())
            .filter(|name| self.params[name] != other.params[name])
            .cloned()
            .chain((self.valuation_date != other.valuation_date).then(|| VALUATION_DATE.to_owned()))
            .collect();
        names.sort_by_key(|name| {
            WALK_ORDER
                .iter()
                .position(|known| known == name)
                .unwrap_or(WALK_ORDER.len())
        });
        names
    }
}

impl Variants {
    /// Gives the cost of the base too, which is checked here, as is `to`.
    pub fn new(
        params: &Params,
        datasets: &Datasets,
        warnings: &mut Warnings,
    ) -> Checked<(Self, Cost)> {
        let kind = params.check_outline()?;
        let steps = params.changes.iter().flatten().map(|change| Step {
            name: change.name.clone(),
            edit: Edit::Patch(Value::Object(change.with.clone())),
        });
        let mut variants = Self {
            kind: kind.description().name.to_owned(),
            mode: params.mode(),
            base: Variant::new(&params.base, datasets),
            to: None,
            steps: steps.collect(),
        };
        let cost = variants.check(0, datasets)?;
        if let Some(to) = params.to.as_ref().map(|to| Variant::new(to, datasets)) {
            to.check(kind, datasets).within("to")?;
            variants.steps = variants.walk(&to, kind, datasets, warnings);
            variants.to = Some(to);
        }
        Ok((variants, cost))
    }

    fn walk(
        &self,
        to: &Variant,
        kind: &dyn AnyKind,
        datasets: &Datasets,
        warnings: &mut Warnings,
    ) -> Vec<Step> {
        let check = |before: &[Vec<String>], names: &[String]| {
            let mut variant = self.base.clone();
            if self.mode == Mode::Cumulative {
                variant.take(&before.concat(), to);
            }
            variant.take(names, to);
            variant.check(kind, datasets)
        };
        let (mut groups, mut pending) = (Vec::new(), Vec::new());
        for name in self.base.differences(to) {
            pending.push(name);
            match check(&groups, &pending) {
                Ok(_) => groups.push(std::mem::take(&mut pending)),
                Err(faults) => {
                    let (name, reason) = (
                        pending.join(" + "),
                        faults.listed.first().map(|fault| fault.detail.as_str()),
                    );
                    let message = format!(
                        "A step that is no valid request alone is joined to the next, so their effects are not told apart. The first is {name}: {}",
                        reason.unwrap_or_default()
                    );
                    warnings.add("steps_joined", message);
                }
            }
        }
        // Under `each` the last may have no next, and joins those before it. All together they are `to`, which is valid.
        while let Some(before) = groups.pop_if(|_| !pending.is_empty()) {
            pending.splice(0..0, before);
            if check(&groups, &pending).is_ok() {
                groups.push(std::mem::take(&mut pending));
            }
        }
        if groups.is_empty() {
            warnings.add("nothing_differs", "The two requests have the same params, datasets and valuation date, so there is no step.");
        }
        let steps = groups.into_iter().map(|names| Step {
            name: names.join(" + "),
            edit: Edit::Take(names),
        });
        steps.collect()
    }

    pub fn kind(&self) -> Checked<&'static dyn AnyKind> {
        find_kind(&self.kind)
    }

    pub fn count(&self) -> usize {
        self.steps.len() + 1
    }

    pub fn name(&self, index: usize) -> &str {
        index
            .checked_sub(1)
            .map_or(BASE, |step| &self.steps[step].name)
    }

    /// The variant that this one's change is measured from. The base has none.
    pub fn before(&self, index: usize) -> Option<usize> {
        let last = index.checked_sub(1)?;
        Some(if self.mode == Mode::Each { 0 } else { last })
    }

    pub fn is_walk(&self) -> bool {
        self.to.is_some()
    }

    /// Whether the variant mixes the inputs of the two ends of a walk.
    pub fn is_mixed(&self, index: usize) -> bool {
        let is_end = index == self.steps.len() && (self.mode == Mode::Cumulative || index == 1);
        self.is_walk() && index > 0 && !is_end
    }

    pub fn variant(&self, index: usize) -> Variant {
        let first = if self.mode == Mode::Each {
            index.saturating_sub(1)
        } else {
            0
        };
        let mut variant = self.base.clone();
        for step in &self.steps[first..index] {
            match (&step.edit, &self.to) {
                (Edit::Patch(patch), _) => apply_patch(&mut variant.params, patch),
                (Edit::Take(names), Some(to)) => variant.take(names, to),
                (Edit::Take(_), None) => {}
            }
        }
        // No table of a run is kept, and this one would take longer than the valuation.
        let is_listed = matches!(
            variant.params["policy_table"],
            Value::Null | Value::Bool(true)
        );
        if self.kind == "valuation" && is_listed {
            variant.params["policy_table"] = false.into();
        }
        variant
    }

    fn check(&self, index: usize, datasets: &Datasets) -> Checked<Cost> {
        self.placed(index, self.variant(index).check(self.kind()?, datasets))
    }

    /// The cost of each variant, given that of the base.
    pub fn costs(&self, base: Cost, datasets: &Datasets) -> Checked<Vec<Cost>> {
        let checked: Vec<_> = (1..self.count())
            .into_par_iter()
            .map(|index| self.check(index, datasets))
            .collect();
        let (mut costs, mut faults) = (vec![base], Faults::default());
        for outcome in checked {
            match outcome {
                Ok(cost) => costs.push(cost),
                // Every later step would repeat it.
                Err(own) if self.mode == Mode::Cumulative => return Err(own),
                Err(own) => faults.add(own),
            }
        }
        faults.into_result().map(|()| costs)
    }

    /// Moves a run's faults from its own `/params` to where the comparison states that variant, and names the step.
    pub fn placed<T>(&self, index: usize, outcome: Checked<T>) -> Checked<T> {
        outcome.map_err(|mut faults| {
            let place = match index {
                0 => "/base/params".to_owned(),
                _ if self.is_walk() => "/to/params".to_owned(),
                _ => format!("/changes/{}/with", index - 1),
            };
            for fault in &mut faults.listed {
                let inner = fault
                    .pointer
                    .as_deref()
                    .and_then(|own| own.strip_prefix("/params"));
                fault.pointer = Some(format!("{place}{}", inner.unwrap_or_default()));
                fault.detail = format!("in the step {:?}: {}", self.name(index), fault.detail);
            }
            faults
        })
    }
}
