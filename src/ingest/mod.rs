//! Bytes to a grid of cells, then a grid to a dataset.
//!
//! `grid` knows containers and encodings, `cells` what one cell can say, `table` where a table lies in a grid, and
//! `kinds` what its columns mean. Where a file could be read two ways it is refused, with the option that settles it.

mod cells;
mod containers;
mod grid;
mod kinds;
mod likely_kind;
mod notes;
mod options;
mod preview;
mod reading;
mod settings;
mod source;
mod summary;
mod table;
mod vocabulary;

use bytes::Bytes;

pub use options::Options;
pub use preview::FilePreview;
pub use reading::FileReading;
pub use summary::Summary;

use self::likely_kind::likely_kind;
use self::notes::Notes;
use self::source::Source;
use crate::dataset::{Dataset, DatasetKind};
use crate::diagnostics::{Checked, Faults, Warnings};

const MOST_PREVIEWS: usize = 20;

#[derive(Clone, Debug)]
pub struct SourceFile {
    pub name: String,
    pub bytes: Bytes,
}

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The most bytes that one file may take once it is unzipped or laid out as cells.
    pub unpacked_bytes: u64,
    pub rows: u64,
}

impl Limits {
    pub const DEFAULT: Self = Self {
        unpacked_bytes: 2_000_000_000,
        rows: 20_000_000,
    };

    /// For an upload of this many bytes, which no honest one outgrows.
    pub fn for_size(&self, bytes: usize) -> Self {
        grid::plausible_limits(bytes, self)
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self::DEFAULT
    }
}

#[derive(Debug)]
pub struct Ingested {
    pub dataset: Dataset,
    pub summary: Summary,
    pub warnings: Warnings,
}

pub fn read(
    kind: DatasetKind,
    files: &[SourceFile],
    options: &Options,
    limits: &Limits,
) -> Checked<Ingested> {
    read_with_previews(kind, files, options, limits, &mut Vec::new())
}

/// Leaves in `previews` how each file was read, even where the upload is refused.
pub fn read_with_previews(
    kind: DatasetKind,
    files: &[SourceFile],
    options: &Options,
    limits: &Limits,
    previews: &mut Vec<FilePreview>,
) -> Checked<Ingested> {
    if files.is_empty() {
        return Err(Faults::new("there is no file to read"));
    }
    if kind == DatasetKind::Settings {
        return settings::read(files);
    }
    let mut notes = Notes::default();
    let containers::Unpacked { files, limits } =
        containers::unpack(files, options, limits, &mut notes)?;
    let limits = &limits;
    let sources = files.iter().map(|file| {
        let source = |grid| Source::new(&file.name, grid, options, limits, files.len() > 1);
        let grids = containers::grids(&file.bytes, kind, options, limits)
            .and_then(|grids| {
                grids
                    .into_iter()
                    .map(|grid| grid.arrange(kind, options))
                    .collect::<Result<Vec<_>, _>>()
            })
            .map_err(|fault| fault.in_file(&file.name))?;
        choose_sheet(kind, grids.into_iter().map(source).collect())
    });
    let sources = sources.collect::<Checked<Vec<_>>>()?;
    let has_no_sheet = |source: &Source| source.grid.reading.sheet.is_none();
    if options.sheet.is_some() && sources.iter().all(has_no_sheet) {
        return Err(sources[0].fault(
            None,
            "the option sheet is for workbooks, and this is text; leave it out",
        ));
    }
    let dataset = kinds::read(kind, &sources, &mut notes);
    previews.extend(sources.iter().take(MOST_PREVIEWS).map(FilePreview::of));
    let dataset = dataset.map_err(|faults| with_likely_kind(faults, kind, sources))?;
    let (summary, warnings) = notes.summarise(&dataset);
    if summary.rows > limits.rows {
        return Err(Faults::new(grid::too_many_rows(limits)));
    }
    Ok(Ingested {
        dataset,
        summary,
        warnings,
    })
}

fn with_likely_kind(mut faults: Faults, kind: DatasetKind, sources: Vec<Source>) -> Faults {
    let Some(fault) = faults.listed.first_mut() else {
        return faults;
    };
    let refused = sources
        .into_iter()
        .find(|source| fault.file.as_deref().is_none_or(|file| file == source.name));
    let no_options = Options::default();
    let likely = refused.and_then(|source| {
        // One year of a history, or one of its columns, is a life table.
        let is_cut = kind == DatasetKind::LifeTable
            && !(source.options.filters.is_empty() && source.options.columns.is_empty());
        let plain = Source::new(source.name, source.grid, &no_options, source.limits, false);
        likely_kind(&plain, kind)
            .filter(|likely| *likely != kind && !(is_cut && *likely == DatasetKind::Mortality))
    });
    if let Some(likely) = likely {
        fault.detail += &format!(". The file looks like kind {}", likely.name());
    }
    faults
}

/// The one sheet that holds a table. If none does, the largest: its refusal says the most.
fn choose_sheet(kind: DatasetKind, mut sheets: Vec<Source<'_>>) -> Checked<Source<'_>> {
    if sheets.len() > 1 && sheets.iter().any(|sheet| kinds::holds_table(kind, sheet)) {
        sheets.retain(|sheet| kinds::holds_table(kind, sheet));
        if sheets.len() > 1 {
            let names: Vec<_> = sheets
                .iter()
                .filter_map(|sheet| sheet.grid.reading.sheet.as_deref())
                .collect();
            let detail = format!(
                "several sheets hold a table; choose one with the option sheet: {}",
                names.join(", ")
            );
            return Err(sheets[0].fault(None, detail));
        }
    }
    sheets
        .into_iter()
        .max_by_key(|sheet| sheet.grid.len())
        .ok_or_else(|| Faults::new("the workbook has no sheet"))
}

#[cfg(test)]
mod tests;
