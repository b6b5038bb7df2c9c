//! Values in JSON: numbers and truth values as such, `null` for an unbound variable, and all else as a string.

use super::cell::Cell;

fn push_string(text: &str, out: &mut String) {
    if text.bytes().all(|byte| byte >= b' ' && byte != b'"' && byte != b'\\') {
        out.extend(["\"", text, "\""]);
    } else {
        out.push_str(&serde_json::Value::from(text).to_string());
    }
}

pub(super) fn key(name: &str) -> String {
    let mut key = String::new();
    push_string(name, &mut key);
    key + ":"
}

/// JSON has no `+1.5`, `01` or `.5`, which XSD allows.
fn push_number(text: &str, out: &mut String) {
    let digits = text.trim_start_matches(['+', '-']).trim_start_matches('0');
    let zero = if digits.starts_with(|c: char| c.is_ascii_digit()) { "" } else { "0" };
    out.extend([if text.starts_with('-') { "-" } else { "" }, zero, digits]);
}

pub(super) fn push(cell: Cell<'_>, out: &mut String) {
    match cell {
        Cell::Unbound => out.push_str("null"),
        Cell::Number(text) => push_number(text, out),
        Cell::Boolean(_) => out.push_str(cell.text()),
        Cell::Node(text) | Cell::Text(text) | Cell::Time(text) => push_string(text, out),
    }
}
