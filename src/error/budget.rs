//! The limits that an option can raise.
//!
//! Programs match their errors as `Error::Limit(String)`, which has no room for a kind or for advice. So this one place
//! both writes such a message and knows it again, by the words that it put there.

use super::advice::{Advice, Setting};
use super::kind::ErrorKind;

pub(crate) struct Budget {
    pub(super) kind: ErrorKind,
    pub(super) setting: Setting,
    /// What stands between the amount and the advice.
    words: &'static str,
}

impl Budget {
    pub(crate) const MEMORY: Self = Self {
        kind: ErrorKind::MemoryLimit,
        setting: Setting::Memory,
        words: " MiB of memory: narrow it, or raise the limit with ",
    };
    pub(crate) const ROWS: Self = Self {
        kind: ErrorKind::RowLimit,
        setting: Setting::MaxRows,
        words: " rows from its sources: narrow it, or raise the limit with ",
    };

    pub(crate) fn message(&self, amount: impl std::fmt::Display) -> String {
        format!("the query needs more than {amount}{}{}", self.words, Advice::from(self.setting))
    }

    pub(super) fn of(message: &str) -> Option<Self> {
        [Self::MEMORY, Self::ROWS].into_iter().find(|budget| message.contains(budget.words))
    }

    pub(super) fn reword(message: &mut String, spell: impl Fn(&Advice) -> String) {
        if let Some(budget) = Self::of(message)
            && let Some((amount, _)) = message.split_once(budget.words)
        {
            *message = format!("{amount}{}{}", budget.words, spell(&budget.setting.into()));
        }
    }
}
