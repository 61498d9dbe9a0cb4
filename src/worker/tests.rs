use serde_json::{Value, json};

use super::*;
use crate::dataset::Datasets;
use crate::diagnostics::Checked;
use crate::frame::{Batch, Cost, Description, Generated, KindSchemas, Run};
use crate::jobs::{JobRequest, find_kind};
use crate::store::embedded::Cluster;
use crate::store::{Caller, Prepared, QueueLimits, Status, StoreSettings, Submission, Submitted};

/// A valuation that panics when asked for its policy table.
struct Brittle;

fn valuation() -> &'static dyn AnyKind {
    find_kind("valuation").unwrap()
}

impl AnyKind for Brittle {
    fn plan(&self, params: &Value, datasets: &Datasets, run: &Run) -> Checked<Arc<dyn PlannedJob>> {
        assert!(params["policy_table"] != true, "a planted fault");
        valuation().plan(params, datasets, run)
    }

    fn description(&self) -> &'static Description {
        valuation().description()
    }

    fn schemas(&self) -> KindSchemas {
        valuation().schemas()
    }

    fn check_shape(&self, params: &Value) -> Checked<()> {
        valuation().check_shape(params)
    }

    fn check(&self, params: &Value, datasets: &Datasets) -> Checked<Cost> {
        valuation().check(params, datasets)
    }

    fn decode_plan(&self, bytes: &[u8]) -> Checked<Arc<dyn PlannedJob>> {
        valuation().decode_plan(bytes)
    }

    fn generate(&self, table: &Generated, run: &Run, batch: usize) -> Checked<Batch> {
        valuation().generate(table, run, batch)
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_task_that_panics_fails_its_job_and_the_worker_goes_on() {
    let folder = tempfile::tempdir().unwrap();
    let cluster = Cluster::start(folder.path()).await.unwrap();
    let (store, stop) = (
        Store::open(cluster.address(), StoreSettings::DEFAULT)
            .await
            .unwrap(),
        CancellationToken::new(),
    );
    let working = tokio::spawn(run(
        store.clone(),
        WorkerSettings {
            threads: 1,
            lease_seconds: 10,
            keep_days: None,
            kinds: &[&Brittle],
        },
        stop.clone(),
    ));
    for (panics, status) in [(true, Status::Failed), (false, Status::Succeeded)] {
        let params = json!({
            "portfolio": {"policies": [{"product": "whole_life", "age": 40, "benefit": 1000}]},
            "mortality": {"all": {"makeham": {"a": 0.00022, "b": 2.7e-6, "c": 1.124}}},
            "curve": {"flat": 0.05},
            "policy_table": panics,
        });
        let submission = Submission::new(
            JobRequest {
                kind: "valuation".into(),
                label: None,
                valuation_date: None,
                seed: None,
                callback_url: None,
                params,
            },
            None,
        )
        .unwrap();
        let Ok(Submitted::Accepted(mut job)) = store
            .submit(
                &Caller::keyless("life"),
                &submission,
                &Prepared::default(),
                QueueLimits {
                    unfinished: 10,
                    waiting: 0,
                },
            )
            .await
        else {
            panic!("refused")
        };
        while !job.status.is_final() {
            store.signals.watch(job.id).changed().await;
            *job = store.job("life", job.id).await.unwrap();
        }
        assert_eq!(
            (
                job.status,
                job.error
                    .is_some_and(|error| error.detail.contains("a planted fault"))
            ),
            (status, panics)
        );
    }
    stop.cancel();
    working.await.unwrap();
    cluster.stop().await;
}
