//! A query as SQL, for data that has been exported to Parquet.

use super::prepared::Query;
use crate::algebra::{Position, on_large_stack};
use crate::error::Result;
use crate::sql::{Request, SqlDialect, refusal, translate};
use crate::syntax::ast::{Form, Where, visit_patterns};

/// Where its first path stands. The algebra does not keep that.
fn first_path(source: &Where) -> Option<Position> {
    let mut first = None;
    visit_patterns(&mut source.group.clone(), &mut |pattern| {
        if pattern.path.is_some() {
            first.get_or_insert(Position(Some(pattern.at.0)));
        }
    });
    first
}

impl Query {
    /// A `SELECT` or an `ASK` as SQL over a table `statements` that holds a Parquet or Arrow export. The values that
    /// have been bound stand in place of its parameters. What has no SQL, such as a path, is an error that names it.
    ///
    /// ```
    /// use elkg::{Query, SqlDialect};
    /// let query = Query::new("SELECT ?who WHERE { worksAt[>=0.8](?who, $org) } AS OF 2003")?;
    /// let sql = query.bind("org", "O'Reilly").to_sql(SqlDialect::DuckDb)?;
    /// assert!(sql.contains("object = 'O''Reilly'"));
    /// # Ok::<(), elkg::Error>(())
    /// ```
    pub fn to_sql(&self, dialect: SqlDialect) -> Result<String> {
        self.to_sql_over("statements", dialect)
    }

    /// The same over a table of another name, which may have dots between its parts, as `lake.facts` does.
    pub fn to_sql_over(&self, table: &str, dialect: SqlDialect) -> Result<String> {
        let text = &self.parsed.text;
        let refuse = |what| Err(refusal(&format!("{what}, only for SELECT and ASK"), Position::default(), text));
        let source = match &self.parsed.form {
            Form::Select(select) => &select.source,
            Form::Ask(source) => source,
            Form::Construct(..) => return refuse("CONSTRUCT"),
            Form::Describe(..) => return refuse("DESCRIBE"),
            Form::Change { .. } => return refuse("INSERT and DELETE"),
            Form::Declarations => return refuse("PREFIX lines alone"),
        };
        if let Some(at) = first_path(source) {
            return Err(refusal("a path", at, text));
        }
        let mut query = self.parsed.lower()?;
        on_large_stack(query.depth, || query.settle_evidence(text))?;
        let is_ask = matches!(self.parsed.form, Form::Ask(_));
        translate(&Request { query: &query, text, is_ask, parameters: &self.options.parameters, dialect, table })
    }
}
