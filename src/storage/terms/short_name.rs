//! A node's name with the text that follows it, up to a fixed length.
//!
//! Testing and copying a fixed length takes a few vector instructions. With the name's own length each would be a loop
//! whose end the processor mispredicts, for every cell of a long result.

#[derive(Clone, Copy)]
pub(crate) struct ShortName<'a> {
    padded: &'a str,
    len: u8,
}

impl<'a> ShortName<'a> {
    pub(super) const BYTES: usize = 32;

    /// `text` starts with a key of `len` bytes. None unless that is a node's, and short enough.
    #[inline(always)]
    pub(super) fn of_key(text: &'a str, len: usize) -> Option<Self> {
        let padded = text.strip_prefix('N')?.get(..Self::BYTES)?;
        (2..=Self::BYTES + 1).contains(&len).then(|| Self { padded, len: len as u8 - 1 })
    }

    /// Whether it starts with a letter or a digit, and has only bytes that `is_plain` accepts.
    #[inline(always)]
    pub(crate) fn is_word(self, is_plain: impl Fn(u8) -> bool) -> bool {
        let bytes = &self.padded.as_bytes()[..Self::BYTES];
        let fails = |at: usize| u8::from(!is_plain(bytes[at])) & u8::from((at as u8) < self.len);
        (0..Self::BYTES).fold(0, |any, at| any | fails(at)) == 0 && bytes[0].is_ascii_alphanumeric()
    }

    #[inline(always)]
    pub(crate) fn push(self, out: &mut String) {
        let end = out.len() + usize::from(self.len);
        out.push_str(&self.padded[..Self::BYTES]);
        out.truncate(end);
    }
}
