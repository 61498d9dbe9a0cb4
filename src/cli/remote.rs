//! `dewitt upload`, `submit`, `jobs` and `fetch`, which call a running service.

use std::io::{IsTerminal, stdout};
use std::path::{Path, PathBuf};

use chrono::{DateTime, Utc};
use clap::Args;
use clap::builder::BoolishValueParser;
use serde::Deserialize;
use serde_json::Value;
use url::form_urlencoded::Serializer;

use super::client::{Client, segment};
use super::destinations::Destinations;
use super::files::{self, WholeFile, extension};
use super::local::{pair, progress_bar};
use super::{Outcome, print};
use crate::dataset::DatasetKind;
use crate::diagnostics::Warnings;
use crate::frame::JobResult;
use crate::jobs::find_kind;
use crate::report::{aligned, leading_figure, printable, terminal_summary};
use crate::store::{JobError, Status};

#[derive(Args)]
#[command(next_help_heading = "Service")]
struct ServiceFlags {
    /// The service's address.
    #[arg(long, env = "DEWITT_URL", default_value = "http://127.0.0.1:8080")]
    url: String,
    /// An API key. Also read from DEWITT_API_KEY. Prefer a variable, since any user of a machine can read a flag.
    #[arg(long, env = "DEWITT_KEY", hide_env_values = true)]
    key: Option<String>,
}

impl ServiceFlags {
    fn client(&self) -> Outcome<Client> {
        Ok(Client::new(&self.url)?.with_key(self.key.clone().filter(|key| !key.is_empty())))
    }
}

/// The fields of a job that the commands show.
#[derive(Deserialize)]
struct Job {
    id: String,
    kind: String,
    label: Option<String>,
    status: Status,
    progress: Progress,
    created_at: DateTime<Utc>,
    error: Option<JobError>,
    #[serde(default)]
    waiting_for: Vec<String>,
    #[serde(default)]
    headline: Value,
}

#[derive(Deserialize)]
struct Progress {
    done: u64,
    total: u64,
}

impl Job {
    fn state(&self) -> &'static str {
        if self.waiting_for.is_empty() {
            self.status.name()
        } else {
            "waiting"
        }
    }

    /// Its leading figure, its error, or how far it has got.
    fn remark(&self) -> Option<String> {
        match self.status {
            Status::Succeeded => {
                leading_figure(&self.headline, find_kind(&self.kind).ok()?.description())
            }
            Status::Running => Some(format!(
                "{}%",
                100 * self.progress.done / self.progress.total.max(1)
            )),
            Status::Queued => self.waiting_for.first().map(|id| format!("for {id}")),
            Status::Failed | Status::Cancelled => {
                Some(self.error.as_ref()?.detail.chars().take(80).collect())
            }
        }
    }
}

#[derive(Args)]
#[command(after_help = "It prints the dataset's id.

Examples:
  dewitt upload portfolio policies.xlsx --name book --option valuation_date=2025-12-31
  dewitt upload mortality Deaths_1x1.txt Exposures_1x1.txt --name population
  dewitt upload settings basis-2026.json")]
pub struct Upload {
    /// The kind of dataset, such as portfolio, mortality, market or settings.
    kind: DatasetKind,
    /// The files that together make one dataset.
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The name by which requests refer to it. The default is the first file's, without its extension.
    #[arg(long, env = "DEWITT_NAME")]
    name: Option<String>,
    /// An upload's option, such as sheet=Males. May be repeated.
    #[arg(long, env = "DEWITT_OPTION", value_name = "KEY=VALUE", value_parser = pair)]
    option: Vec<(String, String)>,
    #[command(flatten)]
    service: ServiceFlags,
}

impl Upload {
    pub fn perform(self) -> Outcome {
        #[derive(Deserialize)]
        struct Uploaded {
            id: String,
            version: i32,
            summary: Size,
            warnings: Warnings,
        }
        #[derive(Deserialize)]
        struct Size {
            rows: u64,
        }
        if self.option.iter().any(|(name, _)| name == "dry_run") {
            return Err("`dewitt inspect` shows how files are read, and stores nothing".into());
        }
        let sources = self
            .files
            .iter()
            .map(|path| files::source(path))
            .collect::<Outcome<Vec<_>>>()?;
        let files: Vec<(&str, &[u8])> = sources
            .iter()
            .map(|file| (file.name.as_str(), &file.bytes[..]))
            .collect();
        let stem = self
            .files
            .first()
            .and_then(|path| path.file_stem())
            .unwrap_or_default();
        let name = self
            .name
            .unwrap_or_else(|| stem.to_string_lossy().into_owned());
        let reply = self
            .service
            .client()?
            .upload(self.kind, &name, &self.option, &files)?;
        let Uploaded {
            id,
            version,
            summary,
            warnings,
        } = serde_json::from_slice(&reply)?;
        eprintln!(
            "{name:?} is at version {version}, with {} rows.",
            summary.rows
        );
        for warning in warnings.as_slice() {
            eprintln!("warning: {}", printable(&warning.message));
        }
        print(id + "\n")
    }
}

#[derive(Args)]
#[command(
    after_help = "It prints the job's id. With --wait it prints the headline figures and warnings instead, and exits with 1
unless the job succeeds. Ctrl-C leaves the job running.

Examples:
  dewitt submit capital.json --wait --output capital.html
  MARKET=$(dewitt submit calibration.json)"
)]
pub struct Submit {
    /// The job's request; - reads standard input.
    #[arg(value_name = "REQUEST.json")]
    request: PathBuf,
    /// Waits for the job to end, with a progress bar on a terminal. --output and --table imply it.
    #[arg(long, env = "DEWITT_WAIT", value_parser = BoolishValueParser::new())]
    wait: bool,
    #[command(flatten)]
    destinations: Destinations,
    #[command(flatten)]
    service: ServiceFlags,
}

impl Submit {
    pub fn perform(self) -> Outcome {
        self.destinations.check()?;
        let client = self.service.client()?;
        let job: Job = serde_json::from_slice(&client.submit(&files::request(&self.request)?)?)?;
        if !self.wait && self.destinations.is_empty() {
            return print(job.id + "\n");
        }
        eprintln!("The job is {}.", job.id);
        let path = succeeded(&client, &job.id)?;
        print(summary(&client.get(&format!("{path}/result"))?)?)?;
        save(&client, &path, &self.destinations)
    }
}

/// Waits for the job to end, and gives its path if it has succeeded.
fn succeeded(client: &Client, id: &str) -> Outcome<String> {
    let (path, bar) = (format!("/v1/jobs/{}", segment(id)), progress_bar()?);
    loop {
        let job: Job = serde_json::from_slice(
            &client.get_within(&path, if bar.is_hidden() { 30 } else { 1 })?,
        )?;
        match (job.status, &job.error) {
            (Status::Succeeded, _) => return Ok(path),
            (_, Some(error)) => return Err(format!("the job {id} failed: {}", error.detail).into()),
            (status, _) if status.is_final() => {
                return Err(format!("the job {id} was cancelled").into());
            }
            _ => {
                bar.set_message(job.state());
                bar.set_length(job.progress.total);
                bar.set_position(job.progress.done);
            }
        }
    }
}

fn summary(json: &[u8]) -> Outcome<String> {
    let result: JobResult = serde_json::from_slice(json)?;
    Ok(terminal_summary(
        &result,
        find_kind(&result.provenance.kind)?.description(),
    ))
}

fn save(client: &Client, job: &str, destinations: &Destinations) -> Outcome {
    let outputs = destinations.output.iter().map(|file| {
        let route = match extension(file).as_str() {
            "json" => "result",
            "xlsx" => "workbook",
            _ => "report",
        };
        (route.to_owned(), file.as_path())
    });
    let tables = destinations.table.iter().map(|(name, file)| {
        (
            format!(
                "tables/{}?format={}",
                segment(name),
                extension(file.as_ref())
            ),
            Path::new(file),
        )
    });
    for (route, path) in outputs.chain(tables) {
        let file = WholeFile::create(path)?;
        client.download(&format!("{job}/{route}"), &mut file.handle()?)?;
        file.keep()?;
    }
    Ok(())
}

#[derive(Args)]
#[command(
    after_help = "It waits for a job that is unfinished. With no --output or --table it shows a summary on a terminal, and
prints the result as JSON when piped.

Example:
  dewitt fetch $JOB --output capital.html --output capital.xlsx --table risk=risk.csv"
)]
pub struct Fetch {
    /// The job's id.
    id: String,
    #[command(flatten)]
    destinations: Destinations,
    #[command(flatten)]
    service: ServiceFlags,
}

impl Fetch {
    pub fn perform(self) -> Outcome {
        self.destinations.check()?;
        let client = self.service.client()?;
        let path = succeeded(&client, &self.id)?;
        if !self.destinations.is_empty() {
            return save(&client, &path, &self.destinations);
        }
        let json = client.get(&format!("{path}/result"))?;
        match stdout().is_terminal() {
            true => print(summary(&json)?),
            false => print([&json[..], b"\n"].concat()),
        }
    }
}

#[derive(Args)]
pub struct Jobs {
    /// Lists only jobs in this status: queued, running, succeeded, failed or cancelled.
    #[arg(long, env = "DEWITT_STATUS")]
    status: Option<String>,
    /// Lists only jobs of this kind.
    #[arg(long, env = "DEWITT_KIND")]
    kind: Option<String>,
    /// Lists only jobs with this whole label.
    #[arg(long, env = "DEWITT_LABEL")]
    label: Option<String>,
    /// The most jobs to list, up to 1000.
    #[arg(long, env = "DEWITT_LIMIT", value_name = "N", default_value_t = 20)]
    limit: u16,
    /// Prints the list as the service gives it.
    #[arg(long, env = "DEWITT_JSON", value_parser = BoolishValueParser::new())]
    json: bool,
    #[command(flatten)]
    service: ServiceFlags,
}

impl Jobs {
    pub fn perform(self) -> Outcome {
        #[derive(Deserialize)]
        struct Page {
            items: Vec<Job>,
            next: Option<String>,
        }
        let filters = [
            ("status", self.status),
            ("kind", self.kind),
            ("label", self.label),
            ("limit", Some(self.limit.to_string())),
        ];
        let stated = filters
            .into_iter()
            .filter_map(|(name, value)| Some((name, value?)));
        let query = Serializer::new(String::new()).extend_pairs(stated).finish();
        let json = self.service.client()?.get(&format!("/v1/jobs?{query}"))?;
        if self.json {
            return print([&json[..], b"\n"].concat());
        }
        let Page { items, next } = serde_json::from_slice(&json)?;
        let column = |title: &str, cell: fn(&Job) -> String| {
            let cells = items.iter().map(|job| printable(&cell(job)));
            (false, [title.to_owned()].into_iter().chain(cells).collect())
        };
        print(aligned(&[
            column("Job", |job| job.id.clone()),
            column("Submitted (UTC)", |job| {
                job.created_at.format("%Y-%m-%d %H:%M").to_string()
            }),
            column("Kind", |job| job.kind.clone()),
            column("Status", |job| job.state().to_owned()),
            column("Label", |job| job.label.clone().unwrap_or_default()),
            column("", |job| job.remark().unwrap_or_default()),
        ]))?;
        if next.is_some() {
            eprintln!("There are older jobs too; raise --limit to see them.");
        }
        Ok(())
    }
}
