//! The text of a body whose `Content-Type` may name a `charset`.
//!
//! Many HTTP libraries label a body ISO-8859-1 whatever is in it, and text in such a code page is hardly ever valid
//! UTF-8 by chance. So bytes that are valid UTF-8 are read as that, and the label decides only for those that are not.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8};

use super::media::MediaType;
use super::refusal::{Outcome, Refusal};
use crate::error::quoted;

#[derive(Clone, Copy)]
pub(super) struct Charset(&'static Encoding);

impl Default for Charset {
    fn default() -> Self {
        Self(UTF_8)
    }
}

impl Charset {
    pub(super) fn of(media_type: &MediaType) -> Outcome<Self> {
        let Some(label) = media_type.parameter("charset").filter(|label| !label.eq_ignore_ascii_case("us-ascii"))
        else {
            return Ok(Self::default());
        };
        let encoding = Encoding::for_label(label.as_bytes()).filter(|encoding| encoding.is_ascii_compatible());
        encoding.map(Self).ok_or_else(|| Refusal::unsupported(format!("the body must be UTF-8, not {}", quoted(label))))
    }

    /// `what` names the bytes in an error. Unlike the usual decoders, this never puts a replacement in the text.
    pub(super) fn decode<'a>(self, bytes: &'a [u8], what: &str) -> Outcome<Cow<'a, str>> {
        match str::from_utf8(bytes) {
            Ok(text) => Ok(text.strip_prefix('\u{feff}').unwrap_or(text).into()),
            Err(fault) if self.0 == UTF_8 => {
                Err(Refusal::bad(format!("{what} is not UTF-8 at byte {}", fault.valid_up_to() + 1)))
            }
            Err(_) => (self.0.decode_without_bom_handling_and_without_replacement(bytes))
                .ok_or_else(|| Refusal::bad(format!("{what} is neither UTF-8 nor {}", self.0.name()))),
        }
    }
}
