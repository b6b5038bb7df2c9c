//! The term for each kind of value, and the *value node* that holds the rest of a time, a quantity or a coordinate.
//!
//! Wikibase names a value node by the MD5 of the value as PHP serialises it. That text is written again here, so that
//! the node has the same IRI as in Wikidata's RDF.

use std::borrow::Cow;

use md5::{Digest, Md5};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::entity::{Coordinate, Quantity, TimeValue, Value};
use super::names::{GEO, Name, WD, WDV};
use super::output::{Output, Said};
use super::{date, sitelinks};
use crate::error::quoted;
use crate::model::vocab::xsd;
use crate::model::{Id, number_datatype};

const COMMONS_FILE: &str = "http://commons.wikimedia.org/wiki/Special:FilePath/";
const COMMONS_DATA: &str = "http://commons.wikimedia.org/data/main/";
const EARTH: &str = "http://www.wikidata.org/entity/Q2";
/// The item for the number 1, which is the unit of a plain number.
const NO_UNIT: &str = "Q199";
/// What is escaped in the name of a file on Commons.
const IN_FILE_NAME: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');

pub(super) struct Object<'v> {
    pub id: Id,
    /// Its text and datatype, if it could fill a statement's field.
    pub literal: Option<(Cow<'v, str>, &'static str)>,
    /// Wikidata's number for how precise a time is.
    pub precision: Option<i64>,
    pub node: Option<Id>,
}

impl From<Id> for Object<'_> {
    fn from(id: Id) -> Self {
        Self { id, literal: None, precision: None, node: None }
    }
}

fn literal<'v>(text: Cow<'v, str>, datatype: &'static str, out: &mut Output<'_, '_>) -> Said<Object<'v>> {
    Ok(Object { id: out.typed(&text, datatype)?, literal: Some((text, datatype)), precision: None, node: None })
}

/// `datatype` is that of the value's property.
pub(super) fn object<'v>(value: &'v Value<'_>, datatype: &str, out: &mut Output<'_, '_>) -> Said<Object<'v>> {
    Ok(match (value, datatype) {
        (Value::Entity(id), _) => out.entity(id)?.into(),
        (Value::Text(text), _) => out.tagged(&text.value, &text.language)?.into(),
        (Value::Time(time), _) => time_value(time, out)?,
        (Value::Quantity(quantity), _) => quantity_value(quantity, out)?,
        (Value::Coordinate(coordinate), _) => coordinate_value(coordinate, out)?,
        (Value::String(url), "url") => iri(url, out)?.into(),
        (Value::String(file), "commonsMedia") => {
            out.node(COMMONS_FILE, &Cow::from(utf8_percent_encode(file, IN_FILE_NAME)))?.into()
        }
        (Value::String(page), "geo-shape" | "tabular-data") => out.node(COMMONS_DATA, &sitelinks::in_url(page))?.into(),
        (Value::String(text), _) => literal(Cow::Borrowed(text), xsd::STRING, out)?,
    })
}

/// The node of a URL that someone typed, with the characters escaped that no IRI may have.
fn iri(url: &str, out: &mut Output<'_, '_>) -> Said<Id> {
    let is_barred = |c: char| matches!(c, '\0'..=' ' | '"' | '<' | '>' | '\\' | '^' | '`' | '{' | '|' | '}');
    let url = url.trim();
    if url.is_empty() {
        return Err("a URL is empty".into());
    } else if !url.contains(is_barred) {
        return out.node(url, "");
    }
    let escaped = |c: char| if is_barred(c) { format!("%{:02X}", u32::from(c)) } else { c.into() };
    out.node(&url.chars().map(escaped).collect::<String>(), "")
}

/// The node of the value with this serialisation, and whether it is still to be described.
fn value_node(serialised: &str, out: &mut Output<'_, '_>) -> Said<(Id, bool)> {
    let hash = format!("{:032x}", u128::from_be_bytes(Md5::digest(serialised).into()));
    Ok((out.node(WDV, &hash)?, out.is_new(&hash)))
}

fn php_object(class: &str, content: &str) -> String {
    format!("C:{}:\"DataValues\\{class}\":{}:{{{content}}}", "DataValues\\".len() + class.len(), content.len())
}

fn php_string(text: &str) -> String {
    format!("s:{}:\"{text}\";", text.len())
}

/// A number as PHP prints it: with at most 14 digits, and an exponent where it is very small or large.
fn php_number(value: f64) -> String {
    let scientific = format!("{value:.13e}");
    match scientific.split_once('e').map(|(digits, exponent)| (digits.trim_end_matches('0'), exponent.parse::<i32>())) {
        Some((digits, Ok(exponent @ (..-4 | 14..)))) => {
            format!("{digits}{}E{exponent:+}", if digits.ends_with('.') { "0" } else { "" })
        }
        _ => scientific.parse().unwrap_or(value).to_string(),
    }
}

fn time_value<'v>(value: &'v TimeValue<'_>, out: &mut Output<'_, '_>) -> Said<Object<'v>> {
    let TimeValue { timezone, before, after, precision, .. } = *value;
    let written = date::Written::read(&value.time).ok_or_else(|| format!("{} is not a time", quoted(&value.time)))?;
    let mut object = match written.date_time(precision, &value.calendar) {
        Some(text) => literal(text.into(), xsd::DATE_TIME, out)?,
        // It is no moment of a known calendar, and so fills no field.
        None => out.typed(&value.time, xsd::STRING)?.into(),
    };
    let calendar = value.calendar.replace('/', "\\/");
    let content = format!("[\"{written}\",{timezone},{before},{after},{precision},\"{calendar}\"]");
    let (node, is_new) = value_node(&php_object("TimeValue", &content), out)?;
    if is_new {
        out.say_class(node, Name::TimeClass)?;
        out.say(node, Name::TimeValue, object.id)?;
        out.say_integer(node, Name::TimePrecision, precision)?;
        out.say_integer(node, Name::TimeTimezone, timezone)?;
        let calendar = iri(&value.calendar, out)?;
        out.say(node, Name::TimeCalendarModel, calendar)?;
    }
    object.precision = Some(precision);
    object.node = Some(node);
    Ok(object)
}

fn quantity_value<'v>(value: &'v Quantity<'_>, out: &mut Output<'_, '_>) -> Said<Object<'v>> {
    let decimal = |text: &str| match number_datatype(text) {
        Some(xsd::INTEGER | xsd::DECIMAL) => Ok(php_object("DecimalValue", &php_string(text))),
        _ => Err(format!("the amount {} is not a decimal number", quoted(text))),
    };
    let start = format!("i:0;{}i:1;{}", decimal(&value.amount)?, php_string(&value.unit));
    let serialised = match &value.bounds {
        Some((upper, lower)) => {
            php_object("QuantityValue", &format!("a:4:{{{start}i:2;{}i:3;{}}}", decimal(upper)?, decimal(lower)?))
        }
        None => php_object("UnboundedQuantityValue", &format!("a:2:{{{start}}}")),
    };
    let object = literal(Cow::Borrowed(&value.amount), xsd::DECIMAL, out)?;
    let (node, is_new) = value_node(&serialised, out)?;
    if is_new {
        out.say_class(node, Name::QuantityValue)?;
        out.say(node, Name::QuantityAmount, object.id)?;
        let unit = if &*value.unit == "1" { out.node(WD, NO_UNIT)? } else { iri(&value.unit, out)? };
        out.say(node, Name::QuantityUnit, unit)?;
        if let Some((upper, lower)) = &value.bounds {
            out.say_typed(node, Name::QuantityUpperBound, upper, xsd::DECIMAL)?;
            out.say_typed(node, Name::QuantityLowerBound, lower, xsd::DECIMAL)?;
        }
    }
    Ok(Object { node: Some(node), ..object })
}

fn coordinate_value<'v>(value: &Coordinate<'_>, out: &mut Output<'_, '_>) -> Said<Object<'v>> {
    /// What Wikibase takes for a precision that was not given: one second of arc.
    const USUAL_PRECISION: f64 = 1.0 / 3600.0;
    let latitude = php_number(value.latitude);
    let longitude = php_number(value.longitude);
    let globe = value.globe.as_deref().unwrap_or(EARTH);
    let system = if globe == EARTH { String::new() } else { format!("<{}> ", globe.replace('>', "%3E")) };
    let id = out.typed(&format!("{system}Point({longitude} {latitude})"), &[GEO, "wktLiteral"].concat())?;
    let precision = value.precision.map(php_number).unwrap_or_default();
    let (node, is_new) = value_node(&format!("{latitude}|{longitude}|{precision}|{globe}"), out)?;
    if is_new {
        out.say_class(node, Name::GlobecoordinateValue)?;
        if value.precision.is_none() {
            out.say_class(node, Name::GeoAutoPrecision)?;
        }
        out.say_typed(node, Name::GeoLatitude, &latitude, xsd::DOUBLE)?;
        out.say_typed(node, Name::GeoLongitude, &longitude, xsd::DOUBLE)?;
        out.say_typed(node, Name::GeoPrecision, &php_number(value.precision.unwrap_or(USUAL_PRECISION)), xsd::DOUBLE)?;
        let globe = iri(globe, out)?;
        out.say(node, Name::GeoGlobe, globe)?;
    }
    Ok(Object { node: Some(node), ..id.into() })
}
