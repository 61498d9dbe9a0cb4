//! `dewitt run`.

use std::collections::BTreeMap;
use std::io::{IsTerminal, stdout};
use std::path::{Path, PathBuf};

use clap::Args;

use super::files::{self, WholeFile, extension};
use super::local::{Engine, Inputs, NamedFiles, pair};
use super::{Outcome, print};
use crate::diagnostics::Faults;
use crate::frame::{self, AnyKind, Finished, JobResult, unpack_batch};
use crate::jobs::{JobRequest, find_kind, random_seed};
use crate::report::{self, TableFormat, table_bytes};

const EXAMPLES: &str = "On a terminal it shows a summary; piped, it prints the result as JSON.

Examples:
  dewitt run capital.json --dataset book=portfolio:policies.csv --output capital.html
  dewitt run fit.json --dataset population=mortality:Deaths_1x1.txt,Exposures_1x1.txt > fit.result.json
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
    /// Writes the result as .json, .xlsx or .html. May be repeated.
    #[arg(long, env = "DEWITT_OUTPUT", value_name = "FILE")]
    output: Vec<PathBuf>,
    /// Writes one table, however large, as .json, .csv or .parquet. May be repeated.
    #[arg(long, env = "DEWITT_TABLE", value_name = "NAME=FILE", value_parser = pair)]
    table: Vec<(String, String)>,
    #[command(flatten)]
    engine: Engine,
}

impl Run {
    pub fn perform(self) -> Outcome {
        self.engine.start()?;
        let text = files::read(if self.request == Path::new("-") {
            Path::new("/dev/stdin")
        } else {
            &self.request
        })?;
        let request = JobRequest::parse(&text, self.engine.limits.max_json_depth.into())?;
        self.check_destinations()?;
        let (kind, inputs) = (find_kind(&request.kind)?, self.inputs(&request)?);
        let run = frame::Run {
            seed: request.seed.unwrap_or_else(random_seed),
            ..Default::default()
        };
        let finished = self.engine.compute(kind, &request.params, &inputs, &run)?;
        let mut json = finished.to_json(&request.kind, run.seed, inputs.provenance)?;
        json.push(b'\n');
        let result = || serde_json::from_slice::<JobResult>(&json);
        for path in &self.output {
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
        self.table
            .iter()
            .try_for_each(|(name, path)| write_table(kind, &finished, &run, name, path.as_ref()))
    }

    /// Before the computing, which a mistyped name would waste.
    fn check_destinations(&self) -> Outcome {
        let outputs = self
            .output
            .iter()
            .map(|path| (path.as_path(), "--output", ["json", "xlsx", "html"]));
        let tables = self
            .table
            .iter()
            .map(|(_, path)| (Path::new(path), "--table", ["json", "csv", "parquet"]));
        for (path, flag, extensions) in outputs.chain(tables) {
            if !extensions.contains(&extension(path).as_str()) {
                return Err(format!(
                    "{flag} {} must end in one of .{}",
                    path.display(),
                    extensions.join(", .")
                )
                .into());
            }
            WholeFile::create(path)?;
        }
        Ok(())
    }

    /// Only the datasets that the request names are read.
    fn inputs(&self, request: &JobRequest) -> Outcome<Inputs> {
        let mut options = BTreeMap::<&str, BTreeMap<String, String>>::new();
        for (stated, value) in &self.option {
            let owners = self.dataset.iter().filter_map(|dataset| {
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
        let mut inputs = Inputs::at(request.valuation_date);
        for reference in request.dataset_references() {
            let name = reference.name.as_str();
            let mut named = self.dataset.iter().filter(|dataset| dataset.name == name);
            let dataset = named.next().ok_or_else(|| Faults::at(&reference.field, format!("there is no dataset {name:?}; give its files with --dataset {name}=KIND:FILE")))?;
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
            for warning in self
                .engine
                .read(
                    &mut inputs,
                    name,
                    dataset.kind,
                    &sources,
                    options.remove(name).unwrap_or_default(),
                )?
                .as_slice()
            {
                eprintln!(
                    "warning: {name}: {}",
                    warning.message.replace(char::is_control, " ")
                );
            }
        }
        Ok(inputs)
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
