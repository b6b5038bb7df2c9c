//! Input within the stated limits works, and input past them is refused.

use std::io::{Read, Write};
use std::process::{Command, Stdio};

use elkg::{Database, Error, Literal, Statement};

use crate::support::Scratch;

/// Runs a command that must fail within 1 GB of memory, and returns its message.
#[track_caller]
fn refused_within_a_gigabyte(scratch: &Scratch, arguments: &[&str], mut input: impl Read + Send) -> String {
    let mut command = Command::new("sh");
    command.args(["-c", "ulimit -d 976562; exec \"$@\"", "sh", env!("CARGO_BIN_EXE_elkg")]).args(arguments);
    let mut child = command.current_dir(scratch.path("")).stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // The command may stop reading.
    let _ = std::io::copy(&mut input, &mut child.stdin.take().unwrap());
    let output = child.wait_with_output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert!(
        output.status.code() == Some(1) && message.len() < 1000,
        "{arguments:?}: {:?} {message:.1000}",
        output.status
    );
    message
}

#[test]
#[cfg(unix)]
fn a_hundred_thousand_nested_brackets_are_refused() {
    let scratch = Scratch::new();
    scratch.ok(&["insert", "db", "p(a, b)"]);
    let nested = |open: &str, close: &str| format!("{} b {}", open.repeat(100_000), close.repeat(100_000));
    let triples = nested("<<( a p ", " )>>");
    let texts = [
        ("query", format!("ASK {{ p(a, ?b) FILTER({}) }}", nested("(", ")"))),
        ("query", format!("ASK {}", nested("{", "}"))),
        ("query", format!("ASK {{ p(a, {triples}) }}")),
        ("sparql", format!("ASK {{ ?s ?p ?o FILTER({}) }}", nested("(", ")").replace('b', "1"))),
        ("sparql", format!("ASK {}", nested("{", "}").replace('b', ""))),
        ("load", format!("p(a, {triples})")),
        ("insert", format!("p(a, {triples})")),
    ];
    for (command, text) in texts {
        scratch.write("deep.elkg", &text);
        let source: &[&str] = match command {
            "load" => &["deep.elkg"],
            "insert" => &["-"],
            _ => &["-f", "deep.elkg"],
        };
        let message = refused_within_a_gigabyte(&scratch, &[&[command, "db"], source].concat(), text.as_bytes());
        assert!(message.contains("nest"), "{command}: {message}");
    }
}

#[test]
#[cfg(unix)]
fn a_line_of_two_gigabytes_is_refused() {
    let scratch = Scratch::new();
    scratch.ok(&["insert", "db", "p(a, b)"]);
    let starts = [
        ("long.elkg", "p(a, b)\np(a, \""),
        ("long.csv", "subject,predicate,object\na,p,\""),
        ("long.nt", "<urn:a> <urn:p> \""),
        ("long.ttl", "<urn:a> <urn:p> \""),
        ("long.jsonl", "{\"subject\": \""),
    ];
    for (name, start) in starts {
        // After the first letters the file is a hole, which takes no room on the disk.
        let mut file = std::fs::File::create(scratch.path(name)).unwrap();
        write!(file, "{start}{}", "x".repeat(1 << 20)).unwrap();
        file.set_len(2 << 30).unwrap();
        let message = refused_within_a_gigabyte(&scratch, &["load", "db", name], &b""[..]);
        assert!(message.contains(name) && message.contains("MiB"), "{message}");
    }
    for command in ["query", "sparql"] {
        let message = refused_within_a_gigabyte(&scratch, &[command, "db", "-f", "long.elkg"], &b""[..]);
        assert!(message.contains("MiB"), "{message}");
    }
    let message = refused_within_a_gigabyte(&scratch, &["insert", "db", "-"], std::io::repeat(b'x').take(70 << 20));
    assert!(message.contains("longer than 64 MiB"), "{message}");
    assert_eq!(scratch.ok(&["export", "db"]), "p(a, b)\n");
}

#[test]
fn a_literal_of_ten_megabytes_works_and_one_past_the_limit_does_not() {
    let (scratch, mut rng) = (Scratch::new(), fastrand::Rng::with_seed(1));
    let text: String = (0..10_000_000).map(|_| rng.alphanumeric()).collect();
    let line = format!("says(a, \"{text}\")\n");
    assert_eq!(scratch.run_with_input(&["insert", "db", "-"], &line).status, Some(0));
    scratch.ok(&["compact", "db"]);
    scratch.ok(&["check", "db"]);
    assert!(scratch.ok(&["export", "db"]) == line);
    assert!(scratch.ok(&["query", "db", "SELECT ?o { says(a, ?o) }"]).lines().nth(1) == Some(&text));

    let db = Database::open(scratch.path("db")).unwrap();
    let refused = db.transaction().unwrap().insert(Statement::new("a", "says", Literal::string(text.repeat(4))));
    assert!(matches!(refused, Err(Error::Input(why)) if why.message() == "a term is at most 32 MiB long"));
}

#[test]
fn a_cross_product_ends_at_its_time_limit_or_its_memory_limit() {
    let scratch = Scratch::new();
    scratch.write("facts.csv", crate::table(0..20_000));
    scratch.ok(&["load", "db", "facts.csv"]);
    let product = "?p(?a, ?b), ?q(?c, ?d), ?r(?e, ?f)";
    let endless = format!("SELECT (COUNT(*) AS ?n) {{ {product} FILTER(CONCAT(?a, ?c, ?e) = 'x') }}");
    let message = scratch.fails(&["query", "db", &endless, "--timeout", "1"]);
    assert!(message.contains("time limit of 1 s"), "{message}");
    let sorted = format!("SELECT * {{ {product} }} ORDER BY ?f ?d ?b");
    let message = scratch.fails(&["query", "db", &sorted, "--memory", "64M"]);
    assert!(message.contains("memory"), "{message}");
}
