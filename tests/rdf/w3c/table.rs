//! Solutions, from any format that the suites give them in.

use std::collections::{BTreeMap, BTreeSet};

use oxrdf::vocab::xsd;
use oxrdf::{BlankNode, Dataset, GraphName, Literal, NamedNode, Quad, Term};
use sparesults::{QueryResultsFormat, QueryResultsParser, SliceQueryResultsParserOutput as Parsed};
use spargebra::Query;
use spargebra::algebra::GraphPattern;

use super::manifest::objects;
use crate::common::isomorphic;

const RS: &str = "http://www.w3.org/2001/sw/DataAccess/tests/result-set#";

type Row = BTreeMap<String, Term>;

pub struct Table {
    variables: BTreeSet<String>,
    rows: Vec<Row>,
}

pub fn is_ordered(query: &Query) -> bool {
    let Query::Select { pattern, .. } = query else { return false };
    let mut pattern = pattern;
    while let GraphPattern::Slice { inner, .. } | GraphPattern::Distinct { inner } | GraphPattern::Reduced { inner } =
        pattern
    {
        pattern = inner;
    }
    matches!(pattern, GraphPattern::Project { inner, .. } if matches!(**inner, GraphPattern::OrderBy { .. }))
}

/// SPARQL leaves open how a computed number is spelled, so `2` and `2.0` count as one decimal.
fn by_value(term: Term) -> Term {
    match &term {
        Term::Literal(number) if [xsd::DECIMAL, xsd::DOUBLE, xsd::FLOAT].contains(&number.datatype()) => number
            .value()
            .parse::<f64>()
            .map_or(term.clone(), |value| Literal::new_typed_literal(value.to_string(), number.datatype()).into()),
        _ => term,
    }
}

impl Table {
    fn of_answer(answer: bool) -> Self {
        Self { variables: BTreeSet::new(), rows: vec![Row::from([("answer".into(), Literal::from(answer).into())])] }
    }

    pub fn read(format: QueryResultsFormat, text: &str) -> Self {
        match QueryResultsParser::from_format(format).for_slice(text).unwrap() {
            Parsed::Boolean(answer) => Self::of_answer(answer),
            Parsed::Solutions(rows) => Self {
                variables: rows.variables().iter().map(|variable| variable.as_str().into()).collect(),
                rows: rows
                    .map(|row| row.unwrap().iter().map(|(name, term)| (name.as_str().into(), term.clone())).collect())
                    .collect(),
            },
        }
    }

    /// No cell of the suites' CSV has a line break or a quote in it.
    pub fn of_csv(text: &str) -> Self {
        let cells = |line: &str| {
            let mut is_quoted = false;
            let is_separator = |c| {
                is_quoted ^= c == '"';
                c == ',' && !is_quoted
            };
            line.split(is_separator).map(str::to_owned).collect::<Vec<_>>()
        };
        let term = |cell: String| {
            cell.strip_prefix("_:").map_or(Literal::from(&*cell).into(), |label| BlankNode::new_unchecked(label).into())
        };
        let names = cells(text.lines().next().unwrap());
        let rows =
            text.lines().skip(1).map(|line| names.iter().cloned().zip(cells(line).into_iter().map(term)).collect());
        Self { rows: rows.collect(), variables: names.into_iter().collect() }
    }

    pub fn of_result_set(graph: Dataset) -> Self {
        let all = |subject: &Term, property: &str| objects(&graph, subject, &format!("{RS}{property}"));
        let text = |term: Term| if let Term::Literal(literal) = term { literal.value().to_owned() } else { panic!() };
        let class = NamedNode::new_unchecked(format!("{RS}ResultSet"));
        let set: Term = graph.quads_for_object(&class).next().unwrap().subject.into();
        if let Some(answer) = all(&set, "boolean").pop() {
            return Self::of_answer(text(answer) == "true");
        }
        let mut solutions = all(&set, "solution");
        solutions.sort_by_key(|solution| all(solution, "index").pop().map(|index| text(index).parse::<u32>().unwrap()));
        let pair = |binding: &Term| (text(all(binding, "variable").remove(0)), all(binding, "value").remove(0));
        let rows = solutions.iter().map(|solution| all(solution, "binding").iter().map(pair).collect());
        Self { variables: all(&set, "resultVariable").into_iter().map(text).collect(), rows: rows.collect() }
    }

    /// A row without blank nodes is named by its content, which keeps the search for an isomorphism short.
    fn into_graph(self, is_ordered: bool, is_lax: bool) -> Dataset {
        let (mut graph, mut seen) = (Dataset::new(), BTreeMap::new());
        for (at, row) in self.rows.into_iter().enumerate() {
            let row: Row = row.into_iter().map(|(name, term)| (name, by_value(term))).collect();
            let content: String = row.iter().map(|(name, term)| format!("{name}={term} ")).collect();
            let copies = seen.entry(content.clone()).and_modify(|copies| *copies += 1).or_insert(1);
            let subject: oxrdf::NamedOrBlankNode = match content.contains("_:") {
                _ if is_lax && *copies > 1 => continue,
                _ if is_ordered => NamedNode::new_unchecked(format!("row {at}")).into(),
                true => BlankNode::default().into(),
                false => NamedNode::new_unchecked(format!("{content}#{copies}")).into(),
            };
            for (name, term) in row.into_iter().chain([(String::new(), Literal::from("row").into())]) {
                graph.insert(&Quad::new(
                    subject.clone(),
                    NamedNode::new_unchecked(name),
                    term,
                    GraphName::DefaultGraph,
                ));
            }
        }
        graph
    }

    /// With `is_lax`, how often a row is repeated does not matter.
    pub fn compare(self, expected: Self, is_ordered: bool, is_lax: bool) -> Result<(), String> {
        if self.variables != expected.variables {
            return Err(format!("the variables are {:?}, not {:?}", self.variables, expected.variables));
        }
        isomorphic(self.into_graph(is_ordered, is_lax), expected.into_graph(is_ordered, is_lax))
    }
}
