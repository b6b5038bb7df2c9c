//! A value of the query, as several expressions of SQL. All of them are null where it is unbound.
//!
//! ```text
//!            text       kind       number   exact   start       end               truth
//! 42         '42'       'integer'  42       42      NULL        NULL              NULL
//! 1952-03    '1952-03'  'time'     NULL     NULL    1952.0301   1952.03312359…    NULL
//! ```
//!
//! Most are never used, and so never reach the SQL.

use super::classes::*;
use super::code::{Sql, case};
use super::dialect::SqlDialect;
use crate::model::Term;

/// The type of integers and decimals. The sum of two still fits the 38 digits that the engines have.
pub(super) const EXACT: &str = "DECIMAL(37, 18)";
/// A float tells all numbers of this many digits apart.
const SHORT_DIGITS: usize = 15;

/// What the query says about a value's type. It decides which part stands for the whole, and the type of its column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    /// Any term.
    Text,
    /// A time in elkg's own spelling.
    Time,
    Confidence,
    /// An integer that a float holds exactly, such as a count. Its `number` has an integer type.
    Whole,
    Number,
    Truth,
}

#[derive(Debug, Clone)]
pub(super) struct Value {
    pub text: Sql,
    pub kind: Sql,
    pub number: Sql,
    /// An integer or a decimal, with all its digits.
    pub exact: Sql,
    pub start: Sql,
    pub end: Sql,
    pub truth: Sql,
    pub form: Form,
    pub classes: Classes,
    pub is_certain: bool,
    pub constant: Option<Term>,
}

impl Value {
    /// What is added to the name of a value's column for each of its [parts](Self::parts).
    pub(super) const SUFFIXES: [&str; 7] = ["", "_kind", "_number", "_exact", "_start", "_end", "_truth"];

    pub(super) fn parts(&self) -> [&Sql; 7] {
        [&self.text, &self.kind, &self.number, &self.exact, &self.start, &self.end, &self.truth]
    }

    pub(super) fn parts_mut(&mut self) -> [&mut Sql; 7] {
        [
            &mut self.text,
            &mut self.kind,
            &mut self.number,
            &mut self.exact,
            &mut self.start,
            &mut self.end,
            &mut self.truth,
        ]
    }

    pub(super) fn unbound() -> Self {
        let [text, kind, number, exact, start, end, truth] = std::array::from_fn(|_| Sql::null());
        let form = Form::Text;
        Self { text, kind, number, exact, start, end, truth, form, classes: 0, is_certain: false, constant: None }
    }

    /// One of a single kind, from the parts that are set. The others of its form follow.
    fn of_kind(mut self, kind: &str, form: Form) -> Self {
        self.form = form;
        if self.presence().is_null() {
            return Self::unbound();
        }
        Self { kind: Sql::word(kind).only_if(&self.bound()), classes: class_of(kind), ..self }
    }

    pub(super) fn string(text: Sql) -> Self {
        Self { text, ..Self::unbound() }.of_kind("string", Form::Text)
    }

    pub(super) fn time([text, start, end]: [Sql; 3]) -> Self {
        Self { text, start, end, ..Self::unbound() }.of_kind("time", Form::Time)
    }

    pub(super) fn whole(number: Sql, is_certain: bool) -> Self {
        let text = number.cast("STRING");
        Self { text, exact: number.cast(EXACT), number, is_certain, ..Self::unbound() }.of_kind("integer", Form::Whole)
    }

    pub(super) fn boolean(truth: Sql) -> Self {
        Self { text: truth.cast("STRING"), truth, ..Self::unbound() }.of_kind("boolean", Form::Truth)
    }

    pub(super) fn confidence(number: Sql, is_certain: bool, dialect: SqlDialect) -> Self {
        let printed = number.cast("STRING");
        let exact = printed.try_cast(EXACT);
        // The engines print a small float with an exponent.
        let is_small = number.infix(">", &Sql::constant(0)).and(&number.infix("<", &Sql::double(0.001)));
        let text = case([(is_small, dialect.decimal_text(&exact)), (Sql::truth(true), printed)]);
        Self { text, exact, number, is_certain, ..Self::unbound() }.of_kind("decimal", Form::Confidence)
    }

    pub(super) fn can_be(&self, classes: Classes) -> bool {
        self.classes & classes != 0
    }

    /// Whether comparing it as a float is enough.
    pub(super) fn is_short(&self) -> bool {
        let text = self.constant.as_ref().and_then(Term::text);
        matches!(self.form, Form::Confidence | Form::Whole)
            || text.is_some_and(|text| text.bytes().filter(u8::is_ascii_digit).count() <= SHORT_DIGITS)
    }

    /// The cheapest part that is null exactly where it is unbound.
    pub(super) fn presence(&self) -> &Sql {
        match self.form {
            Form::Text | Form::Time => &self.text,
            Form::Confidence | Form::Whole | Form::Number => &self.number,
            Form::Truth => &self.truth,
        }
    }

    pub(super) fn bound(&self) -> Sql {
        if self.is_certain { Sql::truth(true) } else { self.presence().is_present() }
    }

    /// True where it is of one of these classes. Elsewhere it is false or null.
    pub(super) fn is(&self, classes: Classes) -> Sql {
        match self.classes & classes {
            0 => Sql::truth(false),
            shared if shared == self.classes => self.bound(),
            shared => kind_is(&self.kind, shared),
        }
    }

    pub(super) fn double(&self) -> Sql {
        match self.form {
            Form::Whole if self.number.is_constant() => Sql::constant(format!("{}e0", self.number)),
            Form::Whole => self.number.cast("DOUBLE"),
            _ => self.number.clone(),
        }
    }

    /// The parts that tell one of its values from another.
    pub(super) fn identity(&self) -> Vec<Sql> {
        match self.form {
            Form::Text | Form::Number => vec![self.text.clone(), self.kind.clone()],
            _ => vec![self.presence().clone()],
        }
    }

    /// True where the two are the very same term. Where one is unbound it is false or null.
    pub(super) fn same(&self, other: &Self) -> Sql {
        if !self.can_be(other.classes) {
            return Sql::truth(false);
        }
        if self.form == other.form && !matches!(self.form, Form::Text | Form::Number) {
            return self.presence().infix("=", other.presence());
        }
        // A node's kind follows from its text, and only one that starts with `_:` could be taken for a blank node.
        let is_plain = |value: &Self| matches!(&value.constant, Some(Term::Node(text)) if !text.starts_with("_:"));
        let allowed = if is_plain(self) || is_plain(other) { NODES | BLANK } else { NODES };
        let texts = self.text.infix("=", &other.text);
        if (self.classes | other.classes) & !allowed == 0 {
            texts
        } else {
            texts.and(&self.kind.infix("=", &other.kind))
        }
    }

    /// Gives values that will share their columns one form, and returns a value without parts that can be any of them.
    pub(super) fn unify(values: &mut [Self]) -> Self {
        let is_number = |form| matches!(form, Form::Confidence | Form::Whole | Form::Number);
        let common = |one, other| match one == other {
            true => one,
            false if is_number(one) && is_number(other) => Form::Number,
            false => Form::Text,
        };
        let forms = values.iter().filter(|value| value.classes != 0).map(|value| value.form);
        let mut all = Self { form: forms.reduce(common).unwrap_or(Form::Text), is_certain: true, ..Self::unbound() };
        for value in values {
            if value.form != all.form {
                value.number = value.double();
                value.form = all.form;
            }
            all.classes |= value.classes;
            all.is_certain &= value.is_certain;
        }
        all
    }

    /// The value of the first branch whose condition is true, or else none.
    pub(super) fn choose(branches: Vec<(Sql, Self)>) -> Self {
        let possible = branches.into_iter().filter(|(condition, _)| !condition.is(false) && !condition.is_null());
        let (conditions, mut values): (Vec<_>, Vec<_>) = possible.unzip();
        let sure = conditions.iter().position(|condition| condition.is(true));
        values.truncate(sure.map_or(usize::MAX, |at| at + 1));
        let mut chosen = Self::unify(&mut values);
        chosen.is_certain &= sure.is_some();
        for (at, part) in chosen.parts_mut().into_iter().enumerate() {
            *part = case(conditions.iter().cloned().zip(values.iter().map(|value| value.parts()[at].clone())));
        }
        chosen
    }

    /// As a column of the result.
    pub(super) fn shown(&self) -> Sql {
        match self.form {
            _ if self.presence().is_null() => Sql::constant("CAST(NULL AS STRING)"),
            Form::Whole => self.number.cast("BIGINT"),
            Form::Number if self.classes == INTEGER => self.exact.cast("BIGINT"),
            _ => self.presence().clone(),
        }
    }
}
