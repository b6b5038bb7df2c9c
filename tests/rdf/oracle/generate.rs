//! Random queries. One seed gives the same queries for either reader, except where Oxigraph needs other words.
//!
//! Variables have a usual kind, so that most joins succeed: `?s`, `?o` and `?x` are nodes, `?p` a predicate, `?r` a
//! reifier, `?c` a confidence, `?t` a time, `?g` a graph and `?y` anything.

use fastrand::Rng;

use crate::random::pick;

pub const PREFIXES: &str = "PREFIX : <urn:elkg:name:> PREFIX elkg: <urn:elkg:> \
    PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> ";

#[derive(Clone, Copy, PartialEq)]
pub enum Reader {
    Elkg,
    Oxigraph,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    Unordered,
    Ordered,
    Graph,
}

pub struct Query {
    pub text: String,
    pub form: Form,
    /// An update that Oxigraph runs on its copy of the data first.
    pub preparation: &'static str,
}

/// A part of a query, and the variables that it brings into scope.
pub struct Group {
    pub text: String,
    pub variables: Vec<String>,
}

impl Group {
    /// For a text in which all variables are in scope, each as a word of its own.
    pub fn of(text: String) -> Self {
        let mut group = Self { text: String::new(), variables: Vec::new() };
        let variables = text.split(' ').filter(|word| word.starts_with('?')).map(str::to_owned).collect();
        group.push(Self { text, variables });
        group
    }

    fn push(&mut self, part: Self) {
        self.text = format!("{} {}", self.text, part.text).trim_start().to_owned();
        self.variables.extend(part.variables);
        self.variables.sort();
        self.variables.dedup();
    }

    fn braced(self, keyword: &str) -> Self {
        Self { text: format!("{keyword}{{ {} }}", self.text), ..self }
    }

    fn hidden(self) -> Self {
        Self { variables: Vec::new(), ..self }
    }
}

pub struct Generator {
    pub rng: Rng,
    pub reader: Reader,
    /// Whether the part that is being made is given values from outside, by `EXISTS` or `LATERAL`.
    pub is_correlated: bool,
    /// Whether some fields were filled by other predicates than elkg's.
    has_vocabulary: bool,
    /// The named graphs of the query's dataset.
    graphs: &'static [&'static str],
    names: u32,
}

impl Generator {
    pub fn new(seed: u64, reader: Reader, has_vocabulary: bool) -> Self {
        Self { rng: Rng::with_seed(seed), reader, is_correlated: false, has_vocabulary, graphs: &[], names: 0 }
    }

    pub fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        pick(&mut self.rng, choices)
    }

    pub fn fresh(&mut self) -> String {
        self.names += 1;
        format!("?v{}", self.names)
    }

    fn triple(&mut self) -> String {
        let subject = self.pick(&["?s", "?s", "?s", "?s", "?s", "?o", "?o", "?x", ":a", "[]"]);
        let predicate = self.pick(&[":p", ":p", ":p", ":q", ":q", ":r", "?p", "?p"]);
        let object = self.pick(&["?o", "?o", "?o", "?x", "?x", "?y", "?y", ":b", "[]"]);
        format!("{subject} {predicate} {}", if object == subject { "?y" } else { object })
    }

    fn annotation(&mut self) -> String {
        let annotation = self.pick(&[
            "elkg:confidence ?c",
            "elkg:confidence ?c",
            "elkg:confidence 0.5",
            "elkg:confidence ?c ; elkg:validFrom ?t",
            "elkg:validFrom ?t",
            "elkg:validTo ?t",
            "?q ?z",
        ]);
        // An `elkg:` predicate also finds the fields that the export shows under another.
        if self.has_vocabulary {
            annotation.replace("elkg:confidence", ":certainty").replace("elkg:validFrom", ":startDate")
        } else {
            annotation.to_owned()
        }
    }

    fn pattern(&mut self) -> Group {
        let triple = self.triple();
        let annotation = self.annotation();
        Group::of(match self.rng.u8(..20) {
            0..7 => format!("{triple} ."),
            7..12 => return self.path_pattern(),
            12 => format!("?r {annotation} ."),
            13 => format!("{triple} ~ ?r ."),
            14 => format!("<< {triple} >> {annotation} ."),
            15 => format!("?r rdf:reifies <<( {triple} )>> ."),
            16 => {
                let choices = ["?r rdf:reifies ?y .", "?x ?q <<( ?s ?p ?o )>> .", "?r ?q <<( ?s :p ?o )>> ."];
                self.pick(&choices).to_owned()
            }
            17 => format!("{triple} {{| {annotation} |}} ."),
            _ => format!("{triple} ~ ?r {{| {annotation} |}} ."),
        })
    }

    pub fn correlated<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
        let before = std::mem::replace(&mut self.is_correlated, true);
        let made = make(self);
        self.is_correlated = before;
        made
    }

    fn values(&mut self) -> Group {
        let text = self.pick(&[
            "VALUES ?s { :a :b :c :a :nobody }",
            "VALUES ?o { :b :John%20Kerry 1 UNDEF }",
            "VALUES ( ?s ?o ) { (:a :b) (:b UNDEF) (UNDEF :c) }",
            "VALUES ( ?c ?y ) { (0.5 UNDEF) (0.25 'ab') (UNDEF <<( :a :p :b )>>) }",
        ]);
        Group::of(text.to_owned())
    }

    fn graph(&mut self, depth: u8) -> Group {
        let name = self.pick(self.graphs);
        let inner = self.group(depth);
        if self.rng.u8(..3) == 0 {
            return inner.braced(&format!("GRAPH {name} "));
        }
        // Oxigraph puts the variable into each triple pattern, which is wrong for subqueries, MINUS and more. It is
        // given the standard's definition: a union over the graphs.
        let branch = |name| format!("{{ GRAPH {name} {{ {} }} VALUES ?g {{ {name} }} }}", inner.text);
        let text = match self.reader {
            Reader::Elkg => format!("GRAPH ?g {{ {} }}", inner.text),
            Reader::Oxigraph => format!("{{ {} }}", Vec::from_iter(self.graphs.iter().map(branch)).join(" UNION ")),
        };
        Group { text, variables: [inner.variables, vec!["?g".to_owned()]].concat() }
    }

    fn lateral(&mut self, outer: &[String]) -> Group {
        self.correlated(|this| {
            let mut inner = this.pattern();
            if this.rng.bool() && !inner.variables.is_empty() {
                return this.select(inner).0.braced("LATERAL ");
            }
            let condition = this.condition(&[outer, &inner.variables].concat(), 0);
            inner.text += &format!(" FILTER({condition})");
            inner.braced("LATERAL ")
        })
    }

    fn element(&mut self, before: &[String], depth: u8) -> Group {
        let inner = depth.saturating_sub(1);
        // The standard leaves open what putting values in does to MINUS, VALUES and subqueries.
        let is_free = !self.is_correlated;
        match self.rng.u8(..22) {
            0..3 => Group { text: format!("FILTER({})", self.condition(before, depth)), variables: Vec::new() },
            3..6 if depth > 0 => self.group(inner).braced("OPTIONAL "),
            6 | 7 if depth > 0 => {
                let mut union = self.group(inner).braced("");
                union.push(self.group(inner).braced("UNION "));
                union
            }
            8..11 => {
                let name = self.fresh();
                Group { text: format!("BIND({} AS {name})", self.value(before)), variables: vec![name] }
            }
            11 if is_free => self.values(),
            12 | 13 if is_free && depth > 0 => self.group(inner).braced("MINUS ").hidden(),
            14 | 15 if depth > 0 && !self.graphs.is_empty() && is_free => self.graph(inner),
            16..19 if is_free && depth > 0 => self.subquery(inner),
            19 if is_free => self.lateral(before),
            20 if depth > 0 => self.group(inner).braced(""),
            _ => self.pattern(),
        }
    }

    pub fn group(&mut self, depth: u8) -> Group {
        let mut group = Group::of(String::new());
        let first = match self.rng.u8(..8) {
            0 if depth > 0 && !self.is_correlated => self.subquery(depth - 1),
            1 if depth > 0 && !self.is_correlated && !self.graphs.is_empty() => self.graph(depth - 1),
            _ => self.pattern(),
        };
        group.push(first);
        for _ in 0..self.rng.u8(depth / 2..=depth.max(1)) {
            let element = self.element(&group.variables, depth);
            group.push(element);
        }
        group
    }

    /// A group that binds something.
    fn source(&mut self, depth: u8) -> Group {
        std::iter::repeat_with(|| self.group(depth)).find(|group| !group.variables.is_empty()).unwrap()
    }

    fn subquery(&mut self, depth: u8) -> Group {
        let source = self.source(depth);
        self.select(source).0.braced("")
    }

    fn select(&mut self, source: Group) -> (Group, Form) {
        let Group { text: mut body, variables: all } = source;
        let mut shown = Vec::from_iter(all.iter().filter(|_| self.rng.u8(..3) > 0).cloned());
        if shown.is_empty() {
            shown.clone_from(&all);
        }
        let is_ordered = self.rng.u8(..3) == 0;
        let is_grouped = self.rng.u8(..3) == 0 && !self.is_correlated;
        if is_grouped {
            shown.truncate(self.rng.usize(..3));
        }
        if is_ordered {
            // SPARQL orders only some kinds of terms among themselves.
            for name in &shown {
                body += &format!(" FILTER(!BOUND({name}) || isIRI({name}) || isBlank({name}) || isNumeric({name}))");
            }
        }
        let mut columns = shown.join(" ");
        let mut clauses = String::new();
        if is_grouped {
            if !shown.is_empty() {
                clauses += &format!(" GROUP BY {columns}");
            }
            clauses += self.pick(&["", "", "", " HAVING (COUNT(*) > 1)"]);
            for _ in 0..self.rng.u8(1..3) {
                let name = self.fresh();
                columns += &format!(" ({} AS {name})", self.aggregate(&all));
                shown.push(name);
            }
        } else if !is_ordered && self.rng.u8(..3) == 0 {
            let name = self.fresh();
            columns += &format!(" ({} AS {name})", self.value(&all));
            shown.push(name);
        } else if shown == all && self.reader == Reader::Elkg {
            // Oxigraph's `*` would show the variables of unfolded paths.
            columns = "*".to_owned();
        }
        if is_ordered {
            clauses += " ORDER BY";
            self.rng.shuffle(&mut shown);
            for name in &shown {
                clauses += &format!(" {}({name})", self.pick(&["ASC", "DESC"]));
            }
            // Equal numbers of different types.
            clauses.extend(shown.iter().map(|name| format!(" DATATYPE({name})")));
            clauses += self.pick(&["", " LIMIT 1", " LIMIT 3", " LIMIT 8", " LIMIT 5 OFFSET 1", " OFFSET 2"]);
        }
        let text = format!("SELECT {}{columns} {{ {body} }}{clauses}", self.pick(&["", "", "DISTINCT "]));
        (Group { text, variables: shown }, if is_ordered { Form::Ordered } else { Form::Unordered })
    }

    /// The clauses that choose the dataset, and the update that Oxigraph needs for them.
    fn dataset(&mut self) -> (&'static str, &'static str) {
        // Oxigraph matches a triple once for each FROM graph that has it, so it is given their merge.
        let merge = "ADD <urn:elkg:name:g> TO <urn:merged> ; ADD <urn:elkg:name:h> TO <urn:merged>";
        let choice: (_, _, &[_]) = match self.rng.u8(..16) {
            0 => ("FROM :g ", "FROM :g ", &[]),
            1 => ("FROM :g FROM :h ", "FROM <urn:merged> ", &[]),
            2 => ("FROM :h FROM NAMED :g ", "FROM :h FROM NAMED :g ", &[":g"]),
            3 => (
                "FROM :g FROM :h FROM NAMED :g FROM NAMED :h ",
                "FROM <urn:merged> FROM NAMED :g FROM NAMED :h ",
                &[":g", ":h"],
            ),
            _ => ("", "", &[":g", ":h"]),
        };
        self.graphs = choice.2;
        let clauses = if self.reader == Reader::Elkg { choice.0 } else { choice.1 };
        (clauses, if clauses.contains("merged") { merge } else { "" })
    }

    pub fn query(&mut self) -> Query {
        self.names = 0;
        let (dataset, preparation) = self.dataset();
        let depth = self.rng.u8(1..=2);
        let source = self.source(depth);
        let one = self.variable(&source.variables, "");
        let other = self.variable(&source.variables, "");
        let body = format!("{{ {} }}", source.text);
        let (head, rest, form) = match self.rng.u8(..16) {
            0 => ("ASK ".to_owned(), body, Form::Unordered),
            1 | 2 => {
                let template = match self.rng.u8(..4) {
                    0 => format!("{one} :made {other}"),
                    1 => format!("{one} :has [ :value {other} ] . :a {other} {one}"),
                    2 => format!("{one} :made {other} {{| :by :me |}}"),
                    _ => format!(":a :says <<( {one} :made {other} )>> . ?s :seen true"),
                };
                (format!("CONSTRUCT {{ {template} }} "), body, Form::Graph)
            }
            3 => (format!("DESCRIBE {one} {}", self.pick(&["", ":c ", ":U3 "])), body, Form::Graph),
            _ => {
                let (select, form) = self.select(source);
                let (head, rest) = select.text.split_at(select.text.find('{').unwrap());
                (head.to_owned(), rest.to_owned(), form)
            }
        };
        let prefixes = if self.reader == Reader::Oxigraph { PREFIXES } else { "" };
        Query { text: format!("{prefixes}{head}{dataset}{rest}"), form, preparation }
    }
}
