//! A fault in the input, with its place.

use std::fmt;

use unicode_width::UnicodeWidthStr;

use super::advice::Advice;
use super::kind::ErrorKind;
use super::mapping::TableMapping;
use super::message::Message;

/// A fault in the input: its cause and, where it has one, its place.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Diagnostic {
    message: Box<Message>,
    file: Option<String>,
    line: Option<u64>,
    column: Option<u64>,
    /// The line as shown, and how far to indent the caret under it.
    excerpt: Option<Box<(String, usize)>>,
    mapping: Option<Box<TableMapping>>,
    can_be_skipped: bool,
}

impl Diagnostic {
    pub(crate) fn new(message: impl Into<Message>) -> Self {
        Self {
            message: Box::new(message.into()),
            file: None,
            line: None,
            column: None,
            excerpt: None,
            mapping: None,
            can_be_skipped: false,
        }
    }

    /// A fault at a byte offset of `text`, shown with its line and a caret.
    pub(crate) fn in_text(text: &str, offset: usize, message: impl Into<Message>) -> Self {
        const CONTEXT: usize = 70;
        let (before, after) = text.split_at_checked(offset).unwrap_or((text, ""));
        let head = before.rsplit('\n').next().unwrap_or("");
        let tail = after.lines().next().unwrap_or("");
        let column = head.chars().count();
        let visible = |c: char| if c.is_control() { ' ' } else { c };
        let mut shown = String::from(if column > CONTEXT { "…" } else { "" });
        shown.extend(head.chars().skip(column.saturating_sub(CONTEXT)).map(visible));
        let indent = shown.width();
        shown.extend(tail.chars().take(CONTEXT).map(visible));
        if tail.chars().nth(CONTEXT).is_some() {
            shown.push('…');
        }
        Self {
            line: Some(before.matches('\n').count() as u64 + 1),
            column: Some(column as u64 + 1),
            excerpt: Some(Box::new((shown, indent))),
            ..Self::new(message)
        }
    }

    /// As [`Self::in_text`], of the kind [`ErrorKind::Syntax`] unless the message has another.
    pub(crate) fn syntax(text: &str, offset: usize, message: impl Into<Message>) -> Self {
        Self::in_text(text, offset, message.into().of_kind(ErrorKind::Syntax))
    }

    pub(crate) fn adding(self, more: impl Into<Message>) -> Self {
        Self { message: Box::new(*self.message + more), ..self }
    }

    /// The cause, with its kind and its advice, to be reported at another place.
    pub(crate) fn into_message(self) -> Message {
        *self.message
    }

    pub(crate) fn with_mapping(self, mapping: TableMapping) -> Self {
        Self { mapping: Some(Box::new(mapping)), ..self }
    }

    /// Marks it as the fault of one row among good ones.
    pub(crate) fn of_one_row(self) -> Self {
        Self { can_be_skipped: true, ..self }
    }

    pub(crate) fn in_file(mut self, file: &str) -> Self {
        if let Some(mapping) = &mut self.mapping {
            file.clone_into(&mut mapping.file);
        }
        Self { file: Some(file.to_owned()), ..self }
    }

    pub(crate) fn on_line(self, line: u64) -> Self {
        Self { line: Some(line), ..self }
    }

    pub(crate) fn in_column(self, column: u64) -> Self {
        Self { column: Some(column), ..self }
    }

    /// Gives it the place that it has in a longer text.
    // Only for the scripts of `elkg shell`, and no promise.
    #[doc(hidden)]
    pub fn move_to(&mut self, line: u64, column: u64) {
        self.line = Some(line);
        self.column = Some(column);
    }

    /// The cause, without the place.
    pub fn message(&self) -> &str {
        self.message.text()
    }

    /// What kind of fault it is.
    pub fn kind(&self) -> ErrorKind {
        self.message.kind()
    }

    /// The options that the message recommends.
    pub fn advice(&self) -> Vec<Advice> {
        self.message.advice().cloned().collect()
    }

    /// Makes the message name each option as `spell` does. See [`Error::reword`](crate::Error::reword).
    pub fn reword(&mut self, spell: impl Fn(&Advice) -> String) {
        self.message.reword(&spell);
    }

    /// For a table whose columns are unclear: the likeliest way to read them, with the options that it takes.
    pub fn mapping(&self) -> Option<&TableMapping> {
        self.mapping.as_deref()
    }

    /// Whether [`Loader::skip_errors`](crate::Loader::skip_errors) is a remedy. It is for a few bad rows, and not where
    /// the layout is wrong or the file is broken.
    pub fn can_be_skipped(&self) -> bool {
        self.can_be_skipped
    }

    /// The name of the file, if the input came from one.
    pub fn file(&self) -> Option<&str> {
        self.file.as_deref()
    }

    /// The line, counted from 1.
    pub fn line(&self) -> Option<u64> {
        self.line
    }

    /// The column, counted from 1: in characters for text, in cells for a table.
    pub fn column(&self) -> Option<u64> {
        self.column
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line, self.column) {
            (Some(file), Some(line), Some(column)) => write!(f, "{file}:{line}:{column}: ")?,
            (Some(file), Some(line), None) => write!(f, "{file}:{line}: ")?,
            (Some(file), None, _) => write!(f, "{file}: ")?,
            (None, Some(line), Some(column)) => write!(f, "line {line}, column {column}: ")?,
            (None, Some(line), None) => write!(f, "line {line}: ")?,
            (None, None, _) => {}
        }
        f.write_str(self.message())?;
        if let Some(mapping) = &self.mapping {
            write!(f, "\n{mapping}")?;
        }
        match self.excerpt.as_deref() {
            Some((line, indent)) => write!(f, "\n  {}\n  {:indent$}^", line.trim_end(), ""),
            None => Ok(()),
        }
    }
}
