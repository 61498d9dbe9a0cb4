//! What the user states.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use utoipa::ToSchema;

use super::NAME;
use crate::diagnostics::{Check, Checked, Faults, Within, nearest_name};
use crate::frame::{AnyKind, summary_properties};
use crate::jobs::{LONGEST_LABEL, check_valuation_date, find_kind};

pub const BASE: &str = "base";
const MOST_CHANGES: usize = 200;
const MOST_FIGURES: usize = 50;

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Params {
    /// The request that the changes start from.
    pub base: ComparedRequest,
    /// The what-ifs, of which there may be 200. Give these or `to`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub changes: Option<Vec<Change>>,
    /// Another request of the base's kind. Each of its top-level params that differs from the base's is a change.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub to: Option<ComparedRequest>,
    /// Whether a change is applied to the base or on top of those before it. Default: `each`, or `cumulative` with `to`.
    pub mode: Option<Mode>,
    /// The names in the compared kind's `summary` to follow. The default is its headline figures.
    pub figures: Option<Vec<String>>,
}

/// A request, as its `kind` and `params`, or as the `job` that ran it.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ComparedRequest {
    /// The id of a job, which stands for its request on the versions of the datasets that it read.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub job: Option<String>,
    /// The kind of job to run.
    pub kind: Option<String>,
    /// The request's label, which has no effect.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub label: Option<String>,
    /// The request's seed. That of the base serves all runs if the comparison has none of its own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seed: Option<u64>,
    /// The request's valuation date. The default is the comparison's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub valuation_date: Option<NaiveDate>,
    /// The params, as that kind takes them.
    #[schema(value_type = Option<Object>)]
    pub params: Option<Map<String, Value>>,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = ComparisonChange)]
pub struct Change {
    /// The name of the step in the result.
    pub name: String,
    /// A JSON merge patch (RFC 7396) on the base's `params`. Naming another form of a choice replaces the old form.
    #[schema(value_type = Object)]
    pub with: Map<String, Value>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = ComparisonMode)]
pub enum Mode {
    /// Each change is applied to the base alone.
    Each,
    /// Each change is applied on top of those before it.
    Cumulative,
}

impl ComparedRequest {
    fn check(&self) -> Checked<&'static dyn AnyKind> {
        let (Some(kind), Some(_), None) = (&self.kind, &self.params, &self.job) else {
            return Err(Faults::new("give either kind and params, or job alone"));
        };
        if kind == NAME {
            return Err(Faults::at(
                "kind",
                "a comparison cannot be compared; compare the kind that it runs",
            ));
        }
        check_valuation_date(self.valuation_date)?;
        find_kind(kind)
    }
}

impl Params {
    /// Checks all but the compared kind's own params, and gives that kind.
    pub fn check_outline(&self) -> Checked<&'static dyn AnyKind> {
        let kind = self.base.check().within(BASE)?;
        let mut check = Check::new();
        match (&self.changes, &self.to) {
            (Some(changes), None) => _ = check.part("changes", check_changes(changes)),
            (None, Some(to)) => {
                let own = kind.description().name;
                if let Some(other) = check
                    .part("to", to.check())
                    .map(|other| other.description().name)
                {
                    let detail =
                        format!("to is of the kind {other}, but must be of the base's kind, {own}");
                    check.require(other == own, "to/kind", detail);
                }
            }
            _ => check.fault("changes", "give either changes or to"),
        }
        if let Some(figures) = &self.figures {
            check.part("figures", check_figures(figures, kind));
            check.distinct("figures", figures);
        }
        check.finish().map(|()| kind)
    }

    pub fn mode(&self) -> Mode {
        self.mode.unwrap_or(if self.to.is_some() {
            Mode::Cumulative
        } else {
            Mode::Each
        })
    }
}

fn check_changes(changes: &[Change]) -> Checked<()> {
    if !(1..=MOST_CHANGES).contains(&changes.len()) {
        return Err(Faults::new(format!(
            "changes has {} entries, but must have from 1 to {MOST_CHANGES}",
            changes.len()
        )));
    }
    let mut check = Check::new();
    for (index, Change { name, .. }) in changes.iter().enumerate() {
        let field = format!("{index}/name");
        let fits = !name.trim().is_empty() && name.chars().count() <= LONGEST_LABEL;
        check.require(
            fits,
            &field,
            format!("name must have 1 to {LONGEST_LABEL} characters"),
        );
        let is_taken = name == BASE || changes[..index].iter().any(|other| other.name == *name);
        check.require(
            !is_taken,
            &field,
            format!("there is a step named {name:?} already"),
        );
    }
    check.finish()
}

/// The names in a kind's summary that hold one number.
pub fn numeric_figures(kind: &dyn AnyKind) -> Vec<String> {
    let is_numeric = |schema: &Value| {
        let types = schema["type"]
            .as_array()
            .map_or(std::slice::from_ref(&schema["type"]), Vec::as_slice);
        types
            .iter()
            .any(|name| name == "number" || name == "integer")
    };
    let numeric = summary_properties(kind.description().name, &kind.schemas())
        .into_iter()
        .filter(|(_, schema)| is_numeric(schema));
    numeric.map(|(name, _)| name).collect()
}

fn check_figures(figures: &[String], kind: &dyn AnyKind) -> Checked<()> {
    if !(1..=MOST_FIGURES).contains(&figures.len()) {
        return Err(Faults::new(format!(
            "figures must hold from 1 to {MOST_FIGURES} names"
        )));
    }
    let (numeric, all, mut check) = (
        numeric_figures(kind),
        summary_properties(kind.description().name, &kind.schemas()),
        Check::new(),
    );
    for (index, name) in figures.iter().enumerate() {
        // What lies within a part, such as a fitted model, is only known from the result.
        let is_within_part = name
            .split_once(['.', '['])
            .is_some_and(|(part, _)| all.contains_key(part));
        if !is_within_part && !numeric.contains(name) {
            let known = || {
                numeric
                    .iter()
                    .map(String::as_str)
                    .filter(|name| !name.ends_with("_se"))
            };
            let hint = nearest_name(name, known()).map(|near| format!(" Did you mean {near}?"));
            let detail = format!(
                "{name:?} is not a number in the summary of {}.{} Figures: {}",
                kind.description().name,
                hint.unwrap_or_default(),
                known().collect::<Vec<_>>().join(", ")
            );
            check.fault(index.to_string(), detail);
        }
    }
    check.finish()
}
