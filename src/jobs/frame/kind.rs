//! The three pure steps of every job.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Batch, Chart, Column, Figure, InputDate};
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Faults, Interrupt, Warnings};

/// A kind of job. Faults are placed from `params` inwards; the frame adds `/params`.
pub trait Kind: Send + Sync + 'static {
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

    /// All that can be checked without computing. It runs at submission, and again before `plan`. The frame adds the
    /// cost of fitting `projection` bases.
    fn check(params: &Self::Params, datasets: &Datasets) -> Checked<Cost>;

    /// Fits, groups and precomputes. Defaults that depend on the data are written into `params`, for the provenance.
    fn plan(
        params: &mut Self::Params,
        datasets: &Datasets,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<Self::Plan>;

    /// For `dates_disagree`: the dates that planned params imply other than by a curve, a basis or a policy file.
    fn dates(_params: &Self::Params) -> Vec<InputDate> {
        Vec::new()
    }

    /// Fixed by the plan, never by the machine. A block should take from 1 to 50 ms.
    fn blocks(_plan: &Self::Plan) -> usize {
        0
    }

    fn simulate(_plan: &Self::Plan, _run: &Run, _block: usize) -> Checked<Self::Block> {
        Err(Faults::new("this kind has no blocks"))
    }

    /// False where the blocks only prepare another plan, as a generation of a search does.
    fn is_last_round(_plan: &Self::Plan) -> bool {
        true
    }

    /// The plan that follows one that is not the last. `blocks` are in index order.
    fn next_round(
        _plan: &Self::Plan,
        _blocks: Vec<Self::Block>,
        _run: &Run,
        _warnings: &mut Warnings,
    ) -> Checked<Self::Plan> {
        Err(Faults::new("this kind has one round"))
    }

    /// The most memory that a plan comes to hold beyond its stored form, as in paths that its blocks share.
    fn unstored_bytes(_plan: &Self::Plan) -> usize {
        0
    }

    /// Of the last round. `blocks` are in index order.
    fn finish(
        plan: &Self::Plan,
        blocks: Vec<Self::Block>,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<Output<Self::Summary, Self::Tables>>;

    /// The report's charts.
    fn charts(summary: &Self::Summary, tables: &Self::Tables) -> Vec<Chart>;

    /// One batch of the table that [`Output::generated`] describes, drawn again from the seed.
    fn generate(_table: &Generated, _run: &Run, _batch: usize) -> Checked<Batch> {
        Err(Faults::new("this kind generates no table"))
    }
}

/// How a kind is named and shown.
#[derive(Clone, Copy, Debug)]
pub struct Description {
    /// As in a request's `kind`.
    pub name: &'static str,
    pub title: &'static str,
    /// The question that it answers, in one sentence.
    pub question: &'static str,
    /// A whole request on the built-in datasets.
    pub example: &'static str,
    /// The summary's figures that lead a report.
    pub headline: &'static [&'static str],
    /// Labels and units of the summary's figures and the tables' columns. `x_se` follows `x`.
    pub figures: &'static [Figure],
    /// Raised whenever [`Kind::generate`] would give other rows for a stored table.
    pub generator_version: u32,
}

/// What a job will need, to within a few times. A job past the service's limits is refused at submission.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, ToSchema)]
pub struct Cost {
    /// The largest number of scenarios, paths or refits asked for.
    pub scenarios: u64,
    /// On one core.
    pub seconds: f64,
    /// At the peak, in one process.
    pub bytes: f64,
}

/// What every step of one job is given.
#[derive(Clone, Debug, Default)]
pub struct Run {
    pub seed: u64,
    pub interrupt: Interrupt,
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
