//! How an upload's body was sent.

use std::io::Read;

use axum::http::{HeaderMap, StatusCode, header};
use bytes::Bytes;
use flate2::read::MultiGzDecoder;

use crate::diagnostics::Faults;
use crate::http::{Answer, Problem};
use crate::ingest::Limits;

#[derive(Clone, Copy)]
pub struct Sent {
    pub is_form: bool,
    is_gzip: bool,
    /// `curl -d` takes the line breaks out of a file, and calls it a form.
    is_flattened: bool,
}

impl Sent {
    pub fn of(headers: &HeaderMap, body: &[u8]) -> Answer<Self> {
        let stated = |name| {
            let values = headers.get_all(name).iter().map(|value| {
                String::from_utf8_lossy(value.as_bytes())
                    .trim()
                    .to_ascii_lowercase()
            });
            values.collect::<Vec<_>>().join(", ")
        };
        let (media, encoding) = (
            stated(header::CONTENT_TYPE),
            stated(header::CONTENT_ENCODING),
        );
        let is_gzip = match encoding.as_str() {
            "" | "identity" => false,
            "gzip" | "x-gzip" => true,
            _ => {
                let detail = format!("Content-Encoding is {encoding:?}, but only gzip is read");
                return Err(Problem::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, detail));
            }
        };
        let is_one_line = || {
            !body.is_empty()
                && !body.starts_with(b"{")
                && !body.starts_with(b"[")
                && memchr::memchr2(b'\n', b'\r', body).is_none()
        };
        Ok(Self {
            is_form: media.starts_with("multipart/form-data"),
            is_gzip,
            is_flattened: media.starts_with("application/x-www-form-urlencoded")
                && !is_gzip
                && is_one_line(),
        })
    }

    /// For the blocking pool.
    pub fn decode(self, body: Bytes, limits: &Limits) -> Answer<Bytes> {
        if !self.is_gzip {
            return Ok(body);
        }
        let (limit, mut bytes) = (limits.for_size(body.len()).unpacked_bytes, Vec::new());
        MultiGzDecoder::new(&body[..])
            .take(limit + 1)
            .read_to_end(&mut bytes)
            .map_err(|error| {
                Problem::new(
                    StatusCode::BAD_REQUEST,
                    format!("Content-Encoding is gzip, but the body cannot be unpacked: {error}"),
                )
            })?;
        if bytes.len() as u64 > limit {
            let detail = format!(
                "unpacked, the body is past {limit} bytes: the limit (--max-unpacked-bytes), or far more than its own size"
            );
            return Err(Problem::new(StatusCode::PAYLOAD_TOO_LARGE, detail));
        }
        Ok(bytes.into())
    }

    pub fn explain(self, faults: Faults) -> Faults {
        if !self.is_flattened {
            return faults;
        }
        let mut explained = Faults::new(
            "the body has no line breaks, as curl -d takes them out: send a file with --data-binary @FILE",
        );
        explained.add(faults);
        explained
    }
}
