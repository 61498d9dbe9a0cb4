//! What each step of a job computes.

use std::sync::Arc;
use std::time::{Duration, Instant};

use uuid::Uuid;

use super::Worker;
use super::attempt::persist;
use crate::diagnostics::{Checked, Faults};
use crate::frame::{AnyKind, BlockOutcome, PlannedJob, Run, simulate_blocks};
use crate::store::{Assignment, Outcome, Packed, PackedOutput, Step, StoreError};

/// The first task simulates for this long to learn what a block costs.
const TRIAL: Duration = Duration::from_millis(60);
const SHARD: Duration = Duration::from_millis(750);
/// A job of many small rounds stores its plan this often, so that a crash loses no more.
const UNSTORED_ROUNDS: Duration = Duration::from_secs(3);

pub struct Computed {
    pub outcome: Outcome,
    /// A new plan with its size, for the cache.
    pub plan: Option<(Arc<dyn PlannedJob>, usize)>,
}

impl From<Outcome> for Computed {
    fn from(outcome: Outcome) -> Self {
        Self {
            outcome,
            plan: None,
        }
    }
}

impl From<StoreError> for Faults {
    fn from(error: StoreError) -> Self {
        Self::new(error.to_string())
    }
}

pub struct Steps<'a> {
    pub worker: &'a Worker,
    pub id: Uuid,
    pub job: Assignment,
    pub run: Run,
}

impl Steps<'_> {
    pub async fn take(self, step: Step) -> Checked<Computed> {
        let kind = self
            .worker
            .settings
            .kinds
            .iter()
            .find(|kind| kind.description().name == self.job.kind);
        let kind = *kind.ok_or_else(|| {
            Faults::new(format!(
                "this worker does not know the kind {}",
                self.job.kind
            ))
        })?;
        let (store, id, threads, run) = (
            &self.worker.store,
            self.id,
            self.worker.settings.threads,
            self.run.clone(),
        );
        match step {
            Step::Start => {
                let request = persist(|| store.resolved_request(id)).await?;
                let datasets = persist(|| store.job_inputs(&request, &self.job.datasets)).await?;
                compute(threads, move || {
                    let plan = kind.plan(&request.params, &datasets, &run)?;
                    carry_on(kind, plan, Vec::new(), &run, self.job, threads)
                })
                .await
            }
            Step::Shard { first, end } => {
                let plan = self.stored_plan(kind).await?;
                compute(1, move || {
                    let [first, end] = [first, end]
                        .map(|block| (block as usize).saturating_sub(plan.earlier_blocks()));
                    let blocks = simulate_blocks(&*plan, &run, first..end, &|| ())?;
                    Ok(Outcome::Simulated(Packed::new(&plan.encode_blocks(blocks)?)).into())
                })
                .await
            }
            Step::Finish => {
                let (plan, shards) = (
                    self.stored_plan(kind).await?,
                    persist(|| store.job_shards(id)).await?,
                );
                compute(threads, move || {
                    let mut blocks = Vec::new();
                    for shard in shards {
                        blocks.extend(plan.decode_blocks(&shard.unpack()?)?);
                    }
                    carry_on(kind, plan, blocks, &run, self.job, threads)
                })
                .await
            }
        }
    }

    async fn stored_plan(&self, kind: &'static dyn AnyKind) -> Checked<Arc<dyn PlannedJob>> {
        // Another worker may have taken the job on to a later round.
        let is_current = |plan: &Arc<dyn PlannedJob>| {
            (plan.earlier_blocks() + plan.blocks()) as i64 == self.job.blocks
        };
        if let Some(plan) = self.worker.plans.get(self.id).filter(is_current) {
            return Ok(plan);
        }
        let packed = persist(|| self.worker.store.job_plan(self.id)).await?;
        let (plan, bytes) = compute(1, move || {
            let bytes = packed.unpack()?;
            Ok((kind.decode_plan(&bytes)?, bytes.len()))
        })
        .await?;
        let bytes = bytes + plan.unstored_bytes();
        self.worker.plans.insert(self.id, Arc::clone(&plan), bytes);
        Ok(plan)
    }
}

/// Each task has a pool of its own, so the system's scheduler shares the cores and no task queues behind another's.
async fn compute<T: Send + 'static>(
    threads: usize,
    work: impl FnOnce() -> Checked<T> + Send + 'static,
) -> Checked<T> {
    let computing = tokio::task::spawn_blocking(move || {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .thread_name(|_| "dewitt-compute".to_owned());
        pool.build()
            .map_err(|error| Faults::new(format!("the worker cannot start threads: {error}")))?
            .install(work)
    });
    // The steps are pure, so a panic would only happen again.
    computing.await.unwrap_or_else(|panic| {
        Err(Faults::new(format!(
            "the job met a fault in dewitt itself; please report it: {panic}"
        )))
    })
}

/// Takes a job on from the `blocks` in hand, through every round that proves small. A large one is cut into shards.
fn carry_on(
    kind: &dyn AnyKind,
    mut plan: Arc<dyn PlannedJob>,
    mut blocks: Vec<BlockOutcome>,
    run: &Run,
    job: Assignment,
    threads: usize,
) -> Checked<Computed> {
    let (started, mut is_overdue) = (Instant::now(), false);
    loop {
        if let Some(shard_blocks) = try_round(&*plan, &mut blocks, run, threads, is_overdue)? {
            let (bytes, earlier) = (plan.encode()?, plan.earlier_blocks());
            let outcome = Outcome::Planned {
                plan: Packed::new(&bytes),
                done: (earlier + blocks.len()) as i64,
                first: Packed::new(&plan.encode_blocks(blocks)?),
                blocks: (earlier + plan.blocks()) as i64,
                shard_blocks,
            };
            let bytes = bytes.len() + plan.unstored_bytes();
            return Ok(Computed {
                outcome,
                plan: Some((plan, bytes)),
            });
        }
        if plan.is_last_round() {
            let finished = plan.finish(blocks, run)?;
            let output = PackedOutput::new(
                finished,
                kind.description(),
                run.seed,
                job.datasets.0,
                job.sources.0,
            )?;
            return Ok(Outcome::Succeeded(output).into());
        }
        plan = plan.next_round(std::mem::take(&mut blocks), run)?;
        is_overdue = started.elapsed() > UNSTORED_ROUNDS;
    }
}

/// Simulates in batches that double. If the rest is better left to shards, it stops and gives the blocks for each.
fn try_round(
    plan: &dyn PlannedJob,
    blocks: &mut Vec<BlockOutcome>,
    run: &Run,
    threads: usize,
    is_overdue: bool,
) -> Checked<Option<i64>> {
    let (total, started) = (plan.blocks(), Instant::now());
    while blocks.len() < total {
        let (done, elapsed) = (blocks.len(), started.elapsed());
        let a_block = elapsed.as_secs_f64() / done.max(1) as f64;
        let is_large =
            elapsed >= TRIAL && a_block * (total - done) as f64 > SHARD.as_secs_f64() / 2.0;
        if done > 0 && (is_large || is_overdue) {
            let at_once = done.min(threads) as f64;
            return Ok(Some(
                (SHARD.as_secs_f64() / (a_block * at_once)).max(1.0) as i64
            ));
        }
        let batch = if is_overdue { 1 } else { done.max(threads) };
        blocks.extend(simulate_blocks(
            plan,
            run,
            done..total.min(done + batch),
            &|| (),
        )?);
    }
    Ok(None)
}
