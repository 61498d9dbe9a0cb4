//! Work that no request asks for: jobs stranded by an upgrade, and jobs past their keeping.

use std::time::Duration;

use serde::Deserialize;
use serde_json::Value;
use sqlx::AssertSqlSafe;
use uuid::Uuid;

use super::queue::{Task, queue_name};
use super::{Action, Caller, Step, Store, StoreError, Stored, unblock};
use crate::frame::ENGINE_VERSION;
use crate::jobs::find_kind;

fn release_order(version: &str) -> Vec<u64> {
    version
        .split(['.', '-', '+'])
        .take(3)
        .map(|part| part.parse().unwrap_or(0))
        .collect()
}

impl Store {
    /// Notes that a worker of this version is alive, and takes over the unfinished jobs of older versions whose
    /// workers have been gone for `grace`. They start again from their requests, so no shards are mixed.
    pub async fn adopt_stranded_jobs(&self, grace: Duration) -> Stored<usize> {
        let seen = sqlx::query(
            "INSERT INTO engines VALUES ($1, now()) ON CONFLICT (version) DO UPDATE SET seen_at = now()",
        );
        seen.bind(ENGINE_VERSION).execute(&self.pool).await?;
        let stranded = sqlx::query_scalar(
            "SELECT DISTINCT engine_version FROM jobs WHERE status IN ('queued', 'running')
             EXCEPT SELECT version FROM engines WHERE seen_at > now() - make_interval(secs => $1)",
        );
        let versions: Vec<String> = stranded
            .bind(grace.as_secs_f64())
            .fetch_all(&self.pool)
            .await?;
        let mut adopted = 0;
        for version in versions
            .iter()
            .filter(|version| release_order(version) < release_order(ENGINE_VERSION))
        {
            adopted += self.adopt(version).await?;
        }
        Ok(adopted)
    }

    async fn adopt(&self, version: &str) -> Stored<usize> {
        let mut transaction = self.pool.begin().await?;
        let queue = queue_name(version);
        // Tasks before jobs, as everywhere. Left in place, they would count towards the queue's depth for ever.
        if sqlx::query("SELECT 1 FROM pgmq.meta WHERE queue_name = $1")
            .bind(&queue)
            .fetch_optional(&mut *transaction)
            .await?
            .is_some()
        {
            sqlx::query(AssertSqlSafe(format!("DELETE FROM pgmq.q_{queue}")))
                .execute(&mut *transaction)
                .await?;
        }
        let restart = sqlx::query_as(
            "WITH moved AS (
                 UPDATE jobs SET engine_version = $2, status = 'queued', blocks_done = 0, blocks = 1, next_block = 0
                 WHERE engine_version = $1 AND status IN ('queued', 'running') RETURNING id, workspace, waiting_for
             ), removed AS (DELETE FROM job_parts USING moved WHERE owner = moved.id AND part LIKE 'work %')
             SELECT id, workspace FROM moved WHERE waiting_for = '{}' ORDER BY id",
        );
        let jobs: Vec<(Uuid, String)> = restart
            .bind(version)
            .bind(ENGINE_VERSION)
            .fetch_all(&mut *transaction)
            .await?;
        for (job, workspace) in &jobs {
            self.send(
                &mut transaction,
                &Task {
                    workspace: workspace.clone(),
                    job: *job,
                    step: Step::Start,
                },
            )
            .await?;
        }
        transaction.commit().await?;
        Ok(jobs.len())
    }

    /// Copies the headline figures out of a few results that an earlier release stored without them.
    pub async fn fill_headlines(&self) -> Stored<()> {
        #[derive(Deserialize)]
        struct Summarised {
            summary: Value,
        }
        let select = sqlx::query_as(
            "SELECT id, kind FROM jobs WHERE status = 'succeeded' AND headline IS NULL ORDER BY id DESC LIMIT 50",
        );
        let jobs: Vec<(Uuid, String)> = select.fetch_all(&self.pool).await?;
        for (id, kind) in jobs {
            let json = match self.job_result(id).await {
                Err(error) if error.is_passing() => return Err(error),
                // A result that cannot be read gets no figures, and is not tried again.
                other => other.unwrap_or_default(),
            };
            let headline = unblock(move || {
                let known = serde_json::from_slice::<Summarised>(&json)
                    .ok()
                    .zip(find_kind(&kind).ok());
                let figures =
                    known.map(|(result, kind)| kind.description().headline_of(&result.summary));
                Ok(Value::Object(figures.unwrap_or_default()).to_string())
            });
            let update = sqlx::query("UPDATE jobs SET headline = $2::text::json WHERE id = $1");
            update
                .bind(id)
                .bind(headline.await?)
                .execute(&self.pool)
                .await?;
        }
        Ok(())
    }

    /// Deletes a batch of the jobs that finished more than `days` ago and are neither held nor named by another.
    pub async fn expire_jobs(&self, days: u16) -> Stored<()> {
        let old = sqlx::query_as(
            "SELECT id, workspace FROM jobs WHERE NOT held AND finished_at < now() - make_interval(days => $1)
             AND NOT EXISTS (SELECT FROM job_sources WHERE source_id = id) LIMIT 200",
        );
        let old: Vec<(Uuid, String)> = old.bind(i32::from(days)).fetch_all(&self.pool).await?;
        for (id, workspace) in old {
            match self
                .delete_job(&Caller::keyless(&workspace), id, Action::Expire)
                .await
            {
                // Held or deleted in the meantime.
                Ok(()) | Err(StoreError::Conflict(_) | StoreError::NotFound(_)) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }
}
