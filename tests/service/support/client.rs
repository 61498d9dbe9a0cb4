use std::io::{Read, Write};
use std::net::TcpStream;

use serde_json::Value;
use ureq::http::{HeaderMap, Request};

use super::{PATIENCE, until};

#[derive(Clone)]
pub struct Api {
    pub address: String,
    headers: Vec<(String, String)>,
}

pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: Vec<u8>,
}

impl Reply {
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into_owned()
    }

    pub fn header(&self, name: &str) -> &str {
        self.headers
            .get(name)
            .map_or("", |value| value.to_str().unwrap())
    }

    #[track_caller]
    pub fn is(self, status: u16) -> Self {
        assert_eq!(self.status, status, "{}", self.text());
        self
    }

    #[track_caller]
    pub fn json(self, status: u16) -> Value {
        serde_json::from_slice(&self.is(status).body).unwrap()
    }

    #[track_caller]
    pub fn problem(self, status: u16, mention: &str) -> Value {
        assert_eq!(
            self.header("content-type"),
            "application/problem+json",
            "{} {}",
            self.status,
            self.text()
        );
        let problem = self.json(status);
        assert!(
            problem["detail"].as_str().unwrap().contains(mention) && problem["status"] == status,
            "{problem}"
        );
        problem
    }
}

impl Api {
    pub fn new(address: String) -> Self {
        Self {
            address,
            headers: Vec::new(),
        }
    }

    pub fn with(&self, name: &str, value: &str) -> Self {
        let mut api = self.clone();
        api.headers.push((name.to_owned(), value.to_owned()));
        api
    }

    pub fn with_key(&self, key: &str) -> Self {
        self.with("authorization", &format!("Bearer {key}"))
    }

    pub fn try_send(&self, method: &str, path: &str, body: &[u8]) -> Result<Reply, ureq::Error> {
        let config = ureq::Agent::config_builder()
            .http_status_as_error(false)
            .proxy(None)
            .timeout_global(Some(2 * PATIENCE));
        let mut request = Request::builder()
            .method(method)
            .uri(format!("http://{}{path}", self.address));
        for (name, value) in &self.headers {
            request = request.header(name, value);
        }
        let agent = config.build().new_agent();
        let reply = if matches!(method, "POST" | "PATCH") {
            agent.run(request.body(body)?)
        } else {
            agent.run(request.body(())?)
        };
        let (head, mut body) = reply?.into_parts();
        Ok(Reply {
            status: head.status.as_u16(),
            headers: head.headers,
            body: body.with_config().limit(u64::MAX).read_to_vec()?,
        })
    }

    pub fn send(&self, method: &str, path: &str) -> Reply {
        self.try_send(method, path, &[]).unwrap()
    }

    pub fn get(&self, path: &str) -> Reply {
        self.send("GET", path)
    }

    pub fn post(&self, path: &str, body: impl AsRef<[u8]>) -> Reply {
        self.try_send("POST", path, body.as_ref()).unwrap()
    }

    #[track_caller]
    pub fn items(&self, path: &str) -> Vec<Value> {
        self.get(path).json(200)["items"]
            .as_array()
            .unwrap()
            .clone()
    }

    pub fn upload_form(&self, query: &str, files: &[(&str, &[u8])]) -> Reply {
        let mut body = Vec::new();
        for (name, bytes) in files {
            let head = format!(
                "--edge\r\nContent-Disposition: form-data; name=\"file\"; filename=\"{name}\"\r\n\r\n"
            );
            body.extend([head.as_bytes(), bytes, b"\r\n"].concat());
        }
        body.extend(b"--edge--\r\n");
        self.with("content-type", "multipart/form-data; boundary=edge")
            .post(&format!("/v1/datasets?{query}"), body)
    }

    pub fn upload_examples(&self) {
        for dataset in self.items("/v1/examples") {
            let names = dataset["files"]
                .as_array()
                .unwrap()
                .iter()
                .map(|name| name.as_str().unwrap());
            let files: Vec<_> = names
                .map(|name| (name, self.get(&format!("/v1/examples/{name}")).is(200).body))
                .collect();
            let files: Vec<_> = files
                .iter()
                .map(|(name, bytes)| (*name, bytes.as_slice()))
                .collect();
            self.upload_form(
                &format!(
                    "kind={}&name={}",
                    dataset["kind"].as_str().unwrap(),
                    dataset["name"].as_str().unwrap()
                ),
                &files,
            )
            .is(201);
        }
    }

    /// Gives the job's path.
    #[track_caller]
    pub fn submit(&self, request: &Value) -> String {
        self.post("/v1/jobs", request.to_string())
            .is(202)
            .header("location")
            .to_owned()
    }

    /// The job once `holds` is true of it, through any outage.
    #[track_caller]
    pub fn job_when(&self, path: &str, holds: impl Fn(&Value) -> bool) -> Value {
        until("the job's state", || {
            let reply = self
                .try_send("GET", path, &[])
                .ok()
                .filter(|reply| reply.status != 503)?;
            Some(reply.json(200)).filter(|job| {
                assert!(
                    holds(job) || job["finished_at"].is_null(),
                    "it ended too soon: {job}"
                );
                holds(job)
            })
        })
    }

    #[track_caller]
    pub fn finished(&self, path: &str) -> Value {
        self.job_when(path, |job| !job["finished_at"].is_null())
    }

    /// Returns when the job is cut into shards and has far to go.
    #[track_caller]
    pub fn under_way(&self, path: &str) -> Value {
        self.job_when(path, |job| {
            job["status"] == "running" && job["progress"]["done"] != 0
        })
    }

    #[track_caller]
    pub fn result(&self, path: &str) -> Value {
        self.finished(path);
        until("the result", || {
            Some(self.get(&format!("{path}/result"))).filter(|reply| reply.status != 503)
        })
        .json(200)
    }

    #[track_caller]
    pub fn run(&self, request: &Value) -> Value {
        self.result(&self.submit(request))
    }

    /// A socket on which `text` has been sent.
    pub fn raw(&self, text: &str) -> TcpStream {
        let mut socket = TcpStream::connect(&self.address).unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        socket.write_all(text.as_bytes()).unwrap();
        socket
    }

    /// All that the service says before it hangs up.
    pub fn raw_reply(&self, text: &str) -> String {
        let mut reply = String::new();
        self.raw(text).read_to_string(&mut reply).unwrap();
        reply
    }
}
