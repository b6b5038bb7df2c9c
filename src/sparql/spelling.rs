//! The one spelling in which a field keeps its value. After `:r elkg:confidence 0.80` is inserted, SPARQL shows `0.8`.

use std::sync::LazyLock;

use super::reifier_triple::ReifierTriple;
use crate::formats::import::{Fitted, Meaning, Options, fit};
use crate::model::{Field, Literal, confidence};

/// A value as the reifier triple of a field would show it. None if it is no such reifier triple, or the value does not fit.
pub(super) fn as_shown(derived: &ReifierTriple, written: &Literal) -> Option<Literal> {
    static DEFAULTS: LazyLock<Options> = LazyLock::new(Options::default);
    let field =
        Field::ALL.into_iter().find(|field| derived.field() == Some(field.column()) && written.language().is_none())?;
    Some(match fit(Meaning::Field(field), written.text(), written.datatype(), &DEFAULTS)? {
        Fitted::Confidence(value) => confidence::to_literal(value),
        Fitted::Time(time) => time.to_literal(),
    })
}
