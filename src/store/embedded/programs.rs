//! Finds the machine's own PostgreSQL programs.

use std::path::{Path, PathBuf};
use std::process::Command;

use super::ClusterError;

/// A folder, and the start of the names in it that hold a `bin`: Debian, Red Hat, Homebrew, Postgres.app.
const USUAL_PLACES: [(&str, &str); 6] = [
    ("/usr/lib/postgresql", ""),
    ("/usr", "pgsql-"),
    ("/usr/local", "pgsql"),
    ("/opt/homebrew/opt", "postgresql"),
    ("/usr/local/opt", "postgresql"),
    ("/Applications/Postgres.app/Contents/Versions", ""),
];

/// One of PostgreSQL's programs, of the version that the cluster in `data_dir` has, if there is one.
pub fn program(name: &str, data_dir: &Path) -> Result<PathBuf, ClusterError> {
    let version = std::fs::read_to_string(data_dir.join("postgres/data/PG_VERSION")).ok();
    let version = version.as_deref().map(str::trim);
    let on_path =
        std::env::split_paths(&std::env::var_os("PATH").unwrap_or_default()).collect::<Vec<_>>();
    let mut folders = on_path
        .into_iter()
        .chain(usual_folders())
        // PATH may have a link to `initdb` and none to its siblings.
        .filter_map(|folder| {
            Some(
                folder
                    .join("initdb")
                    .canonicalize()
                    .ok()?
                    .parent()?
                    .to_owned(),
            )
        })
        .filter(|folder| folder.join("postgres").is_file());
    let folder =
        folders.find(|folder| version.is_none() || major_version(folder).as_deref() == version);
    folder.map(|folder| folder.join(name)).ok_or_else(|| {
        let wanted = version.map_or(String::new(), |version| format!(" {version}, which wrote this data folder,"));
        ClusterError::Failed(format!(
            "PostgreSQL{wanted} was not found. Install it (apt-get install postgresql, dnf install postgresql-server, or \
             brew install postgresql@17), or name a server with --database-url"
        ))
    })
}

/// The newest version first.
fn usual_folders() -> Vec<PathBuf> {
    let mut found = Vec::new();
    for (parent, start) in USUAL_PLACES {
        for entry in std::fs::read_dir(parent).into_iter().flatten().flatten() {
            if let Some(rest) = entry.file_name().to_string_lossy().strip_prefix(start) {
                found.push((
                    rest.trim_start_matches('@').parse::<u32>().unwrap_or(0),
                    entry.path().join("bin"),
                ));
            }
        }
    }
    found.sort();
    found.into_iter().rev().map(|(_, folder)| folder).collect()
}

/// From a line such as `postgres (PostgreSQL) 15.4`.
fn major_version(folder: &Path) -> Option<String> {
    let line = String::from_utf8(
        Command::new(folder.join("postgres"))
            .arg("--version")
            .output()
            .ok()?
            .stdout,
    )
    .ok()?;
    line.split(|c: char| !c.is_ascii_digit())
        .find(|digits| !digits.is_empty())
        .map(str::to_owned)
}
