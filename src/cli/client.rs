//! The public API as `demo` and `verify` call it.

use serde::Deserialize;
use ureq::http::{Request, Response, Uri};
use ureq::tls::{Certificate, TlsConfig};
use ureq::{Agent, Body};

use super::{Outcome, environment_key};

pub struct Client {
    agent: Agent,
    url: String,
}

#[derive(Deserialize)]
struct Problem {
    /// What went wrong, in words for a person.
    detail: String,
}

impl Client {
    pub fn new(url: &str) -> Outcome<Self> {
        let address = url
            .parse::<Uri>()
            .ok()
            .filter(|address| address.scheme().is_some());
        let address = address.ok_or("a service's URL is such as http://127.0.0.1:8080")?;
        let is_local = matches!(
            address.host(),
            Some("127.0.0.1" | "localhost" | "[::1]" | "0.0.0.0")
        );
        let config = Agent::config_builder()
            .http_status_as_error(false)
            .tls_config(trusted_authorities());
        let config = if is_local { config.proxy(None) } else { config };
        Ok(Self {
            agent: config.build().into(),
            url: url.trim_end_matches('/').to_owned(),
        })
    }

    pub fn get(&self, path: &str) -> Outcome<Vec<u8>> {
        self.send("GET", path, "application/json", &[])
    }

    /// It asks to wait, so that a job's reply comes when the job is finished.
    pub fn send(
        &self,
        method: &str,
        path: &str,
        content_type: &str,
        body: &[u8],
    ) -> Outcome<Vec<u8>> {
        let mut request = Request::builder()
            .method(method)
            .uri(format!("{}{path}", self.url))
            .header("content-type", content_type)
            .header("prefer", "wait=600");
        if let Some(key) = environment_key() {
            request = request.header("authorization", format!("Bearer {key}"));
        }
        let reply = if body.is_empty() {
            self.agent.run(request.body(())?)
        } else {
            self.agent.run(request.body(body)?)
        };
        let mut reply: Response<Body> =
            reply.map_err(|error| format!("{} cannot be reached: {error}", self.url))?;
        let bytes = reply
            .body_mut()
            .with_config()
            .limit(u64::MAX)
            .read_to_vec()?;
        match reply.status().is_success() {
            true => Ok(bytes),
            false => {
                let detail = serde_json::from_slice::<Problem>(&bytes)
                    .map(|problem| problem.detail)
                    .unwrap_or_default();
                Err(format!("{method} {path} gave {}: {detail}", reply.status()).into())
            }
        }
    }
}

/// The machine's own, since an insurer's service usually has its certificate from the insurer's own authority.
fn trusted_authorities() -> TlsConfig {
    let certificates = rustls_native_certs::load_native_certs().certs;
    let authorities = certificates
        .iter()
        .map(|certificate| Certificate::from_der(certificate).to_owned());
    TlsConfig::builder().root_certs(authorities.into()).build()
}
