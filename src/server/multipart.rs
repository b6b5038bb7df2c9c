//! The parts of a `multipart/form-data` body, which is how a browser or `curl -F` uploads files.

use std::convert::Infallible;
use std::future::ready;

use axum::body::Bytes;
use axum::http::header;
use futures_util::stream;
use multer::Multipart;
use tokio::runtime::Handle;

use super::media::{MediaType, header_text};
use super::refusal::{Outcome, Refusal};

pub(super) struct Part {
    /// That of its field in the form.
    pub name: String,
    pub media_type: MediaType,
    pub file_name: Option<String>,
    pub content: Bytes,
}

async fn read(mut form: Multipart<'_>) -> multer::Result<Vec<Part>> {
    let mut parts = Vec::new();
    while let Some(field) = form.next_field().await? {
        let media_type = MediaType::parse(header_text(field.headers(), header::CONTENT_TYPE).unwrap_or(""));
        let file_name = field.file_name().map(str::to_owned);
        let name = field.name().unwrap_or_default().to_owned();
        parts.push(Part { name, media_type, file_name, content: field.bytes().await? });
    }
    Ok(parts)
}

pub(super) fn parts(media_type: &MediaType, body: Bytes) -> Outcome<Vec<Part>> {
    let boundary = media_type.parameter("boundary").ok_or_else(|| Refusal::bad("the form has no boundary"))?;
    let form = Multipart::new(stream::once(ready(Ok::<_, Infallible>(body))), boundary);
    let parts = Handle::current().block_on(read(form));
    parts.map_err(|why| Refusal::bad(format!("the form is incomplete or damaged: {:.200}", why.to_string())))
}
