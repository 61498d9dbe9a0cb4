//! `dewitt inspect`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use clap::Args;

use super::limits::FileLimitFlags;
use super::local::pair;
use super::{Outcome, files, print};
use crate::dataset::DatasetKind;
use crate::http::DatasetReading;
use crate::ingest::{self, FilePreview, Options};
use crate::report::{TableFormat, dataset_bytes};

const EXAMPLES: &str = "Examples:
  dewitt inspect mortality Deaths_1x1.txt Exposures_1x1.txt
  dewitt inspect portfolio policies.xlsx --option valuation_date=2025-12-31 --rows csv";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Inspect {
    /// The kind of dataset: mortality, life_table, improvement_scale, market, portfolio, settlements, cash_flows, holdings or settings.
    kind: DatasetKind,
    /// The files that together make one dataset.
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
        let mut stated = BTreeMap::from_iter(self.option);
        // Nothing is ever stored, so an upload's options serve as they are.
        stated.remove("dry_run");
        let options = Options::parse(self.kind, &stated)?;
        let sources = self
            .files
            .iter()
            .map(|path| files::source(path))
            .collect::<Outcome<Vec<_>>>()?;
        let mut previews = Vec::new();
        let ingested = ingest::read_with_previews(
            self.kind,
            &sources,
            &options,
            &self.limits.limits(),
            &mut previews,
        )
        .map_err(|faults| {
            let is_refused = |preview: &&FilePreview| {
                faults
                    .listed
                    .iter()
                    .any(|fault| fault.file.as_ref() == Some(&preview.file))
            };
            let shown: String = previews
                .iter()
                .filter(is_refused)
                .map(|preview| format!("\n\n{preview}"))
                .collect();
            format!("{faults}{shown}")
        })?;
        if let Some(format) = self.rows.as_deref().and_then(TableFormat::from_extension) {
            return dataset_bytes(format, ingested.dataset.into())
                .try_for_each(|chunk| print(chunk?));
        }
        print(
            serde_json::to_string_pretty(&DatasetReading::new(ingested, &sources, previews)?)?
                + "\n",
        )
    }
}
