//! A private PostgreSQL cluster in the data folder, on a Unix socket that only its owner can reach.

mod folder;
mod programs;
mod server;

use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use sqlx::postgres::{PgConnectOptions, PgSslMode};
use sqlx::{ConnectOptions, Connection};
use tokio::task::JoinHandle;
use tokio_util::sync::CancellationToken;

use self::folder::Folder;
pub use self::programs::program;
use self::server::Server;
use super::DatabaseAddress;

const USER: &str = "dewitt";
const PORT: u16 = 5432;
/// Recovery after a crash replays the log, which takes a while after large uploads.
const LONGEST_START: Duration = Duration::from_secs(120);

#[derive(Debug, thiserror::Error)]
pub enum ClusterError {
    #[error("another dewitt is using the data folder {0}. Stop it, or choose another --data-dir")]
    InUse(PathBuf),
    #[error("{0}")]
    Failed(String),
    #[error("the embedded database cannot use its folder or programs: {0}")]
    Io(#[from] std::io::Error),
}

/// The platform's folder for user data. Root's home is closed to the database's user, so root gets the system's.
pub fn default_data_dir() -> PathBuf {
    match dirs::data_dir() {
        _ if nix::unistd::geteuid().is_root() && cfg!(target_os = "linux") => {
            PathBuf::from("/var/lib/dewitt")
        }
        Some(folder) => folder.join("dewitt"),
        None => PathBuf::from("dewitt-data"),
    }
}

pub struct Cluster {
    socket: PathBuf,
    /// `None` where another process runs the server.
    own: Option<Owned>,
}

struct Owned {
    stop: CancellationToken,
    supervisor: JoinHandle<()>,
    _lock: File,
}

impl Cluster {
    /// Creates the cluster if need be, starts it, and starts it again whenever it dies.
    pub async fn start(data_dir: &Path) -> Result<Self, ClusterError> {
        // A `keys` or `migrate` command holds the lock for a moment.
        for _ in 0..30 {
            if let Some(cluster) = Self::start_if_free(data_dir).await? {
                return Ok(cluster);
            }
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
        Err(ClusterError::InUse(data_dir.to_owned()))
    }

    /// The running cluster, or else one started for the length of a command.
    pub async fn attach(data_dir: &Path) -> Result<Self, ClusterError> {
        let (started, mut has_warned) = (Instant::now(), false);
        while started.elapsed() < LONGEST_START {
            if let Some(cluster) = Self::start_if_free(data_dir).await? {
                return Ok(cluster);
            }
            if let Some(socket) = folder::recorded_socket(data_dir)
                && answers(&socket).await
            {
                return Ok(Self { socket, own: None });
            }
            if started.elapsed() > Duration::from_secs(2)
                && !std::mem::replace(&mut has_warned, true)
            {
                tracing::warn!(
                    "waiting for the dewitt that has locked the data folder to start its database"
                );
            }
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
        Err(ClusterError::InUse(data_dir.to_owned()))
    }

    async fn start_if_free(data_dir: &Path) -> Result<Option<Self>, ClusterError> {
        let unusable = |error| {
            ClusterError::Failed(format!(
                "the data folder {} cannot be used: {error}",
                data_dir.display()
            ))
        };
        let lock = std::fs::create_dir_all(data_dir)
            .and_then(|()| File::create(data_dir.join("lock")))
            .map_err(unusable)?;
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => return Ok(None),
            Err(TryLockError::Error(error)) => return Err(unusable(error)),
            Ok(()) => {}
        }
        let folder = Folder::prepare(data_dir).await?;
        let (socket, server, stop) = (
            folder.socket.clone(),
            Server::start(&folder).await?,
            CancellationToken::new(),
        );
        let supervisor = tokio::spawn(server.supervise(folder, stop.clone()));
        Ok(Some(Self {
            socket,
            own: Some(Owned {
                stop,
                supervisor,
                _lock: lock,
            }),
        }))
    }

    pub fn address(&self) -> DatabaseAddress {
        address(&self.socket)
    }

    /// For PostgreSQL's own programs, and for `dewitt worker` on this machine.
    pub fn url(&self) -> String {
        const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
            .remove(b'/')
            .remove(b'-')
            .remove(b'.')
            .remove(b'_');
        let host = percent_encode(self.socket.as_os_str().as_encoded_bytes(), ESCAPED);
        format!("postgresql:///postgres?host={host}&port={PORT}&user={USER}")
    }

    pub async fn stop(self) {
        if let Some(own) = self.own {
            own.stop.cancel();
            _ = own.supervisor.await;
        }
    }
}

fn address(socket: &Path) -> DatabaseAddress {
    let options = PgConnectOptions::new_without_pgpass()
        .socket(socket)
        .port(PORT)
        .username(USER)
        .database("postgres");
    DatabaseAddress::new(options.ssl_mode(PgSslMode::Disable))
}

async fn answers(socket: &Path) -> bool {
    match address(socket).options.connect().await {
        Ok(connection) => connection.close().await.is_ok(),
        Err(_) => false,
    }
}
