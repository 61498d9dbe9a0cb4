//! Commands and settings.

mod authorities;
mod backup;
mod callbacks;
mod client;
mod database;
mod demo;
mod destinations;
mod files;
mod inspect;
mod keys;
mod limits;
mod local;
mod logging;
mod remote;
mod run;
mod serve;
mod verify;
mod worker;

use std::io::{ErrorKind, Write};
use std::process::ExitCode;
use std::time::Duration;

use clap::{CommandFactory, Parser, Subcommand};
use tokio::signal::unix::{SignalKind, signal};
use tokio_util::sync::CancellationToken;

/// A failure is only ever shown to a person.
type Outcome<T = ()> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

const EXAMPLES: &str = "Examples:
  dewitt demo                                  see it work on synthetic data
  dewitt serve                                 the API and the dashboard on http://127.0.0.1:8080
  dewitt inspect portfolio policies.xlsx       see how a file is read
  dewitt run capital.json --dataset book=portfolio:policies.xlsx --output capital.html";

/// A valuation service for life insurers.
#[derive(Parser)]
#[command(name = "dewitt", version, after_help = EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    logging: logging::Logging,
}

#[derive(Subcommand)]
enum Command {
    /// The API, the dashboard and a worker. Applies migrations.
    Serve(serve::Serve),
    /// A worker alone. Any number, on any machines, share one database.
    Worker(worker::Worker),
    /// One job, with no database and no server.
    Run(run::Run),
    /// Serves, loads the built-in examples and runs the three main jobs.
    Demo(demo::Demo),
    /// Uploads files to a service as one dataset.
    Upload(remote::Upload),
    /// Submits a job to a service.
    Submit(remote::Submit),
    /// Lists a service's jobs, newest first.
    Jobs(remote::Jobs),
    /// Gets a job's result, tables, workbook or report from a service.
    Fetch(remote::Fetch),
    /// Shows how files are read, with no server.
    Inspect(inspect::Inspect),
    /// Runs a stored result's provenance again and compares the figures.
    Verify(verify::Verify),
    /// API keys.
    Keys(keys::Keys),
    /// Applies migrations.
    Migrate(database::Database),
    /// Writes the embedded database to one file, also while it serves.
    Backup(backup::Archive),
    /// Fills a new data folder from a backup.
    Restore(backup::Archive),
    /// Prints the OpenAPI document.
    Openapi,
    /// Prints a shell's completion script.
    Completions { shell: clap_complete::Shell },
}

pub fn main() -> ExitCode {
    let Arguments { command, logging } = Arguments::parse();
    _ = crate::http::cryptography().install_default();
    match logging.start().and_then(|()| command.perform()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error)
            if error
                .downcast_ref::<std::io::Error>()
                .is_some_and(|error| error.kind() == ErrorKind::BrokenPipe) =>
        {
            ExitCode::FAILURE
        }
        Err(error) => {
            // A message may quote a file, whose escape codes a terminal would obey.
            eprintln!(
                "error: {}",
                error.to_string().replace(
                    |character: char| character.is_control() && character != '\n',
                    " "
                )
            );
            ExitCode::FAILURE
        }
    }
}

impl Command {
    fn perform(self) -> Outcome {
        match self {
            Self::Serve(serve) => on_runtime(serve.perform()),
            Self::Worker(worker) => on_runtime(worker.perform()),
            Self::Run(run) => run.perform(),
            Self::Demo(demo) => on_runtime(demo.perform()),
            Self::Upload(upload) => upload.perform(),
            Self::Submit(submit) => submit.perform(),
            Self::Jobs(jobs) => jobs.perform(),
            Self::Fetch(fetch) => fetch.perform(),
            Self::Inspect(inspect) => inspect.perform(),
            Self::Verify(verify) => verify.perform(),
            Self::Keys(keys) => on_runtime(keys.perform()),
            Self::Migrate(database) => {
                on_runtime(database.briefly(async |_| print("the database is up to date\n")))
            }
            Self::Backup(archive) => on_runtime(archive.back_up()),
            Self::Restore(archive) => on_runtime(archive.restore()),
            Self::Openapi => print(crate::http::document()),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Arguments::command(), "dewitt", &mut script);
                print(script)
            }
        }
    }
}

fn on_runtime(command: impl Future<Output = Outcome>) -> Outcome {
    let runtime = tokio::runtime::Runtime::new()?;
    let outcome = runtime.block_on(command);
    // Whatever still computes has been handed back.
    runtime.shutdown_timeout(Duration::from_millis(200));
    outcome
}

/// Cancelled by SIGTERM or Ctrl-C.
fn stop_signal() -> Outcome<CancellationToken> {
    let (mut terminate, mut interrupt, stop) = (
        signal(SignalKind::terminate())?,
        signal(SignalKind::interrupt())?,
        CancellationToken::new(),
    );
    let raised = stop.clone();
    tokio::spawn(async move {
        tokio::select! { _ = terminate.recv() => {}, _ = interrupt.recv() => {} }
        tracing::info!("stopping");
        raised.cancel();
    });
    Ok(stop)
}

/// Unlike `println!`, it does not panic on a closed pipe.
fn print(bytes: impl AsRef<[u8]>) -> Outcome {
    let mut output = std::io::stdout().lock();
    output.write_all(bytes.as_ref())?;
    Ok(output.flush()?)
}

/// The service takes it from no flag, since any user of a machine can read a command line.
fn environment_key() -> Option<String> {
    std::env::var("DEWITT_API_KEY")
        .ok()
        .map(|key| key.trim().to_owned())
        .filter(|key| !key.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_flag_has_its_variable() {
        fn check(command: &clap::Command) {
            for argument in command.get_arguments() {
                if let Some(flag) = argument.get_long() {
                    let variable = format!("DEWITT_{}", flag.to_uppercase().replace('-', "_"));
                    assert_eq!(argument.get_env(), Some(variable.as_ref()));
                }
            }
            command.get_subcommands().for_each(check);
        }
        check(&Arguments::command());
        Arguments::command().debug_assert();
    }
}
