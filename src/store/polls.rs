//! Reads of single jobs that arrive together share one query, so the database's work grows slower than the polls.
//!
//! A query starts only after its readers have asked, so none is given a state older than its request.

use sqlx::PgPool;
use tokio::sync::{mpsc, oneshot};
use uuid::Uuid;

use super::Job;
use super::jobs::job_columns;

const LARGEST_BATCH: usize = 64;

#[derive(Clone)]
pub(super) struct Polls(mpsc::UnboundedSender<Poll>);

struct Poll {
    workspace: String,
    id: Uuid,
    answer: oneshot::Sender<Job>,
}

#[derive(sqlx::FromRow)]
struct Found {
    workspace: String,
    #[sqlx(flatten)]
    job: Job,
}

impl Polls {
    pub fn start(pool: PgPool) -> Self {
        let (sender, mut receiver) = mpsc::unbounded_channel();
        tokio::spawn(async move {
            let mut polls = Vec::new();
            while receiver.recv_many(&mut polls, LARGEST_BATCH).await > 0 {
                if answer(&pool, &mut polls).await.is_err() {
                    // Those who came in the meantime need not wait for a second failure.
                    polls.clear();
                    while receiver.try_recv().is_ok() {}
                }
            }
        });
        Self(sender)
    }

    /// `None` where there is no such job or the query failed. A query of the caller's own tells which.
    pub async fn job(&self, workspace: &str, id: Uuid) -> Option<Job> {
        let (answer, answered) = oneshot::channel();
        self.0
            .send(Poll {
                workspace: workspace.to_owned(),
                id,
                answer,
            })
            .ok()?;
        answered.await.ok()
    }
}

async fn answer(pool: &PgPool, polls: &mut Vec<Poll>) -> sqlx::Result<()> {
    let ids: Vec<Uuid> = polls.iter().map(|poll| poll.id).collect();
    // The subquery hides the list's length from the planner, which then keeps one plan instead of making one for each call.
    let select = concat!(
        "SELECT workspace, ",
        job_columns!(),
        " FROM jobs WHERE id = ANY((SELECT $1::uuid[])::uuid[])"
    );
    let found: Vec<Found> = sqlx::query_as(select).bind(ids).fetch_all(pool).await?;
    for poll in polls.drain(..) {
        if let Some(own) = found
            .iter()
            .find(|found| found.job.id == poll.id && found.workspace == poll.workspace)
        {
            _ = poll.answer.send(own.job.clone());
        }
    }
    Ok(())
}
