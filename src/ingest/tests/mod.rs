//! Every file here is synthetic: it has a publisher's layout and made-up figures.

mod advice;
mod containers;
mod market;
mod mortality;
mod order;
mod properties;
mod records;
mod rivals;
mod saving;
mod siblings;
mod tables;
mod writers;

use super::{Ingested, Limits, Options, SourceFile};
use crate::dataset::{Dataset, DatasetKind};

type Stated<'a> = &'a [(&'a str, &'a str)];

fn read_files(
    kind: DatasetKind,
    files: &[(&str, &[u8])],
    stated: Stated,
    limits: &Limits,
) -> Result<Ingested, String> {
    let files = files.iter().map(|(name, bytes)| SourceFile {
        name: (*name).to_owned(),
        bytes: bytes.to_vec().into(),
    });
    let stated = stated
        .iter()
        .map(|&(name, value)| (name.to_owned(), value.to_owned()));
    Options::parse(kind, &stated.collect())
        .and_then(|options| super::read(kind, &files.collect::<Vec<_>>(), &options, limits))
        .map_err(|faults| faults.to_string())
}

fn try_read(kind: DatasetKind, file: impl AsRef<[u8]>, stated: Stated) -> Result<Ingested, String> {
    read_files(
        kind,
        &[("file.csv", file.as_ref())],
        stated,
        &Limits::DEFAULT,
    )
}

#[track_caller]
fn read(kind: DatasetKind, file: impl AsRef<[u8]>, stated: Stated) -> Ingested {
    try_read(kind, file, stated).unwrap()
}

/// `file` gives the same rows as the plain text `clean`.
#[track_caller]
fn assert_reads_as(kind: DatasetKind, file: impl AsRef<[u8]>, stated: Stated, clean: &str) {
    let expected: Dataset = read(kind, clean, &[]).dataset;
    assert_eq!(read(kind, file, stated).dataset, expected);
}

#[track_caller]
fn assert_refused(kind: DatasetKind, file: impl AsRef<[u8]>, stated: Stated, cause: &str) {
    let message = try_read(kind, file, stated)
        .map(|read| read.dataset)
        .unwrap_err();
    assert!(message.contains(cause), "{message}");
}
