//! An entity as Wikibase writes it in JSON. Its strings are borrowed from the file, unless they have escapes.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;
use std::ops::Deref;

use serde::de::value::MapAccessDeserializer;
use serde::de::{DeserializeSeed, Error, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

/// serde borrows a `Cow` only where it is a field by itself, and not within an `Option` or a `Vec`.
#[derive(Default, Deserialize)]
#[serde(transparent)]
pub(super) struct Str<'a>(#[serde(borrow)] Cow<'a, str>);

impl Deref for Str<'_> {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        &self.0
    }
}

/// An item, a property, a lexeme, or a lexeme's form or sense.
#[derive(Default, Deserialize)]
#[serde(default, bound(deserialize = "'de: 'a"), rename_all = "camelCase", expecting = "an entity")]
pub(super) struct Entity<'a> {
    pub id: Option<Str<'a>>,
    #[serde(rename = "type")]
    pub kind: Option<Str<'a>>,
    /// The API was asked for it, and there is none.
    pub missing: Option<IgnoredAny>,
    pub redirects: Option<Redirect<'a>>,
    pub lastrevid: Option<u64>,
    pub modified: Option<Str<'a>>,
    #[serde(deserialize_with = "values")]
    pub labels: Vec<Monolingual<'a>>,
    #[serde(deserialize_with = "values")]
    pub descriptions: Vec<Monolingual<'a>>,
    #[serde(deserialize_with = "joined_lists")]
    pub aliases: Vec<Monolingual<'a>>,
    /// Those of one property are adjacent.
    #[serde(deserialize_with = "joined_lists", alias = "statements")]
    pub claims: Vec<Claim<'a>>,
    #[serde(deserialize_with = "values")]
    pub sitelinks: Vec<Sitelink<'a>>,
    pub datatype: Option<Str<'a>>,
    #[serde(deserialize_with = "values", alias = "representations", alias = "glosses")]
    pub lemmas: Vec<Monolingual<'a>>,
    pub language: Option<Str<'a>>,
    pub lexical_category: Option<Str<'a>>,
    pub grammatical_features: Vec<Str<'a>>,
    pub forms: Vec<Entity<'a>>,
    pub senses: Vec<Entity<'a>>,
}

#[derive(Deserialize)]
#[serde(bound(deserialize = "'de: 'a"), expecting = "a redirect")]
pub(super) struct Redirect<'a> {
    pub from: Str<'a>,
}

#[derive(Deserialize)]
#[serde(bound(deserialize = "'de: 'a"), expecting = "an object with a language and a value")]
pub(super) struct Monolingual<'a> {
    pub language: Str<'a>,
    pub value: Str<'a>,
}

#[derive(Deserialize)]
#[serde(bound(deserialize = "'de: 'a"), expecting = "a sitelink")]
pub(super) struct Sitelink<'a> {
    pub site: Str<'a>,
    pub title: Str<'a>,
    #[serde(default)]
    pub badges: Vec<Str<'a>>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Rank {
    Deprecated,
    Normal,
    Preferred,
}

#[derive(Deserialize)]
#[serde(bound(deserialize = "'de: 'a"), expecting = "a claim")]
pub(super) struct Claim<'a> {
    pub id: Str<'a>,
    pub rank: Rank,
    pub mainsnak: Snak<'a>,
    #[serde(default, deserialize_with = "joined_lists")]
    pub qualifiers: Vec<Snak<'a>>,
    #[serde(default)]
    pub references: Vec<Reference<'a>>,
}

#[derive(Deserialize)]
#[serde(bound(deserialize = "'de: 'a"), expecting = "a reference")]
pub(super) struct Reference<'a> {
    pub hash: Str<'a>,
    #[serde(deserialize_with = "joined_lists")]
    pub snaks: Vec<Snak<'a>>,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum SnakType {
    Value,
    SomeValue,
    NoValue,
}

/// Wikibase's word for a property with its value.
#[derive(Deserialize)]
#[serde(bound(deserialize = "'de: 'a"), expecting = "a snak")]
pub(super) struct Snak<'a> {
    pub snaktype: SnakType,
    pub property: Str<'a>,
    /// Empty if the property has been deleted.
    #[serde(default)]
    pub datatype: Str<'a>,
    pub datavalue: Option<DataValue<'a>>,
}

#[derive(Deserialize)]
#[serde(bound(deserialize = "'de: 'a"), expecting = "a data value")]
pub(super) struct DataValue<'a> {
    pub value: Value<'a>,
}

pub(super) enum Value<'a> {
    String(Str<'a>),
    Entity(Str<'a>),
    Text(Monolingual<'a>),
    Time(Box<TimeValue<'a>>),
    Quantity(Box<Quantity<'a>>),
    Coordinate(Box<Coordinate<'a>>),
}

pub(super) struct TimeValue<'a> {
    pub time: Str<'a>,
    pub timezone: i64,
    pub before: i64,
    pub after: i64,
    /// 9 is a year, 10 a month and 11 a day.
    pub precision: i64,
    pub calendar: Str<'a>,
}

pub(super) struct Quantity<'a> {
    pub amount: Str<'a>,
    pub unit: Str<'a>,
    /// The upper and the lower.
    pub bounds: Option<(Str<'a>, Str<'a>)>,
}

pub(super) struct Coordinate<'a> {
    pub latitude: f64,
    pub longitude: f64,
    pub precision: Option<f64>,
    pub globe: Option<Str<'a>>,
}

/// The keys of every kind of value. A value comes before its `type` in the file, so the keys tell its kind.
#[derive(Default, Deserialize)]
#[serde(default, bound(deserialize = "'de: 'a"), rename_all = "camelCase")]
struct Parts<'a> {
    id: Option<Str<'a>>,
    #[serde(rename = "entity-type")]
    entity_type: Option<Str<'a>>,
    #[serde(rename = "numeric-id")]
    numeric_id: Option<u64>,
    text: Option<Str<'a>>,
    language: Option<Str<'a>>,
    time: Option<Str<'a>>,
    timezone: i64,
    before: i64,
    after: i64,
    precision: Option<f64>,
    calendarmodel: Option<Str<'a>>,
    amount: Option<Str<'a>>,
    unit: Option<Str<'a>>,
    upper_bound: Option<Str<'a>>,
    lower_bound: Option<Str<'a>>,
    latitude: Option<f64>,
    longitude: Option<f64>,
    globe: Option<Str<'a>>,
}

impl<'a> Parts<'a> {
    #[inline]
    fn into_value(self) -> Option<Value<'a>> {
        Some(if let Some(id) = self.id {
            Value::Entity(id)
        } else if let Some(time) = self.time {
            let Self { timezone, before, after, .. } = self;
            let precision = self.precision? as i64;
            Value::Time(Box::new(TimeValue { time, timezone, before, after, precision, calendar: self.calendarmodel? }))
        } else if let Some(value) = self.text {
            Value::Text(Monolingual { language: self.language?, value })
        } else if let Some(amount) = self.amount {
            let bounds = self.upper_bound.zip(self.lower_bound);
            Value::Quantity(Box::new(Quantity { amount, unit: self.unit?, bounds }))
        } else if let Some(latitude) = self.latitude {
            let Self { precision, globe, .. } = self;
            Value::Coordinate(Box::new(Coordinate { latitude, longitude: self.longitude?, precision, globe }))
        } else {
            // Older dumps give only the number of an entity.
            let letter = match &*self.entity_type? {
                "item" => 'Q',
                "property" => 'P',
                "lexeme" => 'L',
                _ => return None,
            };
            Value::Entity(Str(format!("{letter}{}", self.numeric_id?).into()))
        })
    }
}

struct ValueVisitor;

impl<'de> Visitor<'de> for ValueVisitor {
    type Value = Value<'de>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a string or an object as the value")
    }

    fn visit_borrowed_str<E>(self, text: &'de str) -> Result<Self::Value, E> {
        Ok(Value::String(Str(text.into())))
    }

    fn visit_str<E>(self, text: &str) -> Result<Self::Value, E> {
        Ok(Value::String(Str(text.to_owned().into())))
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Self::Value, A::Error> {
        let value = Parts::deserialize(MapAccessDeserializer::new(map))?.into_value();
        value.ok_or_else(|| {
            A::Error::custom("a value lacks a part, or is no entity, text, time, quantity or coordinate")
        })
    }
}

impl<'de: 'a, 'a> Deserialize<'de> for Value<'a> {
    fn deserialize<D: Deserializer<'de>>(reader: D) -> Result<Self, D::Error> {
        reader.deserialize_any(ValueVisitor)
    }
}

/// Adds the items of an array to a list.
struct Append<'l, T>(&'l mut Vec<T>);

impl<'de, T: Deserialize<'de>> DeserializeSeed<'de> for Append<'_, T> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, reader: D) -> Result<(), D::Error> {
        reader.deserialize_seq(self)
    }
}

impl<'de, T: Deserialize<'de>> Visitor<'de> for Append<'_, T> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an array")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        while let Some(item) = items.next_element()? {
            self.0.push(item);
        }
        Ok(())
    }
}

/// Reads an object's values without their keys, which each value repeats. With `has_lists`, they are arrays to join.
struct Keyless<T> {
    has_lists: bool,
    item: PhantomData<T>,
}

impl<'de, T: Deserialize<'de>> Visitor<'de> for Keyless<T> {
    type Value = Vec<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Vec<T>, A::Error> {
        let mut items = Vec::new();
        while map.next_key::<IgnoredAny>()?.is_some() {
            if self.has_lists {
                map.next_value_seed(Append(&mut items))?;
            } else {
                items.push(map.next_value()?);
            }
        }
        Ok(items)
    }

    /// PHP writes an empty object as `[]`.
    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Vec<T>, A::Error> {
        match items.next_element::<IgnoredAny>()? {
            None => Ok(Vec::new()),
            Some(_) => Err(A::Error::invalid_type(serde::de::Unexpected::Seq, &self)),
        }
    }
}

fn values<'de, D: Deserializer<'de>, T: Deserialize<'de>>(reader: D) -> Result<Vec<T>, D::Error> {
    reader.deserialize_any(Keyless { has_lists: false, item: PhantomData })
}

fn joined_lists<'de, D: Deserializer<'de>, T: Deserialize<'de>>(reader: D) -> Result<Vec<T>, D::Error> {
    reader.deserialize_any(Keyless { has_lists: true, item: PhantomData })
}
