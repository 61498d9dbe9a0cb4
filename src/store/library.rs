//! Checks a request against one workspace: what its references stand for, and which versions of datasets it reads.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use sqlx::types::Json;
use tokio::runtime::Handle;
use tokio::sync::Semaphore;
use uuid::Uuid;

use super::datasets::stored_id;
use super::{Packed, Status, Store, StoreError, Stored, unblock};
use crate::dataset::Dataset;
use crate::diagnostics::{Checked, Faults, Within};
use crate::frame::{Cost, DatasetProvenance, JobLimits, ValueSource, name_sources, parse_json};
use crate::jobs::{JobRequest, Library, find_kind, part_at, rename_datasets, resolve};

/// One request may name this many jobs.
const MOST_JOBS: usize = 250;
/// A result is the service's own, so only the parser's limit holds for it.
const RESULT_DEPTH: usize = 120;

/// A check holds one thread of the blocking pool while it waits for another, so checks must never hold them all.
static TURNS: Semaphore = Semaphore::const_new(64);

/// The limits that a request is checked against. They are kept with a job that waits, as a worker has none of its own.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Terms {
    pub job: JobLimits,
    pub json_depth: usize,
}

/// A request that has passed every check that can be made yet.
#[derive(Default)]
pub struct Prepared {
    pub datasets: Vec<DatasetProvenance>,
    pub sources: Vec<ValueSource>,
    /// The jobs that it names and that are unfinished.
    pub waiting_for: Vec<Uuid>,
    /// The estimate is 0 while the request waits.
    pub estimate: Cost,
    /// All the jobs that it names.
    pub(super) jobs: Vec<Uuid>,
    /// The seed that the request states or takes from another.
    pub(super) seed: Option<u64>,
    /// The request with values in place of its references, if it has any and waits for none.
    pub(super) resolved: Option<Packed>,
    /// The terms on which a request that waits is to be checked.
    pub(super) terms: Option<Terms>,
}

impl Store {
    /// A name in `pinned` keeps that version, and any other means its newest.
    pub async fn prepare(
        &self,
        workspace: &str,
        request: &Arc<JobRequest>,
        pinned: &[DatasetProvenance],
        terms: Terms,
    ) -> Stored<Checked<Prepared>> {
        let mut library = Workspace {
            store: self.clone(),
            name: workspace.to_owned(),
            runtime: Handle::current(),
            versions: pinned
                .iter()
                .map(|dataset| (dataset.reference.clone(), dataset.clone()))
                .collect(),
            used: Vec::new(),
            jobs: BTreeSet::new(),
            unfinished: BTreeSet::new(),
            last_result: None,
            failure: None,
        };
        let (request, turn) = (Arc::clone(request), TURNS.acquire().await);
        unblock(move || {
            let _turn = turn;
            let outcome = library.prepare(&request, terms);
            library.failure.map_or(Ok(outcome), Err)
        })
        .await
    }
}

/// One workspace as one request sees it. It is for the blocking pool.
struct Workspace {
    store: Store,
    name: String,
    runtime: Handle,
    /// The version that each reference was found to mean, so that an upload meanwhile changes nothing.
    versions: BTreeMap<String, DatasetProvenance>,
    used: Vec<DatasetProvenance>,
    jobs: BTreeSet<Uuid>,
    unfinished: BTreeSet<Uuid>,
    /// References to one job tend to come together, and a result can be large.
    last_result: Option<(Uuid, Value)>,
    /// An error of the database, which is no fault of the request.
    failure: Option<StoreError>,
}

/// A job that has succeeded, with the datasets that it read.
type Source = (Uuid, Vec<DatasetProvenance>);

impl Workspace {
    fn prepare(&mut self, stated: &JobRequest, terms: Terms) -> Checked<Prepared> {
        let resolved = match stated.has_references() {
            true => Some(resolve(stated, self, terms.json_depth)?),
            false => None,
        };
        let (request, sources) = resolved.as_ref().map_or((stated, &[][..]), |resolved| {
            (&resolved.request, &resolved.sources)
        });
        let mut missing = Faults::default();
        for reference in request.dataset_references() {
            missing.add(
                self.take(&reference.name)
                    .within(&reference.field)
                    .err()
                    .unwrap_or_default(),
            );
        }
        name_sources(missing, sources).into_result()?;
        let mut prepared = Prepared {
            datasets: self.used.clone(),
            sources: sources.to_vec(),
            waiting_for: self.unfinished.iter().copied().collect(),
            jobs: self.jobs.iter().copied().collect(),
            seed: request.seed,
            ..Prepared::default()
        };
        if !prepared.waiting_for.is_empty() {
            prepared.terms = Some(terms);
            return Ok(prepared);
        }
        let datasets = self.runtime.block_on(self.store.job_datasets(&self.used));
        let datasets = self
            .found(datasets)
            .within("params")?
            .at(request.valuation_date);
        let kind = find_kind(&request.kind)?;
        let cost = kind.check(&request.params, &datasets);
        prepared.estimate = terms.job.admit(
            cost.map_err(|faults| name_sources(faults, sources))?,
            || kind.advice(&request.params),
        )?;
        if resolved.is_some() {
            let json =
                serde_json::to_vec(request).map_err(|error| Faults::new(error.to_string()))?;
            prepared.resolved = Some(Packed::new(&json));
        }
        Ok(prepared)
    }

    /// What is not there is the request's fault. Any other error is kept for the caller.
    fn found<T>(&mut self, outcome: Stored<T>) -> Checked<T> {
        outcome.map_err(|error| {
            let faults = Faults::new(error.to_string());
            if !matches!(error, StoreError::NotFound(_)) {
                self.failure = Some(error);
            }
            faults
        })
    }

    fn version(&mut self, reference: &str) -> Stored<DatasetProvenance> {
        Ok(match self.versions.entry(reference.to_owned()) {
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(place) => {
                let dataset = self
                    .runtime
                    .block_on(self.store.dataset(&self.name, reference))?;
                place.insert(dataset.provenance(reference)).clone()
            }
        })
    }

    /// Notes that the job reads the dataset.
    fn take(&mut self, reference: &str) -> Checked<DatasetProvenance> {
        let version = self.version(reference).map_err(|error| match error {
            StoreError::NotFound(detail) => {
                StoreError::NotFound(format!("{detail}; GET /v1/datasets lists them"))
            }
            other => other,
        });
        let version = self.found(version)?;
        if !self.used.contains(&version) {
            self.used.push(version.clone());
        }
        Ok(version)
    }

    /// It is `None` while the job is unfinished.
    fn source(&mut self, job: &str) -> Checked<Option<Source>> {
        let missing = || Faults::new(format!("there is no job {job:?}; GET /v1/jobs lists them"));
        let id: Uuid = job.parse().map_err(|_| missing())?;
        if self.jobs.insert(id) && self.jobs.len() > MOST_JOBS {
            return Err(Faults::new(format!(
                "the request names more than {MOST_JOBS} jobs, which is the limit"
            )));
        }
        let select =
            sqlx::query_as("SELECT status, datasets FROM jobs WHERE id = $1 AND workspace = $2");
        let row = self.runtime.block_on(
            select
                .bind(id)
                .bind(&self.name)
                .fetch_optional(&self.store.pool),
        );
        let row: Option<(Status, Json<Vec<DatasetProvenance>>)> =
            self.found(row.map_err(StoreError::from))?;
        match row.ok_or_else(missing)? {
            (Status::Succeeded, Json(datasets)) => Ok(Some((id, datasets))),
            (status, _) if status.is_final() => Err(Faults::new(without_result(id, status))),
            _ => {
                self.unfinished.insert(id);
                Ok(None)
            }
        }
    }

    /// Gives a dataset by its id where its name has come to mean another version than the one that a job `read`.
    fn keep_versions(&mut self, value: &mut Value, read: &[DatasetProvenance]) {
        rename_datasets(value, &mut |name| {
            let then = read.iter().find(|dataset| dataset.reference == name)?;
            let now = self.version(name);
            let is_same = self.found(now).is_ok_and(|now| now.id == then.id);
            then.id.clone().filter(|_| !is_same)
        });
    }
}

/// Why a job that failed or was cancelled cannot be built on.
pub(super) fn without_result(id: Uuid, status: Status) -> String {
    let ending = if status == Status::Cancelled {
        "was cancelled"
    } else {
        "failed"
    };
    format!("the job {id}, which this request builds on, {ending}")
}

impl Library for Workspace {
    fn dataset(&mut self, reference: &str) -> Checked<Arc<Dataset>> {
        let id = stored_id(&self.take(reference)?);
        let rows = id.and_then(|id| self.runtime.block_on(self.store.dataset_rows(id)));
        self.found(rows)
    }

    fn result_part(&mut self, job: &str, path: &str) -> Checked<Option<Value>> {
        let Some((id, read)) = self.source(job).within("from_job")? else {
            return Ok(None);
        };
        let result = match self.last_result.take() {
            Some((known, result)) if known == id => result,
            _ => {
                let json = self.runtime.block_on(self.store.job_result(id));
                parse_json(&self.found(json).within("from_job")?, RESULT_DEPTH)?
            }
        };
        let mut part = part_at(&result, path).cloned().map_err(|mut faults| {
            for fault in &mut faults.listed {
                fault
                    .detail
                    .insert_str(0, &format!("in the result of the job {id} at {path}: "));
            }
            faults
        })?;
        self.last_result = Some((id, result));
        self.keep_versions(&mut part, &read);
        Ok(Some(part))
    }

    fn request(&mut self, job: &str) -> Checked<Option<JobRequest>> {
        let Some((id, read)) = self.source(job)? else {
            return Ok(None);
        };
        let found = self.runtime.block_on(async {
            let seed = self.store.job(&self.name, id).await?.seed as u64;
            Ok(JobRequest {
                seed: Some(seed),
                ..self.store.resolved_request(id).await?
            })
        });
        let mut request = self.found(found)?;
        self.keep_versions(&mut request.params, &read);
        Ok(Some(request))
    }
}
