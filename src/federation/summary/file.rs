//! Writes a summary as JSON, and reads it from that or from a file of CostFed's.

use std::io::{Read, Write};

use super::contents::{FORMAT, PredicateSummary, Summary};
use super::{costfed, prefixes};
use crate::error::{Diagnostic, Error, IoContext, Result};
use crate::federation::text::decode;
use crate::limits::MIB;

const FILE_BYTES: usize = 1024 * MIB;

impl Summary {
    /// Writes it as one line of JSON, which [`Summary::read_all`] reads back.
    pub fn write(&self, mut out: impl Write) -> Result<()> {
        let written = serde_json::to_writer(&mut out, self).map_err(Into::into).and_then(|()| writeln!(out));
        written.doing(|| "cannot write the summary".into())
    }

    /// Reads the summaries in a file of CostFed's, or those that [`Summary::write`] wrote. `name` is for messages.
    pub fn read_all(name: &str, file: impl Read) -> Result<Vec<Self>> {
        let mut bytes = Vec::new();
        file.take(FILE_BYTES as u64 + 1).read_to_end(&mut bytes).doing(|| format!("cannot read {name}"))?;
        if bytes.len() > FILE_BYTES {
            return Err(Error::Limit(format!("{name}: a file of summaries is at most {} MiB", FILE_BYTES / MIB)));
        }
        let summaries = match decode(&bytes) {
            // CostFed itself writes bytes that are not UTF-8.
            (text, _) if !text.trim_start().starts_with('{') => costfed::read(&text),
            (text, damage) => damage.map_or_else(|| Self::from_json(&text), Err),
        };
        match summaries {
            Ok(summaries) if summaries.is_empty() => Err(Diagnostic::new("it holds no summary").in_file(name).into()),
            read => read.map_err(|fault| fault.in_file(name).into()),
        }
    }

    pub(in crate::federation) fn from_json(text: &str) -> Result<Vec<Self>, Diagnostic> {
        let read = |found: serde_json::Result<Self>| {
            let mut summary = found.map_err(|error| Diagnostic::new(format!("this is not a summary: {error}")))?;
            if summary.format != FORMAT {
                return Err(Diagnostic::new(format!("the summary has format {}: upgrade elkg", summary.format)));
            }
            // Look-ups rely on the order, which is not to be taken on trust.
            for PredicateSummary { subjects, objects, ids, .. } in summary.predicates.values_mut() {
                for values in [subjects, objects, ids] {
                    prefixes::tidy_counted(&mut values.prefixes);
                }
            }
            Ok(summary)
        };
        serde_json::Deserializer::from_str(text).into_iter().map(read).collect()
    }
}
