//! `dewitt run`.

use std::collections::BTreeMap;
use std::io::{IsTerminal, stdout};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use serde_json::Value;

use super::destinations::Destinations;
use super::files::{self, WholeFile, extension};
use super::local::{Engine, Inputs, NamedFiles, pair};
use super::{Outcome, print};
use crate::dataset::Dataset;
use crate::diagnostics::{Checked, Faults, Within};
use crate::frame::{self, AnyKind, Finished, JobResult, name_sources, unpack_batch};
use crate::jobs::{DatasetReference, JobRequest, Library, find_kind, random_seed, resolve};
use crate::report::{self, TableFormat, table_bytes};

const EXAMPLES: &str = "On a terminal it shows a summary; piped, it prints the result as JSON.

Examples:
  dewitt run capital.json --dataset book=portfolio:policies.csv --output capital.html
  dewitt run fit.json --dataset population=mortality:Deaths_1x1.txt,Exposures_1x1.txt > fit.result.json
  dewitt run value.json --dataset basis-2026=settings:basis.json --dataset book=portfolio:policies.csv
  dewitt run value.json --dataset book=portfolio:book.xlsx --option book.sheet=2025 --table policies=policies.parquet";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Run {
    /// The job's request; - reads standard input.
    #[arg(value_name = "REQUEST.json")]
    request: PathBuf,
    /// The files of a dataset that the request names. May be repeated.
    #[arg(long, env = "DEWITT_DATASET", value_name = "NAME=KIND:FILE[,FILE]")]
    dataset: Vec<NamedFiles>,
    /// An upload's option for one dataset, such as book.sheet=2025. May be repeated.
    #[arg(long, env = "DEWITT_OPTION", value_name = "NAME.KEY=VALUE", value_parser = pair)]
    option: Vec<(String, String)>,
    #[command(flatten)]
    destinations: Destinations,
    #[command(flatten)]
    engine: Engine,
}

impl Run {
    pub fn perform(self) -> Outcome {
        self.engine.start()?;
        let depth = self.engine.limits.max_json_depth.into();
        let (mut request, mut sources) = (
            JobRequest::parse(&files::request(&self.request)?, depth)?,
            Vec::new(),
        );
        self.destinations.check()?;
        let (kind, mut given) = (find_kind(&request.kind)?, Files::new(&self, &request)?);
        if request.has_references() {
            let resolved = resolve(&request, &mut given, depth)?;
            (request, sources) = (resolved.request, resolved.sources);
        }
        if request.callback_url.is_some() {
            eprintln!("warning: `dewitt run` makes no callback");
        }
        for DatasetReference { field, name } in request.dataset_references() {
            let missing = || name_sources(not_given(&name, "KIND").within(&field), &sources);
            given.read(&name)?.ok_or_else(missing)?;
        }
        let inputs = given.inputs;
        let run = frame::Run {
            seed: request.seed.unwrap_or_else(random_seed),
            ..Default::default()
        };
        let finished = self.engine.compute(kind, &request.params, &inputs, &run);
        let finished = finished.map_err(|error| match error.downcast::<Faults>() {
            Ok(faults) => name_sources(*faults, &sources).into(),
            Err(other) => other,
        })?;
        let mut json = finished.to_json(&request.kind, run.seed, inputs.provenance, sources)?;
        json.push(b'\n');
        let result = || serde_json::from_slice::<JobResult>(&json);
        for path in &self.destinations.output {
            let mut file = WholeFile::create(path)?;
            match extension(path).as_str() {
                "json" => file.write(&json)?,
                "xlsx" => file.write(&report::workbook(&result()?, kind.description())?)?,
                _ => file.write(
                    report::page(
                        &result()?,
                        kind.description(),
                        &finished.charts,
                        request.label.as_deref(),
                    )?
                    .as_bytes(),
                )?,
            }
            file.keep()?;
        }
        match stdout().is_terminal() {
            true => print(report::terminal_summary(&result()?, kind.description()))?,
            false => print(&json)?,
        }
        self.destinations
            .table
            .iter()
            .try_for_each(|(name, path)| write_table(kind, &finished, &run, name, path.as_ref()))
    }
}

/// The files given for `run`. Only the datasets that the request names are read.
struct Files<'a> {
    command: &'a Run,
    options: BTreeMap<&'a str, BTreeMap<String, String>>,
    inputs: Inputs,
}

impl<'a> Files<'a> {
    fn new(command: &'a Run, request: &JobRequest) -> Outcome<Self> {
        let mut options = BTreeMap::<&str, BTreeMap<String, String>>::new();
        for (stated, value) in &command.option {
            let owners = command.dataset.iter().filter_map(|dataset| {
                Some((
                    dataset.name.as_str(),
                    stated.strip_prefix(&dataset.name)?.strip_prefix('.')?,
                ))
            });
            let (name, key) = owners.max_by_key(|(name, _)| name.len()).ok_or_else(|| format!("--option {stated} must start with the name of a --dataset, as in book.sheet=2025"))?;
            options
                .entry(name)
                .or_default()
                .insert(key.to_owned(), value.clone());
        }
        Ok(Self {
            command,
            options,
            inputs: Inputs::at(request.valuation_date),
        })
    }

    /// Reads the dataset unless it is read already. It is `None` if no files are given under the name.
    fn read(&mut self, name: &str) -> Outcome<Option<Arc<Dataset>>> {
        let mut named = self
            .command
            .dataset
            .iter()
            .filter(|dataset| dataset.name == name);
        if let (Some(dataset), None) = (named.next(), self.inputs.get(name)) {
            if named.next().is_some() {
                return Err(
                    format!("--dataset {name} is given twice; join its files with commas").into(),
                );
            }
            let sources = dataset
                .paths
                .iter()
                .map(|path| files::source(path))
                .collect::<Outcome<Vec<_>>>()?;
            let options = self.options.remove(name).unwrap_or_default();
            let warnings = self.command.engine.read(
                &mut self.inputs,
                name,
                dataset.kind,
                &sources,
                options,
            )?;
            for warning in warnings.as_slice() {
                eprintln!(
                    "warning: {name}: {}",
                    warning.message.replace(char::is_control, " ")
                );
            }
        }
        Ok(self.inputs.get(name))
    }
}

fn not_given(name: &str, kind: &str) -> Faults {
    Faults::new(format!(
        "there is no dataset {name:?}; give its files with --dataset {name}={kind}:FILE"
    ))
}

fn no_jobs() -> Faults {
    Faults::new(
        "`dewitt run` keeps no jobs. Use `dewitt submit`, or give an earlier result's file as settings and name it with \"saved\"",
    )
}

impl Library for Files<'_> {
    fn dataset(&mut self, name: &str) -> Checked<Arc<Dataset>> {
        let found = self
            .read(name)
            .map_err(|error| Faults::new(error.to_string()))?;
        found.ok_or_else(|| not_given(name, "settings"))
    }

    fn result_part(&mut self, _: &str, _: &str) -> Checked<Option<Value>> {
        Err(no_jobs().within("from_job"))
    }

    fn request(&mut self, _: &str) -> Checked<Option<JobRequest>> {
        Err(no_jobs())
    }
}

fn write_table(
    kind: &'static dyn AnyKind,
    finished: &Finished,
    run: &frame::Run,
    name: &str,
    path: &Path,
) -> Outcome {
    let format = TableFormat::from_extension(&extension(path)).unwrap_or_default();
    let mut chunks = if let Some(table) = finished
        .tables
        .iter()
        .find(|table| table.name == name)
        .cloned()
    {
        table_bytes(
            format,
            table.columns,
            table.batches.into_iter().map(|batch| unpack_batch(&batch)),
        )
    } else if let Some(table) = finished
        .generated
        .clone()
        .filter(|table| table.name == name)
    {
        let (columns, run) = (table.columns.clone(), run.clone());
        table_bytes(
            format,
            columns,
            (0..table.batches).map(move |batch| kind.generate(&table, &run, batch)),
        )
    } else {
        let names = finished
            .tables
            .iter()
            .map(|table| table.name.as_str())
            .chain(finished.generated.iter().map(|table| table.name.as_str()));
        return Err(format!(
            "the job has no table {name:?}. Its tables: {}",
            names.collect::<Vec<_>>().join(", ")
        )
        .into());
    };
    let mut file = WholeFile::create(path)?;
    chunks.try_for_each(|chunk| file.write(&chunk?))?;
    file.keep()
}
