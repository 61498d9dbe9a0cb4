//! What each step of a job computes.

use std::sync::Arc;
use std::time::{Duration, Instant};

use uuid::Uuid;

use super::Worker;
use super::attempt::persist;
use crate::diagnostics::{Checked, Faults};
use crate::jobs::frame::{AnyKind, BlockOutcome, PlannedJob, Run, simulate_blocks};
use crate::store::{Assignment, Outcome, Packed, PackedOutput, Step, StoreError};

/// The first task simulates for this long to learn what a block costs.
const TRIAL: Duration = Duration::from_millis(60);
const SHARD: Duration = Duration::from_millis(750);

pub struct Computed {
    pub outcome: Outcome,
    /// A new plan with its stored size, for the cache.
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
                let request = persist(|| store.job_request(id)).await?;
                let datasets = persist(|| store.job_datasets(&self.job.datasets)).await?;
                compute(threads, move || {
                    start(
                        kind,
                        kind.plan(&request.params, &datasets, &run)?,
                        &run,
                        self.job,
                        threads,
                    )
                })
                .await
            }
            Step::Shard { first, end } => {
                let plan = self.stored_plan(kind).await?;
                compute(1, move || {
                    let blocks =
                        simulate_blocks(&*plan, &run, first as usize..end as usize, &|| ())?;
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
                    finish(kind, &*plan, blocks, &run, self.job)
                })
                .await
            }
        }
    }

    async fn stored_plan(&self, kind: &'static dyn AnyKind) -> Checked<Arc<dyn PlannedJob>> {
        if let Some(plan) = self.worker.plans.get(self.id) {
            return Ok(plan);
        }
        let packed = persist(|| self.worker.store.job_plan(self.id)).await?;
        let (plan, bytes) = compute(1, move || {
            let bytes = packed.unpack()?;
            Ok((kind.decode_plan(&bytes)?, bytes.len()))
        })
        .await?;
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

/// Simulates in rounds that double. A job that proves small is finished here; a large one is cut into shards.
fn start(
    kind: &dyn AnyKind,
    plan: Arc<dyn PlannedJob>,
    run: &Run,
    job: Assignment,
    threads: usize,
) -> Checked<Computed> {
    let (mut blocks, total, started) = (Vec::new(), plan.blocks(), Instant::now());
    while blocks.len() < total {
        let (done, elapsed) = (blocks.len(), started.elapsed());
        let a_block = elapsed.as_secs_f64() / done.max(1) as f64;
        if elapsed >= TRIAL && a_block * (total - done) as f64 > SHARD.as_secs_f64() / 2.0 {
            let bytes = plan.encode()?;
            let outcome = Outcome::Planned {
                plan: Packed::new(&bytes),
                first: Packed::new(&plan.encode_blocks(blocks)?),
                done: done as i64,
                blocks: total as i64,
                shard_blocks: (SHARD.as_secs_f64() / (a_block * threads as f64)).max(1.0) as i64,
            };
            return Ok(Computed {
                outcome,
                plan: Some((plan, bytes.len())),
            });
        }
        blocks.extend(simulate_blocks(
            &*plan,
            run,
            done..total.min(done + done.max(threads)),
            &|| (),
        )?);
    }
    finish(kind, &*plan, blocks, run, job)
}

fn finish(
    kind: &dyn AnyKind,
    plan: &dyn PlannedJob,
    blocks: Vec<BlockOutcome>,
    run: &Run,
    job: Assignment,
) -> Checked<Computed> {
    let output = PackedOutput::new(
        plan.finish(blocks, run)?,
        kind.description(),
        run.seed,
        job.datasets.0,
    )?;
    Ok(Outcome::Succeeded(output).into())
}
