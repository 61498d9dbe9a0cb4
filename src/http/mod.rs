//! Routes, problems, access and pages. It knows no one kind's method.

mod access;
mod assets;
mod body;
mod connection;
mod download;
mod envelope;
mod extract;
mod metrics;
mod openapi;
mod prefix;
mod problem;
mod reply;
mod routes;
mod server;
mod settings;

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::DefaultBodyLimit;
use axum::http::{Method, header};
use axum::middleware::{from_fn, from_fn_with_state};
use axum::response::IntoResponse;
use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;
use tower::ServiceBuilder;
use tower_http::CompressionLevel;
use tower_http::catch_panic::CatchPanicLayer;
use tower_http::compression::predicate::{NotForContentType, SizeAbove};
use tower_http::compression::{CompressionLayer, Predicate};
use tower_http::cors::{AllowHeaders, CorsLayer};

pub use self::openapi::document;
pub use self::prefix::PathPrefix;
use self::problem::{Answer, Problem};
pub use self::routes::DatasetReading;
pub use self::server::{cryptography, serve, tls_acceptor};
pub use self::settings::{HttpSettings, RequestLimits};
use crate::store::Store;

/// Reading an upload or drawing a workbook takes several times its size in memory, so only so many run at once.
const HEAVY_REQUESTS: usize = 4;

/// What all requests share.
pub struct Service {
    store: Store,
    settings: HttpSettings,
    /// The signal that ends waits and event streams.
    stop: CancellationToken,
    keys: access::KeyCache,
    request_times: metrics::RequestTimes,
    heavy: Arc<Semaphore>,
}

type Shared = Arc<Service>;

impl Service {
    pub fn new(store: Store, settings: HttpSettings, stop: CancellationToken) -> Arc<Self> {
        let heavy = Arc::new(Semaphore::new(HEAVY_REQUESTS));
        Arc::new(Self {
            store,
            settings,
            stop,
            keys: Default::default(),
            request_times: Default::default(),
            heavy,
        })
    }

    /// [`unblock`], for work that must wait its turn.
    async fn unblock_in_turn<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> Answer<T> + Send + 'static,
    ) -> Answer<T> {
        let turn = Arc::clone(&self.heavy)
            .acquire_owned()
            .await
            .map_err(Problem::internal)?;
        unblock(move || {
            let _turn = turn;
            work()
        })
        .await
    }
}

/// Runs work that would hold up other requests on the blocking pool.
async fn unblock<T: Send + 'static>(
    work: impl FnOnce() -> Answer<T> + Send + 'static,
) -> Answer<T> {
    tokio::task::spawn_blocking(work)
        .await
        .map_err(Problem::internal)?
}

fn router(service: Shared) -> Router {
    let guarded = Router::from(routes::guarded())
        .route_layer(from_fn_with_state(Arc::clone(&service), access::guard));
    let worth_compressing = SizeAbove::new(512)
        .and(NotForContentType::SSE)
        .and(NotForContentType::IMAGES)
        .and(NotForContentType::const_new("application/vnd."))
        .and(download::may_lose_length);
    // The outermost comes first.
    let layers = ServiceBuilder::new()
        .layer(from_fn(download::restore_length))
        .layer(
            CompressionLayer::new()
                .quality(CompressionLevel::Fastest)
                .compress_when(worth_compressing),
        )
        .layer(from_fn_with_state(Arc::clone(&service), envelope::wrap))
        .layer(CatchPanicLayer::custom(|_| {
            Problem::internal("a handler panicked").into_response()
        }))
        .layer(from_fn_with_state(Arc::clone(&service), prefix::apply))
        // `body` has the limits, so that a refusal can name its flag.
        .layer(DefaultBodyLimit::disable());
    let router = guarded
        .merge(routes::open())
        .merge(assets::routes())
        .merge(openapi::routes())
        .layer(layers);
    let router = match service.settings.cors_origins.is_empty() {
        true => router,
        false => router.layer(cors(&service.settings)),
    };
    match service.settings.path_prefix.clone() {
        None => router.with_state(service),
        Some(prefix) => Router::new()
            .fallback_service(router.with_state(service))
            .layer(from_fn_with_state(prefix, prefix::strip)),
    }
}

fn cors(settings: &HttpSettings) -> CorsLayer {
    let shown = [
        header::LOCATION,
        header::RETRY_AFTER,
        header::ETAG,
        header::CONTENT_DISPOSITION,
        envelope::REQUEST_ID,
    ];
    CorsLayer::new()
        .allow_origin(settings.cors_origins.clone())
        .allow_methods([
            Method::GET,
            Method::POST,
            Method::PUT,
            Method::PATCH,
            Method::DELETE,
        ])
        .allow_headers(AllowHeaders::mirror_request())
        .expose_headers(shown)
        .max_age(Duration::from_secs(600))
}
