//! Spells a list, a struct or a map as JSON, so that it is read as the same value in a row of JSON would be.

use super::cells::Cells;
use super::value::Value;
use crate::limits::TERM_BYTES;

/// Why a cell cannot be spelled. It ends a sentence that begins with the column.
type Outcome = Result<(), &'static str>;

fn push_string(text: &str, out: &mut String) {
    out.push_str(&serde_json::Value::from(text).to_string());
}

fn push_scalar(value: Value<'_>, out: &mut String) -> Outcome {
    match value {
        Value::Unfit(why) => return Err(why),
        Value::Empty => out.push_str("null"),
        Value::Integer(_) | Value::Decimal(..) | Value::Truth(_) => value.push_name(out),
        Value::Float(number) if number.is_finite() => value.push_literal(out),
        _ => {
            let mut text = String::new();
            value.push_literal(&mut text);
            push_string(&text, out);
        }
    }
    Ok(())
}

/// Appends each of the parts between two brackets, with commas between them.
fn push_all<T>(
    [open, close]: [char; 2],
    parts: impl Iterator<Item = T>,
    out: &mut String,
    push: impl Fn(T, &mut String) -> Outcome,
) -> Outcome {
    out.push(open);
    for (at, part) in parts.enumerate() {
        out.extend((at > 0).then_some(','));
        push(part, out)?;
        // A list of nulls or of one dictionary's entry takes next to no room in Arrow, however long it is.
        if out.len() > TERM_BYTES {
            return Err("holds a value that is too long for a term");
        }
    }
    out.push(close);
    Ok(())
}

impl Cells<'_> {
    pub(crate) fn push_json(&self, row: usize, out: &mut String) -> Outcome {
        match self {
            Self::Coded { entry, entries, .. } if let Some(at) = entry(row) => entries.push_json(at, out),
            Self::List { range, items } if let Some(range) = range(row) => {
                push_all(['[', ']'], range, out, |at, out| items.push_json(at, out))
            }
            Self::Map { range, keys, values } if let Some(range) = range(row) => {
                push_all(['{', '}'], range, out, |at, out| {
                    let mut key = String::new();
                    match keys.value(at) {
                        Value::Nested | Value::Unfit(_) => keys.push_json(at, &mut key)?,
                        scalar => scalar.push_name(&mut key),
                    }
                    push_string(&key, out);
                    out.push(':');
                    values.push_json(at, out)
                })
            }
            Self::Struct { array, fields } if array.is_valid(row) => {
                push_all(['{', '}'], fields.iter(), out, |(name, cells), out| {
                    push_string(name, out);
                    out.push(':');
                    cells.push_json(row, out)
                })
            }
            _ => push_scalar(self.value(row), out),
        }
    }
}
