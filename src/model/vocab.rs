//! The IRIs that have a meaning to elkg.

macro_rules! namespace {
    ($module:ident = $base:literal { $($name:ident = $local:literal),* $(,)? }) => {
        pub(crate) mod $module {
            pub(crate) const BASE: &str = $base;
            $(pub(crate) const $name: &str = concat!($base, $local);)*
        }
    };
}

namespace!(xsd = "http://www.w3.org/2001/XMLSchema#" {
    STRING = "string", BOOLEAN = "boolean", INTEGER = "integer", DECIMAL = "decimal", DOUBLE = "double", FLOAT = "float",
    DATE = "date", DATE_TIME = "dateTime", DATE_TIME_STAMP = "dateTimeStamp", G_YEAR = "gYear",
    G_YEAR_MONTH = "gYearMonth",
});
namespace!(rdf = "http://www.w3.org/1999/02/22-rdf-syntax-ns#" {
    TYPE = "type", STATEMENT = "Statement", SUBJECT = "subject", PREDICATE = "predicate", OBJECT = "object",
    REIFIES = "reifies", LANG_STRING = "langString", DIR_LANG_STRING = "dirLangString",
});
namespace!(rdfs = "http://www.w3.org/2000/01/rdf-schema#" {});
namespace!(owl = "http://www.w3.org/2002/07/owl#" {
    ANNOTATED_SOURCE = "annotatedSource", ANNOTATED_PROPERTY = "annotatedProperty",
    ANNOTATED_TARGET = "annotatedTarget",
});
namespace!(elkg = "urn:elkg:" {
    CONFIDENCE = "confidence", VALID_FROM = "validFrom", VALID_TO = "validTo", TIME = "time", NESTED = "nested",
    DERIVED_FROM = "derivedFrom", COPY_OF = "copyOf", CENTURY = "century", DECADE = "decade",
    PROBABILITY = "probability", PERIODS = "periods",
    NAME = "name:", STATEMENT = "stmt:",
});
