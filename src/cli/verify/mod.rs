//! `dewitt verify`.

mod difference;

use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::Value;

use self::difference::Differences;
use super::client::{Client, segment};
use super::local::{Engine, Inputs, NamedFiles};
use super::{Outcome, files, print};
use crate::dataset::DatasetKind;
use crate::frame::{DatasetProvenance, ENGINE_VERSION, FileDigest, JobResult, Run};
use crate::ingest::SourceFile;
use crate::jobs::find_kind;

const EXAMPLES: &str = "It exits with 0 only if every hash matches and every figure is identical.

Examples:
  dewitt verify capital.result.json year-end-files/
  DEWITT_API_KEY=... dewitt verify capital.result.json --url https://dewitt.example.com";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Verify {
    /// The result to verify, as `run` or the service gave it.
    #[arg(value_name = "RESULT.json")]
    result: PathBuf,
    /// The data files, or folders of them. They are known by their hashes, whatever their names.
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The data files, as `run` takes them. It may be repeated.
    #[arg(long, env = "DEWITT_DATASET", value_name = "NAME=KIND:FILE[,FILE]")]
    dataset: Vec<NamedFiles>,
    /// A service to fetch the original files from. A read-only key in DEWITT_API_KEY is enough.
    #[arg(long, env = "DEWITT_URL")]
    url: Option<String>,
    #[command(flatten)]
    engine: Engine,
}

impl Verify {
    pub fn perform(self) -> Outcome {
        self.engine.start()?;
        let stored = serde_json::from_slice::<JobResult>(&files::read(&self.result)?);
        let stored = stored
            .map_err(|error| format!("{} is not a job's result: {error}", self.result.display()))?;
        let (provenance, candidates) = (&stored.provenance, self.candidates()?);
        let mut inputs = Inputs::at(provenance.valuation_date);
        // The params hold the values that saved settings gave.
        let data = provenance
            .datasets
            .iter()
            .filter(|dataset| dataset.kind != DatasetKind::Settings);
        for dataset in data {
            let sources = (0..dataset.files.len())
                .map(|number| self.original(dataset, number, &candidates))
                .collect::<Outcome<Vec<_>>>()?;
            self.engine.read(
                &mut inputs,
                &dataset.reference,
                dataset.kind,
                &sources,
                dataset.options.clone(),
            )?;
            print(format!(
                "The dataset {:?} has the recorded hashes.\n",
                dataset.name
            ))?;
        }
        if provenance.engine_version != ENGINE_VERSION {
            print(format!(
                "The result is from dewitt {:?} and this is {ENGINE_VERSION}; figures are promised identical within a version.\n",
                provenance.engine_version
            ))?;
        }
        let run = Run {
            seed: provenance.seed,
            ..Run::default()
        };
        let finished = self.engine.compute(
            find_kind(&provenance.kind)?,
            &provenance.params,
            &inputs,
            &run,
        )?;
        let fresh: JobResult = serde_json::from_slice(&finished.to_json(
            &provenance.kind,
            run.seed,
            Vec::new(),
            Vec::new(),
        )?)?;
        let mut differences = Differences::default();
        differences.compare("summary", &stored.summary, &fresh.summary);
        differences.compare(
            "tables",
            &Value::Object(stored.tables),
            &Value::Object(fresh.tables),
        );
        for download in &stored.downloads {
            print(format!(
                "The table {:?} is a download, so the result has none of it to compare.\n",
                download.name
            ))?;
        }
        print(differences.verdict()? + "\n")
    }

    fn candidates(&self) -> Outcome<Vec<PathBuf>> {
        let mut paths: Vec<PathBuf> = self
            .dataset
            .iter()
            .flat_map(|dataset| dataset.paths.clone())
            .collect();
        for path in &self.files {
            match std::fs::metadata(path)
                .map_err(|error| format!("{}: {error}", path.display()))?
                .is_dir()
            {
                true => paths.extend(std::fs::read_dir(path)?.flatten().map(|entry| entry.path())),
                false => paths.push(path.clone()),
            }
        }
        Ok(paths)
    }

    /// Under its recorded name, which can say what a file holds.
    fn original(
        &self,
        dataset: &DatasetProvenance,
        number: usize,
        candidates: &[PathBuf],
    ) -> Outcome<SourceFile> {
        let wanted = &dataset.files[number];
        let source = |bytes: Vec<u8>| {
            (FileDigest::of(&wanted.name, &bytes) == *wanted).then(|| SourceFile {
                name: wanted.name.clone(),
                bytes: bytes.into(),
            })
        };
        for path in candidates.iter().filter(|path| {
            path.metadata()
                .is_ok_and(|file| file.is_file() && file.len() == wanted.bytes)
        }) {
            if let Some(found) = source(files::read(path)?) {
                return Ok(found);
            }
        }
        let what = format!(
            "{:?} of the dataset {:?} (SHA-256 {})",
            wanted.name, dataset.name, wanted.sha256
        );
        if let Some(url) = &self.url {
            let reference = dataset.id.as_ref().unwrap_or(&dataset.name);
            let reference = segment(reference);
            let path = format!("/v1/datasets/{reference}/files/{number}");
            return Ok(source(Client::new(url)?.get(&path)?)
                .ok_or_else(|| format!("the service's file has another hash than {what}"))?);
        }
        Err(match candidates
            .iter()
            .find(|path| path.file_name() == Path::new(&wanted.name).file_name())
        {
            Some(path) => format!("{} has another hash than {what}", path.display()),
            None => format!(
                "no file given has the hash of {what}. Name it, its folder or a service's --url"
            ),
        }
        .into())
    }
}
