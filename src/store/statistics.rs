//! Figures of the whole service, for `/metrics`.

use std::time::Duration;

use sqlx::PgConnection;

use super::queue::QUEUE;
use super::{Step, Store, Stored};

/// Upper bounds, in seconds.
pub const TASK_BUCKETS: [f64; 9] = [0.01, 0.1, 0.25, 0.5, 1.0, 2.5, 10.0, 60.0, f64::INFINITY];

pub struct Statistics {
    /// The number of tasks that no worker holds, and the age of the oldest in seconds.
    pub waiting_tasks: i64,
    pub oldest_task: f64,
    /// Each entry is a kind, a status and a count.
    pub jobs: Vec<(String, String, i64)>,
    /// Each entry is a kind, a step, a bucket's upper bound, and the count and seconds in that bucket alone. They are
    /// sorted.
    pub task_times: Vec<(String, String, f64, i64, f64)>,
}

pub(super) async fn record_task(
    connection: &mut PgConnection,
    kind: &str,
    step: Step,
    took: Duration,
) -> Stored<()> {
    let seconds = took.as_secs_f64();
    let add = sqlx::query(
        "INSERT INTO task_times AS t VALUES ($1, $2, $3, 1, $4)
         ON CONFLICT (kind, step, up_to) DO UPDATE SET count = t.count + 1, seconds = t.seconds + $4",
    );
    let bucket = TASK_BUCKETS.into_iter().find(|bound| seconds <= *bound);
    add.bind(kind)
        .bind(step.name())
        .bind(bucket)
        .bind(seconds)
        .execute(connection)
        .await?;
    Ok(())
}

impl Store {
    pub async fn statistics(&self) -> Stored<Statistics> {
        let waiting = format!(
            "SELECT count(*), coalesce(extract(epoch FROM clock_timestamp() - min(enqueued_at)), 0)::float8
             FROM pgmq.q_{} WHERE vt <= clock_timestamp()",
            *QUEUE
        );
        let (waiting_tasks, oldest_task) = sqlx::query_as(sqlx::AssertSqlSafe(waiting))
            .fetch_one(&self.pool)
            .await?;
        Ok(Statistics {
            waiting_tasks,
            oldest_task,
            jobs: sqlx::query_as(
                "SELECT kind, status, count(*) FROM jobs GROUP BY 1, 2 ORDER BY 1, 2",
            )
            .fetch_all(&self.pool)
            .await?,
            task_times: sqlx::query_as(
                "SELECT kind, step, up_to, count, seconds FROM task_times ORDER BY 1, 2, 3",
            )
            .fetch_all(&self.pool)
            .await?,
        })
    }
}
