//! Who is calling, and whether they may.

use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::Response;

use super::{Answer, Problem, Service, Shared};
use crate::store::{Caller, DEFAULT_WORKSPACE, key_digest};

/// How long a revoked key can go on working if the notification is lost.
const REMEMBERED: Duration = Duration::from_secs(2);
const ENVIRONMENT_KEY_ID: &str = "environment";

/// A key's SHA-256, or `None` for a caller without one.
type Credential = Option<[u8; 32]>;

/// Callers who were let in lately, so that a poll costs one query. Refusals are not kept, so it cannot be flooded.
#[derive(Default)]
pub struct KeyCache(Mutex<HashMap<Credential, Admission>>);

struct Admission {
    caller: Caller,
    at: Instant,
    key_changes: u64,
}

pub async fn guard(
    State(service): State<Shared>,
    mut request: Request,
    next: Next,
) -> Answer<Response> {
    let caller = service.identify(request.headers()).await?;
    if caller.read_only && !request.method().is_safe() {
        return Err(Problem::new(StatusCode::FORBIDDEN, "this key is read-only"));
    }
    request.extensions_mut().insert(caller);
    Ok(next.run(request).await)
}

impl Service {
    pub(super) async fn identify(&self, headers: &HeaderMap) -> Answer<Caller> {
        let credential = headers.get(header::AUTHORIZATION).map(bearer).transpose()?;
        let caller = self.admit(credential).await?;
        if credential.is_none() {
            self.refuse_foreign_pages(headers)?;
        }
        Ok(caller)
    }

    async fn admit(&self, credential: Credential) -> Answer<Caller> {
        let cache = || self.keys.0.lock().unwrap_or_else(PoisonError::into_inner);
        let (at, key_changes) = (Instant::now(), self.store.signals.key_changes());
        if let Some(known) = cache()
            .get(&credential)
            .filter(|known| known.key_changes == key_changes && known.at.elapsed() < REMEMBERED)
        {
            return Ok(known.caller.clone());
        }
        let caller = match credential {
            Some(_) if credential == self.settings.environment_key => Caller {
                key_id: Some(ENVIRONMENT_KEY_ID.to_owned()),
                ..Caller::keyless(DEFAULT_WORKSPACE)
            },
            Some(digest) => self
                .store
                .key_holder(digest)
                .await?
                .ok_or_else(|| unauthorised("this key is unknown or revoked"))?,
            None if self.is_open().await? => Caller::keyless(DEFAULT_WORKSPACE),
            None => {
                return Err(unauthorised(
                    "a key is needed: send the header Authorization: Bearer KEY",
                ));
            }
        };
        cache().insert(
            credential,
            Admission {
                caller: caller.clone(),
                at,
                key_changes,
            },
        );
        Ok(caller)
    }

    async fn is_open(&self) -> Answer<bool> {
        Ok(self.settings.is_loopback
            && self.settings.environment_key.is_none()
            && !self.store.has_ever_had_keys().await?)
    }

    /// A page on any site can make a browser call a loopback address, directly or by pointing its own name there.
    fn refuse_foreign_pages(&self, headers: &HeaderMap) -> Answer<()> {
        let text = |name| {
            headers
                .get(name)
                .map(|value: &HeaderValue| value.to_str().unwrap_or_default())
        };
        let host = text(header::HOST);
        let refusal = |detail| Err(Problem::new(StatusCode::FORBIDDEN, detail));
        if !host.is_none_or(is_loopback_host) {
            return refusal(
                "a service without keys answers only to a loopback Host; make a key with `dewitt keys create`",
            );
        }
        let is_allowed = |origin: &str| {
            origin
                .split_once("://")
                .is_some_and(|(_, authority)| Some(authority) == host)
                || self
                    .settings
                    .cors_origins
                    .iter()
                    .any(|allowed| allowed == origin)
        };
        if !text(header::ORIGIN).is_none_or(is_allowed) {
            return refusal("this Origin is foreign; name it with --cors-origin");
        }
        Ok(())
    }
}

fn bearer(value: &HeaderValue) -> Answer<[u8; 32]> {
    match value.to_str().ok().and_then(|text| text.split_once(' ')) {
        Some((scheme, key)) if scheme.eq_ignore_ascii_case("bearer") => Ok(key_digest(key.trim())),
        _ => Err(unauthorised("Authorization must be of the form Bearer KEY")),
    }
}

fn unauthorised(detail: &str) -> Problem {
    Problem::new(StatusCode::UNAUTHORIZED, detail)
}

fn is_loopback_host(host: &str) -> bool {
    host.parse::<Authority>().is_ok_and(|authority| {
        let name = authority.host().trim_matches(['[', ']']);
        name.eq_ignore_ascii_case("localhost")
            || name
                .parse::<IpAddr>()
                .is_ok_and(|address| address.is_loopback())
    })
}

#[cfg(test)]
mod tests {
    use super::is_loopback_host;

    #[test]
    fn only_loopback_names_are_own_hosts() {
        for host in ["localhost", "LOCALHOST:8080", "127.0.0.1:1", "[::1]:8080"] {
            assert!(is_loopback_host(host), "{host}");
        }
        for host in [
            "",
            "example.com",
            "localhost.example.com",
            "127.0.0.1.example.com:8080",
        ] {
            assert!(!is_loopback_host(host), "{host}");
        }
    }
}
