//! The service's figures in Prometheus's text format.

use std::time::Duration;

use axum::http::{Method, StatusCode};
use metrics_exporter_prometheus::{PrometheusBuilder, PrometheusRecorder};

use crate::jobs::KINDS;
use crate::store::{Statistics, Status, TASK_BUCKETS};

/// Upper bounds, in seconds.
const REQUEST_BUCKETS: [f64; 9] = [0.001, 0.005, 0.01, 0.05, 0.1, 0.5, 1.0, 5.0, 30.0];
const REQUEST_TIMES: &str = "dewitt_http_request_duration_seconds";

/// The times of the requests that this process has answered.
pub struct RequestTimes(PrometheusRecorder);

impl Default for RequestTimes {
    fn default() -> Self {
        let recorder = PrometheusBuilder::new()
            .set_buckets(&REQUEST_BUCKETS)
            .unwrap_or_default()
            .build_recorder();
        metrics::with_local_recorder(&recorder, || {
            metrics::describe_histogram!(REQUEST_TIMES, "Time until a reply's headers.")
        });
        Self(recorder)
    }
}

impl RequestTimes {
    pub fn record(&self, method: &Method, route: &str, status: StatusCode, took: Duration) {
        // A client can make up methods without end.
        let method = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"]
            .into_iter()
            .find(|known| method == known)
            .unwrap_or("other");
        metrics::with_local_recorder(&self.0, || {
            metrics::histogram!(REQUEST_TIMES, "method" => method, "route" => route.to_owned(), "status" => status.as_str().to_owned()).record(took);
        });
    }

    /// Folds the samples into their buckets, where nobody scrapes.
    pub async fn keep_up(&self) {
        loop {
            tokio::time::sleep(Duration::from_secs(5)).await;
            self.0.handle().run_upkeep();
        }
    }

    pub fn render(&self) -> String {
        self.0.handle().render()
    }
}

/// The figures that the database keeps for all processes. They come as totals, which the recorder cannot take.
pub fn render_statistics(statistics: &Statistics) -> String {
    let heading = |name: &str, form: &str, help: &str| {
        format!("# HELP {name} {help}\n# TYPE {name} {form}\n")
    };
    let mut text = heading("dewitt_queue_depth", "gauge", "Tasks that no worker holds.");
    text += &format!("dewitt_queue_depth {}\n", statistics.waiting_tasks);
    text += &heading(
        "dewitt_queue_oldest_age_seconds",
        "gauge",
        "Age of the oldest task that no worker holds.",
    );
    text += &format!(
        "dewitt_queue_oldest_age_seconds {}\n",
        statistics.oldest_task
    );
    text += &heading("dewitt_jobs", "gauge", "Stored jobs by kind and status.");
    for kind in KINDS.iter().map(|kind| kind.description().name) {
        for status in Status::ALL.map(Status::name) {
            let count = statistics
                .jobs
                .iter()
                .find(|row| row.0 == kind && row.1 == status)
                .map_or(0, |row| row.2);
            text += &format!("dewitt_jobs{{kind=\"{kind}\",status=\"{status}\"}} {count}\n");
        }
    }
    let name = "dewitt_task_duration_seconds";
    text += &heading(
        name,
        "histogram",
        "Time of a job's start, of each shard and of its finish, on all workers.",
    );
    for buckets in statistics
        .task_times
        .chunk_by(|one, next| (&one.0, &one.1) == (&next.0, &next.1))
    {
        let labels = format!("kind=\"{}\",step=\"{}\"", buckets[0].0, buckets[0].1);
        let up_to = |bound: f64| {
            buckets
                .iter()
                .filter(|bucket| bucket.2 <= bound)
                .map(|bucket| bucket.3)
                .sum::<i64>()
        };
        for bound in TASK_BUCKETS {
            text += &format!(
                "{name}_bucket{{{labels},le=\"{}\"}} {}\n",
                bound.to_string().replace("inf", "+Inf"),
                up_to(bound)
            );
        }
        let seconds: f64 = buckets.iter().map(|bucket| bucket.4).sum();
        text += &format!(
            "{name}_sum{{{labels}}} {seconds}\n{name}_count{{{labels}}} {}\n",
            up_to(f64::INFINITY)
        );
    }
    text
}
