//! `dewitt inspect`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use clap::Args;

use super::limits::FileLimitFlags;
use super::local::pair;
use super::{Outcome, files, print};
use crate::dataset::DatasetKind;
use crate::http::DatasetReading;
use crate::ingest::{self, Options};
use crate::report::{TableFormat, dataset_bytes};

const EXAMPLES: &str = "Examples:
  dewitt inspect mortality Deaths_1x1.txt Exposures_1x1.txt
  dewitt inspect portfolio policies.xlsx --option valuation_date=2025-12-31 --rows csv";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Inspect {
    /// mortality, life_table, improvement_scale, market, portfolio or settlements.
    kind: DatasetKind,
    /// Together they make one dataset.
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// An upload's option, such as sheet=Males. May be repeated.
    #[arg(long, env = "DEWITT_OPTION", value_name = "KEY=VALUE", value_parser = pair)]
    option: Vec<(String, String)>,
    /// Prints the parsed rows, as json or csv, in place of the summary.
    #[arg(long, env = "DEWITT_ROWS", value_name = "FORMAT", value_parser = ["json", "csv"])]
    rows: Option<String>,
    #[command(flatten)]
    limits: FileLimitFlags,
}

impl Inspect {
    pub fn perform(self) -> Outcome {
        let options = Options::parse(self.kind, &BTreeMap::from_iter(self.option))?;
        let sources = self
            .files
            .iter()
            .map(|path| files::source(path))
            .collect::<Outcome<Vec<_>>>()?;
        let ingested = ingest::read(self.kind, &sources, &options, &self.limits.limits())?;
        if let Some(format) = self.rows.as_deref().and_then(TableFormat::from_extension) {
            return dataset_bytes(format, ingested.dataset.into())
                .try_for_each(|chunk| print(chunk?));
        }
        print(serde_json::to_string_pretty(&DatasetReading::new(ingested, &sources))? + "\n")
    }
}
