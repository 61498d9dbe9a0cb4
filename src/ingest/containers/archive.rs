//! Takes the files out of gzip and zip archives, within one limit for the whole upload.

use std::io::{Cursor, Read};

use flate2::read::MultiGzDecoder;
use zip::ZipArchive;

use crate::diagnostics::{Checked, Faults};
use crate::ingest::cells::{compact, matches_any};
use crate::ingest::grid::{Unreadable, plausible_limits, too_large};
use crate::ingest::notes::Notes;
use crate::ingest::{Limits, Options, SourceFile};

const GZIP: &[u8] = b"\x1f\x8b";
const ZIP: &[u8] = b"PK\x03\x04";
const MOST_FILES: usize = 1000;
/// A zip of gzipped files is two deep.
const DEEPEST: usize = 2;

/// The plain files of an upload, and the limits under which to read them.
pub struct Unpacked {
    pub files: Vec<SourceFile>,
    /// How far a file may grow is measured from the upload's size, and not again from what came out of it.
    pub limits: Limits,
}

pub fn unpack(
    files: &[SourceFile],
    options: &Options,
    limits: &Limits,
    notes: &mut Notes,
) -> Checked<Unpacked> {
    let wanted = options.file.as_deref();
    let plausible = plausible_limits(files.iter().map(|file| file.bytes.len()).sum(), limits);
    let mut unpacker = Unpacker {
        wanted,
        bytes_left: plausible.unpacked_bytes,
        has_zip: false,
        files: Vec::new(),
        notes,
    };
    for file in files {
        unpacker.add(file.clone(), 0)?;
    }
    if wanted.is_some() && !unpacker.has_zip {
        return Err(Faults::new(
            "the option file chooses among the files of a zip archive, and the upload has none; leave it out",
        ));
    }
    Ok(Unpacked {
        files: unpacker.files,
        limits: plausible,
    })
}

/// The size that an archive states is never trusted.
fn inflate(packed: impl Read, most: u64) -> Result<Vec<u8>, Unreadable> {
    let mut bytes = Vec::new();
    (packed.take(most + 1).read_to_end(&mut bytes))
        .map_err(|error| format!("the archive is damaged or cut short: {error}"))?;
    match bytes.len() as u64 > most {
        true => Err(too_large()),
        false => Ok(bytes),
    }
}

struct Unpacker<'a> {
    /// The option `file`.
    wanted: Option<&'a str>,
    bytes_left: u64,
    has_zip: bool,
    files: Vec<SourceFile>,
    notes: &'a mut Notes,
}

impl Unpacker<'_> {
    fn add(&mut self, file: SourceFile, depth: usize) -> Checked<()> {
        let fault = |detail: &str| Faults::in_file(&file.name, None, detail);
        let (is_gzip, archive) = (file.bytes.starts_with(GZIP), zip_of_files(&file.bytes));
        if (is_gzip || archive.is_some()) && depth == DEEPEST {
            return Err(fault(
                "archives lie within archives; send the files inside them",
            ));
        }
        if let Some(archive) = archive {
            return self.add_zip(&file.name, archive, depth);
        }
        if is_gzip {
            let name = file.name.strip_suffix(".gz").unwrap_or(&file.name);
            let inner = self.inflate(name, MultiGzDecoder::new(&file.bytes[..]))?;
            return self.add(inner, depth + 1);
        }
        if file.bytes.get(257..262) == Some(b"ustar") && file.bytes[..257].contains(&0) {
            return Err(fault(
                "this is a tar archive; send the files inside it, or a zip of them",
            ));
        }
        if self.files.len() == MOST_FILES {
            return Err(fault(&format!("the upload has over {MOST_FILES} files")));
        }
        self.files.push(file);
        Ok(())
    }

    fn add_zip(
        &mut self,
        name: &str,
        mut archive: ZipArchive<Cursor<&[u8]>>,
        depth: usize,
    ) -> Checked<()> {
        self.has_zip = true;
        let fault = |detail: String| Faults::in_file(name, None, detail);
        let damaged = |error| {
            fault(format!(
                "the archive is damaged, or locked with a password: {error}"
            ))
        };
        if archive.len() > MOST_FILES {
            return Err(fault(format!("the archive has over {MOST_FILES} files")));
        }
        let mut entries = Vec::new();
        for index in 0..archive.len() {
            let entry = archive.by_index_raw(index).map_err(damaged)?;
            let path = String::from_utf8_lossy(entry.name_raw()).replace('\\', "/");
            if !entry.is_dir() && !is_litter(&path) {
                entries.push((index, path.replace('\0', "")));
            }
        }
        let (kept, left_out): (Vec<_>, Vec<_>) =
            entries.iter().partition(|(_, path)| match self.wanted {
                Some(wanted) => [path, base_name(path)].contains(&wanted),
                None => !is_document(path),
            });
        let listed = |entries: &[&(usize, String)]| {
            let paths: Vec<&str> = entries.iter().take(30).map(|entry| &*entry.1).collect();
            paths.join(", ")
        };
        match (&kept[..], &left_out[..]) {
            ([], []) => return Err(fault("the archive is empty".to_owned())),
            ([], _) => {
                return Err(fault(format!(
                    "no file of the archive was taken; choose one with the option file: {}",
                    listed(&left_out)
                )));
            }
            (_, [_, ..]) if self.wanted.is_none() => self.notes.guess(format!(
                "These files of {name} were left out as documents: {}.",
                listed(&left_out)
            )),
            _ => {}
        }
        for (index, path) in kept {
            let entry = archive.by_index(*index).map_err(damaged)?;
            // A file's name names its series, so the folder is kept only where it tells two files apart.
            let namesakes = entries
                .iter()
                .filter(|(_, other)| base_name(other) == base_name(path));
            let shown = if namesakes.count() > 1 {
                path
            } else {
                base_name(path)
            };
            let inner = self.inflate(shown, entry)?;
            self.add(inner, depth + 1)?;
        }
        Ok(())
    }

    fn inflate(&mut self, name: &str, packed: impl Read) -> Checked<SourceFile> {
        let bytes = inflate(packed, self.bytes_left).map_err(|fault| fault.in_file(name))?;
        self.bytes_left -= bytes.len() as u64;
        Ok(SourceFile {
            name: name.to_owned(),
            bytes: bytes.into(),
        })
    }
}

/// A zip that is no workbook. One that cannot be opened is left to the reader of workbooks, which says so.
fn zip_of_files(bytes: &[u8]) -> Option<ZipArchive<Cursor<&[u8]>>> {
    let archive = bytes
        .starts_with(ZIP)
        .then(|| ZipArchive::new(Cursor::new(bytes)).ok())??;
    let is_workbook = ["xl/workbook.xml", "[Content_Types].xml", "content.xml"]
        .iter()
        .any(|part| archive.index_for_name(part).is_some());
    (!is_workbook).then_some(archive)
}

fn base_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

/// What an operating system or a spreadsheet leaves in a folder unasked.
fn is_litter(path: &str) -> bool {
    let name = base_name(path);
    path.starts_with("__MACOSX/")
        || name.starts_with(['.', '~'])
        || ["Thumbs.db", "desktop.ini", "_SUCCESS"].contains(&name)
}

/// What publishers pack beside their data.
fn is_document(path: &str) -> bool {
    let name = base_name(path);
    let ending = name.rsplit_once('.').map_or("", |(_, ending)| ending);
    matches_any(&compact(name), "readme* licen* liesmich* lisezmoi*")
        || matches_any(&compact(ending), "pdf doc docx rtf md htm html png jpg")
}
