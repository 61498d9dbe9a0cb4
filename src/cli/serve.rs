//! `dewitt serve`.

use std::path::PathBuf;

use axum::http::{HeaderValue, Uri};
use clap::Args;
use clap::builder::BoolishValueParser;
use tokio::net::TcpListener;
use tokio_rustls::TlsAcceptor;
use tokio_util::sync::CancellationToken;

use super::callbacks::CallbackFlags;
use super::database::{Database, StoreFlags, open_patiently};
use super::limits::RequestLimitFlags;
use super::worker::WorkerFlags;
use super::{Outcome, environment_key, stop_signal};
use crate::frame::ENGINE_VERSION;
use crate::http::{self, HttpSettings, PathPrefix, RequestLimits, Service};
use crate::store::embedded::Cluster;
use crate::store::{DatabaseAddress, Store, key_digest};
use crate::worker::{self, Courier, WorkerSettings};

pub const DEFAULT_ADDRESS: &str = "127.0.0.1:8080";

const EXAMPLES: &str = "DEWITT_API_KEY gives the workspace `default` a key. Off loopback, the service needs it or a stored key.

Examples:
  dewitt serve --data-dir ./data
  DEWITT_API_KEY=... dewitt serve --listen 0.0.0.0:8080 --database-url postgres://dewitt@db/dewitt --no-worker";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Serve {
    /// The address and port of the API.
    #[arg(long, env = "DEWITT_LISTEN", value_name = "ADDRESS", default_value = DEFAULT_ADDRESS)]
    listen: String,
    /// Leaves the jobs to `dewitt worker`.
    #[arg(long, env = "DEWITT_NO_WORKER", value_parser = BoolishValueParser::new())]
    no_worker: bool,
    /// A page that may call the API, such as https://risk.example.com. May be repeated.
    #[arg(long, env = "DEWITT_CORS_ORIGIN", value_name = "ORIGIN", value_delimiter = ',', value_parser = origin)]
    cors_origin: Vec<HeaderValue>,
    /// The path under which a proxy shows the service, such as /dewitt. The default is the header X-Forwarded-Prefix.
    #[arg(long, env = "DEWITT_PATH_PREFIX", value_name = "PATH", value_parser = path_prefix)]
    path_prefix: Option<PathPrefix>,
    /// A PEM certificate with its chain. The API then speaks only HTTPS.
    #[arg(
        long,
        env = "DEWITT_TLS_CERT",
        value_name = "FILE",
        requires = "tls_key"
    )]
    tls_cert: Option<PathBuf>,
    /// The certificate's PEM private key.
    #[arg(
        long,
        env = "DEWITT_TLS_KEY",
        value_name = "FILE",
        requires = "tls_cert"
    )]
    tls_key: Option<PathBuf>,
    #[command(flatten)]
    database: Database,
    #[command(flatten)]
    store: StoreFlags,
    #[command(flatten)]
    worker: WorkerFlags,
    #[command(flatten)]
    callbacks: CallbackFlags,
    #[command(flatten)]
    limits: RequestLimitFlags,
}

/// As a browser sends it.
fn origin(text: &str) -> Result<HeaderValue, &'static str> {
    let text = text.trim().trim_end_matches('/').to_ascii_lowercase();
    let is_origin = text
        .parse::<Uri>()
        .is_ok_and(|uri| uri.scheme().is_some() && uri.path() == "/" && uri.query().is_none());
    text.parse()
        .ok()
        .filter(|_| is_origin)
        .ok_or("an origin is a scheme and a host, such as https://risk.example.com")
}

fn path_prefix(text: &str) -> Result<PathPrefix, &'static str> {
    let prefix: PathPrefix = text.parse()?;
    match prefix.is_ambiguous() {
        true => Err(
            "that is one of dewitt's own paths; have the proxy send it as X-Forwarded-Prefix instead",
        ),
        false => Ok(prefix),
    }
}

impl Serve {
    pub async fn perform(self) -> Outcome {
        let (stop, server) = (stop_signal()?, self.database.server.address()?);
        let site = Site {
            tls: self
                .tls_cert
                .zip(self.tls_key)
                .map(|(certificate, key)| http::tls_acceptor(&certificate, &key))
                .transpose()?,
            listener: listen(&self.listen).await?,
            cors_origins: self.cors_origin,
            path_prefix: self.path_prefix,
            limits: self.limits.limits(),
            courier: self.callbacks.courier()?,
            worker: (!self.no_worker).then(|| self.worker.settings()),
        };
        let on = async |address: DatabaseAddress| match stop
            .run_until_cancelled(open_patiently(address, self.store.settings()))
            .await
        {
            Some(store) => site.serve(store?, stop.clone()).await,
            None => Ok(()),
        };
        if let Some(address) = server {
            return on(address).await;
        }
        let cluster = Cluster::start(&self.database.folder.data_dir).await?;
        tracing::info!(url = %cluster.url(), "the embedded database is running");
        let outcome = on(cluster.address()).await;
        cluster.stop().await;
        outcome
    }
}

pub async fn listen(address: &str) -> Outcome<TcpListener> {
    Ok(TcpListener::bind(address)
        .await
        .map_err(|error| format!("cannot listen on {address}: {error}. Choose another --listen"))?)
}

/// The API, and a worker beside it.
pub struct Site {
    pub listener: TcpListener,
    pub tls: Option<TlsAcceptor>,
    pub cors_origins: Vec<HeaderValue>,
    pub path_prefix: Option<PathPrefix>,
    pub limits: RequestLimits,
    pub courier: Option<Courier>,
    pub worker: Option<WorkerSettings>,
}

impl Site {
    pub async fn serve(self, store: Store, stop: CancellationToken) -> Outcome {
        let (address, environment_key) = (
            self.listener.local_addr()?,
            environment_key().map(|key| key_digest(&key)),
        );
        let is_loopback = address.ip().is_loopback();
        if !is_loopback
            && environment_key.is_none()
            && store
                .keys()
                .await?
                .iter()
                .all(|key| key.revoked_at.is_some())
        {
            return Err(format!("{address} is not a loopback address, so a key is needed: set DEWITT_API_KEY, or run `dewitt keys create`").into());
        }
        let settings = HttpSettings {
            is_loopback,
            environment_key,
            cors_origins: self.cors_origins,
            path_prefix: self.path_prefix,
            callback_hosts: self
                .courier
                .iter()
                .flat_map(|courier| courier.hosts.clone())
                .collect(),
            limits: self.limits,
        };
        let scheme = if self.tls.is_some() { "https" } else { "http" };
        tracing::info!(
            version = ENGINE_VERSION,
            "listening on {scheme}://{address}"
        );
        if let Some(courier) = self.courier {
            tokio::spawn(courier.run(store.clone(), stop.clone()));
        }
        let working = self
            .worker
            .map(|settings| tokio::spawn(worker::run(store.clone(), settings, stop.clone())));
        tokio::spawn(http::serve(
            Service::new(store, settings, stop),
            self.listener,
            self.tls,
        ))
        .await?;
        if let Some(working) = working {
            working.await?;
        }
        Ok(())
    }
}
