//! What lasts from one statement to the next, and the dot commands that change it.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, bail};
use elkg::{Cancel, Database, Query, QueryKind};

use crate::cli::answer::{Format, QueryOptions};
use crate::cli::console::{Access, Console, Target};
use crate::cli::inputs::Inputs;
use crate::cli::{stats, why};

/// Each command, what it takes, and what it does.
pub const COMMANDS: [(&str, &str, &str); 9] = [
    (".load", "FILE...", "Load files as one change"),
    (".stats", "", "Show what the database holds"),
    (".why", "ID", "Show a statement's evidence and sources"),
    (".format", "[NAME]", "table, csv, tsv, json or jsonl; for CONSTRUCT also elkg, nt, nq, ttl, trig, graphml"),
    (".output", "[FILE]", "Write results to a file, or without one to the screen again"),
    (".timing", "on|off", "Say how long each statement takes"),
    (".explain", "on|off", "Show each statement's plan"),
    (".help", "", "Show this"),
    (".quit", "", "Leave, as Ctrl-D does"),
];

const MENU: &str = "\
A statement may take several lines, and ends with `;`. Tab completes, and Ctrl-C cancels.

  Insert     INSERT { worksAt[0.8,(2001,2005)](alice, acme, U1), source(U1, doc7) };
  Search     SELECT ?who ?c WHERE { worksAt[?c](?who, acme) } AS OF 2003;
  Ask        ASK { worksAt[>=0.5](alice, _) };
  Construct  CONSTRUCT { employs[?c](?org, ?who) } WHERE { worksAt[?c](?who, ?org) };
  Describe   DESCRIBE alice;
  Delete     DELETE { ?p(?s, ?o) } WHERE { ?p[<0.3](?s, ?o) };
  Prefix     PREFIX ex: <http://example.org/>;
";

pub struct Session {
    pub target: Target,
    options: QueryOptions,
    db: Option<Database>,
    /// The last statement, for its prefixes.
    earlier: Option<Query>,
    output: Option<(PathBuf, Box<dyn Write + Send>)>,
    cancel: Option<Cancel>,
    /// The user has been told that there is no database yet.
    pub knows_it_is_new: bool,
    pub has_ended: bool,
}

/// Splits at white space, except inside quotes.
fn words(mut line: &str) -> Result<Vec<&str>> {
    let mut words = Vec::new();
    while let Some(first) = line.chars().next() {
        let (word, rest) = match first {
            '"' | '\'' => line[1..].split_once(first).with_context(|| format!("the quote {first} is never closed"))?,
            _ => line.split_once(char::is_whitespace).unwrap_or((line, "")),
        };
        words.push(word);
        line = rest.trim_start();
    }
    Ok(words)
}

fn path(word: &str) -> PathBuf {
    word.strip_prefix("~/").zip(std::env::home_dir()).map_or_else(|| word.into(), |(rest, home)| home.join(rest))
}

impl Session {
    pub fn new(target: Target, options: QueryOptions) -> Self {
        Self {
            target,
            options,
            db: None,
            earlier: None,
            output: None,
            cancel: None,
            knows_it_is_new: false,
            has_ended: false,
        }
    }

    pub fn database(&mut self, console: &mut Console, access: Access) -> Result<Database> {
        if access == Access::Read && self.db.is_none() && self.target.is_new() {
            if !std::mem::replace(&mut self.knows_it_is_new, true) {
                console
                    .say(format_args!("note: {} is new, and answers as an empty database", self.target.path.display()));
            }
            return console.stand_in();
        }
        let access = if access == Access::Write && self.options.dry_run { Access::Rehearse } else { access };
        let db = self.db.take().map_or_else(|| console.open(&self.target, access), Ok)?;
        Ok(self.db.insert(db).clone())
    }

    pub fn is_open(&self) -> bool {
        self.db.is_some()
    }

    /// Gives up the last snapshot, so that an idle prompt keeps no space in use, and makes the next Ctrl-C a first one.
    pub fn rest(&mut self) {
        (self.db, self.cancel) = (None, None);
    }

    /// Runs one statement or one dot command.
    pub fn run(&mut self, item: &str, console: &mut Console) -> Result<()> {
        let outcome = if item.starts_with('.') {
            self.command(item.trim_end().trim_end_matches(';'), console)
        } else {
            self.statement(item, console)
        };
        console.discard_unused(|| self.db = None);
        outcome?;
        let (name, out) =
            self.output.as_mut().map_or((Path::new("the results"), &mut console.out), |(path, file)| (path, file));
        out.flush().with_context(|| format!("cannot write {}", name.display()))
    }

    /// The format that was chosen, or else that of the output file.
    fn options(&self) -> Result<QueryOptions> {
        let format = Format::choose(self.options.format, self.output.as_ref().map(|(path, _)| path.as_path()))?;
        Ok(QueryOptions { format, ..self.options.clone() })
    }

    fn statement(&mut self, text: &str, console: &mut Console) -> Result<()> {
        let kind = if self.db.is_none() { QueryKind::of(text)? } else { QueryKind::Select };
        // A script that declares its prefixes and then inserts is one that writes.
        let db = match kind {
            QueryKind::Prefixes if self.target.is_new() => console.stand_in()?,
            QueryKind::Change => self.database(console, Access::Write)?,
            _ => self.database(console, Access::Read)?,
        };
        let (cancel, started) = (self.cancel.get_or_insert_with(|| console.cancel()).clone(), Instant::now());
        let query = match &self.earlier {
            Some(earlier) => db.snapshot().prepare_after(earlier, text)?,
            None => db.prepare(text)?,
        };
        self.earlier = Some(query.clone());
        if query.kind() == QueryKind::Prefixes {
            return Ok(());
        }
        let options = self.options()?;
        let mut pending =
            options.start(&db, query.cancel(cancel), started, console.out_is_terminal && self.output.is_none())?;
        pending.write(self.output.as_mut().map_or(&mut console.out, |(_, file)| file))?;
        options.conclude(console, pending)
    }

    fn command(&mut self, line: &str, console: &mut Console) -> Result<()> {
        let (name, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let name = name.to_lowercase();
        match (name.as_str(), &words(rest.trim())?[..]) {
            (".help", _) => {
                writeln!(console.out, "{MENU}")?;
                for (name, arguments, purpose) in COMMANDS {
                    writeln!(console.out, "  {:17}{purpose}", format!("{name} {arguments}"))?;
                }
            }
            (".quit" | ".exit", []) => self.has_ended = true,
            (".load", files @ [_, ..]) => {
                let inputs = Inputs::open(console, &files.iter().map(|file| path(file)).collect::<Vec<_>>())?;
                let db = self.database(console, Access::Write)?;
                self.cancel = None;
                inputs.load(console, db.loader(), self.options.dry_run)?;
            }
            (".stats", []) => stats::describe(&self.database(console, Access::Read)?, false, &mut console.out)?,
            (".why", [_, ..]) => {
                let snapshot = self.database(console, Access::Read)?.snapshot();
                why::show(console, &snapshot, rest)?;
            }
            (".format", []) => self.options.format = None,
            (".format", [name]) => self.options.format = Some(Format::named(name).map_err(anyhow::Error::msg)?),
            (".output", [] | ["-" | "stdout"]) => self.output = None,
            (".output", [file]) => {
                Format::choose(self.options.format, Some(&path(file)))?;
                let mut out = console.create_file(&path(file))?;
                out.flush()?;
                self.output = Some((path(file), out));
            }
            (".timing", [switch @ ("on" | "off")]) => self.options.timing = *switch == "on",
            (".explain", [switch @ ("on" | "off")]) => self.options.explain = *switch == "on",
            _ => match COMMANDS.iter().find(|(known, ..)| *known == name) {
                Some((name, arguments, _)) => bail!("write it as `{}`", format!("{name} {arguments}").trim_end()),
                None => bail!("there is no command {name}: .help lists them"),
            },
        }
        Ok(())
    }
}
