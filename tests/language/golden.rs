//! The golden scripts in `scripts/`. Each starts without a database, and each step is a new process of the real binary.
//!
//! - `> STATEMENT` runs `elkg query db STATEMENT`. Rows are sorted unless the statement orders them.
//! - `> $ LINE` runs a line of `sh`.
//! - `sample` loads `benchdata/sample.elkg` into `db`.
//!
//! `UPDATE_GOLDENFILES=1 cargo test --test language golden` rewrites the expected output, to be reviewed.

use std::error::Error;

use goldenscript::{Command, Context};

use crate::support::{Scratch, project};
use crate::{shell, steady};

struct Runner(Scratch);

impl Runner {
    fn statement(&self, text: &str) -> (Option<i32>, String) {
        let outcome = self.0.run(&["query", "db", text]);
        let mut lines: Vec<&str> = outcome.out.split_inclusive('\n').collect();
        let header = usize::from(!text.contains("CONSTRUCT")).min(lines.len());
        if !text.to_uppercase().contains("ORDER BY") {
            lines[header..].sort_unstable();
        }
        (outcome.status, lines.concat() + &outcome.err)
    }
}

impl goldenscript::Runner for Runner {
    type Command = Command;

    fn run(&mut self, command: &Command, _: &Context) -> Result<String, Box<dyn Error>> {
        let (status, text) = match (command.name.as_str(), command.name.strip_prefix("$ ")) {
            ("sample", _) => (Some(0), self.0.ok(&["load", "db", &project("benchdata/sample.elkg")])),
            (_, Some(line)) => shell(&self.0, line),
            (text, None) => self.statement(text),
        };
        Ok(match status.ok_or("it was ended by a signal")? {
            0 => steady(&text),
            status @ (1 | 2) => format!("{}[exit {status}]", steady(&text)),
            _ => return Err(text.lines().take(3).collect::<String>().into()),
        })
    }
}

macro_rules! scripts {
    ($($name:ident)*) => {
        $(#[test]
        fn $name() {
            let path = project(concat!("tests/language/scripts/", stringify!($name)));
            goldenscript::run(&mut Runner(Scratch::new()), path).unwrap();
        })*

        #[test]
        fn every_script_is_run() {
            for entry in std::fs::read_dir(project("tests/language/scripts")).unwrap() {
                let name = entry.unwrap().file_name();
                assert!([$(stringify!($name)),*].iter().any(|known| name == *known), "{name:?} has no test");
            }
        }
    };
}

scripts! {
    papers cases patterns terms groups expressions modifiers time changes construct evidence paths rules errors hints safe_changes
    indirect_evidence algebra
    command_line shell_scripts
}
