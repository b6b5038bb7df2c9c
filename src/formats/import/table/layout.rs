//! Works out from a table's first rows where its data starts and what each column holds.

use super::choice::{Choice, Naming};
use super::header::{self, FirstRow};
use super::map::Paths;
use super::names::{self, CONFIDENCE, TRIPLE, Use, plain};
use super::profile::Profile;
use super::record::Record;
use super::words::Name;
use crate::error::{Diagnostic, Error, ErrorKind, Message, Result, Setting, TableMapping, counted, quoted};
use crate::formats::import::options::Options;
use crate::model::Column;

/// Of a table without a header, the cells after these have no use.
const MOST_UNNAMED: usize = 64;

#[derive(Debug, Clone, Default)]
pub(super) struct Layout {
    pub uses: Vec<Use>,
    /// The cells after the named ones are qualifiers and their values.
    pub has_pairs: bool,
    /// The records with a lower number are titles or the header.
    pub first_row: u64,
    pub header: Option<Record>,
    /// The name of the confidence's column has a `%` in it.
    pub has_percents: bool,
    /// The columns of fields whose names could mean something else, as `weight` and `year` could.
    pub guessed: Vec<usize>,
    /// What was assumed.
    pub notes: Vec<Message>,
}

/// A layout, with what it takes to read rows by it and to show it.
#[derive(Default)]
pub(super) struct Detected {
    pub layout: Layout,
    pub paths: Paths,
    pub mapping: TableMapping,
}

/// The names that the user has given to the columns, and whether they end in `pairs`.
fn given_names(columns: &[String]) -> Result<(Vec<&str>, bool), Message> {
    let has_pairs = columns.last().is_some_and(|last| last.eq_ignore_ascii_case("pairs"));
    let named = &columns[..columns.len() - usize::from(has_pairs)];
    if named.iter().any(|name| name.eq_ignore_ascii_case("pairs")) {
        return Err("`pairs` reads the rest of each row, so it comes last".into());
    }
    Ok((named.iter().map(String::as_str).collect(), has_pairs))
}

/// Says why a list of column names cannot be used, if it cannot. Whether it needs a predicate is not known yet.
pub(crate) fn check_columns(columns: &[String]) -> Result<()> {
    let refusal = |why| Error::input(Message::from(Setting::Columns).of_kind(ErrorKind::Columns) + ": " + why);
    let profiles = Profile::of_rows(given_names(columns).map_err(refusal)?.0.into_iter(), &[]);
    let options = Options::default();
    let mut choice = Choice::new(&profiles, Naming::Given, &options);
    choice.excluded.push(names::PREDICATE);
    choice.follow_names().map_err(refusal)?;
    choice.choose_triple();
    choice.doubt.map_or(Ok(()), |why| Err(refusal(why)))
}

/// Whether the first column only numbers the rows, as pandas writes it.
fn has_index(header: &Record, rows: &[Record]) -> bool {
    matches!(header.cell(0), "" | "Unnamed: 0") && rows.iter().all(|row| row.cell(0).parse::<u64>().is_ok())
}

/// The names by which the user can refer to the columns. They are empty where there are none.
fn column_names<'a>(
    header: Option<&'a Record>,
    rows: &[Record],
    options: &'a Options,
) -> Result<(Vec<&'a str>, bool), Message> {
    match (options.columns.as_deref(), header) {
        (Some(columns), _) => given_names(columns),
        (None, Some(header)) => Ok((header.cells().collect(), false)),
        (None, None) => Ok((vec![""; rows.iter().map(Record::len).max().unwrap_or(3).min(MOST_UNNAMED)], false)),
    }
}

/// Makes the choice for a table whose cells have fixed places.
fn choose(choice: &mut Choice<'_>, names: &[&str], rows: &[Record], is_schema: bool) -> Result<(), Message> {
    choice.follow_map(names)?;
    choice.follow_names()?;
    let is_understood = choice.uses.iter().any(|meant| !meant.may_repeat());
    let before = choice.uses.clone();
    choice.check_kind()?;
    let placed = choice.choose_triple();
    let has_more = choice.spare().iter().any(|at| !choice.columns[*at].is_empty());
    if choice.naming == Naming::Places {
        // More text than the triple takes: the triple may be anywhere.
        if choice.doubt.is_none()
            && !placed.is_empty()
            && choice.spare().iter().any(|at| choice.columns[*at].holds_text())
        {
            choice.choose_unnamed_fields(rows);
            if choice.doubt.is_none() || choice.has_pairs {
                return Ok(());
            }
            choice.uses = before;
            choice.guess_triple();
        }
        choice.choose_unnamed_fields(rows);
        return Ok(());
    }
    if placed.len() == TRIPLE.len() && !is_understood && choice.options.header.is_none() && !is_schema {
        choice
            .notes
            .push(Message::new("read the first row as a header (") + Setting::Header.to([false]) + " loads it)");
    }
    if placed.len() == TRIPLE.len() && !is_understood && has_more && choice.options.header.is_none() {
        choice.doubt("no name in the header says what its column holds");
    }
    choice.choose_named_fields();
    Ok(())
}

impl Layout {
    /// The layout of cells with these uses and names.
    pub(super) fn new<S: AsRef<str>>(uses: Vec<Use>, names: &[S]) -> Self {
        let name = uses.iter().position(|meant| *meant == CONFIDENCE).and_then(|at| names.get(at));
        let has_percents = name.is_some_and(|name| name.as_ref().contains('%'));
        let is_guessed = |at: &usize| {
            let name = names.get(*at).map_or("", AsRef::as_ref);
            let is_vague =
                plain(name) == "weight" || names::meaning(name).is_none() && Name::new(name).field().is_some();
            matches!(uses[*at], Use::Field(field) if field.is_field()) && is_vague
        };
        let guessed = (0..uses.len()).filter(is_guessed).collect();
        Self { uses, has_percents, guessed, ..Self::default() }
    }

    /// Notes the columns that are not used under their own name.
    pub(super) fn describe<S: AsRef<str>>(&mut self, names: &[S]) {
        const MOST_NAMED: usize = 20;
        let mut renamed = Vec::new();
        let mut qualifiers = Vec::new();
        for (meant, name) in self.uses.iter().zip(names).map(|(meant, name)| (meant, name.as_ref())) {
            match meant {
                Use::Qualifier(_) if qualifiers.len() < MOST_NAMED && !qualifiers.contains(&quoted(name)) => {
                    qualifiers.push(quoted(name))
                }
                Use::Field(_) if plain(meant.name()) != plain(name) => {
                    renamed.push(format!("{} as {}", quoted(name), meant.name()))
                }
                Use::ExclusiveEnd => renamed.push(format!("the moment before {} as valid_to", quoted(name))),
                _ => {}
            }
        }
        self.notes.extend((!renamed.is_empty()).then(|| format!("read {}", renamed.join(", ")).into()));
        let about = |names: String| format!("{names} became statements about each row's statement");
        self.notes.extend((!qualifiers.is_empty()).then(|| about(qualifiers.join(", ")).into()));
    }

    /// `sample` is the table's first rows, without the blank ones.
    pub(super) fn detect(sample: &[Record], options: &Options) -> Result<Detected, Diagnostic> {
        let (titles, mut first_row) = header::find(sample, options);
        if first_row == FirstRow::Doubtful && options.columns.is_some() {
            first_row = FirstRow::Data;
        }
        let header = sample.get(titles).filter(|_| first_row != FirstRow::Data);
        let rows = &sample[titles + usize::from(header.is_some())..];
        let line = sample.get(titles).map_or(1, |row| row.line);
        let mut detected = Self::of_rows(header, first_row, rows, options).map_err(|fault| fault.on_line(line))?;
        let layout = &mut detected.layout;
        if titles > 0 {
            let lines = counted(titles as u64, "line");
            layout.notes.push(format!("skipped {lines} above the table, from {}", quoted(sample[0].written())).into());
        }
        layout.first_row = sample.get(titles).map_or(0, |row| row.number) + u64::from(header.is_some());
        layout.header = header.cloned();
        Ok(detected)
    }

    /// The same for a table that has the names of its columns apart from its rows.
    pub(super) fn of_schema(names: &Record, rows: &[Record], options: &Options) -> Result<Detected, Diagnostic> {
        let mut detected = Self::of_rows(Some(names), header::kind(names), rows, options)?;
        detected.layout.first_row = 1;
        detected.layout.header = Some(names.clone());
        Ok(detected)
    }

    fn of_rows(
        header: Option<&Record>,
        first_row: FirstRow,
        rows: &[Record],
        options: &Options,
    ) -> Result<Detected, Diagnostic> {
        let unclear = |why: Message| Diagnostic::new(why.of_kind(ErrorKind::Columns));
        let (mut names, has_pairs) = column_names(header, rows, options).map_err(unclear)?;
        let paths = options.map.paths(&names);
        let width = names.len();
        names.extend(paths.names());
        let rows = &*paths.follow_all(rows);
        let naming = match first_row {
            _ if options.columns.is_some() => Naming::Given,
            FirstRow::Data | FirstRow::Numbering => Naming::Places,
            FirstRow::Header | FirstRow::Doubtful => Naming::Header,
        };
        let is_named = |at: usize| naming != Naming::Places || at >= width;
        let profiles = Profile::of_rows((0..names.len()).map(|at| if is_named(at) { names[at] } else { "" }), rows);
        let mut choice = Choice::new(&profiles, naming, options);
        for at in (0..width).filter(|at| naming == Naming::Given && names[*at] == "-") {
            choice.pin(at, Use::Skipped);
        }
        if naming != Naming::Given && header.is_some_and(|header| has_index(header, rows)) {
            choice.pin(0, Use::Skipped);
            choice.notes.push("left out the first column, which has row numbers and no name".into());
        }
        if first_row == FirstRow::Doubtful {
            let why = Message::new("the first row is unlike the others, so it may be a header (if not, give ");
            choice.doubt(why + Setting::Header.to([false]) + ")");
            choice.advice.push(Setting::Header.into());
        }
        let outcome = choose(&mut choice, &names, rows, header.is_some_and(Record::is_schema));
        outcome.map_err(|why| unclear(why).with_mapping(choice.mapping(&names)))?;
        if let Some(why) = choice.doubt.take() {
            return Err(choice.refusal(why, &names));
        }
        let mapping = choice.mapping(&names);
        let mut uses = choice.uses;
        while naming == Naming::Places && uses.last() == Some(&Use::Unnamed) {
            uses.pop();
        }
        let mut layout = Self { has_pairs, ..Self::new(uses, &names) };
        layout.explain(header, naming, &names, rows, options);
        layout.notes.extend(choice.notes);
        Ok(Detected { layout, paths: paths.clone(), mapping })
    }

    /// Notes how the columns were told apart.
    fn explain(&mut self, header: Option<&Record>, naming: Naming, names: &[&str], rows: &[Record], options: &Options) {
        let own_names = Vec::from_iter(self.uses.iter().map(|meant| meant.name().to_owned()));
        match naming {
            Naming::Given => self.describe(&own_names),
            Naming::Header | Naming::Keys => return self.describe(names),
            Naming::Places if rows.is_empty() => {}
            Naming::Places => {
                let lead = if header.is_some() { "found no names in the header" } else { "found no header" };
                self.notes.push(Message::new(lead) + ", and assumed " + Setting::Columns.to([own_names.join(",")]));
            }
        }
        if let Some(header) = header {
            if !header.is_schema() {
                self.notes.push(format!("skipped the header on line {}", header.line).into());
            }
            let at = self.position(&CONFIDENCE);
            self.has_percents |= at.is_some_and(|at| header.cell(at).contains('%'));
        } else if naming == Naming::Given && options.header.is_none() && rows.first().is_some_and(header::is_words) {
            let note = Message::new("found no header, and read the first row as data (");
            self.notes.push(note + Setting::Header + " skips it)");
        }
    }

    pub(super) fn position(&self, wanted: &Use) -> Option<usize> {
        self.uses.iter().position(|meant| meant == wanted)
    }

    /// The cells that these rows have in a column.
    pub(super) fn cells<'a>(&self, column: Column, rows: &'a [Record]) -> impl Iterator<Item = &'a str> + use<'a> {
        let at = self.position(&Use::Field(column));
        rows.iter().filter_map(move |row| Some(row.cell(at?)))
    }
}
