//! The parameters of `/load`, which are named as the flags of `elkg load` are.

use super::advice::for_client;
use crate::error::{Advice, Error, Result, Setting, quoted};
use crate::{Loader, Snapshot, Strictness, TimeFormat};

const TIME_FORMATS: [(&str, TimeFormat); 6] = [
    ("year", TimeFormat::Year),
    ("yyyymmdd", TimeFormat::YearMonthDay),
    ("epoch", TimeFormat::Epoch),
    ("epoch-ms", TimeFormat::EpochMillis),
    ("dmy", TimeFormat::DayMonthYear),
    ("mdy", TimeFormat::MonthDayYear),
];

/// Advice as the parameter that follows it, such as `the parameter time-format=dmy or mdy`.
pub(super) fn as_parameter(advice: &Advice) -> String {
    let name = advice.setting.name();
    match (advice.setting, advice.choices()) {
        (Setting::Memory, _) => for_client(advice),
        (Setting::Entities | Setting::Relations, _) => format!("the form's file {name}"),
        (_, Some(choices)) => format!("the parameter {name}={choices}"),
        (_, None) => format!("the parameter {name}"),
    }
}

/// Sets one option. `snapshot` has the prefixes that a node may be written with.
pub(super) fn set<'a>(loader: Loader<'a>, snapshot: &Snapshot, name: &str, value: &str) -> Result<Loader<'a>> {
    let unfit = |wanted: &str| Error::input(format!("the parameter {name} takes {wanted}, not {}", quoted(value)));
    let either = |yes: &str, no: &str| match value {
        _ if value.eq_ignore_ascii_case(yes) => Ok(true),
        _ if value.eq_ignore_ascii_case(no) => Ok(false),
        _ => Err(unfit(&format!("{yes} or {no}"))),
    };
    let switch = || if value.is_empty() { Ok(true) } else { either("true", "false") };
    let node = || if value.is_empty() { Err(unfit("a node")) } else { Ok(snapshot.node(value)) };
    let strictness = |chosen| Ok::<_, Error>(if switch()? { chosen } else { Strictness::Usual });
    Ok(match name.replace('_', "-").as_str() {
        "format" => loader.format(value.parse()?),
        "encoding" => loader.encoding(value)?,
        "map" => loader.map_list(value)?,
        "predicate" => loader.predicate(node()?),
        "sheet" => loader.sheet(value),
        "columns" => loader.columns(value.split(','))?,
        "delimiter" => loader.delimiter(match value {
            "tab" => '\t',
            "space" => ' ',
            _ => value.parse().map_err(|_| unfit("one character, or tab"))?,
        })?,
        "header" => loader.header(switch()?),
        "time-format" => {
            let known = TIME_FORMATS.iter().find(|(known, _)| value.eq_ignore_ascii_case(known));
            loader.time_format(known.ok_or_else(|| unfit(&TIME_FORMATS.map(|(known, _)| known).join(", ")))?.1)
        }
        "confidence-scale" => loader.confidence_scale(value.parse().map_err(|_| unfit("a number"))?)?,
        "numbers" => loader.numbers_as_nodes(either("nodes", "literals")?),
        "raw" => loader.raw(switch()?),
        "graph" => loader.graph(node()?),
        "source" => loader.source(node()?),
        "replace" => loader.replace(switch()?),
        "assert" => loader.assert(switch()?),
        "on-error" => loader.skip_errors(either("skip", "stop")?),
        "base" => loader.base(value)?,
        "strict" => loader.strictness(strictness(Strictness::Strict)?),
        "lenient" => loader.strictness(strictness(Strictness::Lenient)?),
        "convert" => loader.convert(switch()?),
        "merge-quoted" => loader.merge_quoted(switch()?),
        "dry-run" => loader.dry_run(switch()?),
        "entities" | "relations" | "vocabulary" => return Err(unfit("a file in a form")),
        // A misspelt `dry-run` must not load anything.
        _ => return Err(Error::input(format!("{} is no parameter here", quoted(name)))),
    })
}
