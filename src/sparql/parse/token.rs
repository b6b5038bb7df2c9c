//! A quick, rough split of SPARQL into tokens, which never fails.

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Token<'a> {
    /// A keyword, a variable, a number or a prefixed name.
    Word(&'a str),
    Iri(&'a str),
    String,
    Open(u8),
    Close(u8),
    Mark(u8),
}

/// The length of the string that `text` starts with.
fn string_length(text: &[u8]) -> usize {
    let quote = &text[..if text.starts_with(&[text[0]; 3]) { 3 } else { 1 }];
    let mut at = quote.len();
    while at < text.len() && !text[at..].starts_with(quote) {
        at += if text[at] == b'\\' { 2 } else { 1 };
    }
    text.len().min(at + quote.len())
}

fn word_length(text: &[u8]) -> usize {
    let (mut at, mut is_name) = (1, text[0] == b':');
    while let Some(byte) = text.get(at) {
        is_name |= *byte == b':';
        match byte {
            b'\\' if is_name && at + 1 < text.len() => at += 2,
            b'-' if is_name || text[0].is_ascii_alphabetic() => at += 1,
            b'.' | b'%' if is_name => at += 1,
            b'_' | b':' | 0x80.. => at += 1,
            _ if byte.is_ascii_alphanumeric() => at += 1,
            _ => break,
        }
    }
    at
}

/// Each token with its offset. It tells apart only what the passes before the parser need.
pub(super) fn tokens(text: &str) -> impl Iterator<Item = (usize, Token<'_>)> {
    let mut at = 0;
    std::iter::from_fn(move || {
        loop {
            let (start, rest) = (at, text.as_bytes().get(at..)?);
            let length_until = |end: fn(&u8) -> bool| rest[1..].iter().position(end).map_or(rest.len(), |at| at + 1);
            let (length, token) = match rest {
                [] => return None,
                [b'#', ..] => (length_until(|byte| matches!(byte, b'\n' | b'\r')), None),
                [0..=b' ', ..] => (1, None),
                [b'"' | b'\'', ..] => (string_length(rest), Some(Token::String)),
                [b'<', b'<', ..] => (2, Some(Token::Open(b'<'))),
                [b'>', b'>', ..] => (2, Some(Token::Close(b'>'))),
                [b'<', ..] => match length_until(|byte| matches!(byte, 0..=b' ' | b'<' | b'>' | b'"' | b'{' | b'}')) {
                    end if rest.get(end) == Some(&b'>') => (end + 1, Some(Token::Iri(&text[at + 1..at + end]))),
                    _ => (1, Some(Token::Mark(b'<'))),
                },
                [byte @ (b'(' | b'[' | b'{'), ..] => (1, Some(Token::Open(*byte))),
                [byte @ (b')' | b']' | b'}'), ..] => (1, Some(Token::Close(*byte))),
                [byte, ..] if byte.is_ascii_alphanumeric() || matches!(byte, b'?' | b'$' | b':' | b'_' | 0x80..) => {
                    let length = word_length(rest);
                    (length, Some(Token::Word(&text[at..at + length])))
                }
                [byte, ..] => (1, Some(Token::Mark(*byte))),
            };
            at += length;
            if let Some(token) = token {
                return Some((start, token));
            }
        }
    })
}

pub(super) fn is_one_of(word: &str, keywords: &[&str]) -> bool {
    keywords.iter().any(|keyword| word.eq_ignore_ascii_case(keyword))
}
