//! The file format is a promise: what one release wrote, every later one reads.

use crate::support::Scratch;

#[test]
fn a_newer_format_is_refused_by_name_and_left_alone() {
    let scratch = Scratch::new();
    scratch.ok(&["insert", "db", "p(a, b)"]);
    scratch.write("db/ELKG", "elkg format 2\nwhatever comes next\n");
    let contents = || crate::files(&scratch.path("db")).into_iter().map(|file| std::fs::read(file).unwrap());
    let before: Vec<_> = contents().collect();
    let message = scratch.fails(&["insert", "db", "p(a, c)"]);
    assert_eq!(message, "error: db has format version 2, and this elkg reads versions up to 1: upgrade elkg\n");
    assert!(contents().eq(before));
}
