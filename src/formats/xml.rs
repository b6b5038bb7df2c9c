//! The characters and names that XML and RDF/XML allow.

/// Whether an XML 1.0 document can hold the character at all.
pub(crate) fn is_char(c: char) -> bool {
    !matches!(c, '\0'..='\u{8}' | '\u{b}' | '\u{c}' | '\u{e}'..='\u{1f}' | '\u{fffe}' | '\u{ffff}')
}

pub(crate) fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\n' | '\r')
}

/// Whether a name without a prefix may begin with the character.
pub(crate) fn is_name_start(c: char) -> bool {
    match u32::from(c) {
        ..0x80 => c.is_ascii_alphabetic() || c == '_',
        0xD7 | 0xF7 | 0x37E => false,
        code => matches!(code, 0xC0..0x300 | 0x370..0x2000 | 0x200C | 0x200D | 0x2070..0x2190 | 0x2C00..0x2FF0
            | 0x3001..0xD800 | 0xF900..0xFDD0 | 0xFDF0..0xFFFE | 0x1_0000..0xF_0000),
    }
}

/// Whether a name without a prefix may go on with the character.
pub(crate) fn is_name_char(c: char) -> bool {
    is_name_start(c) || matches!(c, '0'..='9' | '-' | '.' | '\u{b7}' | '\u{300}'..='\u{36f}' | '\u{203f}' | '\u{2040}')
}

/// Whether the text is a name without a prefix.
pub(crate) fn is_name(text: &str) -> bool {
    text.starts_with(is_name_start) && text.chars().all(is_name_char)
}

/// Whether this name in RDF's namespace belongs to the syntax of RDF/XML, or once did, and so names no node or property.
pub(crate) fn is_rdf_syntax_name(name: &str) -> bool {
    let current = ["RDF", "ID", "about", "parseType", "resource", "nodeID", "datatype"];
    current.contains(&name) || ["aboutEach", "aboutEachPrefix", "bagID"].contains(&name)
}
