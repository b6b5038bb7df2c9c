//! Splits SPARQL into the terminals of the W3C's grammar, one at a time.
//!
//! It never fails: what is no terminal is an `Invalid` token, which becomes an error once the grammar gets to it.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// A keyword, a function's name, or a mistake.
    Word,
    PrefixedName,
    Iri,
    Variable,
    BlankNode,
    String,
    Language,
    Integer,
    Decimal,
    Double,
    /// A bracket, an operator, or any other character. A number's sign is one too.
    Mark,
    Invalid(&'static str),
    End,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    /// As it is written, with its quotes, brackets or `?`.
    pub text: &'a str,
    /// Its offset in the request.
    pub at: usize,
}

impl<'a> Token<'a> {
    /// The part of a prefixed name before its colon.
    pub(super) fn prefix(&self) -> &'a str {
        self.text.split_once(':').map_or(self.text, |(prefix, _)| prefix)
    }

    pub(super) fn end(&self) -> usize {
        self.at + self.text.len()
    }
}

pub(super) struct Lexer<'a> {
    text: &'a str,
    /// The end of the last run of letters. Where keywords are run together, this spares measuring it again.
    word_end: usize,
}

/// Each comes before those that it begins with.
const LONG_MARKS: [&str; 12] = ["<<(", ")>>", "<<", ">>", "{|", "|}", "||", "&&", "^^", "!=", "<=", ">="];

impl<'a> Lexer<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { text, word_end: 0 }
    }

    /// The first token at or after an offset. Offsets must not decrease from one call to the next.
    pub(super) fn token(&mut self, from: usize) -> Token<'a> {
        let rest = skip_space(&self.text[from..]);
        let at = self.text.len() - rest.len();
        let (kind, length) = match rest.as_bytes() {
            [] => (Kind::End, 0),
            [b'"' | b'\'', ..] => string(rest.as_bytes()),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => number(rest.as_bytes()),
            [b'?' | b'$', ..] if rest[1..].starts_with(starts_label) => {
                (Kind::Variable, 1 + span(&rest[1..], |c| c != '-' && continues_name(c)))
            }
            [b'_', b':', ..] if rest[2..].starts_with(starts_label) => (Kind::BlankNode, 2 + dotted_name(&rest[2..])),
            [b'@', ..] => (Kind::Language, 1 + language(&rest[1..])),
            [b':', ..] => (Kind::PrefixedName, 1 + local_name(&rest[1..])),
            _ if rest.starts_with(is_letter) => self.word(at),
            _ => iri(rest.as_bytes()).unwrap_or_else(|| mark(rest)),
        };
        Token { kind, text: &rest[..length], at }
    }

    fn word(&mut self, at: usize) -> (Kind, usize) {
        if at >= self.word_end {
            self.word_end = at + dotted_name(&self.text[at..]);
        }
        let length = self.word_end - at;
        match self.text[self.word_end..].strip_prefix(':') {
            Some(local) => (Kind::PrefixedName, length + 1 + local_name(local)),
            None => (Kind::Word, length),
        }
    }
}

/// Passes over white space and comments.
pub(super) fn skip_space(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches([' ', '\t', '\n', '\r']);
        if !text.starts_with('#') {
            return text;
        }
        text = &text[span(text, |c| c != '\n' && c != '\r')..];
    }
}

/// Whether a word begins with a keyword, in any case.
pub(super) fn begins_with(word: &str, keyword: &str) -> bool {
    word.as_bytes().get(..keyword.len()).is_some_and(|head| head.eq_ignore_ascii_case(keyword.as_bytes()))
}

fn span(text: &str, belongs: impl Fn(char) -> bool) -> usize {
    text.find(|c| !belongs(c)).unwrap_or(text.len())
}

/// The grammar's `PN_CHARS_BASE`.
fn is_letter(c: char) -> bool {
    if c.is_ascii() {
        return c.is_ascii_alphabetic();
    }
    matches!(u32::from(c), 0xC0..=0xD6 | 0xD8..=0xF6 | 0xF8..=0x2FF | 0x370..=0x37D | 0x37F..=0x1FFF | 0x200C | 0x200D
        | 0x2070..=0x218F | 0x2C00..=0x2FEF | 0x3001..=0xD7FF | 0xF900..=0xFDCF | 0xFDF0..=0xFFFD | 0x10000..=0xEFFFF)
}

fn starts_label(c: char) -> bool {
    is_letter(c) || c == '_' || c.is_ascii_digit()
}

/// The grammar's `PN_CHARS`.
fn continues_name(c: char) -> bool {
    starts_label(c) || c == '-' || matches!(u32::from(c), 0xB7 | 0x300..=0x36F | 0x203F | 0x2040)
}

/// The length of a prefix or a blank node's label, which may hold dots but not end in one.
fn dotted_name(text: &str) -> usize {
    text[..span(text, |c| c == '.' || continues_name(c))].trim_end_matches('.').len()
}

fn local_name(text: &str) -> usize {
    let mut at = 0;
    let mut end = 0;
    while let Some(c) = text[at..].chars().next() {
        at += match text.as_bytes()[at..] {
            [b'%', high, low, ..] if high.is_ascii_hexdigit() && low.is_ascii_hexdigit() => 3,
            [b'\\', escaped, ..] if b"_~.-!$&'()*+,;=/?#@%".contains(&escaped) => 2,
            _ if c == ':' || starts_label(c) || (at > 0 && (c == '.' || continues_name(c))) => c.len_utf8(),
            _ => break,
        };
        if c != '.' {
            end = at;
        }
    }
    end
}

/// The length of `en`, `pt-BR` or `ar--rtl`.
fn language(text: &str) -> usize {
    let letters = |from: usize| from + span(&text[from..], |c| c.is_ascii_alphabetic());
    let mut end = letters(0);
    while end > 0 && matches!(text.as_bytes()[end..], [b'-', next, ..] if next.is_ascii_alphanumeric()) {
        end += 1 + span(&text[end + 1..], |c| c.is_ascii_alphanumeric());
    }
    match text.as_bytes()[end..] {
        [b'-', b'-', next, ..] if end > 0 && next.is_ascii_alphabetic() => letters(end + 2),
        _ => end,
    }
}

fn number(text: &[u8]) -> (Kind, usize) {
    let digits = |from: usize| from + text[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let whole = digits(0);
    let mantissa = if text.get(whole) == Some(&b'.') { digits(whole + 1) } else { whole };
    match text[mantissa..] {
        [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => {
            (Kind::Double, digits(mantissa + 2))
        }
        _ if mantissa > whole + 1 => (Kind::Decimal, mantissa),
        _ => (Kind::Integer, whole),
    }
}

/// How many quotes open the string that `text` starts with.
pub(super) fn quotes(text: &[u8]) -> usize {
    if text.starts_with(&[text[0]; 3]) { 3 } else { 1 }
}

fn string(text: &[u8]) -> (Kind, usize) {
    let quote = &text[..quotes(text)];
    let mut at = quote.len();
    loop {
        at += match text.get(at) {
            None if quote.len() == 3 => return (Kind::Invalid("this string lacks its three closing quotes"), 3),
            None | Some(b'\n' | b'\r') if quote.len() == 1 => {
                return (Kind::Invalid("this string has no closing quote on its line"), 1);
            }
            Some(b'\\') => 2,
            Some(byte) if *byte == quote[0] && text[at..].starts_with(quote) => {
                return (Kind::String, at + quote.len());
            }
            _ => 1,
        };
    }
}

/// Takes more characters than an IRI may hold, so that the grammar can name the one at fault.
fn iri(text: &[u8]) -> Option<(Kind, usize)> {
    let inner = text.strip_prefix(b"<")?;
    let length = inner.iter().position(|byte| matches!(byte, 0..=b' ' | b'<' | b'>'))?;
    (inner[length] == b'>').then_some((Kind::Iri, length + 2))
}

fn mark(text: &str) -> (Kind, usize) {
    let long = LONG_MARKS.into_iter().find(|mark| text.starts_with(mark));
    (Kind::Mark, long.map_or_else(|| text.chars().next().map_or(0, char::len_utf8), str::len))
}
