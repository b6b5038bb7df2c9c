//! `/query`: one statement of the native language.

use std::collections::BTreeMap;

use encoding_rs::Encoding;
use serde::Deserialize;
use serde_json::Value;

use super::call::Call;
use super::media::{Choice, FORM};
use super::precondition::Preconditions;
use super::refusal::{Outcome, Refusal};
use super::reply::Reply;
use crate::error::quoted;
use crate::{
    Answer, ExportFormat, ExportOptions, Literal, Query, QueryKind, RdfStyle, ResultFormat, Results, Term, Time,
};

const FOR_ROWS: [(&str, ResultFormat); 5] = [
    ("application/json", ResultFormat::Json),
    ("text/csv", ResultFormat::Csv),
    ("text/tab-separated-values", ResultFormat::Tsv),
    ("application/x-ndjson", ResultFormat::Jsonl),
    ("text/plain", ResultFormat::Table),
];

const FOR_STATEMENTS: &[(&str, ExportFormat)] = &[
    ("application/json", ExportFormat::Json),
    ("text/csv", ExportFormat::Csv),
    ("text/plain", ExportFormat::Native),
    ("text/turtle", ExportFormat::Turtle),
    ("application/n-triples", ExportFormat::NTriples),
    ("application/n-quads", ExportFormat::NQuads),
    ("application/trig", ExportFormat::TriG),
    ("application/graphml+xml", ExportFormat::GraphMl),
    #[cfg(feature = "arrow")]
    ("application/vnd.apache.parquet", ExportFormat::Parquet),
    #[cfg(feature = "arrow")]
    ("application/vnd.apache.arrow.file", ExportFormat::Arrow),
];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Envelope {
    query: String,
    #[serde(default)]
    parameters: BTreeMap<String, Value>,
}

/// A parameter that JSON has no type for.
#[derive(Deserialize)]
#[serde(untagged, deny_unknown_fields)]
enum Spelled {
    Time { time: String },
    InLanguage { text: String, language: String },
    Typed { text: String, datatype: String },
    Text { text: String },
}

fn term(name: &str, value: Value) -> Outcome<Term> {
    let unfit = || {
        let kinds = r#"a node as a string, a number, true, false, {"text": ...} or {"time": ...}"#;
        Refusal::bad(format!("the parameter {} must be {kinds}", quoted(name)))
    };
    Ok(match value {
        Value::String(node) => node.into(),
        Value::Bool(truth) => truth.into(),
        Value::Number(number) => {
            number.as_i64().map(Term::from).or(number.as_f64().map(Term::from)).ok_or_else(unfit)?
        }
        other => match Spelled::deserialize(other).map_err(|_| unfit())? {
            Spelled::Time { time } => time.parse::<Time>()?.into(),
            Spelled::InLanguage { text, language } => Literal::in_language(text, &language)?.into(),
            Spelled::Typed { text, datatype } => Literal::typed(text, datatype).into(),
            Spelled::Text { text } => Literal::string(text).into(),
        },
    })
}

fn query(call: &Call) -> Outcome<Query> {
    // A file that Windows has saved may be UTF-16, which its first bytes then say.
    let marked = Encoding::for_bom(&call.body)
        .and_then(|(encoding, mark)| encoding.decode_without_bom_handling_and_without_replacement(&call.body[mark..]));
    let is_form = call.content_type().name() == FORM;
    // `curl -d` calls any text a form.
    if is_form && call.body.starts_with(b"query=") {
        let mut parameters = call.parameters()?;
        parameters.add(&call.body, call.charset()?)?;
        return Ok(call.prepare(&call.db().snapshot(), parameters.one("query")?.unwrap_or(""))?);
    }
    let text = &*marked.map_or_else(|| call.text(), Ok)?;
    match call.content_type().name() {
        "application/json" => {
            let unfit =
                |why| Refusal::bad(format!(r#"the body must be {{"query": ..., "parameters": {{...}}}}: {why}"#));
            let Envelope { query, parameters } = serde_json::from_str(text).map_err(unfit)?;
            if parameters.len() > 1000 {
                return Err(Refusal::bad("the query has more than 1,000 parameters"));
            }
            let bind = |query: Query, (name, value): (String, Value)| Ok(query.bind(&name, term(&name, value)?));
            parameters.into_iter().try_fold(call.prepare(&call.db().snapshot(), &query)?, bind)
        }
        _ => Ok(call.prepare(&call.db().snapshot(), text)?),
    }
}

pub(super) fn run(call: &Call, query: Query) -> Outcome<Answer> {
    let query = call.limit(query);
    match query.kind() {
        QueryKind::Change => call.write(|db| db.run(query)),
        QueryKind::Prefixes => {
            Err(Refusal::bad("there is no statement: send a SELECT, ASK, CONSTRUCT, INSERT or DELETE"))
        }
        _ => Ok(call.db().try_snapshot()?.run(query)?),
    }
}

pub(super) fn answer(call: &Call, reply: &mut Reply) -> Outcome {
    Preconditions::check_untagged(call)?;
    let answer = run(call, query(call)?)?;
    if matches!(answer.results, Results::Changes(_)) {
        // The change is made, so a failure to find its hints must not look like its own.
        reply.hints(&answer.hints().unwrap_or_default());
    }
    match answer.results {
        Results::Rows(mut rows) => {
            let Choice { media_type, format, .. } = call.choose(&FOR_ROWS)?;
            rows.write(reply.typed(media_type), format)?;
        }
        Results::Boolean(truth) => {
            let Choice { media_type, format, .. } = call.choose(&FOR_ROWS)?;
            format.write_boolean(reply.typed(media_type), truth)?;
        }
        Results::Statements(mut statements) => {
            let choice = call.choose(FOR_STATEMENTS)?;
            let style = choice.classic_version.map_or(RdfStyle::Rdf12, |_| RdfStyle::Reification);
            statements.write(reply.typed(&choice.content_type()), &ExportOptions::new(choice.format).style(style))?;
        }
        // The change is made, so `Accept` must not turn this into a failure.
        Results::Changes(changes) => reply.json(&changes)?,
    }
    Ok(())
}
