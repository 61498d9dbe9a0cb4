//! A job computed in this process, on datasets read from files.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use chrono::NaiveDate;
use clap::Args;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde_json::Value;

use super::Outcome;
use super::limits::JobLimitFlags;
use super::worker::Threads;
use crate::dataset::{Dataset, DatasetKind, Datasets};
use crate::diagnostics::Warnings;
use crate::frame::{AnyKind, DatasetProvenance, FileDigest, Finished, Run, complete};
use crate::ingest::{self, Options, SourceFile};

pub fn pair(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=')
        .map(|(name, value)| (name.to_owned(), value.to_owned()))
        .ok_or("it has no '='")
}

/// `NAME=KIND:FILE[,FILE]`.
#[derive(Clone)]
pub struct NamedFiles {
    pub name: String,
    pub kind: DatasetKind,
    pub paths: Vec<PathBuf>,
}

impl std::str::FromStr for NamedFiles {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parts = text
            .split_once('=')
            .and_then(|(name, rest)| Some((name, rest.split_once(':')?)));
        let (name, (kind, paths)) = parts
            .ok_or("its form is NAME=KIND:FILE[,FILE], such as book=portfolio:policies.csv")?;
        let paths = if Path::new(paths).exists() {
            vec![paths.into()]
        } else {
            paths.split(',').map(PathBuf::from).collect()
        };
        Ok(Self {
            name: name.to_owned(),
            kind: kind.parse()?,
            paths,
        })
    }
}

#[derive(Args)]
pub struct Engine {
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    pub limits: JobLimitFlags,
}

/// The datasets of one job, as they are read.
pub struct Inputs {
    datasets: Datasets,
    pub provenance: Vec<DatasetProvenance>,
}

impl Inputs {
    pub fn at(valuation_date: Option<NaiveDate>) -> Self {
        Self {
            datasets: Datasets::default().at(valuation_date),
            provenance: Vec::new(),
        }
    }

    pub fn get(&self, name: &str) -> Option<Arc<Dataset>> {
        self.datasets.get(name)
    }
}

/// It shows only where standard error is a terminal.
pub fn progress_bar() -> Outcome<ProgressBar> {
    let style = ProgressStyle::with_template("{msg:11} {bar:40} {percent:>3}%  {elapsed}")?;
    Ok(ProgressBar::new(1)
        .with_style(style)
        .with_finish(ProgressFinish::AndClear))
}

impl Engine {
    /// Before anything else uses rayon.
    pub fn start(&self) -> Outcome {
        Ok(rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads.count())
            .use_current_thread()
            .build_global()?)
    }

    pub fn read(
        &self,
        inputs: &mut Inputs,
        name: &str,
        kind: DatasetKind,
        files: &[SourceFile],
        options: BTreeMap<String, String>,
    ) -> Outcome<Warnings> {
        let parsed = Options::parse(kind, &options)?;
        let (ingested, files) = rayon::join(
            || ingest::read(kind, files, &parsed, &self.limits.files.limits()),
            || {
                files
                    .iter()
                    .map(|file| FileDigest::of(&file.name, &file.bytes))
                    .collect()
            },
        );
        let ingested = ingested?;
        inputs.datasets.insert(name, ingested.dataset);
        inputs
            .datasets
            .note_warnings(name, ingested.warnings.clone());
        inputs.provenance.push(DatasetProvenance {
            reference: name.to_owned(),
            name: name.to_owned(),
            id: None,
            version: None,
            kind,
            options,
            files,
        });
        Ok(ingested.warnings)
    }

    /// With a progress bar, where standard error is a terminal.
    pub fn compute(
        &self,
        kind: &dyn AnyKind,
        params: &Value,
        inputs: &Inputs,
        run: &Run,
    ) -> Outcome<Finished> {
        self.limits
            .limits()
            .admit(kind.check(params, &inputs.datasets)?, || {
                kind.advice(params)
            })?;
        let bar = progress_bar()?;
        bar.set_message("Planning");
        let job = kind.plan(params, &inputs.datasets, run)?;
        bar.set_length(0);
        bar.set_message("Simulating");
        let on_round = |blocks: usize| bar.inc_length(blocks as u64);
        Ok(complete(job, run, &on_round, &|| bar.inc(1))?)
    }
}
