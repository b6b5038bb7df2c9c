//! Media types and content codings, and choosing among them by `Accept` and `Accept-Encoding`.

use std::cmp::Reverse;

use axum::http::header::{AsHeaderName, HeaderMap};
use mediatype::MediaTypeList;

pub(super) const FORM: &str = "application/x-www-form-urlencoded";

/// A header's value. One that is not ASCII is there, and matches nothing.
pub(super) fn header_text(headers: &HeaderMap, name: impl AsHeaderName) -> Option<&str> {
    headers.get(name).map(|value| value.to_str().unwrap_or("?"))
}

/// A header's value such as `text/turtle; charset=utf-8`. One that makes no sense has no name, and matches nothing.
#[derive(Debug, Default)]
pub(super) struct MediaType {
    name: String,
    parameters: Vec<(String, String)>,
}

impl From<mediatype::MediaType<'_>> for MediaType {
    fn from(parsed: mediatype::MediaType<'_>) -> Self {
        let parameters = parsed.params.iter().map(|(name, value)| (name.to_string(), value.unquoted_str().into()));
        Self { name: parsed.essence().to_string().to_ascii_lowercase(), parameters: parameters.collect() }
    }
}

/// Mends what clients get wrong: Java's `*` for `*/*`, spaces around `=`, and a value that lacks its quotes.
fn mended(text: &str) -> String {
    let mut parts = text.split(';').map(str::trim);
    let mut mended = parts.next().filter(|name| *name != "*").unwrap_or("*/*").to_owned();
    for (name, value) in parts.filter_map(|pair| pair.split_once('=')) {
        mended += &format!(";{}=\"{}\"", name.trim(), value.trim().trim_matches('"'));
    }
    mended
}

impl MediaType {
    pub(super) fn parse(text: &str) -> Self {
        let parse = |text: &str| mediatype::MediaType::parse(text).map(Self::from);
        parse(text).or_else(|_| parse(&mended(text))).unwrap_or_default()
    }

    /// The ranges of an `Accept` header.
    fn list(text: &str) -> Vec<Self> {
        let ranges: Result<_, _> = MediaTypeList::new(text).map(|range| range.map(Self::from)).collect();
        ranges.unwrap_or_else(|_| text.split(',').map(Self::parse).collect())
    }

    /// In lower case, without the parameters.
    pub(super) fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn parameter(&self, name: &str) -> Option<&str> {
        self.parameters.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, value)| value.as_str())
    }

    /// Its `version`, if that is one of RDF's versions without triple terms.
    pub(super) fn classic_version(&self) -> Option<&'static str> {
        let version = self.parameter("version")?;
        CLASSIC_VERSIONS.into_iter().find(|known| *known == version)
    }

    fn weight(&self) -> u16 {
        weight(self.parameter("q"))
    }
}

/// The value of a parameter `q`, in thousandths.
fn weight(q: Option<&str>) -> u16 {
    (q.and_then(|q| q.trim().parse::<f32>().ok()).unwrap_or(1.0) * 1000.0) as u16
}

const CLASSIC_VERSIONS: [&str; 2] = ["1.1", "1.2-basic"];

/// A format that the server offers and the client accepts.
#[derive(Debug, Clone, Copy)]
pub(super) struct Choice<T> {
    pub media_type: &'static str,
    pub format: T,
    /// The version of RDF without triple terms that the client has asked for, if it has.
    pub classic_version: Option<&'static str>,
}

impl<T> Choice<T> {
    pub(super) fn content_type(&self) -> String {
        let version = self.classic_version.map(|version| format!("; version={version}"));
        self.media_type.to_owned() + &version.unwrap_or_default()
    }
}

/// The offers that the client accepts, best first.
///
/// Each gets the weight of the most specific range that covers it. Of equal weights, one that is named outright wins,
/// and then the first. `text/turtle;version=1.1` is another choice than `text/turtle`, with a weight of its own.
pub(super) fn acceptable<T: Copy>(accept: &str, offers: &[(&'static str, T)]) -> Vec<Choice<T>> {
    let accept = if accept.trim().is_empty() { "*/*" } else { accept };
    let ranges = MediaType::list(accept);
    let mut ranked = Vec::new();
    for &(media_type, format) in offers {
        for classic_version in CLASSIC_VERSIONS.map(Some).into_iter().chain([None]) {
            let of_version = ranges.iter().filter(|range| range.classic_version() == classic_version);
            let covering = of_version.filter_map(|range| match range.name.strip_suffix('*') {
                Some("*/") => Some((0, range.weight())),
                Some(kind) => media_type.starts_with(kind).then_some((1, range.weight())),
                None => (range.name == media_type).then_some((2, range.weight())),
            });
            if let Some((specificity, weight @ 1..)) = covering.max() {
                ranked.push(((weight, specificity), Choice { media_type, format, classic_version }));
            }
        }
    }
    ranked.sort_by_key(|(rank, _)| Reverse(*rank));
    ranked.into_iter().map(|(_, choice)| choice).collect()
}

/// Whether `Accept` names nothing but versions of RDF without triple terms, apart from wildcards.
pub(super) fn accepts_only_classic(accept: &str) -> bool {
    let all = MediaType::list(accept);
    let ranges = || all.iter().filter(|range| range.weight() > 0);
    ranges().any(|range| range.classic_version().is_some())
        && ranges().all(|range| range.classic_version().is_some() || range.name().ends_with('*'))
}

/// Whether `Accept-Encoding` likes gzip at least as well as no compression.
pub(super) fn accepts_gzip(accept_encoding: &str) -> bool {
    let weight_of = |name: &str| {
        let mut codings = accept_encoding.split(',').map(|coding| coding.split_once(';').unwrap_or((coding, "")));
        let (_, parameter) = codings.find(|(coding, _)| coding.trim().eq_ignore_ascii_case(name))?;
        Some(weight(parameter.split_once('=').map(|(_, q)| q)))
    };
    let gzip = weight_of("gzip").or_else(|| weight_of("x-gzip")).or_else(|| weight_of("*")).unwrap_or(0);
    gzip > 0 && gzip >= weight_of("identity").unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_parameter_is_found_however_it_is_spelled() {
        for text in ["a/b+c; Boundary=\"-=x\"", "A/B+C;boundary=-=x", " a/b+c ; flag; boundary = -=x;"] {
            let parsed = MediaType::parse(text);
            assert_eq!((parsed.name(), parsed.parameter("boundary")), ("a/b+c", Some("-=x")), "{text}");
        }
    }

    #[test]
    fn the_heaviest_offer_wins() {
        let offers = [("application/json", 1), ("text/csv", 2), ("text/plain", 3)];
        for (accept, expected) in [
            ("", Some(1)),
            ("*/*", Some(1)),
            ("TEXT/CSV; charset=utf-8", Some(2)),
            ("text/*", Some(2)),
            ("text/plain, */*", Some(3)),
            ("text/csv;q=0.2, text/plain;q=0.9", Some(3)),
            ("application/json;q=0, */*;q=0.1", Some(2)),
            ("text/html, image/gif, *; q=.2", Some(1)),
            (r#"text/csv;profile="a\";q=1,text/csv";q=0.1, text/plain;q=0.5"#, Some(3)),
            ("image/png", None),
        ] {
            assert_eq!(acceptable(accept, &offers).first().map(|choice| choice.format), expected, "{accept}");
        }
    }
}
