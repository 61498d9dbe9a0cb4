//! A task's life: begun, kept alive, ended. Each is one transaction that first proves the lease.
//!
//! A large job has one shard waiting at a time: whoever begins a shard sends the next. So a job spreads over as many
//! threads as are free, and any other job waits behind only one of its shards.

use std::time::Duration;

use sqlx::types::Json;
use sqlx::{PgConnection, Postgres, Transaction};
use uuid::Uuid;

use super::parts::JOB_PARTS;
use super::queue::Task;
use super::{
    FORMAT, JobError, Lease, Packed, PackedOutput, Prepared, Status, Step, Store, StoreError,
    Stored, Terms, statistics, submission,
};
use crate::frame::{DatasetProvenance, ENGINE_VERSION, ValueSource};

/// Parts whose names start with `work` are removed when the job ends.
const PLAN: &str = "work plan";

fn shard_part(first_block: i64) -> String {
    format!("work shard {first_block:020}")
}

/// What a worker needs to know of the job that a task belongs to.
#[derive(Clone, Debug, sqlx::FromRow)]
pub struct Assignment {
    pub kind: String,
    pub seed: i64,
    pub datasets: Json<Vec<DatasetProvenance>>,
    pub sources: Json<Vec<ValueSource>>,
    /// The terms on which a job that has waited is still to be checked.
    pub terms: Option<Json<Terms>>,
    /// The blocks are counted from the job's first round to the end of the one in hand, as are a shard's.
    pub blocks: i64,
    next_block: i64,
    shard_blocks: i64,
}

pub enum Outcome {
    /// The plan of a large round, and the outcomes of its blocks up to `done`. It replaces an earlier round's work.
    Planned {
        plan: Packed,
        first: Packed,
        done: i64,
        blocks: i64,
        shard_blocks: i64,
    },
    Simulated(Packed),
    Succeeded(PackedOutput),
    Failed(JobError),
    /// The worker is stopping. This is not a failed attempt.
    HandedBack,
}

impl Store {
    /// `None` if the task is no longer this worker's, or no longer wanted.
    pub async fn begin_task(&self, lease: &Lease) -> Stored<Option<Assignment>> {
        let Some((mut transaction, job)) = self.prove(lease).await? else {
            return Ok(None);
        };
        match lease.task.step {
            Step::Start => {
                let start = sqlx::query(
                    "UPDATE jobs SET status = 'running', started_at = coalesce(started_at, now()) WHERE id = $1",
                );
                start
                    .bind(lease.task.job)
                    .execute(&mut *transaction)
                    .await?;
            }
            // An earlier attempt may have sent the next shard already.
            Step::Shard { end, .. } if end == job.next_block => {
                self.send_next(&mut transaction, &lease.task, &job).await?
            }
            _ => {}
        }
        transaction.commit().await?;
        Ok(Some(job))
    }

    /// Stores the values that a job has waited for, so that any further attempt runs on the same ones.
    pub async fn settle_job(&self, lease: &Lease, prepared: &Prepared) -> Stored<Assignment> {
        let lost = || StoreError::Conflict("the task is no longer this worker's".to_owned());
        let (mut transaction, job) = self.prove(lease).await?.ok_or_else(lost)?;
        // A commit whose answer was lost may have done it already.
        if job.terms.is_none() {
            transaction.commit().await?;
            return Ok(job);
        }
        let update = sqlx::query_as(
            "UPDATE jobs SET terms = NULL, datasets = $2, sources = $3, seed = coalesce($4, seed) WHERE id = $1 RETURNING *",
        );
        let job = update
            .bind(lease.task.job)
            .bind(Json(&prepared.datasets))
            .bind(Json(&prepared.sources))
            .bind(prepared.seed.map(|seed| seed as i64))
            .fetch_one(&mut *transaction)
            .await?;
        submission::keep_inputs(&mut transaction, lease.task.job, prepared).await?;
        transaction.commit().await?;
        Ok(job)
    }

    /// Whether to go on with the task.
    pub async fn keep_task(&self, lease: &Lease) -> Stored<bool> {
        let Some((transaction, _)) = self.prove(lease).await? else {
            return Ok(false);
        };
        transaction.commit().await?;
        Ok(true)
    }

    /// Whether the outcome counted. That of a lost lease or a finished job changes nothing.
    pub async fn end_task(&self, lease: &Lease, outcome: &Outcome, took: Duration) -> Stored<bool> {
        let Some((mut transaction, job)) = self.prove(lease).await? else {
            return Ok(false);
        };
        let (task, id) = (&lease.task, lease.task.job);
        match (outcome, task.step) {
            (
                &Outcome::Planned {
                    ref plan,
                    ref first,
                    done,
                    blocks,
                    shard_blocks,
                },
                _,
            ) => {
                sqlx::query("DELETE FROM job_parts WHERE owner = $1 AND part LIKE 'work %'")
                    .bind(id)
                    .execute(&mut *transaction)
                    .await?;
                JOB_PARTS
                    .write(
                        &mut transaction,
                        id,
                        &[(PLAN, plan), (&shard_part(0), first)],
                    )
                    .await?;
                let update = sqlx::query(
                    "UPDATE jobs SET blocks_done = $2, blocks = $3, shard_blocks = $4 WHERE id = $1",
                );
                update
                    .bind(id)
                    .bind(done)
                    .bind(blocks)
                    .bind(shard_blocks)
                    .execute(&mut *transaction)
                    .await?;
                self.send_next(
                    &mut transaction,
                    task,
                    &Assignment {
                        blocks,
                        next_block: done,
                        shard_blocks,
                        ..job.clone()
                    },
                )
                .await?;
            }
            (Outcome::Simulated(blocks), Step::Shard { first, end }) => {
                JOB_PARTS
                    .write(&mut transaction, id, &[(&shard_part(first), blocks)])
                    .await?;
                let update = sqlx::query_scalar(
                    "UPDATE jobs SET blocks_done = blocks_done + $2 WHERE id = $1 RETURNING blocks_done = blocks",
                );
                // The job's row is locked, so exactly one shard sees itself as the last.
                if update
                    .bind(id)
                    .bind(end - first)
                    .fetch_one(&mut *transaction)
                    .await?
                {
                    self.send(
                        &mut transaction,
                        &Task {
                            step: Step::Finish,
                            ..task.clone()
                        },
                    )
                    .await?;
                }
            }
            (Outcome::Succeeded(PackedOutput { parts, headline }), _) => {
                let parts: Vec<(&str, &Packed)> = parts
                    .iter()
                    .map(|(part, packed)| (part.as_str(), packed))
                    .collect();
                JOB_PARTS.write(&mut transaction, id, &parts).await?;
                sqlx::query("UPDATE jobs SET format = $2, headline = $3::text::json WHERE id = $1")
                    .bind(id)
                    .bind(FORMAT)
                    .bind(headline)
                    .execute(&mut *transaction)
                    .await?;
                self.end_job(&mut transaction, id, Status::Succeeded, None)
                    .await?;
            }
            (Outcome::Failed(error), _) => {
                self.end_job(&mut transaction, id, Status::Failed, Some(error))
                    .await?
            }
            (Outcome::HandedBack | Outcome::Simulated(_), _) => {
                self.send(&mut transaction, task).await?
            }
        }
        self.acknowledge(&mut transaction, lease).await?;
        statistics::record_task(&mut transaction, &job.kind, task.step, took).await?;
        transaction.commit().await?;
        Ok(true)
    }

    pub async fn job_plan(&self, id: Uuid) -> Stored<Packed> {
        JOB_PARTS.read(&self.pool, id, PLAN).await
    }

    /// In the order of their blocks.
    pub async fn job_shards(&self, id: Uuid) -> Stored<Vec<Packed>> {
        let select = "SELECT number, bytes FROM job_parts WHERE owner = $1 AND part LIKE 'work shard %' ORDER BY part, number";
        let chunks: Vec<(i32, Vec<u8>)> = sqlx::query_as(select)
            .bind(id)
            .fetch_all(&self.pool)
            .await?;
        let mut shards = Vec::<Packed>::new();
        for (number, bytes) in chunks {
            match shards.last_mut() {
                Some(shard) if number > 0 => shard.0.push(bytes),
                _ => shards.push(Packed(vec![bytes])),
            }
        }
        Ok(shards)
    }

    /// A transaction that holds the task and then its job. A task whose job has ended or moved on is dropped here.
    async fn prove(
        &self,
        lease: &Lease,
    ) -> Stored<Option<(Transaction<'static, Postgres>, Assignment)>> {
        let mut transaction = self.pool.begin().await?;
        if !self.renew(&mut transaction, lease).await? {
            transaction.rollback().await?;
            return Ok(None);
        }
        let select = sqlx::query_as(
            "SELECT kind, seed, datasets, sources, terms, blocks, next_block, shard_blocks FROM jobs
             WHERE id = $1 AND engine_version = $2 AND finished_at IS NULL FOR NO KEY UPDATE",
        );
        match select
            .bind(lease.task.job)
            .bind(ENGINE_VERSION)
            .fetch_optional(&mut *transaction)
            .await?
        {
            Some(job) => Ok(Some((transaction, job))),
            None => {
                self.acknowledge(&mut transaction, lease).await?;
                transaction.commit().await?;
                Ok(None)
            }
        }
    }

    async fn send_next(
        &self,
        connection: &mut PgConnection,
        task: &Task,
        job: &Assignment,
    ) -> Stored<()> {
        let (first, left) = (job.next_block, job.blocks - job.next_block);
        if left <= 0 {
            return Ok(());
        }
        // Shards shrink towards the end, so that workers finish together.
        let end = first
            + (left / 6)
                .min(job.shard_blocks)
                .max(job.shard_blocks / 10)
                .clamp(1, left);
        sqlx::query("UPDATE jobs SET next_block = $2 WHERE id = $1")
            .bind(task.job)
            .bind(end)
            .execute(&mut *connection)
            .await?;
        self.send(
            connection,
            &Task {
                step: Step::Shard { first, end },
                ..task.clone()
            },
        )
        .await
    }
}
