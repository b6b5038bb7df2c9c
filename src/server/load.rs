//! `/load`: adds files of any format, with the options of `elkg load` as parameters.
//!
//! ```sh
//! curl -F file=@edges.csv 'http://127.0.0.1:7878/load?map=subject=person,object=firm&predicate=worksAt&dry-run'
//! ```

use std::io::{self, Cursor, Read};
use std::time::{Duration, Instant};

use axum::body::Bytes;
use axum::http::header;
use serde_json::{Value, json};

use super::call::Call;
use super::load_options::{self, as_parameter};
use super::multipart::{self, Part};
use super::refusal::{Outcome, Refusal};
use super::reply::Reply;
use crate::error::{Error, Result};
use crate::{Database, LoadReport, TableMapping, Vocabulary};

/// Names and their values.
type Options = Vec<(String, String)>;

/// An uploaded file, which cannot be read on once the request's time is up.
struct Content {
    bytes: Cursor<Bytes>,
    deadline: Instant,
    limit: Duration,
}

impl Read for Content {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if Instant::now() >= self.deadline {
            return Err(io::Error::other(Error::Timeout(self.limit)));
        }
        self.bytes.read(buffer)
    }
}

/// The files of a request, and its options from the URL and from a form's other fields.
fn arrivals(call: &Call) -> Outcome<(Vec<Part>, Options)> {
    let mut options = call.parameters()?.into_pairs();
    let media_type = call.content_type();
    if media_type.name() != "multipart/form-data" {
        let file_name = options.extract_if(.., |(name, _)| name == "name").last().map(|(_, value)| value);
        let charset = media_type.parameter("charset").filter(|charset| !charset.eq_ignore_ascii_case("utf-8"));
        options.splice(0..0, charset.map(|charset| ("encoding".to_owned(), charset.to_string())));
        return Ok((vec![Part { name: String::new(), media_type, file_name, content: call.body.clone() }], options));
    }
    let parts = multipart::parts(&media_type, call.body.clone())?;
    let (files, fields): (Vec<_>, Vec<_>) =
        parts.into_iter().partition(|part| part.file_name.is_some() || part.name == "file");
    options.extend(fields.into_iter().map(|part| (part.name, String::from_utf8_lossy(&part.content).into_owned())));
    if files.iter().all(|part| ["entities", "relations", "vocabulary"].contains(&part.name.as_str())) {
        return Err(Refusal::bad("the form has no file to load"));
    }
    Ok((files, options))
}

/// What messages call a file. Its extension suggests its format.
fn name_of(part: &Part) -> String {
    let extension = match part.media_type.name() {
        "text/csv" => Some("csv"),
        "text/tab-separated-values" => Some("tsv"),
        "application/vnd.apache.parquet" => Some("parquet"),
        "application/vnd.apache.arrow.file" | "application/vnd.apache.arrow.stream" => Some("arrow"),
        "text/plain" | "application/json" | "application/xml" | "text/xml" => None,
        other => oxrdfio::RdfFormat::from_media_type(other).map(|syntax| syntax.file_extension()),
    };
    let given = part.file_name.as_deref().filter(|name| !name.is_empty());
    let printable = given.map(|name| name.chars().filter(|letter| !letter.is_control()).take(200).collect());
    printable.unwrap_or_else(|| extension.map_or("upload".into(), |extension| format!("upload.{extension}")))
}

fn load(call: &Call, db: &Database, files: Vec<Part>, options: &[(String, String)]) -> Result<LoadReport> {
    let limits = &call.service.options;
    let watch = |_| {
        if call.check().is_err() {
            call.cancel.cancel();
        }
    };
    let mut loader = db.loader().memory(limits.memory).cancel(call.cancel.clone()).progress(watch);
    for (name, value) in options {
        loader = load_options::set(loader, &db.snapshot(), name, value)?;
    }
    for part in files {
        let name = name_of(&part);
        let content = Content { bytes: Cursor::new(part.content), deadline: call.deadline, limit: limits.timeout };
        loader = match part.name.as_str() {
            "entities" => loader.entities(&name, content)?,
            "relations" => loader.relations(&name, content)?,
            "vocabulary" => loader.vocabulary(Vocabulary::read(&name, content)?),
            _ => loader.reader(name, content),
        };
    }
    loader.run().map_err(|error| match error {
        Error::Cancelled if Instant::now() >= call.deadline => Error::Timeout(limits.timeout),
        error => error,
    })
}

fn table(mapping: &TableMapping) -> Value {
    let columns = mapping.columns.iter().map(|it| json!({"name": it.name, "field": it.field, "samples": it.samples}));
    let options =
        mapping.options.iter().map(|it| (it.setting.name().to_owned(), it.choices().unwrap_or("true".into()).into()));
    json!({"file": mapping.file, "columns": Vec::from_iter(columns), "options": Value::Object(options.collect())})
}

fn summary(mut report: LoadReport) -> Value {
    report.reword(as_parameter);
    json!({
        "added": report.added,
        "present": report.present,
        "updated": report.updated,
        "duplicates": report.duplicates,
        "skipped": report.skipped,
        "faults": Vec::from_iter(report.faults.iter().map(ToString::to_string)),
        "notes": report.notes,
        "warnings": report.warnings,
        "tables": Vec::from_iter(report.tables.iter().map(table)),
        "statements": Vec::from_iter(report.statements.iter().map(ToString::to_string)),
    })
}

pub(super) fn answer(call: &Call, reply: &mut Reply) -> Outcome {
    let (files, options) = arrivals(call)?;
    let error = match call.write(|db| Ok(load(call, db, files, &options)))? {
        Ok(report) => return reply.json(&summary(report)),
        Err(error) => error,
    };
    let refusal = Refusal::worded(error, as_parameter);
    let wants_json = call.header_list(&header::ACCEPT).contains("application/json");
    let Some(fault) = refusal.diagnostic.as_ref().filter(|_| wants_json) else { return Err(refusal) };
    reply.status = refusal.status;
    reply.json(&json!({
        "message": fault.message(),
        "file": fault.file(),
        "line": fault.line(),
        "column": fault.column(),
        "can_be_skipped": fault.can_be_skipped(),
        "tables": Vec::from_iter(fault.mapping().map(table)),
    }))
}
