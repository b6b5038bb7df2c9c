//! What Tab offers: keywords, the database's predicates, dot commands and their files.

use rustyline::completion::{Completer, Pair};
use rustyline::{Context, Helper, highlight::Highlighter, hint::Hinter, validate::Validator};

use super::session::COMMANDS;

const KEYWORDS: &str = "SELECT ASK CONSTRUCT DESCRIBE INSERT DELETE PREFIX WHERE DISTINCT FILTER NOT EXISTS OPTIONAL \
    UNION MINUS BIND VALUES UNDEF GRAPH AS OF DURING THROUGHOUT COINCIDING GROUP HAVING ORDER BY ASC DESC LIMIT OFFSET \
    IN COUNT( SUM( AVG( MIN( MAX( SAMPLE( GROUP_CONCAT( PROBABILITY() PERIODS() CONFIDENCE() VALID_FROM() VALID_TO() \
    EVIDENCE() ASSERTED( BOUND( COALESCE( IF( STR( STRLEN( SUBSTR( UCASE( LCASE( STRSTARTS( STRENDS( STRBEFORE( \
    STRAFTER( CONTAINS( CONCAT( REGEX( REPLACE( LANG( DATATYPE( ABS( ROUND( CEIL( FLOOR( YEAR( MONTH( DAY( NOW() \
    HOURS( MINUTES( SECONDS( TIMEZONE( TZ( ADJUST( RAND() UUID() STRUUID() BNODE() MD5( SHA1( SHA256( SHA384( SHA512( \
    SAMETERM( ISIRI( ISBLANK( ISLITERAL( ISNUMERIC( ISTRIPLE( IRI( TRIPLE( SUBJECT( PREDICATE( OBJECT( STRDT( STRLANG( \
    LANGMATCHES( LANGDIR( HASLANG( HASLANGDIR( STRLANGDIR( ENCODE_FOR_URI(";

#[derive(Default)]
pub struct Completion {
    /// As a query spells them.
    pub predicates: Vec<String>,
}

fn offers<'a>(typed: &str, known: impl Iterator<Item = &'a str>) -> Vec<Pair> {
    let typed = typed.to_lowercase();
    let fits =
        |word: &&str| [*word, word.trim_start_matches('<')].iter().any(|word| word.to_lowercase().starts_with(&typed));
    known.filter(fits).map(|word| Pair { display: word.to_owned(), replacement: word.to_owned() }).collect()
}

fn files(typed: &str) -> Vec<Pair> {
    let (directory, start) = typed.split_at(typed.rfind('/').map_or(0, |at| at + 1));
    let entries = std::fs::read_dir(if directory.is_empty() { "." } else { directory }).into_iter().flatten().flatten();
    let names = entries
        .filter_map(|entry| Some(entry.file_name().into_string().ok()? + if entry.path().is_dir() { "/" } else { "" }));
    let mut names: Vec<String> =
        names.filter(|name| name.starts_with(start) && (!name.starts_with('.') || !start.is_empty())).collect();
    names.sort_unstable();
    names.into_iter().map(|name| Pair { replacement: format!("{directory}{name}"), display: name }).collect()
}

impl Completer for Completion {
    type Candidate = Pair;

    fn complete(&self, line: &str, cursor: usize, _: &Context<'_>) -> rustyline::Result<(usize, Vec<Pair>)> {
        let before = line.get(..cursor).unwrap_or(line);
        let is_command = before.trim_start().starts_with('.');
        let word =
            before.rsplit(|c: char| c.is_whitespace() || !is_command && "{}()[],;|^".contains(c)).next().unwrap_or("");
        let found = match before.split_whitespace().next().filter(|first| is_command && *first != word) {
            Some(".load" | ".output") => files(word),
            Some(".format") => {
                offers(word, "table csv tsv json jsonl parquet arrow elkg nt nq ttl trig graphml".split(' '))
            }
            Some(".timing" | ".explain") => offers(word, ["on", "off"].into_iter()),
            Some(_) => Vec::new(),
            None if is_command => offers(word, COMMANDS.iter().map(|command| command.0)),
            None => {
                let keywords = KEYWORDS.split_whitespace().filter(|_| !word.is_empty());
                offers(word, self.predicates.iter().map(String::as_str).chain(keywords))
            }
        };
        Ok((before.len() - word.len(), found))
    }
}

impl Hinter for Completion {
    type Hint = String;
}

impl Highlighter for Completion {}
impl Validator for Completion {}
impl Helper for Completion {}
