//! The formats that rows can be written in.

use std::fmt;
use std::io::Write;
use std::str::FromStr;

use crate::error::{Error, Result, quoted};
#[cfg(feature = "arrow")]
use crate::formats::columnar::Container;
use crate::formats::export::write_failed;

/// A format for rows. It parses from, and prints as, its name in lower case.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ResultFormat {
    /// Aligned columns for a person to read, with names shortened by the database's prefixes.
    Table,
    /// RFC 4180, with a header. Text that a spreadsheet would run as a formula gets a leading apostrophe.
    #[default]
    Csv,
    /// CSV without those apostrophes.
    RawCsv,
    /// Tab-separated, with tabs, line breaks and backslashes escaped, and the same apostrophes as CSV.
    Tsv,
    /// TSV without those apostrophes.
    RawTsv,
    /// An array of objects.
    Json,
    /// One JSON object a line.
    Jsonl,
    /// A Parquet file, with the columns of [`Buffered::to_arrow`](crate::Buffered::to_arrow).
    #[cfg(feature = "arrow")]
    Parquet,
    /// `arrow`: the same columns in Arrow's IPC file format, which is also called Feather.
    #[cfg(feature = "arrow")]
    Arrow,
    /// `arrows`: the same in Arrow's IPC stream format, which can be read from a pipe.
    #[cfg(feature = "arrow")]
    ArrowStream,
}

impl ResultFormat {
    const NAMES: &[(Self, &str)] = &[
        (Self::Table, "table"),
        (Self::Csv, "csv"),
        (Self::RawCsv, "rawcsv"),
        (Self::Tsv, "tsv"),
        (Self::RawTsv, "rawtsv"),
        (Self::Json, "json"),
        (Self::Jsonl, "jsonl"),
        #[cfg(feature = "arrow")]
        (Self::Parquet, "parquet"),
        #[cfg(feature = "arrow")]
        (Self::Arrow, "arrow"),
        #[cfg(feature = "arrow")]
        (Self::ArrowStream, "arrows"),
        #[cfg(feature = "arrow")]
        (Self::Arrow, "feather"),
    ];

    /// Whether it is Parquet or one of Arrow's, which are not text.
    pub fn is_binary(self) -> bool {
        self as usize > Self::Jsonl as usize
    }

    #[cfg(feature = "arrow")]
    pub(crate) fn container(self) -> Option<Container> {
        match self {
            Self::Parquet => Some(Container::Parquet),
            Self::Arrow => Some(Container::ArrowFile),
            Self::ArrowStream => Some(Container::ArrowStream),
            _ => None,
        }
    }

    /// Writes the answer of an `ASK`: `YES` or `NO`, and in JSON `true` or `false`. In Parquet and Arrow it is one row
    /// with the column `answer`.
    pub fn write_boolean(self, mut out: impl Write, truth: bool) -> Result<()> {
        #[cfg(feature = "arrow")]
        if let Some(container) = self.container() {
            return super::columnar::write_boolean(&mut out, container, truth);
        }
        let [no, yes] =
            if matches!(self, Self::Json | Self::Jsonl) { ["false\n", "true\n"] } else { ["NO\n", "YES\n"] };
        out.write_all(if truth { yes } else { no }.as_bytes()).map_err(write_failed)
    }
}

impl FromStr for ResultFormat {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let found = Self::NAMES.iter().find(|(_, name)| name.eq_ignore_ascii_case(text));
        let last = if cfg!(feature = "arrow") { ", jsonl, parquet, arrow and arrows" } else { " and jsonl" };
        let unknown = || format!("{} is not a format for rows: they are table, csv, tsv, json{last}", quoted(text));
        found.map(|(format, _)| *format).ok_or_else(|| Error::input(unknown()))
    }
}

impl fmt::Display for ResultFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(Self::NAMES[*self as usize].1)
    }
}
