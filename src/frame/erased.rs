//! Any kind behind one interface, so that workers and routes know none of them.

use std::any::Any;
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;

use chrono::NaiveDate;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::encoding::{decode, encode};
use super::finite::to_finite_json;
use super::review;
use super::schema::{declared_columns, schemas_of};
use super::{
    Batch, Cost, Description, Finished, Generated, Kind, KindSchemas, PackedTable, Run, typed,
};
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Faults, Warnings, Within};

/// A [`Kind`] with its types hidden. Faults are placed from the request's top.
pub trait AnyKind: Sync {
    fn description(&self) -> &'static Description;
    fn schemas(&self) -> KindSchemas;
    /// What can be checked without the datasets.
    fn check_shape(&self, params: &Value) -> Checked<()>;
    fn check(&self, params: &Value, datasets: &Datasets) -> Checked<Cost>;
    /// What else to try where a job would take too long.
    fn advice(&self, _params: &Value) -> Option<&'static str> {
        None
    }
    fn plan(&self, params: &Value, datasets: &Datasets, run: &Run) -> Checked<Arc<dyn PlannedJob>>;
    /// The inverse of [`PlannedJob::encode`], within one engine version.
    fn decode_plan(&self, bytes: &[u8]) -> Checked<Arc<dyn PlannedJob>>;
    fn generate(&self, table: &Generated, run: &Run, batch: usize) -> Checked<Batch>;
}

/// Some kind's [`Kind::Block`].
pub type BlockOutcome = Box<dyn Any + Send>;

/// One round of a job. Most jobs have no other.
pub trait PlannedJob: Send + Sync {
    fn blocks(&self) -> usize;
    /// The number of blocks in the rounds before this one.
    fn earlier_blocks(&self) -> usize;
    fn is_last_round(&self) -> bool;
    fn next_round(&self, blocks: Vec<BlockOutcome>, run: &Run) -> Checked<Arc<dyn PlannedJob>>;
    fn unstored_bytes(&self) -> usize;
    fn simulate(&self, run: &Run, block: usize) -> Checked<BlockOutcome>;
    fn finish(&self, blocks: Vec<BlockOutcome>, run: &Run) -> Checked<Finished>;
    fn encode(&self) -> Checked<Vec<u8>>;
    fn encode_blocks(&self, blocks: Vec<BlockOutcome>) -> Checked<Vec<u8>>;
    fn decode_blocks(&self, bytes: &[u8]) -> Checked<Vec<BlockOutcome>>;
}

/// A line of the registry.
pub const fn entry<K: Kind>() -> &'static dyn AnyKind {
    &Entry::<K>(PhantomData)
}

/// Blocks on all threads of the current rayon pool, in index order. Of several faults, the first block's is given.
pub fn simulate_blocks(
    job: &dyn PlannedJob,
    run: &Run,
    blocks: Range<usize>,
    on_block: &(dyn Fn() + Sync),
) -> Checked<Vec<BlockOutcome>> {
    let first_failed = std::sync::atomic::AtomicUsize::new(usize::MAX);
    let outcomes = blocks.into_par_iter().with_max_len(1).filter_map(|block| {
        use std::sync::atomic::Ordering::Relaxed;
        if block > first_failed.load(Relaxed) {
            return None;
        }
        let outcome = job
            .simulate(run, block)
            .inspect_err(|_| _ = first_failed.fetch_min(block, Relaxed));
        on_block();
        Some(outcome)
    });
    outcomes.collect::<Vec<_>>().into_iter().collect()
}

/// Takes a planned job through its rounds in this process. `on_round` is given each one's number of blocks.
pub fn complete(
    mut job: Arc<dyn PlannedJob>,
    run: &Run,
    on_round: &dyn Fn(usize),
    on_block: &(dyn Fn() + Sync),
) -> Checked<Finished> {
    loop {
        on_round(job.blocks());
        let blocks = simulate_blocks(&*job, run, 0..job.blocks(), on_block)?;
        if job.is_last_round() {
            return job.finish(blocks, run);
        }
        job = job.next_round(blocks, run)?;
    }
}

struct Entry<K>(PhantomData<K>);

impl<K: Kind> AnyKind for Entry<K> {
    fn description(&self) -> &'static Description {
        &K::DESCRIPTION
    }

    fn schemas(&self) -> KindSchemas {
        schemas_of::<K>()
    }

    fn check_shape(&self, params: &Value) -> Checked<()> {
        typed::<K::Params>(params).map(drop).within("params")
    }

    fn check(&self, params: &Value, datasets: &Datasets) -> Checked<Cost> {
        let cost = typed(params).and_then(|params| (K::STEPS.check)(&params, datasets));
        let cost = cost.within("params")?;
        Ok(match K::STEPS.holds_requests {
            true => cost,
            false => review::with_fits(cost, params, datasets),
        })
    }

    fn advice(&self, params: &Value) -> Option<&'static str> {
        (K::STEPS.advice)(&typed(params).ok()?)
    }

    fn plan(&self, params: &Value, datasets: &Datasets, run: &Run) -> Checked<Arc<dyn PlannedJob>> {
        let mut params = typed(params).within("params")?;
        let mut warnings = Warnings::default();
        if !K::STEPS.holds_requests {
            (K::STEPS.check)(&params, datasets).within("params")?;
        }
        let plan = (K::STEPS.plan)(&mut params, datasets, run, &mut warnings).within("params")?;
        let (mut filled, mut doubts) = (to_finite_json(&params)?, Warnings::default());
        if !K::STEPS.holds_requests {
            filled = without_nulls(filled);
            doubts = review::doubts(&filled, (K::STEPS.dates)(&params), datasets);
        }
        // Doubts about the inputs come first, as they may explain the rest.
        doubts.extend(warnings);
        Ok(Arc::new(Planned::<K> {
            params: Arc::new(filled),
            valuation_date: datasets.valuation_date(),
            warnings: doubts,
            earlier_blocks: 0,
            plan,
        }))
    }

    fn decode_plan(&self, bytes: &[u8]) -> Checked<Arc<dyn PlannedJob>> {
        Ok(Arc::new(decode::<Planned<K>>(bytes)?))
    }

    fn generate(&self, table: &Generated, run: &Run, batch: usize) -> Checked<Batch> {
        (K::STEPS.generate)(table, run, batch)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
struct Planned<K: Kind> {
    params: Arc<Value>,
    valuation_date: Option<NaiveDate>,
    warnings: Warnings,
    earlier_blocks: usize,
    plan: K::Plan,
}

impl<K: Kind> Planned<K> {
    fn all_blocks(&self, blocks: Vec<BlockOutcome>) -> Checked<Vec<K::Block>> {
        if blocks.len() != self.blocks() {
            return Err(Faults::new(format!(
                "{} of {} blocks came back",
                blocks.len(),
                self.blocks()
            )));
        }
        own_blocks::<K>(blocks)
    }
}

impl<K: Kind> PlannedJob for Planned<K> {
    fn blocks(&self) -> usize {
        (K::STEPS.blocks)(&self.plan)
    }

    fn earlier_blocks(&self) -> usize {
        self.earlier_blocks
    }

    fn is_last_round(&self) -> bool {
        (K::STEPS.is_last_round)(&self.plan)
    }

    fn next_round(&self, blocks: Vec<BlockOutcome>, run: &Run) -> Checked<Arc<dyn PlannedJob>> {
        let (blocks, mut warnings) = (self.all_blocks(blocks)?, self.warnings.clone());
        let plan =
            (K::STEPS.next_round)(&self.plan, blocks, run, &mut warnings).within("params")?;
        Ok(Arc::new(Self {
            params: Arc::clone(&self.params),
            valuation_date: self.valuation_date,
            warnings,
            earlier_blocks: self.earlier_blocks + self.blocks(),
            plan,
        }))
    }

    fn unstored_bytes(&self) -> usize {
        (K::STEPS.unstored_bytes)(&self.plan)
    }

    fn simulate(&self, run: &Run, block: usize) -> Checked<BlockOutcome> {
        run.interrupt.check()?;
        Ok(Box::new(
            (K::STEPS.simulate)(&self.plan, run, block).within("params")?,
        ))
    }

    fn finish(&self, blocks: Vec<BlockOutcome>, run: &Run) -> Checked<Finished> {
        let (blocks, mut warnings) = (self.all_blocks(blocks)?, self.warnings.clone());
        let output = (K::STEPS.finish)(&self.plan, blocks, run, &mut warnings).within("params")?;
        let mut tables = PackedTable::pack_all(&output.tables)?;
        for table in tables.iter_mut().filter(|table| table.rows == 0) {
            table.columns = declared_columns::<K>(&table.name);
        }
        Ok(Finished {
            summary: to_finite_json(&output.summary)?,
            tables,
            generated: output.generated,
            charts: (K::STEPS.charts)(&output.summary, &output.tables),
            warnings,
            params: Value::clone(&self.params),
            valuation_date: self.valuation_date,
        })
    }

    fn encode(&self) -> Checked<Vec<u8>> {
        encode(self)
    }

    fn encode_blocks(&self, blocks: Vec<BlockOutcome>) -> Checked<Vec<u8>> {
        encode(&own_blocks::<K>(blocks)?)
    }

    fn decode_blocks(&self, bytes: &[u8]) -> Checked<Vec<BlockOutcome>> {
        Ok(decode::<Vec<K::Block>>(bytes)?
            .into_iter()
            .map(|block| Box::new(block) as BlockOutcome)
            .collect())
    }
}

fn own_blocks<K: Kind>(blocks: Vec<BlockOutcome>) -> Checked<Vec<K::Block>> {
    let own = blocks
        .into_iter()
        .map(|block| block.downcast().map(|block| *block));
    own.collect::<Result<_, _>>()
        .map_err(|_| Faults::new("a block belongs to another kind of job"))
}

/// A null says no more than a field left out.
fn without_nulls(value: Value) -> Value {
    match value {
        Value::Object(object) => {
            let stated = object.into_iter().filter(|(_, value)| !value.is_null());
            stated
                .map(|(key, value)| (key, without_nulls(value)))
                .collect()
        }
        Value::Array(items) => items.into_iter().map(without_nulls).collect(),
        other => other,
    }
}
