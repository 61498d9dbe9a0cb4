//! Posts ended jobs to their callbacks' URLs. It shares no slot and no lock with the jobs, so a receiver delays none.

mod hosts;
mod signature;

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use chrono::Utc;
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;
use ureq::Agent;
use ureq::http::Request;
use ureq::tls::TlsConfig;

pub use self::hosts::{CallbackHost, listed_address};
pub use self::signature::CallbackSecret;
use super::attempt::persist;
use crate::store::{Delivery, Store};

/// A receiver has this long to answer.
const TIMEOUT: Duration = Duration::from_secs(10);
/// If a process dies during an attempt, the next is made this long after that one began.
const LEASE: Duration = Duration::from_secs(15);
const LONGEST_PAUSE: Duration = Duration::from_secs(3_600);
const GIVEN_UP_AFTER: Duration = Duration::from_secs(86_400);
const MOST_AT_ONCE: usize = 32;
/// One slow receiver can hold only so many of the attempts under way.
const MOST_A_RECEIVER: usize = 4;

/// What sends callbacks.
pub struct Courier {
    pub hosts: Vec<CallbackHost>,
    secret: CallbackSecret,
    agent: Agent,
}

impl Courier {
    pub fn new(hosts: Vec<CallbackHost>, secret: CallbackSecret, tls: TlsConfig) -> Self {
        let config = Agent::config_builder()
            .http_status_as_error(false)
            .max_redirects(0)
            .proxy(None)
            .timeout_global(Some(TIMEOUT))
            .max_idle_connections(0)
            .user_agent("dewitt")
            .tls_config(tls);
        Self {
            hosts,
            secret,
            agent: config.build().into(),
        }
    }

    /// Delivers until `stop`. An attempt that is under way then is made again after its lease.
    pub async fn run(self, store: Store, stop: CancellationToken) {
        stop.run_until_cancelled(Arc::new(self).deliver_all(store))
            .await;
    }

    async fn deliver_all(self: Arc<Self>, store: Store) {
        let (mut attempts, mut receivers) = (JoinSet::new(), HashMap::new());
        loop {
            while attempts.len() < MOST_AT_ONCE {
                let is_busy = |receiver: &&String| {
                    receivers.values().filter(|other| other == receiver).count() >= MOST_A_RECEIVER
                };
                let busy: Vec<String> = receivers.values().filter(is_busy).cloned().collect();
                // While the database is away there is nothing to take.
                let Ok(Some(delivery)) = store.take_delivery(&busy, LEASE).await else {
                    break;
                };
                let receiver = delivery.receiver.clone();
                let attempt = attempts.spawn(Arc::clone(&self).attempt(store.clone(), delivery));
                receivers.insert(attempt.id(), receiver);
            }
            tokio::select! {
                Some(ended) = attempts.join_next_with_id() => {
                    receivers.remove(&ended.map_or_else(|error| error.id(), |(id, ())| id));
                }
                () = store.signals.callback_sent() => {}
            }
        }
    }

    async fn attempt(self: Arc<Self>, store: Store, delivery: Delivery) {
        let sent = delivery.clone();
        let outcome = tokio::task::spawn_blocking(move || self.post(&sent)).await;
        let error = outcome.unwrap_or_else(|panic| Err(panic.to_string())).err();
        let (job, attempt, pause) = (
            delivery.job_id,
            delivery.attempts,
            pause_after(delivery.attempts, delivery.age),
        );
        match (&error, pause) {
            (None, _) => tracing::info!(%job, attempt, "the callback was delivered"),
            (Some(error), Some(_)) => {
                tracing::info!(%job, attempt, %error, "the callback will be tried again")
            }
            (Some(error), None) => {
                tracing::warn!(%job, attempt, %error, "the callback is given up")
            }
        }
        if let Err(error) = persist(|| store.end_delivery(&delivery, error.as_deref(), pause)).await
        {
            tracing::error!(%job, %error, "the callback's attempt cannot be recorded");
        }
    }

    /// The reply's body is never read, and an error quotes nothing of the reply but its status.
    fn post(&self, delivery: &Delivery) -> Result<(), String> {
        // The list may have changed since the job was accepted.
        let address = listed_address(&delivery.url, &self.hosts)?;
        let (id, timestamp) = (
            format!("msg_{}", delivery.job_id.simple()),
            Utc::now().timestamp(),
        );
        let request = Request::post(address)
            .header("content-type", "application/json")
            .header(
                "webhook-signature",
                self.secret.sign(&id, timestamp, &delivery.body),
            )
            .header("webhook-id", id)
            .header("webhook-timestamp", timestamp)
            .body(delivery.body.as_bytes());
        match self.agent.run(request.map_err(|error| error.to_string())?) {
            Ok(reply) if reply.status().is_success() => Ok(()),
            Ok(reply) if reply.status().is_redirection() => Err(format!(
                "the receiver answered {}, and redirects are not followed",
                reply.status()
            )),
            Ok(reply) => Err(format!("the receiver answered {}", reply.status())),
            Err(ureq::Error::Timeout(_)) => Err(format!(
                "the receiver did not answer within {} seconds",
                TIMEOUT.as_secs()
            )),
            Err(ureq::Error::Protocol(_)) => Err("the receiver's answer is not HTTP".to_owned()),
            Err(error) => Err(format!("the receiver cannot be reached: {error}")),
        }
    }
}

/// The pause doubles from a second up to an hour. There is none once a day has passed since the job ended.
fn pause_after(attempt: i32, age_in_seconds: f64) -> Option<Duration> {
    let doubled = Duration::from_secs(1 << (attempt - 1).clamp(0, 30));
    // A service that was down for that day has not tried for it.
    let is_over = age_in_seconds >= GIVEN_UP_AFTER.as_secs_f64() && doubled >= LONGEST_PAUSE;
    (!is_over).then(|| doubled.min(LONGEST_PAUSE))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pauses_grow_and_attempts_go_on_for_a_day() {
        let (mut age, mut pauses) = (0.0, Vec::new());
        while let Some(pause) = pause_after(pauses.len() as i32 + 1, age) {
            age += pause.as_secs_f64();
            pauses.push(pause.as_secs());
        }
        assert_eq!(pauses[..4], [1, 2, 4, 8]);
        assert!(pauses.is_sorted() && (86_400.0..90_000.0).contains(&age));
        assert_eq!(pause_after(1, 200_000.0), Some(Duration::from_secs(1)));
    }
}
