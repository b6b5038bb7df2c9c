//! Reads statements that a program hands over as values. A statement's number, from 1, stands for its line.

use super::reading::Reading;
use super::values::another_scale;
use crate::error::{Diagnostic, Error, Message, Result};
use crate::model::{Row, Statement, confidence};

pub(crate) type Statements<'a> = Box<dyn Iterator<Item = Result<Statement>> + Send + 'a>;

impl Reading<'_> {
    /// Reads the input that was last [started](Self::start_input). [`Error::Input`] is a bad row, and any other error
    /// ends the load.
    pub(crate) fn read_statements(&mut self, statements: impl Iterator<Item = Result<Statement>>) -> Result<()> {
        for (statement, number) in statements.zip(1..) {
            self.take_statement(statement, number)?;
        }
        Ok(())
    }

    #[inline]
    pub(super) fn take_statement(&mut self, statement: Result<Statement>, number: u64) -> Result<()> {
        let (why, line) = match statement {
            Ok(mut statement) => match self.row_of(&mut statement) {
                Ok(row) => return self.push_row(row, number, false).and_then(|()| self.end_row()),
                Err(why) => (why, statement.to_string()),
            },
            Err(Error::Input(fault)) => (fault.into_message(), format!("# row {number} was no statement")),
            Err(error) => return Err(error),
        };
        self.reject(Diagnostic::new(why).on_line(number), &line)
    }

    /// Leaves the statement as it was given, for the file of rejected lines.
    fn row_of(&mut self, statement: &mut Statement) -> Result<Row, Message> {
        let given = statement.confidence;
        let scaled =
            given.map(|score| self.options.confidence_scale.map_or(score, |top| confidence::tidy(score / top)));
        if let Some(Err(why)) = scaled.map(confidence::checked) {
            return Err(why + another_scale());
        }
        statement.confidence = scaled;
        let row = self.builder.statement(statement);
        statement.confidence = given;
        row
    }
}
