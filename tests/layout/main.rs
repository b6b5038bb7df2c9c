//! Keeps the layout of `src`: each folder uses only those before it, and no files form a circle.

mod imports;
mod rules;

use std::path::Path;

use imports::{Import, Sources, imports};

fn read_folder(root: &Path, folder: &str, sources: &mut Sources) {
    for entry in root.join(folder).read_dir().unwrap() {
        let name = format!("{folder}{}", entry.unwrap().file_name().to_str().unwrap());
        if root.join(&name).is_dir() {
            read_folder(root, &format!("{name}/"), sources);
        } else if name.ends_with(".rs") {
            sources.insert(name.clone(), std::fs::read_to_string(root.join(name)).unwrap());
        }
    }
}

#[track_caller]
fn assert_kept(rule: fn(&[Import]) -> Vec<String>) {
    let mut sources = Sources::new();
    read_folder(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), "", &mut sources);
    let imports = imports(&sources);
    assert!(imports.iter().any(|import| import.file.starts_with("cli/") && import.target.starts_with("database/")));
    let offences = rule(&imports);
    assert!(offences.is_empty(), "these imports break the layout:\n{}", offences.join("\n"));
}

#[test]
fn a_folder_uses_only_those_before_it() {
    assert_kept(rules::against_the_order);
}

#[test]
fn only_the_database_leads_to_storage_and_the_engine_knows_no_language() {
    assert_kept(rules::barred);
}

#[test]
fn the_command_uses_only_what_the_library_exports() {
    assert_kept(rules::past_the_exports);
}

#[test]
fn no_files_form_a_circle() {
    assert_kept(rules::circles);
}

/// What all the rules say of a small crate that keeps them, once `code` is added to one of its files.
fn offences_with(file: &str, code: &str) -> Vec<String> {
    let files = [
        ("lib.rs", "mod model; mod syntax; mod storage; mod engine; mod server; pub use server::public::*;"),
        ("model/mod.rs", "mod term; mod time; pub use term::Term; pub use time::Time;"),
        ("model/term.rs", "pub struct Term(super::Time);"),
        ("model/time.rs", "pub struct Time;"),
        ("syntax/mod.rs", "mod parser; pub use parser::Parser;"),
        ("syntax/parser.rs", "pub struct Parser;"),
        ("storage/mod.rs", "pub use crate::model::Term; pub struct View;"),
        ("engine/mod.rs", "use crate::storage::View;"),
        ("server/mod.rs", "pub struct Server; pub mod public { pub use super::Server; }"),
    ];
    let mut sources = Sources::from_iter(files.map(|(name, text)| (name.to_owned(), text.to_owned())));
    sources.get_mut(file).unwrap().push_str(&format!("\n{code}"));
    let imports = imports(&sources);
    [rules::against_the_order(&imports), rules::barred(&imports), rules::circles(&imports)].concat()
}

#[test]
fn each_kind_of_offence_is_reported() {
    for (file, code, expected) in [
        ("model/time.rs", "use crate::Server;", "crate::Server is from src/server/mod.rs"),
        ("model/time.rs", "use crate::*; fn f(_: Server) {}", "Server is from src/server/mod.rs"),
        ("model/time.rs", "fn f() { dbg!((1, crate::Server::new())); }", "crate::Server::new is from src/server"),
        ("server/mod.rs", "use crate::storage as s; fn f(_: s::View) {}", "s::View is from src/storage/mod.rs"),
        ("server/mod.rs", "use crate::storage::Term;", "crate::storage::Term is from src/model/term.rs"),
        ("engine/mod.rs", "use crate::syntax::{self, Parser};", "crate::syntax::Parser is from src/syntax/parser.rs"),
        ("model/time.rs", "use super::Term;", "super::Term is from src/model/term.rs"),
    ] {
        let offences = offences_with(file, code).join("\n");
        assert!(offences.contains(&format!("src/{file}:2: {expected}")), "{code}: {offences}");
    }
}

#[test]
fn tests_and_links_in_comments_are_no_offence() {
    let code = "/// See [`crate::Server`].\nfn f() {}\n#[cfg(test)] mod tests { use crate::Server; }";
    assert_eq!(offences_with("model/time.rs", code), [""; 0]);
}
