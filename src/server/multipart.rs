//! The parts of a `multipart/form-data` body, which is how a browser or `curl -F` uploads files.

use memchr::memmem;

use super::media::MediaType;
use super::refusal::{Outcome, Refusal};

pub(super) struct Part<'a> {
    pub media_type: MediaType<'a>,
    pub file_name: Option<&'a str>,
    pub content: &'a [u8],
}

fn part(bytes: &[u8]) -> Option<Part<'_>> {
    let end = memmem::find(bytes, b"\r\n\r\n")?;
    let head = std::str::from_utf8(&bytes[..end]).ok()?;
    let header = |name: &str| {
        let mut headers = head.lines().filter_map(|line| line.split_once(':'));
        MediaType(headers.find(|(known, _)| known.eq_ignore_ascii_case(name)).map_or("", |(_, value)| value.trim()))
    };
    let file_name = header("content-disposition").parameter("filename");
    Some(Part { media_type: header("content-type"), file_name, content: &bytes[end + 4..] })
}

pub(super) fn parts<'a>(media_type: MediaType<'_>, body: &'a [u8]) -> Outcome<Vec<Part<'a>>> {
    let boundary = media_type.parameter("boundary").ok_or_else(|| Refusal::bad("the form has no boundary"))?;
    let (divider, mut parts) = (format!("\r\n--{boundary}"), Vec::new());
    let incomplete = || Refusal::bad("the form is incomplete");
    let opening = &divider.as_bytes()[2..];
    let mut rest = &body[memmem::find(body, opening).ok_or_else(incomplete)? + opening.len()..];
    while !rest.starts_with(b"--") {
        let end = memmem::find(rest, divider.as_bytes()).ok_or_else(incomplete)?;
        parts.push(part(&rest[..end]).ok_or_else(incomplete)?);
        rest = &rest[end + divider.len()..];
    }
    Ok(parts)
}
