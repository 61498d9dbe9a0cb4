//! The end of a job, and what follows from it in the same transaction: its callback, and the jobs that wait for it.
//!
//! A submission holds a share of its sources' rows. So a source that ends either sees the job that waits for it, or is
//! seen by that job to have ended. Rows are locked in the order of their ids, which puts a source before its dependents.

use std::collections::VecDeque;

use sqlx::PgConnection;
use sqlx::types::Json;
use uuid::Uuid;

use super::jobs::job_columns;
use super::library::without_result;
use super::queue::Task;
use super::{Job, JobError, Status, Step, Store, Stored, callbacks};
use crate::diagnostics::Faults;
use crate::frame::ENGINE_VERSION;

#[derive(sqlx::FromRow)]
struct Ended {
    #[sqlx(flatten)]
    job: Job,
    is_named: bool,
}

/// Gives the job its final status, and tells whether other jobs name it.
async fn close(
    connection: &mut PgConnection,
    id: Uuid,
    status: Status,
    error: Option<&JobError>,
) -> Stored<bool> {
    let update = sqlx::query_as(concat!(
        "WITH removed AS (DELETE FROM job_parts WHERE owner = $1 AND part LIKE 'work %')
         UPDATE jobs SET status = $2, error = $3, finished_at = clock_timestamp(), waiting_for = '{}',
                blocks_done = CASE WHEN $2 = 'succeeded' THEN blocks ELSE blocks_done END
         WHERE id = $1 RETURNING EXISTS (SELECT FROM job_sources WHERE source_id = $1) AS is_named, ",
        job_columns!()
    ));
    let update = update.bind(id).bind(status).bind(error.map(Json));
    let Ended { job, is_named } = update.fetch_one(&mut *connection).await?;
    callbacks::enqueue(connection, &job).await?;
    Ok(is_named)
}

/// Locks the jobs that wait for `source`, and gives each with its workspace.
async fn lock_waiting(connection: &mut PgConnection, source: Uuid) -> Stored<Vec<(Uuid, String)>> {
    let select = sqlx::query_as(
        "SELECT id, workspace FROM jobs WHERE id IN (SELECT job_id FROM job_sources WHERE source_id = $1)
         AND $1 = ANY(waiting_for) AND finished_at IS NULL ORDER BY id FOR NO KEY UPDATE",
    );
    Ok(select.bind(source).fetch_all(connection).await?)
}

/// Fails every job that waits for `source`, however indirectly. Each names the job that it waited for.
async fn fail_dependents(
    connection: &mut PgConnection,
    source: Uuid,
    status: Status,
) -> Stored<()> {
    // Taken one generation at a time, the locks would not be in order.
    let lock_all = sqlx::query(
        "WITH RECURSIVE dependents (id) AS (
             SELECT job_id FROM job_sources WHERE source_id = $1
             UNION SELECT job_id FROM job_sources JOIN dependents ON source_id = dependents.id
         ) SELECT FROM jobs WHERE id IN (SELECT id FROM dependents) ORDER BY id FOR NO KEY UPDATE",
    );
    lock_all.bind(source).execute(&mut *connection).await?;
    let mut ended = VecDeque::from([(source, status)]);
    while let Some((source, status)) = ended.pop_front() {
        let error = JobError::from(Faults::new(without_result(source, status)));
        for (id, _) in lock_waiting(connection, source).await? {
            if close(connection, id, Status::Failed, Some(&error)).await? {
                ended.push_back((id, Status::Failed));
            }
        }
    }
    Ok(())
}

impl Store {
    /// Gives a locked, unfinished job its final status, and removes its plan and shards.
    pub(super) async fn end_job(
        &self,
        connection: &mut PgConnection,
        id: Uuid,
        status: Status,
        error: Option<&JobError>,
    ) -> Stored<()> {
        match close(connection, id, status, error).await? {
            true => self.pass_on(connection, id, status).await,
            false => Ok(()),
        }
    }

    /// Starts the jobs that waited for `source` and for no other, or fails all that wait for it.
    async fn pass_on(
        &self,
        connection: &mut PgConnection,
        source: Uuid,
        status: Status,
    ) -> Stored<()> {
        if status != Status::Succeeded {
            return fail_dependents(connection, source, status).await;
        }
        for (job, workspace) in lock_waiting(connection, source).await? {
            // The task goes to this version's queue, whichever version accepted the job.
            let update = sqlx::query_scalar(
                "UPDATE jobs SET waiting_for = array_remove(waiting_for, $2), engine_version = $3 WHERE id = $1
                 RETURNING waiting_for = '{}'",
            );
            let is_free: bool = update
                .bind(job)
                .bind(source)
                .bind(ENGINE_VERSION)
                .fetch_one(&mut *connection)
                .await?;
            if is_free {
                self.send(
                    connection,
                    &Task {
                        workspace,
                        job,
                        step: Step::Start,
                    },
                )
                .await?;
            }
        }
        Ok(())
    }

    /// Acts on the end of any source that a process of release 0.1.0 ended, which knows nothing of waiting.
    pub async fn pass_on_missed_endings(&self) -> Stored<()> {
        let select = sqlx::query_as(
            "SELECT id, status FROM jobs WHERE finished_at IS NOT NULL
             AND id IN (SELECT unnest(waiting_for) FROM jobs WHERE waiting_for <> '{}' AND finished_at IS NULL)",
        );
        let ended: Vec<(Uuid, Status)> = select.fetch_all(&self.pool).await?;
        for (source, status) in ended {
            let mut transaction = self.pool.begin().await?;
            self.pass_on(&mut transaction, source, status).await?;
            transaction.commit().await?;
        }
        Ok(())
    }
}
