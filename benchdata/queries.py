"""The questions, each in the native language, in SQL, and in SPARQL.

In SQL, `facts(id, s, p, o, c, vf, vt, nested)` holds the facts and `sources(id, doc)` their sources.
In SPARQL, `[[ s p o ; more ]]` stands for a fact with meta-knowledge, which each store gets in its own style.
"""

import re
from dataclasses import dataclass
from itertools import count

from generate import NAMESPACE, RDF, XSD


@dataclass(frozen=True)
class Question:
    name: str
    native: str
    sql: str
    sparql: str = ""
    # SQL that lists the values which the parameters can take. A look-up runs once for each of a sample of them.
    parameters: str = ""


def sparql_text(question: Question, values: dict[str, str], *, classic: bool) -> str:
    """With RDF 1.2 annotations, or with classic reification."""
    numbers = count()

    def fact(found: re.Match[str]) -> str:
        subject, predicate, value, reifier, more = found.groups()
        reifier = reifier or f"?r{next(numbers)}"
        if classic:
            parts = [f"rdf:subject {subject}", f"rdf:object {value}", f"rdf:predicate {predicate}"]
            parts += more.split(" ; ") if more else []
            # Oxigraph has no statistics and starts with the first of equals, so the most selective goes there.
            parts.sort(key=lambda part: "$" not in part)
            return f"{reifier} {' ; '.join(parts)} ."
        return f"{subject} {predicate} {value} ~ {reifier} " + (f"{{| {more} |}} ." if more else ".")

    text = re.sub(r"\[\[ (\S+) (\S+) (\S+)(?: ~ (\S+))?(?: ; (.*?))? \]\]", fact, question.sparql)
    text = re.sub(r"\$(\w+)", lambda found: f":{values[found[1]]}", text)
    prefixes = f"PREFIX : <{NAMESPACE}> PREFIX elkg: <urn:elkg:> PREFIX rdf: <{RDF}> PREFIX xsd: <{XSD}> "
    return prefixes + text if classic else text


def native_text(question: Question, values: dict[str, str]) -> str:
    return re.sub(r"\$(\w+)", lambda found: f"<{values[found[1]]}>", question.native)


POINT = Question(
    "point look-up",
    "SELECT ?o ?c ?f ?t WHERE { $p[?c,(?f,?t)]($s,?o) }",
    "SELECT o, c, vf, vt FROM facts WHERE p = $p AND s = $s",
    "SELECT ?o ?c ?f ?t { [[ $s $p ?o ; elkg:confidence ?c ; elkg:validFrom ?f ; elkg:validTo ?t ]] }",
    "SELECT DISTINCT p, s FROM facts WHERE c IS NOT NULL",
)

GENERATED = [
    POINT,
    Question(
        "look-up by object",
        "SELECT ?s ?c WHERE { p0[?c](?s,$o) }",
        "SELECT s, c FROM facts WHERE p = 'p0' AND o = $o",
        "SELECT ?s ?c { [[ ?s :p0 $o ; elkg:confidence ?c ]] }",
        "SELECT DISTINCT o FROM facts WHERE p = 'p0'",
    ),
    Question(
        "all about a subject",
        "SELECT ?p ?o ?c WHERE { ?p[?c]($s,?o) }",
        "SELECT p, o, c FROM facts WHERE s = $s",
        "SELECT ?p ?o ?c { [[ $s ?p ?o ; elkg:confidence ?c ]] }",
        "SELECT DISTINCT s FROM facts WHERE c IS NOT NULL",
    ),
    Question(
        "star",
        "SELECT (COUNT(*) AS ?n) WHERE { p0(?s,$o), p1(?s,?a), p2(?s,?b) }",
        "SELECT count(*) FROM facts x, facts y, facts z "
        "WHERE x.p = 'p0' AND x.o = $o AND y.p = 'p1' AND y.s = x.s AND z.p = 'p2' AND z.s = x.s",
        "SELECT (COUNT(*) AS ?n) { ?s :p0 $o . ?s :p1 ?a . ?s :p2 ?b }",
        "SELECT DISTINCT o FROM facts WHERE p = 'p0'",
    ),
    Question(
        "path of three steps",
        "SELECT ?a ?b ?c WHERE { p0($s,?a), p1(?a,?b), p2(?b,?c) }",
        "SELECT x.o, y.o, z.o FROM facts x, facts y, facts z "
        "WHERE x.p = 'p0' AND x.s = $s AND y.p = 'p1' AND y.s = x.o AND z.p = 'p2' AND z.s = y.o",
        "SELECT ?a ?b ?c { $s :p0 ?a . ?a :p1 ?b . ?b :p2 ?c }",
        "SELECT DISTINCT s FROM facts WHERE p = 'p0'",
    ),
    Question(
        "provenance",
        "SELECT ?s ?p ?o WHERE { source(?i,$doc), ?p(?s,?o,?i) }",
        "SELECT s, p, o FROM sources JOIN facts USING (id) WHERE doc = $doc",
        "SELECT ?s ?p ?o { ?i :source $doc . [[ ?s ?p ?o ~ ?i ]] }",
        "SELECT DISTINCT doc FROM sources",
    ),
    Question(
        "nested meta-knowledge",
        "SELECT ?s ?c ?doc WHERE { p3[?c](?s,?o,_,?n), source(?n,?doc) }",
        "SELECT s, c, doc FROM facts JOIN sources ON sources.id = nested WHERE p = 'p3'",
        "SELECT ?s ?c ?doc { [[ ?s :p3 ?o ; elkg:confidence ?c ; elkg:nested ?n ]] ?n :source ?doc }",
    ),
    Question(
        "confidence range",
        "SELECT (COUNT(*) AS ?n) WHERE { p0[0.6..0.8](?s,?o) }",
        "SELECT count(*) FROM facts WHERE p = 'p0' AND c BETWEEN 0.6 AND 0.8",
        "SELECT (COUNT(*) AS ?n) { [[ ?s :p0 ?o ; elkg:confidence ?c ]] FILTER(?c >= 0.6 && ?c <= 0.8) }",
    ),
    Question(
        "as of a year",
        "SELECT (COUNT(*) AS ?n) WHERE { p0(?s,?o) } AS OF 1990",
        "SELECT count(*) FROM facts WHERE p = 'p0' AND vf <= 1990 AND vt >= 1990",
        "SELECT (COUNT(*) AS ?n) { [[ ?s :p0 ?o ; elkg:validFrom ?f ; elkg:validTo ?t ]] "
        'FILTER(?f <= "1990"^^xsd:gYear && ?t >= "1990"^^xsd:gYear) }',
    ),
    Question(
        "overlapping periods",
        "SELECT (COUNT(*) AS ?n) WHERE { p1(?s,?a), p2(?s,?b) } COINCIDING",
        "SELECT count(*) FROM facts x, facts y WHERE x.p = 'p1' AND y.p = 'p2' AND x.s = y.s "
        "AND x.vf <= y.vt AND y.vf <= x.vt",
        "SELECT (COUNT(*) AS ?n) { [[ ?s :p1 ?a ; elkg:validFrom ?f ; elkg:validTo ?t ]] "
        "[[ ?s :p2 ?b ; elkg:validFrom ?g ; elkg:validTo ?u ]] FILTER(?f <= ?u && ?g <= ?t) }",
    ),
    Question(
        "large join",
        "SELECT (COUNT(*) AS ?n) WHERE { p0(?a,?b), p1(?b,?c) }",
        "SELECT count(*) FROM facts x, facts y WHERE x.p = 'p0' AND y.p = 'p1' AND y.s = x.o",
        "SELECT (COUNT(*) AS ?n) { ?a :p0 ?b . ?b :p1 ?c }",
    ),
    Question(
        "triangles",
        "SELECT (COUNT(*) AS ?n) WHERE { p0(?a,?b), p1(?b,?c), p2(?c,?a) }",
        "SELECT count(*) FROM facts x, facts y, facts z "
        "WHERE x.p = 'p0' AND y.p = 'p1' AND z.p = 'p2' AND y.s = x.o AND z.s = y.o AND z.o = x.s",
        "SELECT (COUNT(*) AS ?n) { ?a :p0 ?b . ?b :p1 ?c . ?c :p2 ?a }",
    ),
    Question(
        "negation",
        "SELECT (COUNT(*) AS ?n) WHERE { p1(?s,?o) FILTER NOT EXISTS { p2(?s,_) } }",
        "SELECT count(*) FROM facts x WHERE p = 'p1' AND NOT EXISTS (SELECT 1 FROM facts y WHERE p = 'p2' AND y.s = x.s)",
        "SELECT (COUNT(*) AS ?n) { ?s :p1 ?o FILTER NOT EXISTS { ?s :p2 ?x } }",
    ),
    Question(
        "grouping with top ten",
        "SELECT ?o (COUNT(*) AS ?n) WHERE { p0(?s,?o) } GROUP BY ?o ORDER BY DESC(?n) ?o LIMIT 10",
        "SELECT o, count(*) AS n FROM facts WHERE p = 'p0' GROUP BY o ORDER BY n DESC, o LIMIT 10",
        "SELECT ?o (COUNT(*) AS ?n) { ?s :p0 ?o } GROUP BY ?o ORDER BY DESC(?n) ?o LIMIT 10",
    ),
    Question(
        "mean of every predicate",
        "SELECT ?p (AVG(?c) AS ?mean) WHERE { ?p[?c](?s,?o) FILTER(BOUND(?c)) } GROUP BY ?p",
        "SELECT p, avg(c) FROM facts WHERE c IS NOT NULL GROUP BY p",
        "SELECT ?p (AVG(?c) AS ?mean) { [[ ?s ?p ?o ; elkg:confidence ?c ]] } GROUP BY ?p",
    ),
    Question(
        "string filter",
        'SELECT (COUNT(*) AS ?n) WHERE { p0(?s,?o) FILTER(CONTAINS(?o, "lomu")) }',
        "SELECT count(*) FROM facts WHERE p = 'p0' AND instr(o, 'lomu') > 0",
        'SELECT (COUNT(*) AS ?n) { ?s :p0 ?o FILTER(CONTAINS(STR(?o), "lomu")) }',
    ),
    Question(
        "a tenth of the facts as rows",
        "SELECT ?s ?o ?c WHERE { p0[?c](?s,?o) FILTER(?c >= 0.27) }",
        "SELECT s, o, c FROM facts WHERE p = 'p0' AND c >= 0.27",
        "SELECT ?s ?o ?c { [[ ?s :p0 ?o ; elkg:confidence ?c ]] FILTER(?c >= 0.27) }",
    ),
    Question(
        "the papers' example",
        "SELECT ?s ?o ?c ?o1 WHERE { p20[,(,),](?s,?o,?i,?i1), p21[?c,(,),](?s,?o1,?i2,?i3) }",
        "SELECT x.s, x.o, y.c, y.o FROM facts x, facts y WHERE x.p = 'p20' AND y.p = 'p21' AND x.s = y.s",
        "SELECT ?s ?o ?c ?o1 { ?s :p20 ?o . [[ ?s :p21 ?o1 ; elkg:confidence ?c ]] }",
    ),
]

ABOUT = Question(
    "all about a subject",
    "SELECT ?p ?o ?c ?f ?t WHERE { ?p[?c,(?f,?t)]($s,?o) }",
    "SELECT p, o, c, vf, vt FROM facts WHERE s = $s",
    parameters="SELECT DISTINCT s FROM facts",
)
SURE_PATHS = Question(
    "two sure steps",
    "SELECT (COUNT(*) AS ?n) WHERE { ?p[>=0.9](?a,?b), ?q[>=0.9](?b,?c) }",
    "SELECT count(*) FROM facts x, facts y WHERE x.c >= 0.9 AND y.c >= 0.9 AND y.s = x.o",
)
BUSIEST = Question(
    "grouping with top ten",
    "SELECT ?s (COUNT(*) AS ?n) WHERE { ?p(?s,?o) } GROUP BY ?s ORDER BY DESC(?n) ?s LIMIT 10",
    "SELECT s, count(*) AS n FROM facts GROUP BY s ORDER BY n DESC, s LIMIT 10",
)
AS_OF = Question(
    "as of a year",
    "SELECT ?p (COUNT(*) AS ?n) WHERE { ?p(?s,?o) } AS OF 1990 GROUP BY ?p",
    "SELECT p, count(*) FROM facts WHERE (vf IS NULL OR vf <= 1990) AND (vt IS NULL OR vt >= 1990) GROUP BY p",
)

REAL = {
    "nl27k.tsv": [ABOUT, SURE_PATHS, BUSIEST],
    "ppi5k.tsv": [ABOUT, SURE_PATHS, BUSIEST],
    "wikidata12k.tsv": [ABOUT, AS_OF, BUSIEST],
}
