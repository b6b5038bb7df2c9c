//! The functions on text. With loose typing a node counts as the plain string of its text.

use std::sync::Arc;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use regex::{Regex, RegexBuilder};
use sha2::Digest;

use super::datum::{Datum, Value, is_text};
use crate::algebra::Typing;
use crate::engine::context::Worker;
use crate::error::{Error, quoted};
use crate::limits::{MIB, TERM_BYTES};
use crate::model::{Literal, Term};
use crate::syntax::function::Function;

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');

/// Compiles a pattern with XPath's flags. Matching takes linear time whatever the pattern.
pub(crate) fn compile_regex(pattern: &str, flags: &str) -> Result<Regex, String> {
    if let Some(flag) = flags.chars().find(|flag| !"smixq".contains(*flag)) {
        return Err(format!(
            "{} is no flag of a regular expression: they are s, m, i, x and q",
            quoted(&flag.to_string())
        ));
    }
    RegexBuilder::new(&if flags.contains('q') { regex::escape(pattern) } else { pattern.to_owned() })
        .dot_matches_new_line(flags.contains('s'))
        .multi_line(flags.contains('m'))
        .case_insensitive(flags.contains('i'))
        .ignore_whitespace(flags.contains('x') && !flags.contains('q'))
        .size_limit(10 * MIB)
        .build()
        .map_err(|error| {
            let error = error.to_string();
            let why = error.lines().last().unwrap_or_default().trim_start_matches("error: ");
            format!("{} is not a regular expression: {why}", quoted(pattern))
        })
}

/// A string argument.
#[derive(Clone, Copy)]
struct Text<'a> {
    text: &'a str,
    language: Option<&'a str>,
}

/// XPath's `$1` and `\$`, as the regex crate spells them.
fn replacement(text: &str) -> String {
    let (mut out, mut chars) = (String::new(), text.chars().peekable());
    while let Some(c) = chars.next() {
        match (c, chars.next_if(|next| c == '$' && next.is_ascii_digit() || c == '\\' && matches!(next, '\\' | '$'))) {
            ('$', Some(digit)) => out.extend(['$', '{', digit, '}']),
            ('$', None) | (_, Some('$')) => out.push_str("$$"),
            _ => out.push(c),
        }
    }
    out
}

fn digest<Hash: Digest>(text: &str) -> String {
    let digits = Hash::digest(text).into_iter().flat_map(|byte| [byte >> 4, byte & 15]);
    digits.filter_map(|digit| char::from_digit(digit.into(), 16)).collect()
}

impl Worker {
    fn text(datum: &Datum, typing: Typing) -> Option<Text<'_>> {
        match &datum.term {
            Term::Literal(literal) if is_text(literal) => {
                Some(Text { text: literal.text(), language: literal.language() })
            }
            Term::Node(text) if typing == Typing::Loose => Some(Text { text, language: None }),
            _ => None,
        }
    }

    /// Stops the query before it builds a text longer than a term may be.
    fn allow(&mut self, bytes: usize) -> Option<()> {
        let too_long = || Error::Limit(format!("a computed text is at most {} MiB long", TERM_BYTES / MIB));
        self.or_fail(if bytes > TERM_BYTES { Err(too_long()) } else { Ok(()) })
    }

    fn string(&self, text: impl Into<String>, language: Option<&str>) -> Option<Value> {
        Some(Value::of(match language {
            Some(language) => Literal::tagged(text, language),
            None => Literal::string(text),
        }))
    }

    /// The expression that a query computes, compiled once for as long as it stays the same.
    fn regex(&mut self, pattern: &str, flags: &str) -> Option<Arc<Regex>> {
        if self.regex.as_ref().is_none_or(|(known, _)| known[0] != pattern || known[1] != flags) {
            self.regex = Some(([pattern.into(), flags.into()], compile_regex(pattern, flags).ok().map(Arc::new)));
        }
        self.regex.as_ref()?.1.clone()
    }

    fn substring(&mut self, typing: Typing, arguments: &[Value]) -> Option<Value> {
        let datum = self.datum(arguments.first()?)?;
        let whole = Self::text(&datum, typing)?;
        let mut bound = |value| self.number(value, typing).map(|number| (number.to_f64() + 0.5).floor());
        let start = bound(arguments.get(1)?)?;
        let end = arguments.get(2).map_or(Some(f64::INFINITY), |length| Some(start + bound(length)?))?;
        let kept = whole.text.chars().zip(1_u32..).filter(|(_, place)| (start..end).contains(&f64::from(*place)));
        self.string(kept.map(|(c, _)| c).collect::<String>(), whole.language)
    }

    fn replace(&mut self, whole: Text<'_>, regex: &Regex, with: &str) -> Option<Value> {
        let (mut out, mut done) = (String::new(), 0);
        for found in regex.captures_iter(whole.text) {
            let range = found.get(0)?.range();
            self.allow(out.len() + with.len() + with.matches("${").count() * range.len())?;
            out.push_str(&whole.text[done..range.start]);
            found.expand(with, &mut out);
            done = range.end;
        }
        self.string(out + &whole.text[done..], whole.language)
    }

    pub(super) fn call_on_text(
        &mut self,
        function: Function,
        typing: Typing,
        arguments: &[Value],
        regex: Option<&Arc<Regex>>,
    ) -> Option<Value> {
        if function == Function::SubStr {
            return self.substring(typing, arguments);
        }
        let data: Vec<Arc<Datum>> = arguments.iter().map(|value| self.datum(value)).collect::<Option<_>>()?;
        let texts: Vec<Text<'_>> = data.iter().map(|datum| Self::text(datum, typing)).collect::<Option<_>>()?;
        let plain =
            |index: usize| texts.get(index).map_or(Some(""), |text| text.language.is_none().then_some(text.text));
        match (function, &texts[..]) {
            (Function::StrLen, [a]) => Some((a.text.chars().count() as i64).into()),
            (Function::UCase, [a]) => self.string(a.text.to_uppercase(), a.language),
            (Function::LCase, [a]) => self.string(a.text.to_lowercase(), a.language),
            (Function::EncodeForUri, [a]) => {
                self.allow(a.text.len())?;
                self.string(utf8_percent_encode(a.text, RESERVED).to_string(), None)
            }
            (Function::Concat, parts) => {
                self.allow(parts.iter().map(|part| part.text.len()).sum())?;
                let language = parts.first().and_then(|first| first.language);
                let language = language.filter(|_| parts.iter().all(|part| part.language == language));
                self.string(parts.iter().map(|part| part.text).collect::<String>(), language)
            }
            (Function::Regex, [a, ..]) => {
                let regex = regex.cloned().or_else(|| self.regex(plain(1)?, plain(2)?))?;
                Some(regex.is_match(a.text).into())
            }
            (Function::Replace, [a, ..]) => {
                let regex = regex.cloned().or_else(|| self.regex(plain(1)?, plain(3)?))?;
                let with = if plain(3)?.contains('q') { plain(2)?.replace('$', "$$") } else { replacement(plain(2)?) };
                self.replace(*a, &regex, &with)
            }
            (Function::LangMatches, _) => {
                let (tag, range) = (plain(0)?.to_ascii_lowercase(), plain(1)?.to_ascii_lowercase());
                let rest = tag.strip_prefix(&range).filter(|rest| rest.is_empty() || rest.starts_with('-'));
                Some((rest.is_some() || range == "*" && !tag.is_empty()).into())
            }
            (Function::StrLang, _) => Some(Value::of(Literal::in_language(plain(0)?, plain(1)?).ok()?)),
            (Function::StrLangDir, _) if matches!(plain(2)?, "ltr" | "rtl") => {
                Some(Value::of(Literal::in_language(plain(0)?, &[plain(1)?, plain(2)?].join("--")).ok()?))
            }
            (Function::Md5, _) => self.string(digest::<md5::Md5>(plain(0)?), None),
            (Function::Sha1, _) => self.string(digest::<sha1::Sha1>(plain(0)?), None),
            (Function::Sha256, _) => self.string(digest::<sha2::Sha256>(plain(0)?), None),
            (Function::Sha384, _) => self.string(digest::<sha2::Sha384>(plain(0)?), None),
            (Function::Sha512, _) => self.string(digest::<sha2::Sha512>(plain(0)?), None),
            (_, [a, b]) if b.language.is_none() || a.language == b.language => match function {
                Function::StrStarts => Some(a.text.starts_with(b.text).into()),
                Function::StrEnds => Some(a.text.ends_with(b.text).into()),
                Function::Contains => Some(a.text.contains(b.text).into()),
                _ => match a.text.split_once(b.text) {
                    Some((before, _)) if function == Function::StrBefore => self.string(before, a.language),
                    Some((_, after)) => self.string(after, a.language),
                    None => self.string("", None),
                },
            },
            _ => None,
        }
    }
}
