//! Replies whose end a client can tell from a broken connection.
//!
//! HTTP/1.1 marks the last chunk. HTTP/1.0, which nginx speaks to its upstreams by default, has no chunks: there a
//! reply of unstated length ends when the connection does, so half a table would look like a whole one.

use std::sync::Arc;

use axum::body::{Body, HttpBody, to_bytes};
use axum::extract::Request;
use axum::http::{Extensions, HeaderMap, StatusCode, Version, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use futures_util::{Stream, TryStreamExt, stream};

use super::{Answer, Problem, unblock};
use crate::diagnostics::Checked;

/// A download up to this size is kept while it is measured. A larger one is made a second time.
const KEPT_BYTES: usize = 8 << 20;

pub type Chunks = Box<dyn Iterator<Item = Checked<Vec<u8>>> + Send>;

/// Marks a reply whose stated length compression would lose.
#[derive(Clone)]
struct Measured;

/// `draw` must give the same bytes each time.
pub async fn streamed(
    version: Version,
    draw: impl Fn() -> Chunks + Send + Sync + 'static,
) -> Answer<Response> {
    let draw = Arc::new(draw);
    let start = async || {
        let draw = Arc::clone(&draw);
        unblock(move || Ok(draw())).await.map(on_demand)
    };
    let body = |chunks| {
        let broken = |_| std::io::Error::other("the download failed");
        Body::from_stream(TryStreamExt::map_err(chunks, broken))
    };
    if version > Version::HTTP_10 {
        return Ok(body(start().await?).into_response());
    }
    let (mut length, mut kept) = (0, Vec::new());
    let mut chunks = std::pin::pin!(start().await?);
    while let Some(chunk) = chunks.try_next().await? {
        length += chunk.len();
        match length <= KEPT_BYTES {
            true => kept.extend(chunk),
            false => kept = Vec::new(),
        }
    }
    if length <= KEPT_BYTES {
        return Ok(Body::from(kept).into_response());
    }
    let mut response = body(start().await?).into_response();
    response
        .headers_mut()
        .insert(header::CONTENT_LENGTH, length.into());
    response.extensions_mut().insert(Measured);
    Ok(response)
}

/// Each chunk is made on the blocking pool when the client is ready for it, so a slow client holds no thread.
/// A fault breaks the connection.
fn on_demand(chunks: Chunks) -> impl Stream<Item = Answer<Vec<u8>>> + Send + 'static {
    stream::try_unfold(chunks, |mut chunks| {
        unblock(|| {
            let chunk = chunks.next().transpose().map_err(Problem::internal)?;
            Ok(chunk.map(|chunk| (chunk, chunks)))
        })
    })
}

pub fn may_lose_length(_: StatusCode, _: Version, _: &HeaderMap, marks: &Extensions) -> bool {
    marks.get::<Measured>().is_none()
}

/// Gives back to an HTTP/1.0 reply the length that compression has taken. What is compressed was in memory already.
pub async fn restore_length(request: Request, next: Next) -> Answer<Response> {
    let has_chunks = request.version() > Version::HTTP_10;
    let response = next.run(request).await;
    if has_chunks
        || !response.headers().contains_key(header::CONTENT_ENCODING)
        || response.body().size_hint().exact().is_some()
    {
        return Ok(response);
    }
    let (head, body) = response.into_parts();
    let runtime = tokio::runtime::Handle::current();
    let bytes = unblock(move || {
        runtime
            .block_on(to_bytes(body, usize::MAX))
            .map_err(Problem::internal)
    });
    Ok(Response::from_parts(head, bytes.await?.into()))
}
