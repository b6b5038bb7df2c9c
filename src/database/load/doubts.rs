//! The values that a conversion stored as they were given, although they are probably mistakes.

use crate::error::{Message, Result, Setting, counted};
use crate::formats::import::Triple;
use crate::storage::TermReader;

/// How many triples there are of one sort, and the first of them.
#[derive(Default)]
pub(super) struct Doubt(Option<(u64, Triple)>);

impl Doubt {
    pub(super) fn note(&mut self, triple: &Triple) {
        self.0.get_or_insert((0, *triple)).0 += 1;
    }

    /// "3 values", and the first one with its predicate.
    fn spelled(&self, terms: &mut TermReader) -> Result<Option<(String, String)>> {
        let Some((count, first)) = self.0 else { return Ok(None) };
        let example = format!("{} {:.80}", terms.term(first.predicate)?, terms.term(first.object)?.to_string());
        Ok(Some((counted(count, "value"), example)))
    }
}

#[derive(Default)]
pub(super) struct Doubts {
    /// No field can hold it.
    pub misfits: Doubt,
    /// A number below 1000 was read as a year.
    pub early_years: Doubt,
    /// Its field has another value.
    pub seconds: Doubt,
}

impl Doubts {
    pub(super) fn warnings(&self, is_update: bool, terms: &mut TermReader) -> Result<Vec<Message>> {
        let mut warnings = Vec::new();
        if let Some((values, example)) = self.misfits.spelled(terms)? {
            let mut warning = Message::new(format!(
                "found {values} that no confidence or time can hold, such as {example}: each stays an ordinary statement"
            ));
            if !is_update {
                warning = warning + " (see " + Setting::ConfidenceScale + " and " + Setting::TimeFormat + ")";
            }
            warnings.push(warning);
        }
        if let Some((values, example)) = self.early_years.spelled(terms)? {
            warnings.push(format!("read {values} below 1000 as a year, such as {example}").into());
        }
        if let Some((values, example)) = self.seconds.spelled(terms)?.filter(|_| is_update) {
            let text = format!(
                "found {values} for a field that has another, such as {example}: each stays an ordinary statement. \
                 To change a field, delete its old value too"
            );
            warnings.push(text.into());
        }
        Ok(warnings)
    }
}
