//! Whole statements of the query language, and whole lines of data.

use nom::branch::alt;
use nom::bytes::complete::take_while;
use nom::character::complete::{char, u64 as count};
use nom::combinator::{opt, value};
use nom::multi::many0;
use nom::sequence::{preceded, terminated};
use nom::{Err, Parser as _};

use super::ast::{Expr, Form, Name, Pattern, Projection, Select, Slot, SortKey, Where, Window};
use super::group::separator;
use super::parser::{Dialect, Parsed, Parser, expect, expected, flag, keyword, mismatch, refusal, skip, symbol};
use super::pattern::Use;
use super::token::bracketed_name;
use crate::error::{Diagnostic, Error, Result};
use crate::limits;
use crate::model::{Column, Prefixes};

/// The length in bytes of a script's first statement with its closing `;`, or `None` if the script stops before that.
///
/// A statement with a syntax error runs to the next `;`, so that running it reports the error.
///
/// ```
/// assert_eq!(elkg::statement_length("ASK { p(a, ';') }; ASK"), Some(18));
/// assert_eq!(elkg::statement_length("ASK { p(a, ';')"), None);
/// ```
// Only for the shell of the `elkg` command, and no promise: where a faulty statement ends depends on the parser.
#[doc(hidden)]
pub fn statement_length(script: &str) -> Option<usize> {
    let prefixes = Prefixes::default();
    let rest = match Parser::new(script, &prefixes, Dialect::Query).form(script) {
        Ok((rest, _)) => skip(rest),
        Err(Err::Error(fault) | Err::Failure(fault)) => fault.at,
        Err(Err::Incomplete(_)) => return None,
    };
    rest.find(';').map(|at| script.len() - rest.len() + at + 1)
}

impl<'a> Parser<'a> {
    /// Reads the text as one statement.
    pub(crate) fn query(&self) -> Result<Form> {
        if self.text().len() > limits::QUERY_BYTES {
            return Err(Error::Limit(format!("a query is at most {} MiB long", limits::QUERY_BYTES / limits::MIB)));
        }
        let end = |i| match skip(opt(symbol(";")).parse(i)?.0) {
            "" => Ok(("", ())),
            rest if self.window(rest).is_ok() || keyword("COINCIDING")(rest).is_ok() => {
                Err(refusal(rest, "one time clause, and then COINCIDING, may stand right after the WHERE group"))
            }
            rest => expected(rest, "the end of the statement"),
        };
        let text = self.text().strip_prefix('\u{feff}').unwrap_or(self.text());
        let outcome = terminated(|i| self.form(i), end).parse(text);
        self.stopped.take().map_or(Ok(()), Err)?;
        Ok(outcome.map_err(|error| self.diagnose(error))?.1)
    }

    /// Reads the text as native data: `PREFIX` lines, and patterns without variables.
    pub(crate) fn data(&self) -> Result<Vec<Pattern>, Diagnostic> {
        let (mut rest, mut patterns) = (skip(self.text()), Vec::new());
        while !rest.is_empty() {
            let pattern = expect("a statement such as p[0.8](a, b)", |i| self.pattern(i, Use::Template));
            let mut item = alt((value(None, |i| self.prefix(i)), pattern.map(Some)));
            let (after, found) = item.parse(rest).map_err(|error| self.diagnose(error))?;
            patterns.extend(found.map(|pattern| *pattern));
            let after = skip(separator(after));
            rest = skip(after.strip_prefix(';').unwrap_or(after));
        }
        Ok(patterns)
    }

    fn prefix(&self, input: &'a str) -> Parsed<'a, ()> {
        let (rest, _) = alt((keyword("PREFIX"), keyword("@prefix"))).parse(input)?;
        let label = take_while(|c: char| c.is_alphanumeric() || matches!(c, '_' | '-' | '.'));
        let (rest, name) = match terminated(label, char(':')).parse(skip(rest)) {
            Err(_) if self.dialect == Dialect::Query => return expected(rest, "a prefix such as `ex:`"),
            other => other?,
        };
        let (rest, namespace) = expect("a namespace between `<` and `>`", bracketed_name)(skip(rest))?;
        self.poll(rest)?;
        self.declared.borrow_mut().get_or_insert_default().declare(name, &namespace);
        Ok((opt(symbol(".")).parse(rest)?.0, ()))
    }

    fn form(&self, input: &'a str) -> Parsed<'a, Form> {
        let (rest, declarations) = many0(|i| self.prefix(i)).parse(input)?;
        if !declarations.is_empty() && (skip(rest).is_empty() || skip(rest).starts_with(';')) {
            return Ok((rest, Form::Declarations));
        }
        let forms = alt((
            preceded(keyword("SELECT"), |i| self.select(i)).map(Form::Select),
            preceded(keyword("ASK"), |i| self.source(i)).map(Form::Ask),
            preceded(keyword("CONSTRUCT"), |i| self.construct(i)),
            preceded(keyword("DESCRIBE"), |i| self.describe(i)),
            |i| self.change(i),
        ));
        expect("SELECT, ASK, CONSTRUCT, DESCRIBE, INSERT or DELETE", forms)(rest)
    }

    /// What follows the keyword `SELECT`.
    pub(super) fn select(&self, input: &'a str) -> Parsed<'a, Select> {
        let (rest, distinct) = flag(keyword("DISTINCT"), input)?;
        let projection = |i: &'a str| {
            let (rest, (value, name)) = match skip(i).starts_with('(') {
                true => self.named_expression(i).map(|(rest, (value, name))| (rest, (Some(value), name)))?,
                false => self.variable(i).map(|(rest, name)| (rest, (None, name)))?,
            };
            self.count_part(i)?;
            Ok((opt(symbol(",")).parse(rest)?.0, Projection { name, value }))
        };
        let (rest, projections) = match symbol("*")(rest) {
            Ok((rest, _)) => (rest, None),
            Err(_) => {
                self.some("`*`, a variable or `(expression AS ?name)`", projection, rest).map(|(i, p)| (i, Some(p)))?
            }
        };
        if keyword("WHERE")(rest).is_err() && matches!(self.primary(rest), Ok((_, Expr::Call(..) | Expr::Aggregate(_))))
        {
            return Err(refusal(skip(rest), "a computed column needs a name, as in (COUNT(*) AS ?n)"));
        }
        let (rest, select) = self.solutions(rest)?;
        Ok((rest, Select { distinct, projections, ..select }))
    }

    /// One or more.
    fn some<T>(
        &self,
        what: &'static str,
        item: impl Fn(&'a str) -> Parsed<'a, T>,
        input: &'a str,
    ) -> Parsed<'a, Vec<T>> {
        match many0(item).parse(input)? {
            (_, items) if items.is_empty() => expected(input, what),
            found => Ok(found),
        }
    }

    fn patterns(&self, input: &'a str, purpose: Use) -> Parsed<'a, Vec<Pattern>> {
        let is_data = purpose == Use::Match && keyword("DATA")(input).is_ok();
        let pattern = |i: &'a str| match self.pattern(i, if is_data { Use::Data } else { purpose })? {
            (_, pattern) if pattern.path.is_some() => Err(refusal(skip(i), "a path can stand only in a WHERE clause")),
            // These may be joined, as those of a WHERE clause are.
            (rest, pattern) if purpose == Use::Match && !pattern.variables().is_empty() => {
                self.count_part(i).map(|()| (rest, *pattern))
            }
            (rest, pattern) => Ok((rest, *pattern)),
        };
        expect("`{`", preceded(opt(keyword("DATA")), |i| self.braced(i, pattern)))(input)
    }

    fn construct(&self, input: &'a str) -> Parsed<'a, Form> {
        let (rest, templates) = self.patterns(input, Use::Template)?;
        let (rest, select) = self.solutions(rest)?;
        Ok((rest, Form::Construct(templates, select)))
    }

    fn describe(&self, input: &'a str) -> Parsed<'a, Form> {
        const MODIFIERS: [&str; 6] = ["COINCIDING", "GROUP", "HAVING", "ORDER", "LIMIT", "OFFSET"];
        let is_one_of = |words: &[&'static str], i| {
            let ends_word =
                |rest: &str| rest.is_empty() || rest.starts_with(|c: char| c.is_whitespace() || "({;".contains(c));
            words.iter().any(|word| keyword(word)(i).is_ok_and(|(rest, _)| ends_word(rest)))
        };
        let ends_list = |i| is_one_of(&["WHERE", "AS", "DURING", "THROUGHOUT"], i) || is_one_of(&MODIFIERS, i);
        let node = |i: &'a str| match self.key(i, |i| self.term_slot(i, false)) {
            _ if ends_list(i) => mismatch(i),
            Ok((_, Slot::Any)) => expected(i, "a node or a variable"),
            found => found,
        };
        let (rest, nodes) = match symbol("*")(input) {
            Ok((rest, _)) => (rest, Vec::new()),
            Err(_) => self.some("`*`, a node or a variable", node, input)?,
        };
        if nodes.is_empty() || keyword("WHERE")(rest).is_ok() || symbol("{")(rest).is_ok() {
            return self.solutions(rest).map(|(rest, select)| (rest, Form::Describe(nodes, select)));
        }
        let (rest, window) = opt(|i| self.window(i)).parse(rest)?;
        if is_one_of(&MODIFIERS, rest) {
            return Err(refusal(skip(rest), "this needs a WHERE clause; a node of this name goes between `<` and `>`"));
        }
        Ok((rest, Form::Describe(nodes, Select { source: Where { window, ..Where::default() }, ..Select::default() })))
    }

    fn change(&self, input: &'a str) -> Parsed<'a, Form> {
        let (rest, delete) = opt(preceded(keyword("DELETE"), |i| self.patterns(i, Use::Match))).parse(input)?;
        let (rest, insert) = opt(preceded(keyword("INSERT"), |i| self.patterns(i, Use::Template))).parse(rest)?;
        let (rest, source) = match (&delete, &insert, keyword("WHERE")(rest)) {
            (None, None, _) => return mismatch(input),
            (_, _, Ok(_)) => (|i| self.source(i)).map(Some).parse(rest)?,
            (Some(_), Some(_), Err(_)) => return expected(rest, "WHERE"),
            (_, _, Err(_)) => (rest, None),
        };
        Ok((rest, Form::Change { delete: delete.unwrap_or_default(), insert: insert.unwrap_or_default(), source }))
    }

    fn source(&self, input: &'a str) -> Parsed<'a, Where> {
        let (rest, has_where) = flag(keyword("WHERE"), input)?;
        let (rest, group) = expect(if has_where { "`{`" } else { "WHERE" }, |i| self.group(i))(rest)?;
        let (rest, window) = opt(|i| self.window(i)).parse(rest)?;
        let (rest, coinciding) = flag(keyword("COINCIDING"), rest)?;
        Ok((rest, Where { group, window, coinciding }))
    }

    fn window(&self, input: &'a str) -> Parsed<'a, Window> {
        let end = |i: &'a str, column| match self.mk_value(i, column)? {
            (_, Slot::Variable(_)) => expected(i, "a time or a parameter"),
            (rest, Slot::Any) => Ok((rest, Slot::Empty)),
            found => Ok(found),
        };
        let period = |i: &'a str| match self.period(i, end)? {
            (_, (Slot::Time(from), Slot::Time(to))) if to.end() < from.start() => {
                Err(refusal(skip(i), "this period ends before it starts"))
            }
            found => Ok(found),
        };
        let moment = |i: &'a str| {
            let i = skip(i);
            let word = &i[..i.find(|c: char| c.is_whitespace() || c == ';' || c == '}').unwrap_or(i.len())];
            match i.starts_with(['"', '\'', '$', '?']) {
                true => end(i, Column::Time),
                false => self.mk_constant(i, word, Column::Time).map(|(_, slot)| (&i[word.len()..], slot)),
            }
            .and_then(|(rest, slot)| if slot.is_open() { expected(i, "a time") } else { Ok((rest, slot)) })
        };
        alt((
            preceded((keyword("AS"), expect("OF", keyword("OF"))), moment).map(Window::AsOf),
            preceded(keyword("DURING"), period).map(|(from, to)| Window::During(from, to)),
            preceded(keyword("THROUGHOUT"), period).map(|(from, to)| Window::Throughout(from, to)),
        ))
        .parse(input)
    }

    /// One key of a `GROUP BY`, `HAVING` or `ORDER BY` clause, with the comma that may follow it.
    fn key<T>(&self, input: &'a str, rule: impl Fn(&'a str) -> Parsed<'a, T>) -> Parsed<'a, T> {
        if ["HAVING", "DURING", "THROUGHOUT"].into_iter().any(|word| keyword(word)(input).is_ok()) {
            return mismatch(input);
        }
        self.count_part(input)?;
        terminated(rule, opt(symbol(","))).parse(input)
    }

    fn plain_key(&self, input: &'a str) -> Parsed<'a, Expr> {
        alt(((|i| self.variable(i)).map(Expr::Variable), |i| self.optional_constraint(i))).parse(input)
    }

    fn group_key(&self, input: &'a str) -> Parsed<'a, (Expr, Option<Name>)> {
        let Ok((rest, _)) = symbol("(")(input) else {
            return self.plain_key(input).map(|(rest, key)| (rest, (key, None)));
        };
        let name = opt(preceded(keyword("AS"), expect("a variable", |i| self.variable(i))));
        terminated((|i| self.operand(i), name), expect("AS or `)`", symbol(")"))).parse(rest)
    }

    fn sort_key(&self, input: &'a str) -> Parsed<'a, SortKey> {
        let direction = || alt((value(false, keyword("ASC")), value(true, keyword("DESC"))));
        if let Ok((rest, descending)) = direction().parse(input) {
            return self.constraint(rest).map(|(rest, value)| (rest, SortKey { value, descending }));
        }
        let (rest, value) = self.plain_key(input)?;
        // SQL's `?x DESC`, as long as it isn't the start of the next key.
        let (rest, descending) =
            direction().parse(rest).ok().filter(|(i, _)| symbol("(")(i).is_err()).unwrap_or((rest, false));
        Ok((rest, SortKey { value, descending }))
    }

    /// The `WHERE` clause and the modifiers after it.
    fn solutions(&self, input: &'a str) -> Parsed<'a, Select> {
        let (mut rest, source) = self.source(input)?;
        let mut select = Select { source, ..Select::default() };
        let by = |word| (keyword(word), expect("BY", keyword("BY")));
        if let (after, Some(_)) = opt(by("GROUP")).parse(rest)? {
            (rest, select.group_by) =
                self.some("a variable to group by", |i| self.key(i, |i| self.group_key(i)), after)?;
        }
        if let Ok((after, _)) = keyword("HAVING")(rest) {
            let condition = |i| self.key(i, |i| self.optional_constraint(i));
            (rest, select.having) = self.some("a condition in parentheses", condition, after)?;
        }
        if let (after, Some(_)) = opt(by("ORDER")).parse(rest)? {
            (rest, select.order_by) =
                self.some("a variable to sort by", |i| self.key(i, |i| self.sort_key(i)), after)?;
        }
        let amount = |word| opt(preceded(keyword(word), expect("a whole number", |i| count(skip(i)))));
        let (rest, (limit, offset)) = (amount("LIMIT"), amount("OFFSET")).parse(rest)?;
        let (rest, limit) = if limit.is_none() { amount("LIMIT").parse(rest)? } else { (rest, limit) };
        Ok((rest, Select { limit, offset: offset.unwrap_or(0), ..select }))
    }
}
