//! Files that commands read and write. An error names its file.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::Outcome;
use crate::ingest::SourceFile;

pub fn read(path: &Path) -> Outcome<Vec<u8>> {
    Ok(std::fs::read(path).map_err(|error| format!("{}: {error}", path.display()))?)
}

/// A request's text. `-` stands for standard input.
pub fn request(path: &Path) -> Outcome<Vec<u8>> {
    read(if path == Path::new("-") {
        Path::new("/dev/stdin")
    } else {
        path
    })
}

pub fn source(path: &Path) -> Outcome<SourceFile> {
    Ok(SourceFile {
        name: path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned(),
        bytes: read(path)?.into(),
    })
}

pub fn extension(path: &Path) -> String {
    path.extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase()
}

/// A file that appears whole or not at all, readable by its owner alone. Making it early proves that it can be written.
pub struct WholeFile {
    path: PathBuf,
    temporary: NamedTempFile,
}

impl WholeFile {
    pub fn create(path: &Path) -> Outcome<Self> {
        let folder = path
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        let temporary = tempfile::Builder::new()
            .prefix(".dewitt-")
            .tempfile_in(folder);
        Ok(Self {
            path: path.to_owned(),
            temporary: temporary.map_err(|error| {
                format!("{} cannot be written: {}", path.display(), error.kind())
            })?,
        })
    }

    pub fn handle(&self) -> Outcome<File> {
        Ok(self.temporary.as_file().try_clone()?)
    }

    pub fn write(&mut self, bytes: &[u8]) -> Outcome {
        Ok(self
            .temporary
            .write_all(bytes)
            .map_err(|error| format!("{}: {error}", self.path.display()))?)
    }

    pub fn keep(self) -> Outcome {
        let kept = self
            .temporary
            .as_file()
            .sync_all()
            .and_then(|()| Ok(self.temporary.persist(&self.path)?));
        Ok(kept
            .map(drop)
            .map_err(|error| format!("{}: {error}", self.path.display()))?)
    }
}
