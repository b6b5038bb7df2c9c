//! Shows the user a choice of columns: for a dry run, or with the options that would load a table that was refused.

use super::choice::{Choice, Naming};
use super::names::{self, TRIPLE, Use};
use crate::error::{Advice, ColumnMapping, Diagnostic, ErrorKind, Message, Setting, TableMapping};

/// The columns after these are read, and not shown.
const MOST_SHOWN: usize = 100;

impl Choice<'_> {
    /// `names` are those that the map may use.
    pub(super) fn mapping(&self, names: &[&str]) -> TableMapping {
        let column = |(at, meant): (usize, &Use)| ColumnMapping {
            name: selector(names, at),
            field: match meant {
                Use::Qualifier(_) | Use::Negation(_) => None,
                _ => Some(meant.name().to_owned()),
            },
            samples: self.columns[at].samples(),
        };
        let columns = self.uses.iter().enumerate().take(MOST_SHOWN).map(column).collect();
        TableMapping { columns, ..TableMapping::default() }
    }

    /// The option that gives the columns their likeliest uses.
    fn naming_option(&self, names: &[&str]) -> Option<Advice> {
        if names.iter().all(|name| name.is_empty()) && self.options.map.is_empty() {
            let named = self.uses.iter().take(if self.has_pairs { 3 } else { MOST_SHOWN }).map(Use::name);
            return Some(
                Setting::Columns.to([Vec::from_iter(named.chain(self.has_pairs.then_some("pairs"))).join(",")]),
            );
        }
        let is_needed = |at: &usize| {
            let meant = &self.uses[*at];
            let is_plain = meant.may_repeat() || names::meaning(self.columns[*at].name).as_ref() == Some(meant);
            let is_unnamed = self.naming == Naming::Places && !matches!(meant, Use::Unnamed | Use::Padding(_));
            !self.is_pinned(*at) && (TRIPLE.contains(meant) || is_unnamed || !is_plain)
        };
        let mut needed = Vec::from_iter((0..self.uses.len()).filter(is_needed));
        needed.sort_by_key(|at| TRIPLE.iter().position(|role| *role == self.uses[*at]).unwrap_or(TRIPLE.len()));
        let entries =
            Vec::from_iter(needed.iter().map(|at| format!("{}={}", self.uses[*at].name(), selector(names, *at))));
        (!entries.is_empty()).then(|| Setting::Map.to([entries.join(",")]))
    }

    /// The error for a choice that is in doubt.
    pub(super) fn refusal(mut self, why: Message, names: &[&str]) -> Diagnostic {
        let has_predicate = self.advice.iter().any(|advice| advice.setting == Setting::Predicate);
        let is_whole = TRIPLE.iter().all(|role| !self.lacks(role) || *role == names::PREDICATE && has_predicate);
        self.advise_scale();
        let mut mapping = self.mapping(names);
        let mut why = why.of_kind(ErrorKind::Columns);
        if is_whole {
            mapping.options = self.naming_option(names).into_iter().chain(self.advice).collect();
        }
        for (at, advice) in mapping.options.iter().enumerate() {
            why = why + if at == 0 { ". The likeliest reading takes " } else { " and " } + advice.clone();
        }
        Diagnostic::new(why).with_mapping(mapping)
    }
}

/// How the map names a column: by its name if that can do, and else by its number.
fn selector(names: &[&str], at: usize) -> String {
    let name = names[at].trim();
    let is_usable = !name.is_empty() && !name.contains(|c: char| c.is_control() || matches!(c, ',' | '='));
    if is_usable && super::map::find(names, name) == Some(at) { name.to_owned() } else { (at + 1).to_string() }
}
