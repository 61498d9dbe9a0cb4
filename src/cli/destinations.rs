//! The files that `run`, `submit` and `fetch` write a result to.

use std::path::{Path, PathBuf};

use clap::Args;

use super::Outcome;
use super::files::{WholeFile, extension};
use super::local::pair;

#[derive(Args)]
pub struct Destinations {
    /// Writes the result as .json, its workbook as .xlsx or its report as .html. May be repeated.
    #[arg(long, env = "DEWITT_OUTPUT", value_name = "FILE")]
    pub output: Vec<PathBuf>,
    /// Writes one table, however large, as .json, .csv or .parquet. May be repeated.
    #[arg(long, env = "DEWITT_TABLE", value_name = "NAME=FILE", value_parser = pair)]
    pub table: Vec<(String, String)>,
}

impl Destinations {
    pub fn is_empty(&self) -> bool {
        self.output.is_empty() && self.table.is_empty()
    }

    /// It is for before the computing, which a mistyped name would waste.
    pub fn check(&self) -> Outcome {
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
}
