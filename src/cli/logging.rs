//! Logs go to standard error, as text or as JSON.

use std::io::{IsTerminal, stderr};

use clap::{Args, ValueEnum};
use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use super::Outcome;

#[derive(Args)]
#[command(next_help_heading = "Logs")]
pub struct Logging {
    /// The form of the log: lines for people, or one JSON object a line.
    #[arg(long, env = "DEWITT_LOG_FORMAT", global = true, default_value = "text")]
    log_format: Format,
    /// The detail of the log: off, error, warn, info, or debug, which adds a line for every GET.
    #[arg(long, env = "DEWITT_LOG_LEVEL", global = true, default_value = "info")]
    log_level: LevelFilter,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
}

impl Logging {
    pub fn start(&self) -> Outcome {
        // Dependencies stay silent: the database driver's warnings can quote parts of its URL.
        let logs = tracing_subscriber::registry()
            .with(Targets::new().with_target("dewitt", self.log_level));
        let lines = tracing_subscriber::fmt::layer()
            .with_writer(stderr)
            .with_target(false);
        match self.log_format {
            Format::Text => logs
                .with(lines.with_ansi(stderr().is_terminal()))
                .try_init()?,
            Format::Json => logs
                .with(lines.json().flatten_event(true).with_span_list(false))
                .try_init()?,
        }
        Ok(())
    }
}
