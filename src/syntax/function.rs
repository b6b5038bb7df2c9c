//! The names of the functions and aggregates, and how many arguments each takes.

/// The errors that `PROBABILITY` can be allowed.
pub(crate) const ERROR_BOUNDS: std::ops::Range<f64> = 0.0001..1.0;

macro_rules! functions {
    ($($variant:ident: $name:literal $min:literal..=$max:expr,)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub(crate) enum Function { $($variant,)* }

        impl Function {
            const TABLE: &[(Self, &str, usize, usize)] = &[$((Self::$variant, $name, $min, $max),)*];
        }
    };
}

functions! {
    Bound: "BOUND" 1..=1, If: "IF" 3..=3, Coalesce: "COALESCE" 0..=usize::MAX, SameTerm: "SAMETERM" 2..=2,
    Str: "STR" 1..=1, Lang: "LANG" 1..=1, LangMatches: "LANGMATCHES" 2..=2, Datatype: "DATATYPE" 1..=1,
    Iri: "IRI" 1..=1, StrDt: "STRDT" 2..=2, StrLang: "STRLANG" 2..=2,
    IsIri: "ISIRI" 1..=1, IsBlank: "ISBLANK" 1..=1, IsLiteral: "ISLITERAL" 1..=1, IsNumeric: "ISNUMERIC" 1..=1,
    IsTriple: "ISTRIPLE" 1..=1, Triple: "TRIPLE" 3..=3, Subject: "SUBJECT" 1..=1, Predicate: "PREDICATE" 1..=1,
    Object: "OBJECT" 1..=1,
    StrLen: "STRLEN" 1..=1, SubStr: "SUBSTR" 2..=3, UCase: "UCASE" 1..=1, LCase: "LCASE" 1..=1,
    StrStarts: "STRSTARTS" 2..=2, StrEnds: "STRENDS" 2..=2, Contains: "CONTAINS" 2..=2,
    StrBefore: "STRBEFORE" 2..=2, StrAfter: "STRAFTER" 2..=2, Concat: "CONCAT" 0..=usize::MAX,
    EncodeForUri: "ENCODE_FOR_URI" 1..=1, Regex: "REGEX" 2..=3, Replace: "REPLACE" 3..=4,
    Abs: "ABS" 1..=1, Round: "ROUND" 1..=1, Ceil: "CEIL" 1..=1, Floor: "FLOOR" 1..=1, Rand: "RAND" 0..=0,
    Now: "NOW" 0..=0, Year: "YEAR" 1..=1, Month: "MONTH" 1..=1, Day: "DAY" 1..=1, Hours: "HOURS" 1..=1,
    Minutes: "MINUTES" 1..=1, Seconds: "SECONDS" 1..=1,
    ToString: "xsd:string" 1..=1, ToInteger: "xsd:integer" 1..=1, ToDecimal: "xsd:decimal" 1..=1,
    ToDouble: "xsd:double" 1..=1, ToBoolean: "xsd:boolean" 1..=1, ToDate: "xsd:date" 1..=1,
    ToDateTime: "xsd:dateTime" 1..=1,
    Asserted: "ASSERTED" 1..=1,
    Confidence: "CONFIDENCE" 0..=1, ValidFrom: "VALID_FROM" 0..=0, ValidTo: "VALID_TO" 0..=0,
    Evidence: "EVIDENCE" 0..=0,
    Timezone: "TIMEZONE" 1..=1, Tz: "TZ" 1..=1, Adjust: "ADJUST" 2..=2,
    LangDir: "LANGDIR" 1..=1, HasLang: "HASLANG" 1..=1, HasLangDir: "HASLANGDIR" 1..=1, StrLangDir: "STRLANGDIR" 3..=3,
    Md5: "MD5" 1..=1, Sha1: "SHA1" 1..=1, Sha256: "SHA256" 1..=1, Sha384: "SHA384" 1..=1, Sha512: "SHA512" 1..=1,
    BNode: "BNODE" 0..=0, Uuid: "UUID" 0..=0, StrUuid: "STRUUID" 0..=0,
    ToFloat: "xsd:float" 1..=1, ToTime: "xsd:time" 1..=1, ToYear: "xsd:gYear" 1..=1,
    ToYearMonth: "xsd:gYearMonth" 1..=1, ToMonth: "xsd:gMonth" 1..=1, ToMonthDay: "xsd:gMonthDay" 1..=1,
    ToDay: "xsd:gDay" 1..=1, ToDuration: "xsd:duration" 1..=1,
    ToYearMonthDuration: "xsd:yearMonthDuration" 1..=1, ToDayTimeDuration: "xsd:dayTimeDuration" 1..=1,
}

impl Function {
    pub(crate) fn named(name: &str) -> Option<Self> {
        let synonyms = [(Self::Iri, "URI"), (Self::IsIri, "ISURI")];
        let mut all = Self::TABLE.iter().map(|entry| (entry.0, entry.1)).chain(synonyms);
        all.find(|(_, known)| known.eq_ignore_ascii_case(name)).map(|(function, _)| function)
    }

    pub(crate) fn name(self) -> &'static str {
        Self::TABLE[self as usize].1
    }

    /// Whether two calls with the same arguments can give different values.
    pub(crate) fn is_volatile(self) -> bool {
        matches!(self, Self::Rand | Self::BNode | Self::Uuid | Self::StrUuid)
    }

    pub(crate) fn arity(self) -> (usize, usize) {
        let (_, _, min, max) = Self::TABLE[self as usize];
        (min, max)
    }

    /// The function or aggregate that `name` most likely misspells.
    pub(crate) fn nearest(name: &str) -> Option<&'static str> {
        let name = name.to_uppercase();
        let known = Self::TABLE.iter().map(|entry| entry.1).chain(Aggregation::TABLE.map(|entry| entry.1));
        let distances =
            known.filter(|_| name.len() < 32).map(|known| (strsim::damerau_levenshtein(&name, known), known));
        distances.min().filter(|(distance, _)| *distance <= 2).map(|(_, known)| known)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Aggregation {
    Count,
    Sum,
    Avg,
    Min,
    Max,
    Sample,
    GroupConcat,
    Probability,
    Periods,
}

impl Aggregation {
    const TABLE: [(Self, &str); 9] = [
        (Self::Count, "COUNT"),
        (Self::Sum, "SUM"),
        (Self::Avg, "AVG"),
        (Self::Min, "MIN"),
        (Self::Max, "MAX"),
        (Self::Sample, "SAMPLE"),
        (Self::GroupConcat, "GROUP_CONCAT"),
        (Self::Probability, "PROBABILITY"),
        (Self::Periods, "PERIODS"),
    ];

    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::TABLE.iter().find(|(_, known)| known.eq_ignore_ascii_case(name)).map(|entry| entry.0)
    }

    pub(crate) fn name(self) -> &'static str {
        Self::TABLE[self as usize].1
    }

    pub(crate) fn reads_evidence(self) -> bool {
        matches!(self, Self::Probability | Self::Periods)
    }
}
