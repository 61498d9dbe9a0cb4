//! Probes and metrics.

use axum::Json;
use axum::extract::State;
use axum::http::header;
use axum::response::IntoResponse;
use serde::Serialize;
use utoipa::ToSchema;

use crate::frame::ENGINE_VERSION;
use crate::http::metrics::render_statistics;
use crate::http::{Answer, Problem, Shared};

#[derive(Serialize, ToSchema)]
pub struct Health {
    /// The state of the service.
    status: &'static str,
    /// The version of the engine.
    version: &'static str,
}

const HEALTHY: Json<Health> = Json(Health {
    status: "ok",
    version: ENGINE_VERSION,
});

/// Whether the process is alive.
#[utoipa::path(get, path = "/healthz", tag = "operations", responses((status = 200, description = "Alive.", body = Health)))]
pub async fn get_health() -> Json<Health> {
    HEALTHY
}

/// Whether the database is reachable and migrated.
#[utoipa::path(get, path = "/readyz", tag = "operations", responses(
    (status = 200, description = "Ready.", body = Health),
    (status = 503, description = "Not ready; see Retry-After."),
))]
pub async fn get_readiness(State(service): State<Shared>) -> Answer<Json<Health>> {
    match service.store.is_ready().await {
        Ok(true) => Ok(HEALTHY),
        Ok(false) => Err(Problem::unavailable("the database is not migrated")),
        Err(_) => Err(Problem::unavailable("the database cannot be reached")),
    }
}

/// Queue depth and age, jobs, task times and request times, for Prometheus.
#[utoipa::path(get, path = "/metrics", tag = "operations", responses(
    (status = 200, description = "Prometheus's text format.", body = String, content_type = "text/plain"),
))]
pub async fn get_metrics(State(service): State<Shared>) -> Answer<impl IntoResponse> {
    let text =
        render_statistics(&service.store.statistics().await?) + &service.request_times.render();
    Ok((
        [(
            header::CONTENT_TYPE,
            "text/plain; version=0.0.4; charset=utf-8",
        )],
        text,
    ))
}
