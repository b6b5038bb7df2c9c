//! Media types and content codings, and choosing among them by `Accept` and `Accept-Encoding`.

use std::cmp::Reverse;

/// A header's value such as `text/turtle; charset=utf-8`.
#[derive(Debug, Clone, Copy)]
pub(super) struct MediaType<'a>(pub &'a str);

pub(super) const FORM: &str = "application/x-www-form-urlencoded";

/// Splits a header's value at each `separator` that is not in a quoted string.
fn split(text: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut is_quoted = false;
    let mut is_escaped = false;
    text.split(move |c| {
        is_quoted ^= c == '"' && !is_escaped;
        is_escaped = is_quoted && c == '\\' && !is_escaped;
        c == separator && !is_quoted
    })
}

impl<'a> MediaType<'a> {
    /// In lower case, without the parameters.
    pub(super) fn name(self) -> String {
        self.0.split(';').next().unwrap_or("").trim().to_ascii_lowercase()
    }

    pub(super) fn parameter(self, name: &str) -> Option<&'a str> {
        let mut pairs = split(self.0, ';').skip(1).filter_map(|pair| pair.split_once('='));
        pairs
            .find(|(known, _)| known.trim().eq_ignore_ascii_case(name))
            .map(|(_, value)| value.trim().trim_matches('"'))
    }

    /// Its `version`, if that is one of RDF's versions without triple terms.
    pub(super) fn classic_version(self) -> Option<&'static str> {
        let version = self.parameter("version")?;
        CLASSIC_VERSIONS.into_iter().find(|known| *known == version)
    }

    /// Its `q`, in thousandths.
    fn weight(self) -> u16 {
        (self.parameter("q").and_then(|weight| weight.parse::<f32>().ok()).unwrap_or(1.0) * 1000.0) as u16
    }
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
    let ranges = split(accept, ',').map(MediaType).map(|range| (range.name(), range.classic_version(), range.weight()));
    let ranges = Vec::from_iter(ranges);
    let mut ranked = Vec::new();
    for &(media_type, format) in offers {
        for classic_version in CLASSIC_VERSIONS.map(Some).into_iter().chain([None]) {
            let of_version = ranges.iter().filter(|(_, version, _)| *version == classic_version);
            let covering = of_version.filter_map(|(range, _, weight)| match range.strip_suffix('*') {
                Some("*/" | "") => Some((0, *weight)),
                Some(kind) => media_type.starts_with(kind).then_some((1, *weight)),
                None => (range == media_type).then_some((2, *weight)),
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
    let ranges = || split(accept, ',').map(MediaType).filter(|range| range.weight() > 0);
    ranges().any(|range| range.classic_version().is_some())
        && ranges().all(|range| range.classic_version().is_some() || range.name().ends_with('*'))
}

/// Whether `Accept-Encoding` likes gzip at least as well as no compression.
pub(super) fn accepts_gzip(accept_encoding: &str) -> bool {
    let weight_of = |name: &str| {
        accept_encoding.split(',').map(MediaType).find(|coding| coding.name() == name).map(MediaType::weight)
    };
    let gzip = weight_of("gzip").or_else(|| weight_of("x-gzip")).or_else(|| weight_of("*")).unwrap_or(0);
    gzip > 0 && gzip >= weight_of("identity").unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::*;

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
