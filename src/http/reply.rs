//! Replies that several routes share: tagged and attached.

use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Response};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

pub const JSON: &str = "application/json";

/// A weak tag, since the bytes differ with the compression.
pub struct EntityTag(String);

impl EntityTag {
    pub fn new(opaque: impl std::fmt::Display) -> Self {
        Self(format!("W/\"{opaque}\""))
    }

    /// The 304, if the caller has this version already.
    pub fn unchanged(&self, request: &HeaderMap) -> Option<Response> {
        let lists = request
            .get_all(header::IF_NONE_MATCH)
            .into_iter()
            .filter_map(|list| list.to_str().ok());
        let mut known = lists
            .flat_map(|list| list.split(','))
            .map(|tag| tag.trim().trim_start_matches("W/"));
        known
            .any(|tag| tag == "*" || tag == &self.0[2..])
            .then(|| (StatusCode::NOT_MODIFIED, [(header::ETAG, self.0.as_str())]).into_response())
    }

    pub fn json(self, body: Vec<u8>) -> Response {
        (
            [(header::CONTENT_TYPE, JSON), (header::ETAG, &self.0)],
            body,
        )
            .into_response()
    }
}

/// A download. The name's plain form serves old clients, and its encoded one (RFC 8187) keeps every character.
pub fn attachment(name: &str, content_type: &str, body: impl IntoResponse) -> Response {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');
    let is_plain = |character: char| character.is_ascii_alphanumeric() || "-_.".contains(character);
    let plain = name.replace(|character| !is_plain(character), "_");
    let mut disposition = format!("attachment; filename=\"{plain}\"");
    if plain != name {
        disposition += &format!("; filename*=UTF-8''{}", utf8_percent_encode(name, ESCAPED));
    }
    (
        [
            (header::CONTENT_TYPE, content_type),
            (header::CONTENT_DISPOSITION, &disposition),
        ],
        body,
    )
        .into_response()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_download_keeps_its_name_and_its_header_stays_plain() {
        let reply = attachment("Bestände \"25\".csv", "text/csv", "");
        assert_eq!(
            reply.headers()[header::CONTENT_DISPOSITION],
            "attachment; filename=\"Best_nde__25_.csv\"; filename*=UTF-8''Best%C3%A4nde%20%2225%22.csv"
        );
    }
}
