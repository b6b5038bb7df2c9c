//! Media types, and choosing one by `Accept`.

/// A header's value such as `text/turtle; charset=utf-8`.
#[derive(Debug, Clone, Copy)]
pub(super) struct MediaType<'a>(pub &'a str);

pub(super) const FORM: &str = "application/x-www-form-urlencoded";

impl<'a> MediaType<'a> {
    /// In lower case, without the parameters.
    pub(super) fn name(self) -> String {
        self.0.split(';').next().unwrap_or("").trim().to_ascii_lowercase()
    }

    pub(super) fn parameter(self, name: &str) -> Option<&'a str> {
        let mut pairs = self.0.split(';').skip(1).filter_map(|pair| pair.split_once('='));
        pairs
            .find(|(known, _)| known.trim().eq_ignore_ascii_case(name))
            .map(|(_, value)| value.trim().trim_matches('"'))
    }
}

/// Each offer gets the weight of the most specific range that covers it. Of the heaviest, one that is named
/// outright wins, and then the first.
pub(super) fn choose<T: Copy>(accept: &str, offers: &[(&'static str, T)]) -> Option<(&'static str, T)> {
    let accept = if accept.trim().is_empty() { "*/*" } else { accept };
    let ranges = Vec::from_iter(accept.split(',').map(MediaType).map(|range| {
        let weight = range.parameter("q").and_then(|weight| weight.parse::<f32>().ok()).unwrap_or(1.0);
        (range.name(), (weight * 1000.0) as u16)
    }));
    let rank = |offer: &str| {
        let covering = ranges.iter().filter_map(|(range, weight)| match range.strip_suffix('*') {
            Some("*/" | "") => Some((0, *weight)),
            Some(kind) => offer.starts_with(kind).then_some((1, *weight)),
            None => (range == offer).then_some((2, *weight)),
        });
        covering.max().map(|(specificity, weight)| (weight, specificity)).filter(|(weight, _)| *weight > 0)
    };
    let ranked = offers.iter().rev().filter_map(|offer| Some((rank(offer.0)?, *offer)));
    ranked.max_by_key(|(rank, _)| *rank).map(|(_, offer)| offer)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_heaviest_offer_wins() {
        let chosen =
            |accept| choose(accept, &[("application/json", 1), ("text/csv", 2), ("text/plain", 3)]).map(|o| o.1);
        for (accept, expected) in [
            ("", Some(1)),
            ("*/*", Some(1)),
            ("TEXT/CSV; charset=utf-8", Some(2)),
            ("text/*", Some(2)),
            ("text/plain, */*", Some(3)),
            ("text/csv;q=0.2, text/plain;q=0.9", Some(3)),
            ("application/json;q=0, */*;q=0.1", Some(2)),
            ("text/html, image/gif, *; q=.2", Some(1)),
            ("image/png", None),
        ] {
            assert_eq!(chosen(accept), expected, "{accept}");
        }
    }
}
