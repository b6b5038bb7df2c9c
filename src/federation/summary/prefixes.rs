//! Sets of IRIs, described by their prefixes.
//!
//! The prefixes come from a compressed trie whose first edge is the scheme and authority. The walk goes down until a
//! node has more children than the branching limit, and the path to each of those children is a prefix. An IRI that
//! ends on the way is kept whole. With a limit of 2,
//!
//! ```text
//! http://e/drug  http://e/drug/11  http://e/drug/12  http://e/drug/2  http://e/drug/3
//! ```
//!
//! give the prefix `http://e/drug/1`, and the other three as they are.
//!
//! A list is *tidy* when it is sorted and no entry covers another. Then the only entry that can cover a text is the
//! last one that does not sort after it, which one binary search finds.

use serde::{Deserialize, Serialize};

/// A summary must stay small however the IRIs are spelled. Past this many, the prefixes are cut shorter.
const MOST_PREFIXES: usize = 20_000;

/// The IRIs that begin with a text, or the one IRI that is that text.
pub(crate) trait Stem {
    fn text(&self) -> &str;
    fn is_whole(&self) -> bool;

    fn covers(&self, other: &impl Stem) -> bool {
        if self.is_whole() {
            other.is_whole() && self.text() == other.text()
        } else {
            other.text().starts_with(self.text())
        }
    }
}

impl Stem for (&str, bool) {
    fn text(&self) -> &str {
        self.0
    }

    fn is_whole(&self) -> bool {
        self.1
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Prefix {
    pub text: String,
    pub whole: bool,
    /// Zero where the summary does not say.
    pub triples: u64,
    pub distinct: u64,
}

impl Stem for Prefix {
    fn text(&self) -> &str {
        &self.text
    }

    fn is_whole(&self) -> bool {
        self.whole
    }
}

impl Prefix {
    pub(crate) fn whole(text: String, triples: u64) -> Self {
        Self { text, whole: true, triples, distinct: 1 }
    }

    /// Everything that begins with `text`, in unknown numbers.
    pub(crate) fn open(text: impl Into<String>) -> Self {
        Self { text: text.into(), whole: false, triples: 0, distinct: 0 }
    }

    /// The longest prefix of sorted IRIs.
    fn of(iris: &[(String, u64)]) -> Option<Self> {
        let text = iris.first()?.0[..common_length(iris)].to_owned();
        let triples = iris.iter().fold(0_u64, |sum, (_, count)| sum.saturating_add(*count));
        Some(Self { text, whole: iris.len() == 1, triples, distinct: iris.len() as u64 })
    }
}

/// The entry of a tidy list that covers `stem`.
pub(crate) fn covering<'a>(tidy: &'a [Prefix], stem: &impl Stem) -> Option<&'a Prefix> {
    tidy[..tidy.partition_point(|entry| entry.text() <= stem.text())].last().filter(|entry| entry.covers(stem))
}

/// The entries of a tidy list that `stem` covers.
pub(crate) fn under<'a>(tidy: &'a [Prefix], stem: &impl Stem) -> impl Iterator<Item = &'a Prefix> {
    tidy[tidy.partition_point(|entry| entry.text() < stem.text())..].iter().take_while(|entry| stem.covers(*entry))
}

/// Makes a list tidy and keeps it within bounds, with the counts added up.
pub(crate) fn tidy_counted(list: &mut Vec<Prefix>) {
    let mut longest = list.iter().map(|prefix| prefix.text.len()).max().unwrap_or(0);
    loop {
        // A prefix sorts ahead of all that it covers.
        list.sort_by(|a, b| (&a.text, a.whole).cmp(&(&b.text, b.whole)));
        list.dedup_by(|later, kept| {
            let is_covered = kept.covers(later);
            if is_covered {
                kept.triples = kept.triples.saturating_add(later.triples);
                kept.distinct = if kept.whole { 1 } else { kept.distinct.saturating_add(later.distinct) };
            }
            is_covered
        });
        if list.len() <= MOST_PREFIXES {
            return;
        }
        longest = longest * 3 / 4;
        for prefix in list.iter_mut().filter(|prefix| prefix.text.len() > longest) {
            let end = (0..=longest).rfind(|end| prefix.text.is_char_boundary(*end)).unwrap_or(0);
            prefix.text.truncate(end);
            prefix.whole = false;
        }
    }
}

/// Where the authority starts, if the scheme is followed by one.
pub(crate) fn authority_start(iri: &str) -> Option<usize> {
    let (scheme, rest) = iri.split_once(':')?;
    rest.starts_with("//").then_some(scheme.len() + 3)
}

/// The trie's first edge. In an IRI without an authority, such as `urn:isbn:123`, the last colon ends it.
fn first_edge(iri: &str) -> &str {
    let end = match authority_start(iri) {
        Some(start) => iri[start..].find(['/', '?', '#']).map_or(iri.len(), |length| start + length),
        None => iri.rfind(':').map_or(0, |colon| colon + 1),
    };
    &iri[..end]
}

/// The length of what all of some sorted IRIs begin with.
fn common_length(iris: &[(String, u64)]) -> usize {
    let (Some((first, _)), Some((last, _))) = (iris.first(), iris.last()) else { return 0 };
    first.chars().zip(last.chars()).take_while(|(a, b)| a == b).map(|(c, _)| c.len_utf8()).sum()
}

/// The tidy prefixes of some IRIs, each given with its number of triples.
pub(crate) fn from_trie(mut iris: Vec<(String, u64)>, branching: usize) -> Vec<Prefix> {
    iris.sort_unstable_by(|(a, _), (b, _)| (first_edge(a), a).cmp(&(first_edge(b), b)));
    iris.dedup_by(|later, kept| {
        let same = later.0 == kept.0;
        kept.1 = kept.1.saturating_add(if same { later.1 } else { 0 });
        same
    });
    let mut nodes: Vec<_> = iris.chunk_by(|(a, _), (b, _)| first_edge(a) == first_edge(b)).collect();
    let mut prefixes = Vec::new();
    while let Some(node) = nodes.pop() {
        let depth = common_length(node);
        let (ended, below) = node.split_at(usize::from(node[0].0.len() == depth));
        prefixes.extend(Prefix::of(ended));
        let children = below.chunk_by(|(a, _), (b, _)| a[depth..].chars().next() == b[depth..].chars().next());
        if children.clone().count() > branching {
            prefixes.extend(children.filter_map(Prefix::of));
        } else {
            nodes.extend(children);
        }
    }
    tidy_counted(&mut prefixes);
    prefixes
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(iris: &[&str], branching: usize) -> Vec<String> {
        let prefixes = from_trie(iris.iter().map(|iri| (iri.to_string(), 2)).collect(), branching);
        prefixes.iter().map(|p| format!("{}{} {}", p.text, if p.whole { "" } else { "*" }, p.triples)).collect()
    }

    #[test]
    fn the_walk_stops_where_a_node_has_too_many_children() {
        let iris = ["http://e/drug", "http://e/drug/11", "http://e/drug/12", "http://e/drug/2", "http://e/drug/3"];
        assert_eq!(
            shown(&iris, 2),
            ["http://e/drug 2", "http://e/drug/1* 4", "http://e/drug/2 2", "http://e/drug/3 2"]
        );
        assert_eq!(shown(&iris, 3).len(), 5, "three children are not more than three");
    }

    #[test]
    fn authorities_are_never_merged() {
        let iris = ["http://a/1", "http://a/2", "http://a.b/1", "http://b/1", "http://c/1", "urn:x:1", "mailto:a@b"];
        assert_eq!(shown(&iris, 1).len(), iris.len());
    }

    #[test]
    fn nested_prefixes_still_find_every_iri() {
        let mut list = vec![Prefix::open("x/ab"), Prefix::open("x/a"), Prefix::whole("x/b".into(), 1)];
        tidy_counted(&mut list);
        assert!(covering(&list, &("x/ac", true)).is_some());
        assert!(covering(&list, &("x/bc", true)).is_none());
        assert_eq!([("x/", false), ("x/b", false), ("x/", true)].map(|stem| under(&list, &stem).count()), [2, 1, 0]);
    }

    #[test]
    fn every_iri_is_covered_and_counted_once() {
        let mut random = fastrand::Rng::with_seed(9);
        for size in (1..200).chain([3 * MOST_PREFIXES]) {
            let mut iri = || -> String {
                let start = ["http://e", "http://e.x/", "urn:", "u:é"][random.usize(..4)];
                let tail = (0..random.usize(..24)).map(|_| ['a', 'é', 'è', '/', ':'][random.usize(..5)]);
                start.chars().chain(tail.collect::<Vec<_>>()).collect()
            };
            let iris: Vec<_> = (0..size).map(|_| (iri(), 1)).collect();
            let prefixes = from_trie(iris.clone(), 1 + size % 5);
            assert!(prefixes.len() <= MOST_PREFIXES);
            assert_eq!(prefixes.iter().map(|prefix| prefix.triples).sum::<u64>(), size as u64);
            assert!(iris.iter().all(|(iri, _)| covering(&prefixes, &(iri.as_str(), true)).is_some()));
        }
    }
}
