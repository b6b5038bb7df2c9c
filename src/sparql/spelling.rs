//! Lets a pattern find a field by the value that was written, although the field keeps it in one spelling.
//!
//! After `:r elkg:confidence 0.80` is inserted, SPARQL shows `0.8`. The pattern `?r elkg:confidence 0.80` is therefore
//! respelled, unless an ordinary statement has that very predicate and object.

use std::sync::LazyLock;

use spargebra::algebra::{Expression, GraphPattern};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

use super::catalog::Catalog;
use super::context::Context;
use super::facet::Facet;
use super::walk;
use crate::error::Result;
use crate::formats::import::{Fitted, Meaning, Options, fit};
use crate::formats::rdf_term::Naming;
use crate::model::{Field, Literal, Term, confidence};
use crate::storage::{Order, Scanner};

/// A value as the facet of a field would show it. None if it is no such facet, or the value does not fit.
pub(super) fn as_shown(facet: &Facet, written: &Literal) -> Option<Literal> {
    static DEFAULTS: LazyLock<Options> = LazyLock::new(Options::default);
    let field =
        Field::ALL.into_iter().find(|field| facet.field() == Some(field.column()) && written.language().is_none())?;
    Some(match fit(Meaning::Field(field), written.text(), written.datatype(), &DEFAULTS)? {
        Fitted::Confidence(value) => confidence::to_literal(value),
        Fitted::Time(time) => time.to_literal(),
    })
}

fn respell_triple(triple: &mut TriplePattern, context: &Context) -> Result<()> {
    let (NamedNodePattern::NamedNode(predicate), TermPattern::Literal(object)) =
        (&triple.predicate, &mut triple.object)
    else {
        return Ok(());
    };
    let view = &context.view;
    let naming = Naming::default();
    let catalog = Catalog::of(view, context.style)?;
    let predicate = naming.node_text(predicate.as_str());
    let written = naming.literal(object.as_ref());
    let Some(shown) = catalog.named(&predicate, view)?.iter().find_map(|facet| as_shown(facet, &written)) else {
        return Ok(());
    };
    if let Some(predicate) = catalog.stored(&predicate)
        && let Some(written) = view.find(&Term::from(written))?
        && Scanner::new(view.clone(), Order::Object).find(&[predicate, written], |row| row.is_asserted())?.is_some()
    {
        return Ok(());
    }
    *object = naming.rdf_literal(&shown);
    Ok(())
}

pub(super) fn respell(pattern: &mut GraphPattern, context: &Context) -> Result<()> {
    let mut patterns = vec![pattern];
    let mut values: Vec<&mut Expression> = Vec::new();
    loop {
        match (values.pop(), patterns.is_empty()) {
            (Some(Expression::Exists(inner)), _) => patterns.push(inner),
            (Some(value), _) => values.extend(walk::operands_mut(value)),
            (None, true) => return Ok(()),
            (None, false) => match patterns.pop() {
                Some(GraphPattern::Service { .. }) | None => {}
                Some(GraphPattern::Bgp { patterns }) => {
                    for triple in patterns {
                        respell_triple(triple, context)?;
                    }
                }
                Some(
                    GraphPattern::Filter { expr: value, inner } | GraphPattern::Extend { expression: value, inner, .. },
                ) => {
                    values.push(value);
                    patterns.push(inner);
                }
                Some(GraphPattern::LeftJoin { left, right, expression }) => {
                    values.extend(expression);
                    patterns.extend([&mut **left, right]);
                }
                Some(other) => patterns.extend(walk::patterns_mut(other)),
            },
        }
    }
}
