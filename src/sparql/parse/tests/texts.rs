//! Random SPARQL, from a small grammar of its own, and random damage to a text.

use fastrand::Rng;

/// Each rule's choices, with ` ¦ ` between them. A word that begins with `%` names a rule. The first choice of every
/// rule is the way out of its recursion.
const RULES: &[(&str, &str)] = &[
    (
        "query",
        "%select ¦ %prologue %select ¦ ASK %from %group %tail ¦ CONSTRUCT { %plain } %from WHERE %group %tail \
        ¦ CONSTRUCT %from WHERE { %plain } %tail ¦ DESCRIBE %name %name %from ¦ DESCRIBE * %group \
        ¦ SELECT %columns %from WHERE %group %tail",
    ),
    ("prologue", "PREFIX ex: <other/> ¦ BASE <../b/> %prologue ¦ VERSION '1.2' ¦ PREFIX : <#> # note\n"),
    ("from", " ¦  ¦ FROM %iri ¦ FROM NAMED %iri %from"),
    (
        "select",
        "SELECT * %group ¦ SELECT DISTINCT %columns WHERE %group %tail ¦ SELECT REDUCED * %group %tail \
        ¦ SELECT ?a ( %aggregate AS ?n ) %group GROUP BY ?a %key %having %tail \
        ¦ SELECT ( %aggregate + %aggregate AS ?n ) %group %having ORDER BY %aggregate",
    ),
    ("columns", "%variable ¦ ?z %variable ¦ ( %value AS ?n ) %variable"),
    ("key", " ¦ ?b ¦ %call ¦ ( %call AS ?k ) ¦ ( %value )"),
    ("having", " ¦ HAVING ( %aggregate > 1 ) ¦ HAVING %call ( COUNT ( * ) )"),
    (
        "aggregate",
        "COUNT ( * ) ¦ COUNT ( DISTINCT * ) ¦ SUM ( DISTINCT %value ) ¦ MIN ( %value ) ¦ MAX ( ?b ) \
        ¦ AVG ( ?b ) ¦ SAMPLE ( ?b ) ¦ COUNT ( ?b ) ¦ GROUP_CONCAT ( %value ) ¦ GROUP_CONCAT ( ?b ; SEPARATOR = ',' )",
    ),
    (
        "tail",
        " ¦  ¦ LIMIT 5 ¦ OFFSET 2 LIMIT 0 ¦ ORDER BY DESC ( %value ) %variable LIMIT 1 OFFSET 3 \
        ¦ ORDER BY %call ASC ( ?a ) %values ¦ %values",
    ),
    (
        "values",
        "VALUES %variable { %cell %cell } ¦ VALUES ( ?a ?v ) { ( %cell %cell ) ( %cell 1 ) } ¦ VALUES ( ) { ( ) }",
    ),
    ("cell", "%iri ¦ %literal ¦ UNDEF ¦ <<( %iri a %cell )>>"),
    (
        "group",
        "{ %triples } ¦ { } ¦ { %part } ¦ { %triples . %part %part } ¦ { %part . %triples . %triples . } ¦ { %select }",
    ),
    (
        "part",
        "FILTER ( %value ) ¦ FILTER %call ¦ OPTIONAL %group ¦ MINUS %group ¦ %group ¦ %group UNION %group UNION { } \
        ¦ GRAPH %name %group ¦ SERVICE SILENT %name %group ¦ SERVICE %name %group ¦ LATERAL %group ¦ %values \
        ¦ BIND ( %value AS %variable ) ¦ BIND ( %value AS ?v )",
    ),
    (
        "triples",
        "%variable %verb %term ¦ %node %properties ¦ %node %path %node , %term ; ; %properties ¦ [ %properties ] \
        ¦ %reified ¦ ( %node %node ) ¦ %term %path %term %annotation",
    ),
    ("plain", "%term %verb %term ¦  ¦ %node %properties . %plain ¦ %reified . %node %properties"),
    ("properties", "%verb %term ¦ %verb %node %annotation , %node ¦ %verb %node ; %properties ¦ %verb %term ;"),
    ("annotation", " ¦ ~ ¦ ~ %name %annotation ¦ {| %properties |} %annotation ¦ ~ _:r {| %properties |}"),
    ("node", "%term ¦ %term ¦ [ %properties ] ¦ ( %node %term ) ¦ ( ) ¦ %reified"),
    ("reified", "<< %term %verb %term >> ¦ << %reified %verb %reified ~ %name >> ¦ << %term %verb %term ~ >>"),
    ("term", "%variable ¦ %iri ¦ %iri ¦ %literal ¦ %name ¦ [ ] ¦ _:b.1 ¦ <<( %term %verb %term )>>"),
    (
        "path",
        "%iri ¦ a ¦ ^ %iri ¦ %path / %path ¦ %path | %path ¦ ( %path ) * ¦ %iri + ¦ ^ ( %path ) ? ¦ ! a \
        ¦ ! ( %iri | ^ %iri ) ¦ ! ^ a ¦ ^ ( %path )",
    ),
    (
        "value",
        "%variable ¦ %literal ¦ %iri ¦ %call ¦ %call ¦ ( %value ) ¦ %value || %value ¦ %value && %value \
        ¦ ( %value ) %operator ( %value ) ¦ %variable %operator %literal ¦ %value * %value - %value / 2 + 1 ¦ ! %value \
        ¦ - %variable ¦ + ( %value ) ¦ ?a IN ( %value , %value ) ¦ ?a NOT IN ( ) ¦ <<( %name %verb %literal )>>",
    ),
    ("operator", "= ¦ != ¦ < ¦ <= ¦ > ¦ >="),
    (
        "call",
        "BOUND ( %variable ) ¦ %unary ( %value ) ¦ %unary ( %value ) ¦ %binary ( %value , %value ) ¦ %nullary ( ) \
        ¦ %ternary ( %value , ?a , %value ) ¦ REPLACE ( %value , 'a' , 'b' , 'i' ) ¦ %iri ( %value ) ¦ %iri ( ) \
        ¦ EXISTS %group ¦ NOT EXISTS %group ¦ CONCAT( %value , 1 ) ¦ COALESCE( %value )",
    ),
    ("nullary", "RAND ¦ NOW ¦ UUID ¦ STRUUID"),
    (
        "unary",
        "STR ¦ LANG ¦ LANGDIR ¦ DATATYPE ¦ IRI ¦ URI ¦ BNODE ¦ ABS ¦ CEIL ¦ FLOOR ¦ ROUND ¦ STRLEN ¦ UCASE ¦ LCASE \
        ¦ ENCODE_FOR_URI ¦ YEAR ¦ MONTH ¦ DAY ¦ HOURS ¦ MINUTES ¦ SECONDS ¦ TIMEZONE ¦ TZ ¦ MD5 ¦ SHA1 ¦ SHA256 ¦ SHA384 \
        ¦ SHA512 ¦ isIRI ¦ isURI ¦ isBlank ¦ isLiteral ¦ isNumeric ¦ hasLANG ¦ hasLANGDIR ¦ SUBJECT ¦ PREDICATE ¦ OBJECT \
        ¦ isTRIPLE",
    ),
    (
        "binary",
        "LANGMATCHES ¦ CONTAINS ¦ STRSTARTS ¦ STRENDS ¦ STRBEFORE ¦ STRAFTER ¦ STRLANG ¦ STRDT ¦ sameTerm ¦ ADJUST \
        ¦ REGEX ¦ substr",
    ),
    ("ternary", "IF ¦ REGEX ¦ SUBSTR ¦ REPLACE ¦ STRLANGDIR ¦ TRIPLE"),
    ("verb", "%iri ¦ %iri ¦ a ¦ %variable"),
    ("name", "%iri ¦ %variable"),
    ("variable", "?a ¦ ?b ¦ $a ¦ ?é_1 ¦ ?0"),
    ("iri", ":p ¦ ex:q ¦ <r> ¦ <http://e/a/../\\u0062> ¦ ex: ¦ :a.b ¦ ex:1\\-%41:c"),
    (
        "literal",
        "1 ¦ -2 ¦ 0.50 ¦ .5e-3 ¦ 1.E2 ¦ true ¦ false ¦ 'a\\tb' ¦ \"\" ¦ \"\"\"a\"\n\\U0001F47E\"\"\" ¦ 'x' @en-GB \
        ¦ 'x'@ar--rtl ¦ '1' ^^ %iri",
    ),
    ("update", "%operation ¦ %prologue %operation ; %operation ¦ %operation ;"),
    (
        "operation",
        "INSERT DATA { %data } ¦ DELETE DATA { %data } ¦ DELETE WHERE { %quads } ¦ INSERT { %quads } WHERE %group \
        ¦ WITH %iri DELETE { %quads } INSERT { %quads } %using WHERE %group ¦ DELETE { %quads } %using WHERE %group \
        ¦ LOAD %silent %iri ¦ LOAD %iri INTO GRAPH %iri ¦ CLEAR %silent %target ¦ DROP %silent %target \
        ¦ CREATE %silent GRAPH %iri ¦ %transfer %silent %graph TO %graph",
    ),
    ("data", "%iri %iri %cell ¦ GRAPH %iri { %iri a %cell %annotation } %data ¦ _:d a ( 1 [ a :p ] ) . %data ¦ %quads"),
    (
        "quads",
        "%name %verb %name ¦ %plain ¦ GRAPH %name { %plain } . %quads ¦ ?a :p ?b ~ ?r {| %verb %name |} . %quads",
    ),
    ("using", " ¦ USING %iri ¦ USING NAMED %iri %using"),
    ("silent", " ¦ SILENT"),
    ("target", "ALL ¦ NAMED ¦ DEFAULT ¦ GRAPH %iri"),
    ("transfer", "ADD ¦ COPY ¦ MOVE"),
    ("graph", "DEFAULT ¦ :p ¦ GRAPH %iri"),
];

/// The words of a random text. Past `depth` every rule takes its first choice.
pub(super) fn generate(rule: &str, depth: usize, rng: &mut Rng) -> Vec<&'static str> {
    let (_, choices) = RULES.iter().find(|(name, _)| *name == rule).unwrap();
    let choices = Vec::from_iter(choices.split('¦'));
    let is_word = !choices.iter().any(|choice| choice.contains(" %"));
    let choice = if depth == 0 && !is_word { choices[0] } else { rng.choice(choices).unwrap() };
    let mut words = Vec::new();
    for word in choice.split(' ').filter(|word| !word.is_empty()) {
        match word.strip_prefix('%') {
            Some(rule) => words.extend(generate(rule, depth.saturating_sub(1), rng)),
            None => words.push(word),
        }
    }
    words
}

/// Drops, repeats, swaps or cuts a word, or leaves out some of the spaces.
pub(super) fn damage(mut words: Vec<&str>, rng: &mut Rng) -> String {
    let at = rng.usize(..words.len());
    let other = rng.usize(..words.len());
    match rng.u8(..6) {
        0 => words[at] = "",
        1 => words.insert(at, words[other]),
        2 => words.swap(at, other),
        3 => words[at] = &words[at][..words[at].floor_char_boundary(rng.usize(..4))],
        _ => return words.into_iter().flat_map(|word| [word, if rng.u8(..4) == 0 { "" } else { " " }]).collect(),
    }
    words.join(" ")
}
