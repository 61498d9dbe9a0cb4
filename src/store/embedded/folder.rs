//! The cluster's files, and the user who owns them.
//!
//! The data folder holds `lock`, `postgres.log`, `socket` (which names the socket's folder) and `postgres/data`.

use std::fs::{self, DirBuilder, File};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::process::Stdio;

use nix::fcntl::{FcntlArg, FdFlag, fcntl};
use nix::unistd::{User, geteuid};
use tempfile::TempDir;
use tokio::process::Command;

use super::{ClusterError, USER, program};

/// A socket's whole path has about 100 bytes at most.
const LONGEST_SOCKET_FOLDER: usize = 85;

pub struct Folder {
    pub top: PathBuf,
    /// `postgres`, and the socket's folder, as this process reaches them.
    pub private: PathBuf,
    pub socket: PathBuf,
    /// The same two as the server reaches them.
    pub server_private: PathBuf,
    pub server_socket: PathBuf,
    /// The user and group that root runs the server as.
    owner: Option<(u32, u32)>,
    _inherited: Option<File>,
    _temporary_socket: Option<TempDir>,
}

pub fn recorded_socket(data_dir: &Path) -> Option<PathBuf> {
    fs::read_to_string(data_dir.join("socket"))
        .ok()
        .map(PathBuf::from)
}

impl Folder {
    pub async fn prepare(data_dir: &Path) -> Result<Self, ClusterError> {
        let top = data_dir.canonicalize()?;
        let private = top.join("postgres");
        DirBuilder::new()
            .mode(0o700)
            .recursive(true)
            .create(&private)?;
        let owner = geteuid()
            .is_root()
            .then(|| unprivileged_owner(&private))
            .transpose()?;
        // That user may be barred from a folder above, such as /root. It then gets there through an open descriptor.
        let is_barred =
            |folder: &Path| fs::metadata(folder).is_ok_and(|folder| folder.mode() & 0o001 == 0);
        let needs_descriptor =
            owner.is_some() && cfg!(target_os = "linux") && top.ancestors().any(is_barred);
        let inherited = needs_descriptor
            .then(|| inheritable(&private))
            .transpose()?;
        let server_private = inherited.as_ref().map_or(private.clone(), |open| {
            format!("/proc/self/fd/{}", open.as_raw_fd()).into()
        });
        let is_usable = private
            .to_str()
            .is_some_and(|path| path.len() <= LONGEST_SOCKET_FOLDER && !path.contains([',', '"']));
        let temporary = (!is_usable)
            .then(|| {
                tempfile::Builder::new()
                    .prefix("dewitt-")
                    .tempdir_in("/tmp")
            })
            .transpose()?;
        let (socket, server_socket) = match &temporary {
            Some(folder) => (folder.path().to_owned(), folder.path().to_owned()),
            None => (private.clone(), server_private.clone()),
        };
        for folder in [&private, &socket] {
            fs::set_permissions(folder, fs::Permissions::from_mode(0o700))?;
        }
        if let Some(owner) = owner {
            hand_over(&private, owner)?;
            hand_over(&socket, owner)?;
        }
        fs::write(top.join("socket"), socket.as_os_str().as_encoded_bytes())?;
        let folder = Self {
            top,
            private,
            socket,
            server_private,
            server_socket,
            owner,
            _inherited: inherited,
            _temporary_socket: temporary,
        };
        if !folder.private.join("data").exists() {
            folder.create_cluster().await?;
        }
        Ok(folder)
    }

    /// Made under a name of its own and then moved, so that a kill halfway leaves no broken cluster.
    async fn create_cluster(&self) -> Result<(), ClusterError> {
        for entry in fs::read_dir(&self.private)?
            .flatten()
            .filter(|entry| entry.file_name().to_string_lossy().starts_with("new-"))
        {
            _ = fs::remove_dir_all(entry.path());
        }
        let name = format!("new-{}", std::process::id());
        let mut initdb = self.command("initdb")?;
        initdb.arg("--pgdata").arg(self.server_private.join(&name));
        initdb.args([
            "--username",
            USER,
            "--auth=trust",
            "--encoding=UTF8",
            "--locale=C",
            "--data-checksums",
        ]);
        if !initdb.status().await?.success() {
            return Err(self.failure("could not be created"));
        }
        fs::rename(self.private.join(name), self.private.join("data"))?;
        Ok(File::open(&self.private)?.sync_all()?)
    }

    /// One of PostgreSQL's programs, as the cluster's owner, out of reach of the terminal's Ctrl-C.
    pub fn command(&self, name: &str) -> Result<Command, ClusterError> {
        let log = File::options()
            .create(true)
            .append(true)
            .open(self.top.join("postgres.log"))?;
        log.set_permissions(fs::Permissions::from_mode(0o600))?;
        let mut command = Command::new(program(name, &self.top)?);
        command
            .env_clear()
            .env("PATH", "/usr/bin:/bin")
            .env("LC_ALL", "C")
            .current_dir("/")
            .process_group(0);
        command
            .stdin(Stdio::null())
            .stdout(log.try_clone()?)
            .stderr(log);
        if let Some((user, group)) = self.owner {
            command.uid(user).gid(group);
        }
        Ok(command)
    }

    pub fn failure(&self, what: &str) -> ClusterError {
        let path = self.top.join("postgres.log");
        let log = fs::read_to_string(&path).unwrap_or_default();
        let lines: Vec<&str> = log.lines().collect();
        let last = lines[lines.len().saturating_sub(8)..].join("\n");
        ClusterError::Failed(format!(
            "the embedded database {what}. The end of {}:\n{last}",
            path.display()
        ))
    }
}

/// Whoever owns the cluster already, else the system's database user, else `nobody`.
fn unprivileged_owner(private: &Path) -> Result<(u32, u32), ClusterError> {
    let folder = fs::metadata(private)?;
    if folder.uid() != 0 {
        return Ok((folder.uid(), folder.gid()));
    }
    let user = ["postgres", "nobody"]
        .into_iter()
        .find_map(|name| User::from_name(name).ok().flatten());
    let missing = || {
        ClusterError::Failed(
            "PostgreSQL cannot run as root, and there is no user postgres or nobody".to_owned(),
        )
    };
    user.map(|user| (user.uid.as_raw(), user.gid.as_raw()))
        .ok_or_else(missing)
}

/// A folder that root has made or copied, with all that is in it.
fn hand_over(path: &Path, (user, group): (u32, u32)) -> std::io::Result<()> {
    let entry = fs::symlink_metadata(path)?;
    if entry.uid() == user {
        return Ok(());
    }
    if entry.is_dir() {
        fs::read_dir(path)?.try_for_each(|inner| hand_over(&inner?.path(), (user, group)))?;
    }
    std::os::unix::fs::lchown(path, Some(user), Some(group))
}

fn inheritable(folder: &Path) -> std::io::Result<File> {
    let open = File::open(folder)?;
    fcntl(&open, FcntlArg::F_SETFD(FdFlag::empty()))?;
    Ok(open)
}
