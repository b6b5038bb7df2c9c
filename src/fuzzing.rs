//! What the targets in `tests/fuzz` call. It exists only in a build by cargo-fuzz, and a panic in it is a finding.

use std::sync::Arc;

use crate::formats::import::{LoadFormat, Options, Reading, Source};
use crate::limits::{MIB, NESTING};
use crate::model::Prefixes;
use crate::storage::{Id, Keys, ROW_WIDTH, TermBlock, codec};
use crate::syntax::{Dialect, Parser};

/// Parses a query. What parses must print as text that gives the same tree.
pub fn query(text: &str) {
    let prefixes = Prefixes::default();
    let parse = |text| Parser::new(text, &prefixes, Dialect::Query).query();
    assert!(crate::statement_length(text).is_none_or(|length| text.is_char_boundary(length)));
    let printed;
    match parse(text) {
        Ok(form) => {
            printed = form.to_string();
            // Printing adds parentheses. Each is one level of nesting, and the operator inside it another.
            let may_be_too_deep = 2 * printed.matches(['(', '{']).count() > NESTING;
            match parse(&printed) {
                Ok(again) => assert!(again == form, "{printed}\nparses to another tree"),
                // Declarations alone print as nothing.
                Err(error) => assert!(printed.is_empty() || may_be_too_deep, "{printed}\n{error}"),
            }
        }
        Err(error) => drop(error.to_string()),
    }
}

/// Reads a file. The first byte picks one of the formats, and whether bad lines are skipped.
pub fn file(formats: &[LoadFormat], input: &[u8]) {
    let Some((choice, bytes)) = input.split_first() else { return };
    let format = formats.get(usize::from(choice / 2) % (formats.len() + 1)).copied();
    let options = Options { format, skip_errors: choice % 2 == 1, ..Options::default() };
    let mut deliver = |_| Ok(());
    let mut reading = Reading::new(&options, Some(Arc::new(Keys::new(1))), Prefixes::default(), None, &mut deliver);
    reading.start_input("input", 1);
    let source = Source::Stream(Box::new(bytes));
    if let Err(error) = reading.read_file(source, 256 * MIB, Arc::default()).and_then(|()| reading.finish()) {
        drop(error.to_string());
    }
}

/// Decodes bytes as each kind of block. Rows that decode must also survive being encoded.
pub fn block(bytes: &[u8]) {
    for table in [2, ROW_WIDTH].into_iter().filter_map(|width| codec::decode(bytes, width)) {
        if table.columns.iter().flatten().all(|id| *id <= Id::confidence(1.0)) {
            let again = codec::decode(&codec::encode(&table, 0..table.len), table.width()).expect("a block decodes");
            let same = |column| (0..table.len).all(|row| again.get(column, row) == table.get(column, row));
            assert!(again.len == table.len && (0..table.width()).all(same));
        }
    }
    for key in TermBlock::decode(bytes, Id::FIRST_TERM).iter().flat_map(TermBlock::keys) {
        drop((Keys::term(key), Keys::via(key), Keys::parts(key)));
    }
}

/// Reads bytes as sled's files, with the reader and with a salvage's scan.
pub fn store(bytes: &[u8]) {
    crate::storage::read_store(bytes);
}
