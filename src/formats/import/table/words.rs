//! What the name of a column suggests, word by word.
//!
//! ```text
//! predicate_id            a word for a role, and one that only says how the value is given
//! :START_ID, :END_ID      a pair: two names that differ in one word
//! subject_category        nothing, since a category is not the subject itself
//! ```

use hashbrown::HashMap;

use super::names::{OBJECT, PREDICATE, SUBJECT, Use, is_among, without_type};
use crate::model::Column;

/// Words that say how a node is given, the best first: an id tells nodes apart better than a name does.
const FORMS: [&str; 2] = [
    "id ids uri iri url curie uuid qid pid key code index idx identifier node entity vertex concept term",
    "name label text title mention",
];
/// How a name ranks that has other words, as `from_airport` has.
const LOOSE: usize = 1 + FORMS.len();

/// Words that make a column say something about a node or a row, rather than hold a node.
const DESCRIPTIVE: &str = "type types category categories class kind degree description desc comment comments note \
    notes sentence evidence provenance dataset document doc file version lang language schema keywords color colour \
    date time year day month timestamp ts at valid period pos position offset char token span line page score count \
    weight confidence probability lat lon latitude longitude";

/// What edge lists call their predicate, the best first. They count only once both ends are named.
pub(super) const EDGE_TYPES: &str = "r label type edge verb interaction link action kind metaedge attribute";

/// The words in which the names of a subject and an object differ. Those of the second list say less.
const PAIRS: [&str; 2] = [
    "source:target src:dst src:tgt src:dest src:trg src:target source:destination source:dest origin:destination \
     origin:dest origin:target from:to start:end subject:object subj:obj sub:obj head:tail h:t s:o",
    "1:2 a:b x:y u:v left:right first:second",
];

/// The words of a name in lower case. They end at punctuation, at a capital, and between letters and digits.
pub(super) fn words(name: &str) -> Vec<String> {
    let letters = Vec::from_iter(name.chars().take(80));
    let mut words: Vec<String> = Vec::new();
    for (at, letter) in letters.iter().enumerate().filter(|(_, letter)| letter.is_alphanumeric()) {
        let before = at.checked_sub(1).map_or(' ', |before| letters[before]);
        let ends_capitals = before.is_uppercase() && letters.get(at + 1).is_some_and(|next| next.is_lowercase());
        let is_first = !before.is_alphanumeric()
            || before.is_numeric() != letter.is_numeric()
            || letter.is_uppercase() && (before.is_lowercase() || ends_capitals);
        match words.last_mut() {
            Some(word) if !is_first => word.extend(letter.to_lowercase()),
            _ => words.push(letter.to_lowercase().collect()),
        }
    }
    words
}

/// A name's words, with one such as `sourceid` taken apart.
#[derive(Debug, Clone, Default)]
pub(super) struct Name(Vec<String>);

/// A subject's column and an object's, by their names. A lower rank is more certain.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Pair {
    pub rank: usize,
    pub columns: [usize; 2],
}

impl Pair {
    /// Whether its names could as well be those of two qualifiers.
    pub(super) fn is_loose(self) -> bool {
        self.rank >= LOOSE
    }

    /// Whether its names differ in words such as `from` and `to`, rather than in a number or a letter.
    pub(super) fn tells_direction(self) -> bool {
        self.rank <= LOOSE
    }
}

/// How well some words fit beside that of a role. None if they describe it.
fn rank<'a>(others: impl Iterator<Item = &'a str>) -> Option<usize> {
    let mut worst = 0;
    for word in others {
        if is_among(word, DESCRIPTIVE) {
            return None;
        }
        worst = worst.max(FORMS.iter().position(|forms| is_among(word, forms)).map_or(LOOSE, |at| at + 1));
    }
    Some(worst)
}

impl Name {
    pub(super) fn new(name: &str) -> Self {
        const FIRST: &str = "subject predicate object head tail relation relationship rel source target src dst from to \
            start end edge link confidence combined event begin date valid x y";
        const SECOND: &str = "type score weight date year from to";
        let is_second = |rest: &&str| FORMS.iter().chain(&[SECOND]).any(|list| is_among(rest, list));
        let mut all = Vec::new();
        for word in words(without_type(name)) {
            let split = |first: &'static str| Some([first, word.strip_prefix(first).filter(is_second)?]);
            match FIRST.split_whitespace().find_map(split) {
                Some(both) => all.extend(both.map(str::to_owned)),
                None => all.push(word),
            }
        }
        Self(all)
    }

    pub(super) fn has(&self, list: &str) -> bool {
        self.0.iter().any(|word| is_among(word, list))
    }

    fn without<'a>(&'a self, list: &'a str) -> impl Iterator<Item = &'a str> {
        self.0.iter().map(String::as_str).filter(move |word| !is_among(word, list))
    }

    pub(super) fn is_descriptive(&self) -> bool {
        self.has(DESCRIPTIVE)
    }

    pub(super) fn is_id(&self) -> bool {
        self.0.last().is_some_and(|last| is_among(last, "id uri iri uuid curie qid"))
    }

    /// How surely it names a part of the triple by itself, as `head_id` does. A lower rank is more certain.
    pub(super) fn rank_as(&self, role: &Use) -> Option<usize> {
        const PREDICATES: &str = "predicate pred relation relationship rel property prop";
        let own = match *role {
            SUBJECT => "subject subj sub head",
            OBJECT => "object obj tail",
            PREDICATE if self.has("edge link interaction") && self.has("type label kind") => "edge link interaction",
            _ => PREDICATES,
        };
        // The type of a relation is its predicate. That of a property is more likely a datatype.
        let is_type = |word: &&str| *role == PREDICATE && is_among(word, "type kind") && !self.has("property prop");
        let types = self.without(own).filter(is_type).count();
        let rank = rank(self.without(own).filter(|word| !is_type(word)))?.max(types.min(1));
        (self.has(own) && rank < LOOSE).then_some(rank)
    }

    /// The end of an edge that one of its words belongs to.
    pub(super) fn end(&self) -> Option<Use> {
        let is_subject = self.has("subject subj head source src from start origin");
        let is_object = self.has("object obj tail target dst tgt dest destination to end");
        (is_subject != is_object).then_some(if is_subject { SUBJECT } else { OBJECT })
    }

    /// The end that it names with no other meaning, as `target` and `object_id` do.
    pub(super) fn only_end(&self) -> Option<Use> {
        self.end().filter(|_| self.without(FORMS[0]).count() == 1)
    }

    /// The field that it suggests, if the values agree.
    pub(super) fn field(&self) -> Option<Column> {
        const ROWS: &str =
            "edge link relation relationship triple fact statement event extraction combined final overall";
        const SURE: &str = "confidence conf certainty probability prob";
        const TIMES: &str = "date time year day datetime timestamp ts at on valid validity period effective";
        const STARTS: &str = "from start started starts since begin began beginning";
        const ENDS: &str = "to end ended ends until till through thru";
        let rest = Vec::from_iter(self.without(ROWS));
        let is_made_of =
            |lists: &[&str]| rest.iter().all(|word| lists.iter().any(|list| is_among(word, list))) && !rest.is_empty();
        match self.0.concat().as_str() {
            "validat" | "occurssince" | "p580" => Some(Column::ValidFrom),
            "occursuntil" | "p582" => Some(Column::ValidTo),
            "when" | "pointintime" | "p585" => Some(Column::Time),
            _ if is_made_of(&["date time year day datetime timestamp ts"]) => Some(Column::Time),
            _ if is_made_of(&[SURE, "score weight value level"]) && self.has(SURE) => Some(Column::Confidence),
            _ if is_made_of(&["score weight"]) => Some(Column::Confidence),
            _ if is_made_of(&[STARTS, TIMES]) && self.has(STARTS) => Some(Column::ValidFrom),
            _ if is_made_of(&[ENDS, TIMES]) && self.has(ENDS) => Some(Column::ValidTo),
            _ => None,
        }
    }
}

/// The names that differ as those of a subject and an object do, the most certain first.
pub(super) fn pairs<'a>(names: impl Iterator<Item = (usize, &'a Name)> + Clone) -> Vec<Pair> {
    let places: HashMap<&[String], usize> = names.clone().map(|(at, name)| (&name.0[..], at)).collect();
    let mut found = Vec::new();
    for (at, name) in names {
        for (list, is_weak) in PAIRS.iter().zip([false, true]) {
            for (first, second) in list.split_whitespace().filter_map(|pair| pair.split_once(':')) {
                let Some(place) = name.0.iter().position(|word| word == first) else { continue };
                let mut partner = name.0.clone();
                partner[place] = second.to_owned();
                // `x_source` and `y_source` say where two nodes are from.
                let others = || name.without(first);
                let rank = rank(others()).filter(|_| !others().any(|word| word == "source"));
                if let Some((rank, other)) = rank.zip(places.get(&partner[..])) {
                    let is_node = others().eq(["node"]) || others().eq(["entity"]);
                    let is_sure = !is_weak || is_node;
                    found.push(Pair { rank: rank + if is_sure { 0 } else { LOOSE + 1 }, columns: [at, *other] });
                }
            }
        }
    }
    found.sort_unstable();
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_falls_into_the_same_words_in_any_style() {
        for name in ["start_id", ":START_ID", "startId", "StartID", "Start id", "start.id", "STARTID"] {
            assert_eq!(Name::new(name).0, ["start", "id"], "{name}");
        }
        assert_eq!(words("HTTPServer2name"), ["http", "server", "2", "name"]);
    }

    #[test]
    fn the_pair_of_ids_comes_before_that_of_names() {
        let names = ["src_name", "dst_type", "dst_id", "src_type", "dst_name", "src_id"].map(Name::new);
        let found = pairs(names.iter().enumerate());
        assert_eq!(Vec::from_iter(found.iter().map(|pair| pair.columns)), [[5, 2], [0, 4]]);
    }
}
