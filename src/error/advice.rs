//! Advice as data: which option would help, and with which value.

use std::fmt;

/// An option that [`Advice`] can recommend.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Setting {
    /// [`Loader::format`](crate::Loader::format)
    Format,
    /// [`Loader::encoding`](crate::Loader::encoding)
    Encoding,
    /// [`Loader::header`](crate::Loader::header)
    Header,
    /// [`Loader::columns`](crate::Loader::columns), whose value is the names with commas between them.
    Columns,
    /// [`Loader::time_format`](crate::Loader::time_format): `year`, `yyyymmdd`, `epoch`, `epoch-ms`, `dmy` or `mdy`.
    TimeFormat,
    /// [`Loader::confidence_scale`](crate::Loader::confidence_scale)
    ConfidenceScale,
    /// [`Loader::numbers_as_nodes`](crate::Loader::numbers_as_nodes): `nodes` or `literals`.
    Numbers,
    /// [`Loader::raw`](crate::Loader::raw)
    Raw,
    /// [`Strictness::Lenient`](crate::Strictness::Lenient)
    Lenient,
    /// [`Loader::base`](crate::Loader::base)
    Base,
    /// [`Loader::merge_quoted`](crate::Loader::merge_quoted)
    MergeQuoted,
    /// [`ExportOptions::merge_graphs`](crate::ExportOptions::merge_graphs)
    MergeGraphs,
    /// The [`RdfStyle`](crate::RdfStyle) in which a SPARQL query sees meta-knowledge.
    View,
    /// The URLs that `SERVICE` and `LOAD` may reach.
    AllowUrl,
    /// [`Query::memory`](crate::Query::memory), and the same option of SPARQL.
    Memory,
    /// The most rows that a federation fetches for one query.
    MaxRows,
}

impl Setting {
    /// Its name, in lower case and with hyphens, such as `time-format`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Format => "format",
            Self::Encoding => "encoding",
            Self::Header => "header",
            Self::Columns => "columns",
            Self::TimeFormat => "time-format",
            Self::ConfidenceScale => "confidence-scale",
            Self::Numbers => "numbers",
            Self::Raw => "raw",
            Self::Lenient => "lenient",
            Self::Base => "base",
            Self::MergeQuoted => "merge-quoted",
            Self::MergeGraphs => "merge-graphs",
            Self::View => "view",
            Self::AllowUrl => "allow-url",
            Self::Memory => "memory",
            Self::MaxRows => "max-rows",
        }
    }

    /// The advice to give it one of these values.
    pub(crate) fn to<V: ToString>(self, values: impl IntoIterator<Item = V>) -> Advice {
        Advice { setting: self, values: values.into_iter().map(|value| value.to_string()).collect() }
    }
}

/// An option that would help. It prints as `the option time-format=dmy or mdy`.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Advice {
    /// The option.
    pub setting: Setting,
    /// The values to choose from. There are none if it is a switch to turn on, or if only the user can know the value.
    /// A switch to turn off has the value `false`.
    pub values: Vec<String>,
}

impl Advice {
    /// The values as a phrase, such as `epoch, epoch-ms or year`, if there are any.
    pub fn choices(&self) -> Option<String> {
        Some(match self.values.split_last()? {
            (only, []) => only.clone(),
            (last, others) => format!("{} or {last}", others.join(", ")),
        })
    }
}

impl From<Setting> for Advice {
    fn from(setting: Setting) -> Self {
        Self { setting, values: Vec::new() }
    }
}

impl fmt::Display for Advice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the option {}", self.setting.name())?;
        self.choices().map_or(Ok(()), |choices| write!(f, "={choices}"))
    }
}
