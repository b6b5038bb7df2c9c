//! The steps of a `WITH` clause, and the names of their columns.
//!
//! A step is made with every column that could be of use. All names differ, so the steps can be printed from the last
//! to the first, each with just the columns whose names have been printed by then.
//!
//! ```text
//! WITH step_1 AS (SELECT s_1.subject AS who_1 FROM …)       who_1_kind and who_1_number are left out
//! SELECT who_1 AS "who" FROM step_1
//! ```

use hashbrown::{HashMap, HashSet};

use super::code::{Sql, list};

/// One `SELECT`: an expression for each column of its step, and the clauses after them.
#[derive(Default)]
pub(super) struct Select {
    pub items: Vec<Sql>,
    pub clauses: Vec<String>,
}

/// The union of some `SELECT`s.
struct Step {
    name: String,
    columns: Vec<String>,
    branches: Vec<Select>,
    /// What it selects if none of its columns is used.
    filler: &'static str,
}

#[derive(Default)]
pub(super) struct Steps {
    steps: Vec<Step>,
    /// The names that have been given, and those that must not be, in lower case.
    taken: HashSet<String>,
    counts: HashMap<String, usize>,
}

/// The columns of a step that is being made from one `SELECT`.
#[derive(Default)]
pub(super) struct Columns {
    pub names: Vec<String>,
    pub items: Vec<Sql>,
    by_text: HashMap<String, usize>,
}

fn is_in_name(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '_'
}

fn note_names(text: &str, used: &mut HashSet<String>) {
    for word in text.split(|letter| !is_in_name(letter)) {
        used.get_or_insert_with(word, str::to_owned);
    }
}

/// `SELECT` with its items and clauses, a line each.
pub(super) fn select_text(items: &[String], clauses: &[String]) -> String {
    let separator = if items.len() > 1 { "\n  " } else { " " };
    let head = format!("SELECT{separator}{}", items.join(",\n  "));
    [&[head], clauses].concat().join("\n")
}

impl Columns {
    /// The column with the value of an expression. One that is a column of an earlier step keeps its name.
    pub(super) fn add(&mut self, item: &Sql, name: impl FnOnce() -> String) -> Sql {
        let at = *self.by_text.entry_ref(item.text.as_str()).or_insert_with(|| {
            let is_column = !item.is_constant() && item.text.chars().all(is_in_name);
            self.names.push(if is_column { item.text.clone() } else { name() });
            self.items.push(item.clone());
            self.items.len() - 1
        });
        Sql::atom(self.names[at].clone())
    }
}

impl Step {
    fn text(&self, used: &HashSet<String>) -> String {
        let kept = Vec::from_iter((0..self.columns.len()).filter(|at| used.contains(&self.columns[*at])));
        if self.branches.len() > 1 && self.branches.iter().all(|branch| branch.clauses.is_empty()) {
            return self.rows_text(&kept);
        }
        let branch_text = |branch: &Select| {
            let item = |at: &usize| match (&branch.items[*at].text, &self.columns[*at]) {
                (item, name) if item == name => name.clone(),
                (item, name) => format!("{item} AS {name}"),
            };
            let items = if kept.is_empty() { vec![self.filler.to_owned()] } else { kept.iter().map(item).collect() };
            select_text(&items, &branch.clauses)
        };
        Vec::from_iter(self.branches.iter().map(branch_text)).join("\nUNION ALL\n")
    }

    /// For branches that are rows of constants.
    fn rows_text(&self, kept: &[usize]) -> String {
        let row = |branch: &Select| match kept {
            [] => "(1)".to_owned(),
            _ => format!("({})", list(kept.iter().map(|at| &branch.items[*at]))),
        };
        let rows = Vec::from_iter(self.branches.iter().map(row)).join(",\n  ");
        let names = Vec::from_iter(kept.iter().map(|at| self.columns[*at].as_str())).join(", ");
        format!("SELECT * FROM (VALUES\n  {rows}\n) AS constants({})", if kept.is_empty() { "one" } else { &names })
    }
}

impl Steps {
    pub(super) fn reserve(&mut self, name: &str) {
        self.taken.insert(name.to_lowercase());
    }

    /// A new name such as `who_2`, which is no keyword and needs no quotes. It is new with each of the suffixes too.
    pub(super) fn name(&mut self, hint: &str, suffixes: &[&str]) -> String {
        const LONGEST_HINT: usize = 24;
        let letters = hint.chars().filter(|letter| is_in_name(*letter)).skip_while(|it| !it.is_ascii_alphabetic());
        let stem = String::from_iter(letters.take(LONGEST_HINT)).to_ascii_lowercase();
        let stem = if stem.is_empty() { "value".to_owned() } else { stem };
        let count = self.counts.entry(stem.clone()).or_default();
        loop {
            *count += 1;
            let name = format!("{stem}_{count}");
            let all = Vec::from_iter(suffixes.iter().chain(&[""]).map(|suffix| format!("{name}{suffix}")));
            if all.iter().all(|name| !self.taken.contains(name)) {
                self.taken.extend(all);
                return name;
            }
        }
    }

    /// Returns the step's name. One that aggregates must do so even if no aggregate is used.
    pub(super) fn add(&mut self, columns: Vec<String>, branches: Vec<Select>, aggregates: bool) -> String {
        let name = self.name("step", &[]);
        let filler = if aggregates { "count(*) AS one" } else { "1 AS one" };
        self.steps.push(Step { name: name.clone(), columns, branches, filler });
        name
    }

    /// The whole statement, given its last `SELECT`.
    pub(super) fn finish(self, last: &str) -> String {
        let mut used = HashSet::new();
        note_names(last, &mut used);
        let mut texts = Vec::new();
        for step in self.steps.iter().rev() {
            if used.contains(&step.name) {
                let text = step.text(&used);
                note_names(&text, &mut used);
                texts.push(format!("{} AS (\n  {}\n)", step.name, text.replace('\n', "\n  ")));
            }
        }
        texts.reverse();
        if texts.is_empty() { last.to_owned() } else { format!("WITH {}\n{last}", texts.join(", ")) }
    }
}
