//! The three pure steps of every job.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use utoipa::ToSchema;

use super::{Batch, Chart, Column, Cost, Figure, InputDate};
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Faults, Interrupt, Warnings};
use crate::risk::Sampling;

/// A kind of job. Faults are placed from `params` inwards; the frame adds `/params`.
pub trait Kind: Sized + Send + Sync + 'static {
    const DESCRIPTION: Description;

    /// What the user states. It refuses unknown fields, and any string field named `dataset` is a dataset's name or id.
    type Params: DeserializeOwned + Serialize + ToSchema;
    /// Stored only if the job is cut into shards.
    type Plan: DeserializeOwned + Serialize + Send + Sync + 'static;
    /// What the merge needs of one block. Stored with its shard, so it is small.
    type Block: DeserializeOwned + Serialize + Send + 'static;
    type Summary: Serialize + ToSchema;
    /// A struct with one field a table: a list of flat rows, or `None` to leave the table out.
    type Tables: Serialize + ToSchema;

    const STEPS: Steps<Self>;
}

/// What a kind's last step gives.
pub type OutputOf<K> = Output<<K as Kind>::Summary, <K as Kind>::Tables>;

type PlanStep<K> =
    fn(&mut <K as Kind>::Params, &Datasets, &Run, &mut Warnings) -> Checked<<K as Kind>::Plan>;

/// It takes a plan's blocks in index order.
type MergeStep<K, Merged> =
    fn(&<K as Kind>::Plan, Vec<<K as Kind>::Block>, &Run, &mut Warnings) -> Checked<Merged>;

/// The functions that make up a kind. [`Steps::new`] takes those that every kind has.
pub struct Steps<K: Kind> {
    /// It checks all that needs no computing, at submission and again before `plan`. The frame adds the cost of fitting
    /// `projection` bases.
    pub check: fn(&K::Params, &Datasets) -> Checked<Cost>,
    /// It says what else to try where a job would take too long.
    pub advice: fn(&K::Params) -> Option<&'static str>,
    /// It fits, groups and precomputes. It writes defaults that depend on the data into the params, for the provenance.
    pub plan: PlanStep<K>,
    /// It gives `dates_disagree` the dates that planned params imply other than by a curve, a basis or a policy file.
    pub dates: fn(&K::Params) -> Vec<InputDate>,
    /// The number of blocks is fixed by the plan, never by the machine. A block should take from 1 to 50 ms.
    pub blocks: fn(&K::Plan) -> usize,
    pub simulate: fn(&K::Plan, &Run, usize) -> Checked<K::Block>,
    /// It is false where the blocks only prepare another plan, as a generation of a search does.
    pub is_last_round: fn(&K::Plan) -> bool,
    /// The plan that follows one that is not the last.
    pub next_round: MergeStep<K, K::Plan>,
    /// The most memory that a plan comes to hold beyond its stored form, as in paths that its blocks share.
    pub unstored_bytes: fn(&K::Plan) -> usize,
    /// It merges the blocks of the last round.
    pub finish: MergeStep<K, OutputOf<K>>,
    /// The report's charts.
    pub charts: fn(&K::Summary, &K::Tables) -> Vec<Chart>,
    /// It draws one batch of the table that [`Output::generated`] describes, again from the seed.
    pub generate: fn(&Generated, &Run, usize) -> Checked<Batch>,
    /// Whether the params hold whole requests and patches. The frame then leaves their checks and review to the kind,
    /// and keeps their nulls, which mean something in a patch.
    pub holds_requests: bool,
}

impl<K: Kind> Steps<K> {
    /// One round with no blocks, and no generated table.
    pub const fn new(
        check: fn(&K::Params, &Datasets) -> Checked<Cost>,
        plan: PlanStep<K>,
        finish: MergeStep<K, OutputOf<K>>,
        charts: fn(&K::Summary, &K::Tables) -> Vec<Chart>,
    ) -> Self {
        Self {
            check,
            advice: |_| None,
            plan,
            dates: |_| Vec::new(),
            blocks: |_| 0,
            simulate: |_, _, _| Err(Faults::new("this kind has no blocks")),
            is_last_round: |_| true,
            next_round: |_, _, _, _| Err(Faults::new("this kind has one round")),
            unstored_bytes: |_| 0,
            finish,
            charts,
            generate: |_, _, _| Err(Faults::new("this kind generates no table")),
            holds_requests: false,
        }
    }
}

/// How a kind is named and shown.
#[derive(Clone, Copy, Debug)]
pub struct Description {
    /// The name that a request gives as its `kind`.
    pub name: &'static str,
    pub title: &'static str,
    /// The question that it answers, in one sentence.
    pub question: &'static str,
    /// A whole request on the built-in datasets.
    pub example: &'static str,
    /// The summary's figures that lead a report.
    pub headline: &'static [&'static str],
    /// The labels and units of the summary's figures and the tables' columns. `x_se` follows `x`.
    pub figures: &'static [Figure],
    /// The version must be raised whenever [`Steps::generate`] would give other rows for a stored table.
    pub generator_version: u32,
}

impl Description {
    /// The summary's headline figures that have a value, each with its standard error if it has one.
    pub fn headline_of(&self, summary: &Value) -> Map<String, Value> {
        let names = self
            .headline
            .iter()
            .flat_map(|name| [name.to_string(), format!("{name}_se")]);
        let stated = names.filter(|name| !summary[name].is_null());
        stated
            .map(|name| (name.clone(), summary[name].clone()))
            .collect()
    }
}

/// What every step of one job is given.
#[derive(Clone, Debug, Default)]
pub struct Run {
    pub seed: u64,
    pub interrupt: Interrupt,
}

impl Run {
    pub fn sampling<'a, S>(&'a self, source: &'a S) -> Sampling<'a, S> {
        Sampling {
            source,
            seed: self.seed,
            interrupt: &self.interrupt,
        }
    }
}

pub struct Output<Summary, Tables> {
    pub summary: Summary,
    pub tables: Tables,
    pub generated: Option<Generated>,
}

impl<Summary, Tables> Output<Summary, Tables> {
    pub fn new(summary: Summary, tables: Tables) -> Self {
        Self {
            summary,
            tables,
            generated: None,
        }
    }
}

/// A table too large to keep, and all that is needed to draw it again.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Generated {
    pub name: String,
    pub columns: Vec<Column>,
    pub rows: u64,
    /// Each is held in memory whole, so it has a few megabytes at most.
    pub batches: usize,
    /// The kind's own JSON. It is stored, so a change to it raises the generator version.
    pub recipe: String,
}
