//! The engines that SQL is written for, and all that they spell differently.
//!
//! The text `it's` is `'it''s'` for DuckDB and `'it\'s'` for Spark, where two quotes would start a second string.

use std::fmt;
use std::str::FromStr;

use super::code::{Sql, list, sql};
use crate::error::{Error, quoted};

/// An engine that [`Query::to_sql`](crate::Query::to_sql) writes for. It parses from, and prints as, its name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SqlDialect {
    /// `duckdb`
    DuckDb,
    /// `spark`
    Spark,
}

impl FromStr for SqlDialect {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let found = [Self::DuckDb, Self::Spark].into_iter().find(|it| it.to_string().eq_ignore_ascii_case(text));
        found
            .ok_or_else(|| Error::input(format!("{} is not a dialect of SQL: they are duckdb and spark", quoted(text))))
    }
}

impl fmt::Display for SqlDialect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.pick("duckdb", "spark"))
    }
}

impl SqlDialect {
    pub(super) fn pick<T>(self, duckdb: T, spark: T) -> T {
        match self {
            Self::DuckDb => duckdb,
            Self::Spark => spark,
        }
    }

    /// Any text as a constant, on one line.
    pub(super) fn string(self, text: &str) -> Sql {
        let mut out = String::from("'");
        for letter in text.chars() {
            let code = u32::from(letter);
            match (self, letter) {
                (Self::DuckDb, '\'') => out.push_str("''"),
                (Self::DuckDb, _) if letter.is_control() => out += &format!("' || chr({code}) || '"),
                (Self::Spark, '\'' | '\\') => out.extend(['\\', letter]),
                // Spark replaces `${name}` by a setting before it parses, even in a string.
                (Self::Spark, _) if letter.is_control() || letter == '{' && out.ends_with('$') => {
                    out += &format!("\\u{code:04X}")
                }
                _ => out.push(letter),
            }
        }
        let is_joined = self == Self::DuckDb && text.contains(char::is_control);
        Sql::constant(if is_joined { format!("({out}')") } else { out + "'" })
    }

    pub(super) fn identifier(self, name: &str) -> String {
        let quote = self.pick("\"", "`");
        format!("{quote}{}{quote}", name.replace(quote, &quote.repeat(2)))
    }

    /// An integer that stops the query in the rows where it is evaluated, with a message that ends in `text`.
    pub(super) fn failure(self, why: &str, text: &Sql) -> Sql {
        let message = self.string(why).infix("||", text);
        // DuckDB's own function `error` is not allowed everywhere, so there it is the cast that fails.
        self.pick(message.clone(), message.call("raise_error")).cast("INT")
    }

    pub(super) fn matches(self, text: &Sql, pattern: &str) -> Sql {
        text.wrap(|text| sql!("{}({text}, {})", self.pick("regexp_matches", "regexp_like"), self.string(pattern)))
    }

    /// A struct with the fields `f0`, `f1` and so on, by which it also sorts.
    pub(super) fn record(self, fields: &[Sql]) -> Sql {
        let field = |(at, value)| self.pick(sql!("f{at} := {value}"), sql!("'f{at}', {value}"));
        let fields = Vec::from_iter(fields.iter().enumerate().map(field));
        sql!("{}({})", self.pick("struct_pack", "named_struct"), list(&fields))
    }

    /// A decimal as text, with no zeros at the end of its fraction.
    pub(super) fn decimal_text(self, decimal: &Sql) -> Sql {
        decimal.wrap(|it| match self {
            Self::DuckDb => sql!("rtrim(rtrim(CAST({it} AS STRING), '0'), '.')"),
            Self::Spark => sql!("format_number({it}, '0.##################')"),
        })
    }

    /// A float as text with 15 digits, which leaves out the noise of its rounding. Cast it with `TRY_CAST`, since Spark
    /// spells null as a word.
    pub(super) fn rounded_text(self, double: &Sql) -> Sql {
        double.wrap(|it| sql!("{}('%.15g', {it})", self.pick("printf", "format_string")))
    }

    /// The aggregate that joins a group's texts in the order of some keys.
    pub(super) fn joined(self, text: &Sql, separator: &str, keys: &[Sql]) -> Sql {
        let separator = self.string(separator);
        let record = self.record(&[keys, std::slice::from_ref(text)].concat());
        text.wrap(|text| match self {
            Self::DuckDb => sql!("string_agg({text}, {separator} ORDER BY {record})"),
            Self::Spark => sql!("array_join(array_sort(collect_list({record})).f{}, {separator})", keys.len()),
        })
    }

    /// The most that `LIMIT` and `OFFSET` may come to together.
    pub(super) fn most_rows(self) -> u64 {
        self.pick((1 << 62) - 1, (1 << 31) - 1)
    }
}
