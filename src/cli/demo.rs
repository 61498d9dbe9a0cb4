//! `dewitt demo`.

use std::path::PathBuf;

use clap::Args;
use clap::builder::BoolishValueParser;
use serde::Deserialize;

use super::client::Client;
use super::serve::{DEFAULT_ADDRESS, Site, listen};
use super::worker::{DEFAULT_LEASE_SECONDS, Threads};
use super::{Outcome, print, stop_signal};
use crate::frame::FileDigest;
use crate::http::RequestLimits;
use crate::jobs::KINDS;
use crate::jobs::{EXAMPLE_DATASETS, find_kind};
use crate::report::terminal_summary;
use crate::store::embedded::Cluster;
use crate::store::{DEFAULT_WORKSPACE, Store, StoreError, StoreSettings};
use crate::worker::WorkerSettings;

const MAIN_KINDS: [&str; 3] = ["economic_capital", "reserve_risk", "immunization"];

#[derive(Args)]
pub struct Demo {
    /// Stops when the figures are printed.
    #[arg(long, env = "DEWITT_EXIT", value_parser = BoolishValueParser::new())]
    exit: bool,
    /// The default is 127.0.0.1:8080, or any free port if that one is taken.
    #[arg(long, env = "DEWITT_LISTEN", value_name = "ADDRESS")]
    listen: Option<String>,
    /// Keeps the demo's database here. The default is a temporary folder, removed at the end.
    #[arg(long, env = "DEWITT_DATA_DIR", value_name = "DIR")]
    data_dir: Option<PathBuf>,
    #[command(flatten)]
    threads: Threads,
}

impl Demo {
    pub async fn perform(self) -> Outcome {
        let (stop, temporary) = (
            stop_signal()?,
            tempfile::Builder::new().prefix("dewitt-demo-").tempdir()?,
        );
        let listener = match listen(self.listen.as_deref().unwrap_or(DEFAULT_ADDRESS)).await {
            Err(_) if self.listen.is_none() => listen("127.0.0.1:0").await?,
            listener => listener?,
        };
        let url = format!("http://{}", listener.local_addr()?);
        let worker = WorkerSettings {
            threads: self.threads.count(),
            lease_seconds: DEFAULT_LEASE_SECONDS,
            keep_days: None,
            kinds: KINDS,
        };
        let site = Site {
            listener,
            tls: None,
            cors_origins: Vec::new(),
            path_prefix: None,
            limits: RequestLimits::DEFAULT,
            courier: None,
            worker: Some(worker),
        };
        let cluster = Cluster::start(self.data_dir.as_deref().unwrap_or(temporary.path())).await?;
        let store = match open_for_examples(&cluster).await {
            Ok(store) => store,
            Err(error) => {
                cluster.stop().await;
                return Err(error);
            }
        };
        let serving = site.serve(store, stop.clone());
        let (exit, is_kept) = (self.exit, self.data_dir.is_some());
        let showing = async {
            let shown = tokio::task::spawn_blocking(move || show(&url, exit, is_kept)).await?;
            if exit || shown.is_err() {
                stop.cancel();
            }
            shown
        };
        let (served, shown) = tokio::join!(serving, showing);
        cluster.stop().await;
        served.and(shown)
    }
}

/// The SHA-256 of example files that earlier releases stored, which the demo may supersede.
const EARLIER_EXAMPLES: [&str; 1] =
    ["bd975d09e2c79486f09f02405b10888ab90de7e79ddf91a36cbab70bb9e96b9c"];

/// A synthetic example must never become the newest version of a user's own data.
async fn open_for_examples(cluster: &Cluster) -> Outcome<Store> {
    let store = Store::open(cluster.address(), StoreSettings::DEFAULT).await?;
    for example in &EXAMPLE_DATASETS {
        let stored = match store.dataset(DEFAULT_WORKSPACE, example.name).await {
            Err(StoreError::NotFound(_)) => continue,
            stored => stored?,
        };
        let files = example
            .files
            .iter()
            .map(|(name, bytes)| FileDigest::of(name, bytes));
        let is_earlier_example = EARLIER_EXAMPLES.contains(&stored.sha256.as_str());
        if !is_earlier_example && !files.eq(stored.files) {
            return Err(format!(
                "the data folder has a dataset {:?} of its own, which the demo's synthetic one would supersede. Use `dewitt serve` on this folder, or give the demo another --data-dir (DEWITT_DATA_DIR)",
                example.name
            ).into());
        }
    }
    Ok(store)
}

#[derive(Deserialize)]
struct Accepted {
    id: String,
}

fn show(url: &str, exit: bool, is_kept: bool) -> Outcome {
    let client = Client::new(url)?;
    for dataset in &EXAMPLE_DATASETS {
        client.upload(dataset.kind, dataset.name, &[], dataset.files)?;
    }
    let mut text = "\nAll data here is synthetic.\n".to_owned();
    for name in MAIN_KINDS {
        let kind = find_kind(name)?.description();
        let Accepted { id } = serde_json::from_slice(&client.submit(kind.example.as_bytes())?)?;
        let result = serde_json::from_slice(&client.get(&format!("/v1/jobs/{id}/result"))?)?;
        text += &format!(
            "\n{}\nReport: {url}/v1/jobs/{id}/report\n",
            terminal_summary(&result, kind).trim_end()
        );
    }
    text += &format!("\nDashboard: {url}/\nAPI:       {url}/docs\n");
    if !exit {
        text += if is_kept {
            "Ctrl-C stops it.\n"
        } else {
            "Ctrl-C stops it and removes its data. `dewitt serve` keeps yours.\n"
        };
    }
    print(text)
}
