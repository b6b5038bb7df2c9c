//! The namespaces and the fixed IRIs of Wikidata's RDF.

use crate::model::vocab::{owl, rdf, rdfs};

macro_rules! namespaces {
    ($($constant:ident $prefix:literal $iri:literal,)*) => {
        $(pub(super) const $constant: &str = $iri;)*
        /// Each namespace under the name that Wikidata's query service gives it.
        pub(super) const PREFIXES: &[(&str, &str)] = &[$(($prefix, $iri)),*];
    };
}

namespaces! {
    WD "wd" "http://www.wikidata.org/entity/",
    DATA "wdata" "https://www.wikidata.org/wiki/Special:EntityData/",
    WDS "wds" "http://www.wikidata.org/entity/statement/",
    WDREF "wdref" "http://www.wikidata.org/reference/",
    WDV "wdv" "http://www.wikidata.org/value/",
    WDT "wdt" "http://www.wikidata.org/prop/direct/",
    P "p" "http://www.wikidata.org/prop/",
    PS "ps" "http://www.wikidata.org/prop/statement/",
    PSV "psv" "http://www.wikidata.org/prop/statement/value/",
    PQ "pq" "http://www.wikidata.org/prop/qualifier/",
    PQV "pqv" "http://www.wikidata.org/prop/qualifier/value/",
    PR "pr" "http://www.wikidata.org/prop/reference/",
    PRV "prv" "http://www.wikidata.org/prop/reference/value/",
    WDNO "wdno" "http://www.wikidata.org/prop/novalue/",
    WIKIBASE "wikibase" "http://wikiba.se/ontology#",
    SCHEMA "schema" "http://schema.org/",
    SKOS "skos" "http://www.w3.org/2004/02/skos/core#",
    PROV "prov" "http://www.w3.org/ns/prov#",
    GEO "geo" "http://www.opengis.net/ont/geosparql#",
    ONTOLEX "ontolex" "http://www.w3.org/ns/lemon/ontolex#",
    DCT "dct" "http://purl.org/dc/terms/",
}

macro_rules! names {
    ($($namespace:path { $($name:ident $local:literal),* $(,)? })*) => {
        /// A class or a predicate that is the same for every entity.
        #[derive(Clone, Copy)]
        pub(super) enum Name {
            $($($name,)*)*
        }

        /// The namespace and the local name of each, by its number.
        pub(super) const NAMES: &[(&str, &str)] = &[$($(($namespace, $local),)*)*];
    };
}

names! {
    rdf::BASE { Type "type" }
    rdfs::BASE { Label "label" }
    owl::BASE { SameAs "sameAs" }
    SKOS { PrefLabel "prefLabel", AltLabel "altLabel", Definition "definition" }
    SCHEMA {
        Title "name", Description "description", About "about", InLanguage "inLanguage", IsPartOf "isPartOf",
        Version "version", DateModified "dateModified", Article "Article", Dataset "Dataset",
    }
    PROV { WasDerivedFrom "wasDerivedFrom" }
    WIKIBASE {
        Item "Item", Property "Property", Lexeme "Lexeme", Form "Form", Sense "Sense", Statement "Statement",
        Reference "Reference", Rank "rank", BestRank "BestRank", PreferredRank "PreferredRank",
        NormalRank "NormalRank", DeprecatedRank "DeprecatedRank", Statements "statements", Sitelinks "sitelinks",
        Identifiers "identifiers", Badge "badge", WikiGroup "wikiGroup", PropertyType "propertyType", Lemma "lemma",
        LexicalCategory "lexicalCategory", GrammaticalFeature "grammaticalFeature", TimeClass "TimeValue",
        TimeValue "timeValue", TimePrecision "timePrecision", TimeTimezone "timeTimezone",
        TimeCalendarModel "timeCalendarModel", QuantityValue "QuantityValue", QuantityAmount "quantityAmount",
        QuantityUnit "quantityUnit", QuantityUpperBound "quantityUpperBound", QuantityLowerBound "quantityLowerBound",
        GlobecoordinateValue "GlobecoordinateValue", GeoAutoPrecision "GeoAutoPrecision", GeoLatitude "geoLatitude",
        GeoLongitude "geoLongitude", GeoPrecision "geoPrecision", GeoGlobe "geoGlobe",
    }
    ONTOLEX {
        LexicalEntry "LexicalEntry", LexicalSense "LexicalSense", LexicalFormClass "Form", LexicalForm "lexicalForm",
        HasSense "sense", Representation "representation",
    }
    DCT { Language "language" }
}
