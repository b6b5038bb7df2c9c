//! XSD's dates, times and durations with their time zones, as XPath compares, converts and computes with them.

use oxsdatatypes::{
    Date, DateTime, DayTimeDuration, Decimal, Duration, GDay, GMonth, GMonthDay, GYear, GYearMonth, Time,
    TimezoneOffset, YearMonthDuration,
};

use crate::model::Literal;
use crate::model::number::Operator;
use crate::model::vocab::xsd;
use crate::syntax::operator::Comparison;

macro_rules! calendar {
    (points: $($point:ident $point_name:literal)*; durations: $($duration:ident $duration_name:literal)*) => {
        #[derive(Debug, Clone, Copy)]
        pub(super) enum Calendar {
            $($point($point),)*
            $($duration($duration),)*
        }

        impl Calendar {
            /// `datatype` is the local name of an XSD type.
            pub(super) fn read(text: &str, datatype: &str) -> Option<Self> {
                match datatype {
                    "dateTimeStamp" => Self::read(text, "dateTime"),
                    $($point_name => text.parse().ok().map(Self::$point),)*
                    $($duration_name => text.parse().ok().map(Self::$duration),)*
                    _ => None,
                }
            }

            pub(super) fn literal(self) -> Literal {
                let (text, datatype) = match self {
                    $(Self::$point(value) => (value.to_string(), $point_name),)*
                    $(Self::$duration(value) => (value.to_string(), $duration_name),)*
                };
                Literal::typed(text, [xsd::BASE, datatype].concat())
            }

            pub(super) fn duration(self) -> Option<Duration> {
                match self {
                    $(Self::$duration(value) => Some(value.into()),)*
                    _ => None,
                }
            }

            /// None for a duration, and `Some(None)` for a time without a zone.
            pub(super) fn zone(self) -> Option<Option<TimezoneOffset>> {
                match self {
                    $(Self::$point(value) => Some(value.timezone_offset()),)*
                    _ => None,
                }
            }

            /// The same moment in another zone.
            pub(super) fn adjusted(self, zone: TimezoneOffset) -> Option<Self> {
                match self {
                    $(Self::$point(value) => value.adjust(Some(zone)).map(Self::$point),)*
                    _ => None,
                }
            }

            /// None where the order is not known, as when only one of two close times has a zone. Such times are
            /// unequal, except for dates, whose equality the W3C's tests leave open.
            pub(super) fn compare(self, comparison: Comparison, other: Self) -> Option<bool> {
                let order = match (self, other) {
                    (Self::Date(a), Self::Date(b)) if a.partial_cmp(&b).is_none() => return None,
                    $((Self::$point(a), Self::$point(b)) => a.partial_cmp(&b),)*
                    _ => self.duration().zip(other.duration()).and_then(|(a, b)| a.partial_cmp(&b)),
                };
                match (order, comparison) {
                    (Some(order), _) => Some(comparison.accepts(order)),
                    (None, Comparison::Equal | Comparison::NotEqual) => Some(comparison == Comparison::NotEqual),
                    (None, _) => None,
                }
            }
        }
    };
}

calendar! {
    points: DateTime "dateTime" Date "date" Time "time" GYear "gYear" GYearMonth "gYearMonth" GMonth "gMonth"
        GMonthDay "gMonthDay" GDay "gDay";
    durations: Duration "duration" YearMonthDuration "yearMonthDuration" DayTimeDuration "dayTimeDuration"
}

impl Calendar {
    /// As a value of another of these types.
    pub(super) fn cast(self, datatype: &str) -> Option<Self> {
        let date = match self {
            _ if self.literal().datatype().strip_prefix(xsd::BASE) == Some(datatype) => return Some(self),
            Self::DateTime(value) if datatype == "time" => return Some(Self::Time(value.into())),
            Self::GYearMonth(value) if datatype == "gYear" => return value.try_into().ok().map(Self::GYear),
            Self::GYearMonth(value) if datatype == "gMonth" => return Some(Self::GMonth(value.into())),
            Self::GMonthDay(value) if datatype == "gMonth" => return Some(Self::GMonth(value.into())),
            Self::GMonthDay(value) if datatype == "gDay" => return Some(Self::GDay(value.into())),
            Self::DateTime(value) => Date::try_from(value).ok()?,
            Self::Date(value) => value,
            other => {
                let duration = other.duration()?;
                return match datatype {
                    "duration" => Some(Self::Duration(duration)),
                    "yearMonthDuration" => duration.try_into().ok().map(Self::YearMonthDuration),
                    "dayTimeDuration" => duration.try_into().ok().map(Self::DayTimeDuration),
                    _ => None,
                };
            }
        };
        match datatype {
            "dateTime" => date.try_into().ok().map(Self::DateTime),
            "date" => Some(Self::Date(date)),
            "gYear" => date.try_into().ok().map(Self::GYear),
            "gYearMonth" => Some(Self::GYearMonth(date.into())),
            "gMonth" => Some(Self::GMonth(date.into())),
            "gMonthDay" => Some(Self::GMonthDay(date.into())),
            "gDay" => Some(Self::GDay(date.into())),
            _ => None,
        }
    }

    pub(super) fn apply(self, operator: Operator, other: Self) -> Option<Self> {
        let moved_by = match (operator, self, other) {
            (Operator::Subtract, Self::DateTime(a), Self::DateTime(b)) => {
                return a.checked_sub(b).map(Self::DayTimeDuration);
            }
            (Operator::Subtract, Self::Date(a), Self::Date(b)) => return a.checked_sub(b).map(Self::DayTimeDuration),
            (Operator::Subtract, Self::Time(a), Self::Time(b)) => return a.checked_sub(b).map(Self::DayTimeDuration),
            (Operator::Subtract, ..) => other.duration()?.checked_neg()?,
            (Operator::Add, ..) if other.duration().is_none() => {
                return self.duration().and_then(|_| other.apply(operator, self));
            }
            (Operator::Add, ..) => other.duration()?,
            _ => return None,
        };
        match (self, other) {
            (Self::DateTime(time), _) => time.checked_add_duration(moved_by).map(Self::DateTime),
            (Self::Date(date), _) => date.checked_add_duration(moved_by).map(Self::Date),
            (Self::Time(_), Self::YearMonthDuration(_)) => None,
            (Self::Time(time), _) => time.checked_add_duration(moved_by).map(Self::Time),
            (Self::YearMonthDuration(own), Self::YearMonthDuration(_)) => {
                own.checked_add(YearMonthDuration::try_from(moved_by).ok()?).map(Self::YearMonthDuration)
            }
            (Self::DayTimeDuration(own), Self::DayTimeDuration(_)) => {
                own.checked_add(DayTimeDuration::try_from(moved_by).ok()?).map(Self::DayTimeDuration)
            }
            _ => self.duration()?.checked_add(moved_by).map(Self::Duration),
        }
    }

    pub(super) fn negated(self) -> Option<Self> {
        match self {
            Self::YearMonthDuration(value) => value.checked_neg().map(Self::YearMonthDuration),
            Self::DayTimeDuration(value) => value.checked_neg().map(Self::DayTimeDuration),
            other => other.duration()?.checked_neg().map(Self::Duration),
        }
    }

    /// For sorting: a duration, or the time since midnight, in 10⁻¹⁸ seconds. A month counts with its mean length.
    pub(super) fn length(self) -> Option<i128> {
        const SECONDS_A_MONTH: i64 = 2_629_746;
        let duration = match self {
            Self::Time(time) => time.checked_sub("00:00:00Z".parse::<Time>().ok()?)?.into(),
            other => other.duration()?,
        };
        let months = duration.years() * 12 + duration.months();
        let minutes = (duration.days() * 24 + duration.hours()) * 60 + duration.minutes();
        let whole =
            Decimal::from(months).checked_mul(SECONDS_A_MONTH)?.checked_add(Decimal::from(minutes).checked_mul(60)?)?;
        Some(i128::from_be_bytes(whole.checked_add(duration.seconds())?.to_be_bytes()))
    }
}
