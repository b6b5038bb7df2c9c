//! The limit and the wording of errors that the readers of RDF share.

/// How deep RDF/XML and JSON-LD may nest. Their parsers recurse.
pub(super) const DEEPEST: usize = 256;

pub(super) fn too_deep() -> String {
    format!("elements, objects and arrays nest at most {DEEPEST} deep")
}

/// A parser's message worded as ours are, and never as long as the token that it quotes may be.
pub(super) fn shorten(message: &str) -> String {
    let mut short: String = message.chars().take(200).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if short.as_bytes().get(1).is_some_and(u8::is_ascii_lowercase) {
        short[..1].make_ascii_lowercase();
    }
    short + if message.chars().nth(200).is_some() { "…" } else { "" }
}
