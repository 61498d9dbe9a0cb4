//! The audit trail.

use axum::extract::State;
use axum::{Extension, Json};
use serde::Deserialize;
use utoipa::IntoParams;
use uuid::Uuid;

use crate::http::extract::{Parameters, paging};
use crate::http::{Answer, Shared};
use crate::store::{AuditEntry, Caller, Page};

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct AuditQuery {
    #[param(minimum = 1, maximum = 1000, default = 100)]
    limit: Option<u16>,
    /// The `next` of the page before.
    after: Option<Uuid>,
}

/// List who uploaded, submitted, cancelled, held and deleted what.
#[utoipa::path(get, path = "/v1/audit", tag = "audit", params(AuditQuery), responses(
    (status = 200, description = "A page of entries.", body = Page<AuditEntry>),
    (status = 422, description = "A parameter is wrong."),
))]
pub async fn list_audit(
    State(service): State<Shared>,
    Extension(caller): Extension<Caller>,
    Parameters(query): Parameters<AuditQuery>,
) -> Answer<Json<Page<AuditEntry>>> {
    Ok(Json(
        service
            .store
            .audit(&caller.workspace, paging(query.limit, query.after)?)
            .await?,
    ))
}
