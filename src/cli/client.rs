//! The public API as the commands call it.

use std::io::Write;
use std::time::Duration;

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde::Deserialize;
use ureq::http::request::Builder;
use ureq::http::{Request, StatusCode, Uri};
use ureq::{Agent, Body};
use url::form_urlencoded::Serializer;
use uuid::Uuid;

use super::authorities::machine_authorities;
use super::{Outcome, environment_key};
use crate::dataset::DatasetKind;

/// The pauses, in seconds, before each further attempt while a service that has answered before is away.
const PAUSES: [u64; 8] = [1, 1, 2, 4, 8, 15, 15, 15];
/// Any other service is tried again only this often, as its address may well be wrong.
const RETRIES_AT_FIRST: usize = 2;

pub struct Client {
    agent: Agent,
    url: String,
    key: Option<String>,
    has_answered: std::cell::Cell<bool>,
}

#[derive(Deserialize)]
struct Problem {
    /// What went wrong, in words for a person.
    detail: String,
}

/// A user's text as one segment of a path.
pub fn segment(text: &str) -> String {
    utf8_percent_encode(text, NON_ALPHANUMERIC).to_string()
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
            .timeout_connect(Some(Duration::from_secs(30)))
            .tls_config(machine_authorities());
        let config = if is_local { config.proxy(None) } else { config };
        Ok(Self {
            agent: config.build().into(),
            url: url.trim_end_matches('/').to_owned(),
            key: environment_key(),
            has_answered: false.into(),
        })
    }

    /// With `key` in place of `DEWITT_API_KEY`, if there is one.
    pub fn with_key(self, key: Option<String>) -> Self {
        Self {
            key: key.or(self.key),
            ..self
        }
    }

    /// It asks to wait, so that a result comes when its job is finished.
    pub fn get(&self, path: &str) -> Outcome<Vec<u8>> {
        self.get_within(path, 600)
    }

    /// The service holds its reply on a job until that is finished or the `seconds` are over.
    pub fn get_within(&self, path: &str, seconds: u16) -> Outcome<Vec<u8>> {
        let request =
            || Request::get(self.address(path)).header("prefer", format!("wait={seconds}"));
        whole(self.call(&request, None)?)
    }

    /// Streams the reply, which may be larger than memory.
    pub fn download(&self, path: &str, destination: &mut dyn Write) -> Outcome {
        let body = self.call(&|| Request::get(self.address(path)), None)?;
        std::io::copy(&mut body.into_reader(), destination)?;
        Ok(())
    }

    /// Gives the job. An idempotency key keeps a second attempt from making a second job.
    pub fn submit(&self, body: &[u8]) -> Outcome<Vec<u8>> {
        let key = Uuid::now_v7().to_string();
        let request = || {
            Request::post(self.address("/v1/jobs"))
                .header("content-type", "application/json")
                .header("idempotency-key", &key)
        };
        whole(self.call(&request, Some(body))?)
    }

    /// Gives the dataset. Each file is its name and its bytes.
    pub fn upload(
        &self,
        kind: DatasetKind,
        name: &str,
        options: &[(String, String)],
        files: &[(&str, &[u8])],
    ) -> Outcome<Vec<u8>> {
        let mut query = Serializer::new(String::new());
        query
            .append_pair("kind", kind.name())
            .append_pair("name", name)
            .extend_pairs(options);
        let (address, boundary) = (
            self.address(&format!("/v1/datasets?{}", query.finish())),
            Uuid::now_v7(),
        );
        let mut form = Vec::new();
        for (name, bytes) in files {
            let name = name.replace(['"', '\r', '\n'], "_");
            write!(
                form,
                "--{boundary}\r\nContent-Disposition: form-data; name=\"file\"; filename=\"{name}\"\r\n\r\n"
            )?;
            form.extend_from_slice(bytes);
            form.extend_from_slice(b"\r\n");
        }
        write!(form, "--{boundary}--\r\n")?;
        let request = || {
            Request::post(&address).header(
                "content-type",
                format!("multipart/form-data; boundary={boundary}"),
            )
        };
        whole(self.call(&request, Some(&form))?)
    }

    fn address(&self, path: &str) -> String {
        format!("{}{path}", self.url)
    }

    /// Tries again while the service or its database is away.
    fn call(&self, request: &dyn Fn() -> Builder, body: Option<&[u8]>) -> Outcome<Body> {
        let mut attempt = 0;
        loop {
            let mut request = request();
            if let Some(key) = &self.key {
                request = request.header("authorization", format!("Bearer {key}"));
            }
            let reply = match body {
                Some(body) => self.agent.run(request.body(body)?),
                None => self.agent.run(request.body(())?),
            };
            let (error, is_passing) = match reply {
                Ok(reply) => {
                    self.has_answered.set(true);
                    let (status, body) = (reply.status(), reply.into_body());
                    if status.is_success() {
                        return Ok(body);
                    }
                    let problem = serde_json::from_slice::<Problem>(&whole(body)?);
                    let detail = problem.map(|problem| problem.detail).unwrap_or_default();
                    let passing = [
                        StatusCode::BAD_GATEWAY,
                        StatusCode::SERVICE_UNAVAILABLE,
                        StatusCode::GATEWAY_TIMEOUT,
                    ];
                    (
                        format!("the service answered {status}: {detail}"),
                        passing.contains(&status),
                    )
                }
                Err(error) => {
                    let is_passing = matches!(&error, ureq::Error::Io(cause) if cause.kind() != std::io::ErrorKind::InvalidData);
                    (
                        format!("{} cannot be reached: {error}", self.url),
                        is_passing,
                    )
                }
            };
            let may_retry = is_passing && (self.has_answered.get() || attempt < RETRIES_AT_FIRST);
            let pause = PAUSES.get(attempt).filter(|_| may_retry).ok_or(error)?;
            std::thread::sleep(Duration::from_secs(*pause));
            attempt += 1;
        }
    }
}

fn whole(mut body: Body) -> Outcome<Vec<u8>> {
    Ok(body.with_config().limit(u64::MAX).read_to_vec()?)
}
