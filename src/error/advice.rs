//! Advice as data: which option would help, and with which value.

use std::fmt;

macro_rules! settings {
    ($(#[$doc:meta] $variant:ident = $name:literal,)*) => {
        /// An option that [`Advice`] can recommend.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Setting { $(#[$doc] $variant,)* }

        impl Setting {
            /// Its name, in lower case and with hyphens, such as `time-format`.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }
        }
    };
}

settings! {
    /// [`Loader::format`](crate::Loader::format)
    Format = "format",
    /// [`Loader::encoding`](crate::Loader::encoding)
    Encoding = "encoding",
    /// [`Loader::header`](crate::Loader::header)
    Header = "header",
    /// [`Loader::columns`](crate::Loader::columns), whose value is the names with commas between them.
    Columns = "columns",
    /// [`Loader::map`](crate::Loader::map), whose value is pairs such as `subject=head_id` with commas between them.
    Map = "map",
    /// [`Loader::predicate`](crate::Loader::predicate)
    Predicate = "predicate",
    /// [`Loader::entities`](crate::Loader::entities)
    Entities = "entities",
    /// [`Loader::relations`](crate::Loader::relations)
    Relations = "relations",
    /// [`Loader::sheet`](crate::Loader::sheet)
    Sheet = "sheet",
    /// [`Loader::time_format`](crate::Loader::time_format): `year`, `yyyymmdd`, `epoch`, `epoch-ms`, `dmy` or `mdy`.
    TimeFormat = "time-format",
    /// [`Loader::confidence_scale`](crate::Loader::confidence_scale)
    ConfidenceScale = "confidence-scale",
    /// [`Loader::numbers_as_nodes`](crate::Loader::numbers_as_nodes): `nodes` or `literals`.
    Numbers = "numbers",
    /// [`Loader::raw`](crate::Loader::raw)
    Raw = "raw",
    /// [`Strictness::Lenient`](crate::Strictness::Lenient)
    Lenient = "lenient",
    /// [`Loader::base`](crate::Loader::base)
    Base = "base",
    /// [`Loader::merge_quoted`](crate::Loader::merge_quoted)
    MergeQuoted = "merge-quoted",
    /// [`ExportOptions::merge_graphs`](crate::ExportOptions::merge_graphs)
    MergeGraphs = "merge-graphs",
    /// The [`RdfStyle`](crate::RdfStyle) in which a SPARQL query sees meta-knowledge.
    View = "view",
    /// The URLs that `SERVICE` and `LOAD` may reach.
    AllowUrl = "allow-url",
    /// [`Query::memory`](crate::Query::memory), and the same option of SPARQL.
    Memory = "memory",
    /// The most rows that a federation fetches for one query.
    MaxRows = "max-rows",
}

impl Setting {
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
