//! Patterns, templates and lines of data, in each of their spellings.
//!
//! ```text
//! p[0.8,(2001,2005),2003](s, o, id, nested, graph)
//! s p o id[0.8,2003,(2001,2005)] nested .             ELKG's tool
//! s p[0.8,2003,(2001,2005),nested] o id graph .       RDF^M's tool
//! ```

use nom::Parser as _;
use nom::character::complete::{alpha1, char};
use nom::combinator::opt;
use nom::sequence::preceded;

use super::ast::{Comparison, Expr, Pattern, Repeat, Slot};
use super::parser::{Dialect, Parsed, Parser, expect, expected, flag, keyword, mismatch, refusal, skip, symbol};
use super::path::{repeat, suffix};
use super::token::{bare_name, string};
use crate::error::{Message, quoted};
use crate::model::{Column, Term, Ties, Time, Via, confidence, time_text};

/// What a pattern is for, which decides what its slots may hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Use {
    Match,
    /// To match one statement exactly, unless it turns out to have a variable or a condition.
    Data,
    Template,
}

/// A token inside an MK bracket, where `#` is a digit and starts no comment.
fn tight<'a>(c: char) -> impl Fn(&'a str) -> Parsed<'a, char> {
    move |input| char(c)(input.trim_start())
}

fn at_slot_end(input: &str) -> bool {
    input.trim_start().starts_with([',', ')', ']'])
}

fn is_constant(value: &Expr) -> bool {
    !matches!(value, Expr::Variable(_) | Expr::Parameter(_) | Expr::Call(..)) && value.operands().all(is_constant)
}

const ONLY_OBJECTS: &str = "only an object can be a literal or a triple term: write a name as <a name>";

/// Tells the period `(a,b)` from the expression `(a+b)`.
fn opens_period(input: &str) -> bool {
    let mut depth = 0_usize;
    for c in input.chars() {
        match c {
            '(' => depth += 1,
            ',' if depth == 1 => return true,
            ')' if depth > 1 => depth -= 1,
            _ if depth == 0 => return false,
            ')' | ']' => return false,
            _ => {}
        }
    }
    false
}

/// The two parts of a `0,85` or `1,0` that opens a bracket, which would be a confidence and a time.
fn decimal_comma(slots: &str) -> Option<(&str, &str)> {
    let (whole, rest) = slots.trim_start_matches([' ', '<', '>', '=', '!']).split_once(',')?;
    let (fraction, after) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit())?);
    let fits = whole == "0" || (whole == "1" && fraction.bytes().all(|digit| digit == b'0'));
    (fits && !fraction.is_empty() && at_slot_end(after)).then_some((whole, fraction))
}

/// Whether a group opens here, and not the count of a path such as `minus{2}(a, b)`.
pub(super) fn opens_group(input: &str) -> bool {
    skip(input).strip_prefix('{').is_some_and(|rest| !skip(rest).starts_with(char::is_numeric))
}

/// The keyword `MINUS`, which is one only before a group.
pub(super) fn minus(input: &str) -> Parsed<'_, &str> {
    keyword("MINUS")(input).and_then(|found| if opens_group(found.0) { Ok(found) } else { mismatch(input) })
}

impl<'a> Parser<'a> {
    pub(super) fn pattern(&self, input: &'a str, purpose: Use) -> Parsed<'a, Box<Pattern>> {
        let start = skip(input);
        let (head, unasserted) = flag(symbol("~"), start)?;
        let is_data = purpose == Use::Data;
        let purpose = if is_data { Use::Match } else { purpose };
        let mut pattern = Box::new(Pattern { unasserted, at: self.position(start), ..Pattern::default() });
        let is_path = purpose == Use::Match && skip(head).starts_with('(');
        let (rest, first) = if is_path { (head, Slot::Any) } else { self.term_slot(head, false)? };
        let mut rest = if skip(rest).starts_with(['(', '[', '{', '+', '*']) {
            self.function_form(head, purpose, &mut pattern)?.0
        } else {
            pattern[Column::Subject] = self.resource(head, first)?.1;
            self.line_form(rest, purpose, &mut pattern)?.0
        };
        let is_loose = |slot: &Slot| matches!(slot, Slot::Variable(_) | Slot::Compare(..) | Slot::Range(..));
        pattern.exact = is_data && !pattern.slots.iter().any(is_loose);
        if pattern.exact || purpose == Use::Template {
            (rest, pattern.via) = opt(|i| self.via(i)).parse(rest)?;
        } else if unasserted {
            return Err(refusal(start, "`~` marks data: to match what is not asserted, use FILTER(!ASSERTED(?id))"));
        }
        if purpose == Use::Template {
            if let Some(column) = Column::TRIPLE.into_iter().find(|column| pattern[*column].is_open()) {
                return Err(refusal(start, format!("a statement needs its {}", column.name())));
            }
            let is_literal = |column| matches!(&pattern[column], Slot::Term(term) if !term.is_resource());
            if Column::ALL.into_iter().any(|column| column != Column::Object && is_literal(column)) {
                return Err(refusal(start, ONLY_OBJECTS));
            }
        }
        if pattern.path.is_some() && !(pattern[Column::Id].is_open() && pattern[Column::Nested].is_open()) {
            return Err(refusal(start, "a path has no id or nested link of its own: EVIDENCE() gives its statements"));
        }
        Ok((rest, pattern))
    }

    /// Refuses a literal where only a node can stand.
    fn resource(&self, at: &'a str, slot: Slot) -> Parsed<'a, Slot> {
        match &slot {
            // A query may still ask for one: it matches nothing, and the hint says why.
            Slot::Term(term) if !term.is_resource() && self.dialect != Dialect::Query => {
                Err(refusal(skip(at), ONLY_OBJECTS))
            }
            _ => Ok((at, slot)),
        }
    }

    fn place(&self, input: &'a str, column: Column) -> Parsed<'a, Slot> {
        let (rest, slot) = self.term_slot(input, column == Column::Object)?;
        let is_link = matches!(column, Column::Id | Column::Nested | Column::Graph);
        match slot {
            Slot::Term(Term::Node(text))
                if self.dialect == Dialect::Rdfm && is_link && (text == "-1" || text == "0") =>
            {
                Ok((rest, Slot::Empty))
            }
            slot if column == Column::Object => Ok((rest, slot)),
            slot => Ok((rest, self.resource(input, slot)?.1)),
        }
    }

    /// The predicate, with its path suffix and its bracket. Says whether the bracket held the nested link.
    fn predicate(&self, input: &'a str, purpose: Use, pattern: &mut Pattern) -> Parsed<'a, bool> {
        let input = skip(input);
        let is_path = purpose == Use::Match && input.starts_with('(');
        let (mut rest, mut slot) = if is_path { (input, Slot::Any) } else { self.place(input, Column::Predicate)? };
        if is_path {
            let (after, (steps, counts)) = (|i| self.bracketed_path(i), opt(suffix)).parse(input)?;
            pattern.steps = Some(Box::new(steps));
            pattern.path = counts.or(Some(Repeat::ONCE));
            rest = after;
        } else if purpose == Use::Match {
            if let Some(name) = bare_name(input).ok().and_then(|(_, name)| name.strip_suffix(['+', '*'])) {
                let stem = if name == "_" { Slot::Any } else { Slot::Term(self.bare_term(name, false)) };
                (rest, slot) = (&input[name.len()..], stem);
            }
            (rest, pattern.path) = opt(repeat).parse(rest)?;
        }
        pattern[Column::Predicate] = slot;
        opt(|i| self.bracket(i, purpose, pattern)).map(|found| found == Some(true)).parse(rest)
    }

    fn function_form(&self, input: &'a str, purpose: Use, pattern: &mut Pattern) -> Parsed<'a, ()> {
        let (rest, has_nested) = self.predicate(input, purpose, pattern)?;
        if pattern[Column::Time] != Slot::Empty
            && self.dialect != Dialect::Rdfm
            && let Some(open) = input[..input.len() - rest.len()].rfind('[')
            && let Some((whole, fraction)) = decimal_comma(&input[open + 1..])
        {
            let why = format!(
                "`{whole},{fraction}` is ambiguous: write the confidence as {whole}.{fraction}, or put a space before a time"
            );
            return Err(refusal(&input[open + 1..], why));
        }
        let (rest, _) = expect("`(`", symbol("("))(rest)?;
        let (rest, subject) = expect("a subject", |i| self.place(i, Column::Subject))(rest)?;
        let (rest, _) = expect("`,` (a name with spaces goes between `<` and `>`)", symbol(","))(rest)?;
        let (mut rest, object) = expect("an object", |i| self.place(i, Column::Object))(rest)?;
        (pattern[Column::Subject], pattern[Column::Object]) = (subject, object);
        for column in [Column::Id, Column::Nested, Column::Graph] {
            if (column == Column::Nested && has_nested) || !skip(rest).starts_with(',') {
                continue;
            }
            (rest, pattern[column]) =
                preceded(symbol(","), opt(|i| self.place(i, column))).map(Option::unwrap_or_default).parse(rest)?;
        }
        let what =
            if rest.starts_with('.') { "`)` (a name that ends in a dot goes between `<` and `>`)" } else { "`)`" };
        expect(what, symbol(")")).map(|_| ()).parse(rest)
    }

    fn line_form(&self, input: &'a str, purpose: Use, pattern: &mut Pattern) -> Parsed<'a, ()> {
        let (rest, has_nested) = expect("`(` or a predicate", |i| self.predicate(i, purpose, pattern))(input)?;
        let (rest, object) = expect("an object", |i| self.place(i, Column::Object))(rest)?;
        let (rest, id) = self.trailing(rest, Column::Id)?;
        let (rest, late_nested) = opt(|i| self.bracket(i, purpose, pattern)).parse(rest)?;
        let last = if has_nested || late_nested == Some(true) { Column::Graph } else { Column::Nested };
        let (rest, slot) = self.trailing(rest, last)?;
        (pattern[Column::Object], pattern[Column::Id], pattern[last]) = (object, id, slot);
        if !skip(rest).starts_with('.') && self.trailing(rest, last)?.1 != Slot::Empty {
            return expected(rest, "`.` after the pattern");
        }
        Ok((rest, ()))
    }

    /// A term after the object, unless it begins whatever follows the pattern.
    fn trailing(&self, input: &'a str, column: Column) -> Parsed<'a, Slot> {
        const OPENERS: [&str; 6] = ["FILTER", "OPTIONAL", "BIND", "VALUES", "GRAPH", "VIA"];
        if skip(input).starts_with(['.', '~'])
            || OPENERS.iter().any(|word| keyword(word)(input).is_ok())
            || minus(input).is_ok()
        {
            return Ok((input, Slot::Empty));
        }
        match opt(|i| self.place(i, column)).parse(input)? {
            (rest, Some(slot)) if !skip(rest).starts_with('(') => Ok((rest, slot)),
            _ => Ok((input, Slot::Empty)),
        }
    }

    /// `[C,(ts,te),t,nested]`, with the period before or after the time. Says whether it had the fourth slot.
    fn bracket(&self, input: &'a str, purpose: Use, pattern: &mut Pattern) -> Parsed<'a, bool> {
        let (mut rest, _) = symbol("[")(input)?;
        let mut index = usize::from(opens_period(rest.trim_start()));
        loop {
            let start = rest.trim_start();
            let mut found = Vec::with_capacity(2);
            if index == 3 {
                (rest, pattern[Column::Nested]) =
                    opt(|i| self.place(i, Column::Nested)).map(Option::unwrap_or_default).parse(start)?;
                return expect("`]`", tight(']')).map(|_| true).parse(rest);
            } else if index > 0 && (opens_period(start) || (purpose == Use::Match && start.starts_with('('))) {
                let (after, (from, to)) = self.period(start, |i, column| self.mk_slot(i, column, purpose))?;
                found.extend([(Column::ValidFrom, from), (Column::ValidTo, to)]);
                rest = after;
            } else {
                let column = if index == 0 { Column::Confidence } else { Column::Time };
                let (after, slot) = self.mk_slot(start, column, purpose)?;
                found.push((column, slot));
                rest = after;
            }
            for (column, slot) in found.into_iter().filter(|(_, slot)| *slot != Slot::Empty) {
                if pattern[column] != Slot::Empty {
                    let why =
                        format!("the {} is given twice: the slots are [confidence,(from,to),time]", column.name());
                    return Err(refusal(start, why));
                }
                pattern[column] = slot;
            }
            if let Ok((after, _)) = tight(']')(rest) {
                return Ok((after, false));
            }
            (rest, _) = expect("`,` or `]`", tight(','))(rest)?;
            index += 1;
        }
    }

    /// `(from,to)`
    pub(super) fn period(
        &self,
        input: &'a str,
        end: impl Fn(&'a str, Column) -> Parsed<'a, Slot>,
    ) -> Parsed<'a, (Slot, Slot)> {
        let (rest, _) = expect("a period such as (2000,2005)", symbol("("))(input)?;
        let (rest, from) = end(rest, Column::ValidFrom)?;
        let (rest, _) = expect("`,` and the end of the period", tight(','))(rest)?;
        let (rest, to) = end(rest, Column::ValidTo)?;
        let (rest, _) = expect("`)`", tight(')'))(rest)?;
        Ok((rest, (from, to)))
    }

    fn mk_slot(&self, input: &'a str, column: Column, purpose: Use) -> Parsed<'a, Slot> {
        let input = input.trim_start();
        if purpose == Use::Template {
            let plain = self.mk_value(input, column);
            if self.dialect != Dialect::Query || plain.as_ref().is_ok_and(|(rest, _)| at_slot_end(rest)) {
                return plain;
            }
            return match self.expression(input) {
                Ok((_, Expr::Term(_))) | Err(nom::Err::Error(_)) => plain,
                // `03/04/2020` is a date that cannot be read, and no division.
                Ok((_, value)) if column.is_time() && is_constant(&value) => plain,
                other => other.map(|(rest, value)| (rest, Slot::Expression(Box::new(value)))),
            };
        }
        let bound = |i: &'a str| match self.mk_value(i, column)? {
            (_, slot) if slot.is_open() => expected(i, "a value to compare with"),
            (rest, slot) => Ok((rest, Box::new(slot))),
        };
        if let Some((text, comparison)) = Comparison::SPELLINGS.into_iter().find(|(text, _)| input.starts_with(text)) {
            return bound(&input[text.len()..]).map(|(rest, slot)| (rest, Slot::Compare(comparison, slot)));
        }
        let (rest, slot) = self.mk_value(input, column)?;
        let Some(upper) = rest.trim_start().strip_prefix("..") else { return Ok((rest, slot)) };
        let ((_, low), (rest, high)) = (bound(input)?, bound(upper)?);
        Ok((rest, Slot::Range(low, high)))
    }

    /// A confidence or a time, a variable, a parameter, `_`, or nothing.
    pub(super) fn mk_value(&self, input: &'a str, column: Column) -> Parsed<'a, Slot> {
        let input = input.trim_start();
        if input.starts_with(['?', '$']) {
            return self.placeholder(input);
        }
        if string(input).is_ok() {
            let (rest, literal) = self.literal(input)?;
            return self.mk_constant(input, literal.text(), column).map(|(_, slot)| (rest, slot));
        }
        let run = &input[..input.find([',', '(', ')', '[', ']', '\n']).unwrap_or(input.len())];
        let text = run.split("..").next().unwrap_or(run);
        self.mk_constant(input, text.trim_end(), column).map(|(_, slot)| (&input[text.len()..], slot))
    }

    pub(super) fn mk_constant(&self, at: &'a str, text: &str, column: Column) -> Parsed<'a, Slot> {
        let slot = if text == "_" {
            Slot::Any
        } else if time_text::is_absent(text) || (self.dialect == Dialect::Rdfm && text.parse() == Ok(-1.0)) {
            Slot::Empty
        } else if column == Column::Confidence {
            let Some(number) = confidence::read_number(text) else {
                return Err(refusal(at, format!("{} is not a confidence: write a number from 0 to 1", quoted(text))));
            };
            let scale = self.confidence_scale.filter(|_| !text.ends_with('%'));
            let number = scale.map_or(number, |scale| confidence::tidy(number / scale));
            Slot::Confidence(confidence::checked(number).map_err(|why| refusal(at, why))?)
        } else {
            let time = time_text::read(text, self.time_format);
            let time = time.map_err(|fault| {
                let why = if self.is_load { fault.in_load() } else { fault.message() };
                refusal(at, Message::new(quoted(text)) + " " + why)
            })?;
            if text.len() > 5 && text.parse::<u64>().is_ok() {
                self.long_year.set(time.map(Time::year));
            }
            time.map_or(Slot::Empty, Slot::Time)
        };
        Ok((at, slot))
    }

    /// `VIA [confidence,(from,to),time,ties]`: the RDF vocabulary that the statement is shown in.
    fn via(&self, input: &'a str) -> Parsed<'a, Box<Via>> {
        const LAYOUT: &str = "predicates laid out as [confidence,(from,to),time]";
        let (mut rest, _) = (keyword("VIA"), symbol("[")).parse(input)?;
        let mut via = Box::<Via>::default();
        for (predicate, closers) in via.fields.iter_mut().zip([&[",", "("][..], &[","], &[")", ","], &[]]) {
            (rest, *predicate) = opt(|i| self.node_text(skip(i))).parse(rest)?;
            for closer in closers {
                (rest, _) = expect(LAYOUT, symbol(closer))(rest)?;
            }
        }
        if let Ok((start, _)) = symbol(",")(rest) {
            const KINDS: &str = "classic, untyped, owl, wikidata, or singleton and a predicate";
            let (after, word) = expect(KINDS, alpha1)(skip(start))?;
            let (after, predicate) = opt(|i| self.node_text(skip(i))).parse(after)?;
            let Some(ties) = Ties::read(word, predicate.as_deref()) else { return expected(start, KINDS) };
            (rest, via.ties) = (after, ties);
        }
        expect(LAYOUT, symbol("]"))(rest).map(|(rest, _)| (rest, via))
    }
}
