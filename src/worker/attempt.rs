//! One attempt at one task: its lease kept alive while it computes, then its outcome written.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::{OwnedSemaphorePermit, RwLock};
use tokio::time::sleep;
use tracing::Instrument;

use super::steps::{Computed, Steps};
use super::{MOST_ATTEMPTS, PAUSE_AFTER_ERROR, Worker};
use crate::diagnostics::{Checked, Faults, Interrupt};
use crate::frame::{Run, name_sources};
use crate::store::{Assignment, Lease, Outcome, Step, Stored};

/// Also how soon a cancelled job frees its cores.
const HEARTBEAT: Duration = Duration::from_millis(400);
const LONG_TASK: Duration = Duration::from_secs(1);

pub struct Attempt {
    worker: Arc<Worker>,
    lease: Lease,
    interrupt: Interrupt,
}

/// Asks again for as long as the database is away.
pub async fn persist<T, F: Future<Output = Stored<T>>>(mut call: impl FnMut() -> F) -> Stored<T> {
    loop {
        match call().await {
            Err(error) if error.is_passing() => sleep(PAUSE_AFTER_ERROR).await,
            outcome => return outcome,
        }
    }
}

impl Attempt {
    pub fn new(worker: Arc<Worker>, lease: Lease) -> Self {
        Self {
            worker,
            lease,
            interrupt: Interrupt::default(),
        }
    }

    /// Tasks share `company`; a lone one waits until it has it to itself.
    pub async fn run(self, slot: OwnedSemaphorePermit, company: Arc<RwLock<()>>, is_lone: bool) {
        let (task, attempt) = (&self.lease.task, self.lease.attempt);
        let span = tracing::info_span!("task", job = %task.job, step = task.step.name(), attempt);
        if let Err(error) = self
            .work(slot, &company, is_lone)
            .instrument(span.clone())
            .await
        {
            span.in_scope(|| tracing::error!(%error, "the task is left to expire"));
        }
    }

    async fn work(
        &self,
        mut slot: OwnedSemaphorePermit,
        company: &RwLock<()>,
        is_lone: bool,
    ) -> Stored<()> {
        let (worker, lease, started) = (&self.worker, &self.lease, Instant::now());
        let Some(job) = persist(|| worker.store.begin_task(lease)).await? else {
            worker.plans.remove(lease.task.job);
            return Ok(());
        };
        let computing = async {
            let _turn = if is_lone {
                (None, Some(company.write().await))
            } else {
                (Some(company.read().await), None)
            };
            self.compute(job).await
        };
        let making_room = async {
            sleep(LONG_TASK).await;
            if let Ok(other) = Arc::clone(&worker.overflow).acquire_owned().await {
                slot = other;
            }
            std::future::pending::<()>().await;
        };
        let is_shard = matches!(lease.task.step, Step::Shard { .. });
        let mut computing = std::pin::pin!(computing);
        let computed = tokio::select! {
            biased;
            () = worker.stop.cancelled() => Some(Outcome::HandedBack.into()),
            computed = &mut computing => Some(computed),
            () = self.keep_lease() => None,
            () = making_room, if !is_shard => None,
        };
        self.interrupt.raise();
        let Some(Computed { outcome, plan }) = computed else {
            // The slot stays taken until the thread has really stopped.
            worker.stop.run_until_cancelled(computing).await;
            worker.plans.remove(lease.task.job);
            return Ok(());
        };
        let counted = persist(|| worker.store.end_task(lease, &outcome, started.elapsed())).await?;
        // Only the plan that was stored may serve shards: a second fit on another CPU can differ in its last digits.
        if let Some((plan, bytes)) = plan.filter(|_| counted) {
            worker.plans.insert(lease.task.job, plan, bytes);
        }
        match outcome {
            Outcome::Planned { .. } | Outcome::Simulated(_) if counted => return Ok(()),
            Outcome::Succeeded(_) if counted => tracing::info!("the job succeeded"),
            Outcome::Failed(_) if counted => tracing::info!("the job failed"),
            _ => {}
        }
        worker.plans.remove(lease.task.job);
        Ok(())
    }

    /// Returns when the lease is lost or the job is cancelled. While the database is away the work goes on.
    async fn keep_lease(&self) {
        loop {
            sleep(HEARTBEAT).await;
            // Spawned, so that the end of the work never cuts a transaction short.
            let (store, lease) = (self.worker.store.clone(), self.lease.clone());
            if let Ok(Ok(false)) = tokio::spawn(async move { store.keep_task(&lease).await }).await
            {
                return;
            }
        }
    }

    async fn compute(&self, job: Assignment) -> Computed {
        let failed = |faults: Faults| Outcome::Failed(faults.into()).into();
        if self.lease.attempt > MOST_ATTEMPTS {
            return failed(Faults::new(format!(
                "a task of this job was lost with its worker on each of {MOST_ATTEMPTS} attempts. It may need more memory than a worker has"
            )));
        }
        let job = match self.settled(job).await {
            Ok(job) => job,
            Err(faults) => return failed(faults),
        };
        let sources = job.sources.0.clone();
        let run = Run {
            seed: job.seed as u64,
            interrupt: self.interrupt.clone(),
        };
        let steps = Steps {
            worker: &self.worker,
            id: self.lease.task.job,
            job,
            run,
        };
        steps
            .take(self.lease.task.step)
            .await
            .unwrap_or_else(|faults| failed(name_sources(faults, &sources)))
    }

    /// Checks a job that has waited for others, now that their results are there.
    async fn settled(&self, job: Assignment) -> Checked<Assignment> {
        let Some(terms) = job.terms.as_deref().copied() else {
            return Ok(job);
        };
        let (store, task) = (&self.worker.store, &self.lease.task);
        let request = Arc::new(persist(|| store.job_request(task.job)).await?);
        let prepared =
            persist(|| store.prepare(&task.workspace, &request, &job.datasets, terms)).await??;
        if let Some(late) = prepared.waiting_for.first() {
            return Err(Faults::new(format!(
                "a value from another job's result names the unfinished job {late}; name that job in the request itself"
            )));
        }
        Ok(persist(|| store.settle_job(&self.lease, &prepared)).await?)
    }
}
