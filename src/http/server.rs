//! Accepts connections, plain or under TLS, until told to stop.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpListener;
use tokio::sync::Semaphore;
use tokio::time::{sleep, timeout};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::crypto::{CryptoProvider, ring};
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_util::task::TaskTracker;

use super::connection::Connection;
use super::{Shared, router};

/// What requests in hand get after the stop.
const GRACE: Duration = Duration::from_secs(3);

#[expect(
    deprecated,
    reason = "ring has no post-quantum key exchange, which docs/security.md states; sqlx uses it too"
)]
pub fn cryptography() -> CryptoProvider {
    ring::default_provider()
}

/// From PEM files: the certificate with its chain, and its private key.
pub fn tls_acceptor(certificate: &Path, key: &Path) -> Result<TlsAcceptor, String> {
    let chain = CertificateDer::pem_file_iter(certificate).and_then(Iterator::collect);
    let chain = chain.map_err(|error| {
        format!(
            "--tls-cert {} cannot be read: {error}",
            certificate.display()
        )
    })?;
    // The parser's own words can quote the key.
    let key = PrivateKeyDer::from_pem_file(key).map_err(|_| {
        format!(
            "--tls-key {} is not a readable PEM private key",
            key.display()
        )
    })?;
    let config = ServerConfig::builder_with_provider(cryptography().into())
        .with_safe_default_protocol_versions();
    let config =
        config.and_then(|config| config.with_no_client_auth().with_single_cert(chain, key));
    let config = config
        .map_err(|error| format!("--tls-cert and --tls-key cannot be used together: {error}"))?;
    Ok(Arc::new(config).into())
}

pub async fn serve(service: Shared, listener: TcpListener, tls: Option<TlsAcceptor>) {
    let (limits, router, clients) = (
        service.settings.limits,
        router(Arc::clone(&service)),
        TaskTracker::new(),
    );
    let places = Arc::new(Semaphore::new(limits.connections));
    let accepting = async {
        while let Ok(place) = Arc::clone(&places).acquire_owned().await {
            let connection = match listener.accept().await {
                Ok((socket, _)) => Connection::new(socket, limits.client_timeout),
                Err(error) => {
                    tracing::warn!(%error, "a connection could not be accepted");
                    sleep(Duration::from_millis(100)).await;
                    continue;
                }
            };
            let (service, router, tls) = (Arc::clone(&service), router.clone(), tls.clone());
            clients.spawn(async move {
                match tls {
                    None => converse(&service, router, connection).await,
                    Some(tls) => {
                        if let Ok(Ok(secured)) =
                            timeout(limits.client_timeout, tls.accept(connection)).await
                        {
                            converse(&service, router, secured).await;
                        }
                    }
                }
                drop(place);
            });
        }
    };
    service
        .stop
        .run_until_cancelled(async { tokio::join!(accepting, service.request_times.keep_up()) })
        .await;
    drop(listener);
    clients.close();
    _ = timeout(GRACE, clients.wait()).await;
}

async fn converse(service: &Shared, router: Router, stream: impl AsyncRead + AsyncWrite + Unpin) {
    let mut http = hyper::server::conn::http1::Builder::new();
    http.timer(TokioTimer::new())
        .header_read_timeout(service.settings.limits.client_timeout);
    let mut conversation = std::pin::pin!(
        http.serve_connection(TokioIo::new(stream), TowerToHyperService::new(router))
    );
    if service
        .stop
        .run_until_cancelled(&mut conversation)
        .await
        .is_none()
    {
        conversation.as_mut().graceful_shutdown();
        _ = conversation.await;
    }
}
