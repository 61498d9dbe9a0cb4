//! Which database a command uses: a named server, or the embedded cluster.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::{Args, value_parser};

use super::Outcome;
use super::authorities::forget_machine_authorities;
use crate::store::embedded::{Cluster, default_data_dir};
use crate::store::{DatabaseAddress, Store, StoreSettings};

/// A service and its database often start together.
const LONGEST_WAIT: Duration = Duration::from_secs(30);
const DEFAULT: StoreSettings = StoreSettings::DEFAULT;

#[derive(Args)]
#[command(next_help_heading = "Database")]
pub struct ServerFlags {
    /// A PostgreSQL server, such as postgres://dewitt@host/dewitt?sslmode=verify-full. Also read from DATABASE_URL.
    #[arg(
        long,
        env = "DEWITT_DATABASE_URL",
        global = true,
        hide_env_values = true,
        value_name = "URL"
    )]
    database_url: Option<String>,
}

impl ServerFlags {
    pub fn address(&self) -> Outcome<Option<DatabaseAddress>> {
        let mut stated = self
            .database_url
            .clone()
            .into_iter()
            .chain(std::env::var("DATABASE_URL"));
        let Some(url) = stated.find(|url| !url.is_empty()) else {
            return Ok(None);
        };
        let address = DatabaseAddress::from_url(&url)?;
        if address.names_authority() {
            forget_machine_authorities()?;
        }
        Ok(Some(address))
    }
}

#[derive(Args)]
#[command(next_help_heading = "Database")]
pub struct FolderFlags {
    /// The folder of the embedded database, if there is no URL.
    #[arg(long, env = "DEWITT_DATA_DIR", global = true, value_name = "DIR", default_value_os_t = default_data_dir())]
    pub data_dir: PathBuf,
}

#[derive(Args)]
pub struct Database {
    #[command(flatten)]
    pub server: ServerFlags,
    #[command(flatten)]
    pub folder: FolderFlags,
}

#[derive(Args)]
#[command(next_help_heading = "Database")]
pub struct StoreFlags {
    /// The most that this process opens, beside one for notifications.
    #[arg(long, env = "DEWITT_DATABASE_CONNECTIONS", value_name = "N", default_value_t = DEFAULT.connections, value_parser = value_parser!(u32).range(2..=1000))]
    database_connections: u32,
    /// The memory for parsed datasets. Plans get as much again.
    #[arg(long, env = "DEWITT_CACHE_BYTES", value_name = "BYTES", default_value_t = DEFAULT.cache_bytes)]
    cache_bytes: usize,
}

impl StoreFlags {
    pub fn settings(&self) -> StoreSettings {
        StoreSettings {
            connections: self.database_connections,
            cache_bytes: self.cache_bytes,
        }
    }
}

impl Database {
    /// For a short command, which shares the cluster of a running service.
    pub async fn briefly(&self, command: impl AsyncFnOnce(Store) -> Outcome) -> Outcome {
        let on = async |address| command(Store::open(address, DEFAULT).await?).await;
        if let Some(address) = self.server.address()? {
            return on(address).await;
        }
        let cluster = Cluster::attach(&self.folder.data_dir).await?;
        let outcome = on(cluster.address()).await;
        cluster.stop().await;
        outcome
    }
}

pub async fn open_patiently(address: DatabaseAddress, settings: StoreSettings) -> Outcome<Store> {
    let (started, mut has_warned) = (Instant::now(), false);
    loop {
        match Store::open(address.clone(), settings).await {
            Err(error)
                if error.is_passing()
                    && !error.is_tls_refusal()
                    && started.elapsed() < LONGEST_WAIT =>
            {
                if !std::mem::replace(&mut has_warned, true) {
                    tracing::warn!(%error, "waiting for the database");
                }
                tokio::time::sleep(Duration::from_millis(250)).await;
            }
            outcome => return Ok(outcome?),
        }
    }
}
