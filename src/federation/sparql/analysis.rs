//! Finds the groups of a SPARQL query.

use oxrdf::{NamedNode, Term, Variable};
use spargebra::Query;
use spargebra::algebra::{
    AggregateExpression, Expression, GraphPattern, OrderExpression, PropertyPathExpression as Path,
};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

use super::expression::{conjuncts, portable_text, variables_of};
use super::template::{Node, Template, canonical};
use crate::error::{Error, Result};
use crate::federation::shape::{Atom, Filter, Need, Place, Shape, Step, Var, Walk};
use crate::sparql::federated::{operands, pattern_of};

/// A query's shape, and for each of its patterns the quad that a match stands for.
pub(super) struct Analysis {
    pub shape: Shape,
    pub templates: Vec<Template>,
    /// How many solutions make it pointless to look for more.
    pub wanted: usize,
    /// The graphs that `FROM` merges into the default one.
    from: Option<Vec<Term>>,
    is_monotone: bool,
    /// The paths that can have no steps, each with its group and graph.
    empty_paths: Vec<(usize, Option<Node>, [Node; 2])>,
}

/// Where a pattern stands.
#[derive(Clone)]
struct Scope {
    group: usize,
    graph: Option<Node>,
}

impl Analysis {
    /// `from` are the graphs that make up the default one, if the query names any.
    pub(super) fn of(query: &Query, text: &str, from: Option<Vec<NamedNode>>) -> Result<Self> {
        let (pattern, from) = (pattern_of(query), from.map(|graphs| graphs.into_iter().map(canonical).collect()));
        let (shape, templates, empty_paths) = (Shape::new(text), Vec::new(), Vec::new());
        let mut analysis = Self { shape, templates, wanted: usize::MAX, from, is_monotone: true, empty_paths };
        let scope = Scope { group: analysis.shape.new_group("query", None, None), graph: None };

        let (mut body, mut slice, mut projected) = (pattern, None, None);
        while let GraphPattern::Slice { inner, .. }
        | GraphPattern::Distinct { inner }
        | GraphPattern::Reduced { inner }
        | GraphPattern::Project { inner, .. } = body
            && projected.is_none()
        {
            match body {
                GraphPattern::Slice { start, length, .. } => slice = Some((*start as u64, length.map(|n| n as u64))),
                GraphPattern::Project { variables, .. } => projected = Some(variables),
                _ => {}
            }
            body = inner;
        }
        analysis.pattern(body, &scope)?;
        if let Query::Describe { .. } = query {
            projected.into_iter().flatten().for_each(|variable| analysis.describe(variable, &scope));
        }
        analysis.anchor_empty_paths();
        let needed = match (query, slice) {
            (Query::Select { .. }, Some((start, Some(length)))) => Some((start, length)),
            (Query::Ask { .. }, None) => Some((0, 1)),
            _ => None,
        };
        // Where there is an order, the first solutions are not just any.
        if let Some((start, length)) = needed.filter(|_| !matches!(body, GraphPattern::OrderBy { .. })) {
            analysis.shape.settle_for(start.saturating_add(length), analysis.is_monotone);
            analysis.wanted = length as usize;
        }
        Ok(analysis)
    }

    fn fresh(&mut self) -> Node {
        Node::Variable(self.shape.fresh())
    }

    fn node(&mut self, term: &TermPattern) -> Node {
        match term {
            TermPattern::NamedNode(node) => Node::Term(canonical(node.clone())),
            TermPattern::Literal(literal) => Node::Term(canonical(literal.clone())),
            TermPattern::Variable(variable) => Node::Variable(self.shape.variable(variable.as_str())),
            TermPattern::BlankNode(node) => {
                let label = xxhash_rust::xxh3::xxh3_64(node.as_str().as_bytes());
                Node::Variable(self.shape.variable(&format!("{}b{label:x}", self.shape.own_prefix)))
            }
            TermPattern::Triple(triple) => Node::Triple(Box::new(self.triple(triple))),
        }
    }

    fn name(&mut self, name: &NamedNodePattern) -> Node {
        self.node(&name.clone().into())
    }

    fn triple(&mut self, triple: &TriplePattern) -> [Node; 3] {
        [self.node(&triple.subject), self.name(&triple.predicate), self.node(&triple.object)]
    }

    fn atom(&mut self, triple: [Node; 3], scope: &Scope) -> usize {
        let graph = scope.graph.clone().or_else(|| match self.from.clone()? {
            graphs if graphs.len() == 1 => graphs.into_iter().next().map(Node::Term),
            graphs => {
                let graph = self.fresh();
                self.shape.groups[scope.group].values.extend(graph.place().variable().map(|graph| (graph, graphs)));
                Some(graph)
            }
        });
        let template = Template { triple, graph };
        let [subject, predicate, object] = template.triple.each_ref().map(Node::place);
        self.shape.atoms.push(Atom {
            text: template.spell(&|variable| self.shape.names[variable].clone()),
            places: [subject, predicate, object, Place::Open],
            variables: template.variables(),
            mentions: Vec::new(),
            graph: template.graph.as_ref().and_then(|graph| graph.place().variable()),
            conditions: Default::default(),
        });
        self.templates.push(template);
        self.templates.len() - 1
    }

    fn require(&mut self, triple: [Node; 3], scope: &Scope) -> Vec<Var> {
        let atom = self.atom(triple, scope);
        self.shape.groups[scope.group].atoms.push(atom);
        self.shape.atoms[atom].variables.clone()
    }

    fn child(&mut self, title: &'static str, scope: &Scope, inherited: Option<&[Var]>) -> Scope {
        Scope { group: self.shape.new_group(title, Some(scope.group), inherited), graph: scope.graph.clone() }
    }

    /// A group that nothing outside narrows. The variable for the graph may mean another there.
    fn apart(&mut self, title: &'static str, scope: &Scope) -> Scope {
        let graph =
            scope.graph.as_ref().map(|graph| if let Node::Term(_) = graph { graph.clone() } else { self.fresh() });
        Scope { group: self.shape.new_group(title, None, None), graph }
    }

    /// Adds a pattern to a group. Returns the variables that the group binds for it in every solution.
    fn pattern(&mut self, pattern: &GraphPattern, scope: &Scope) -> Result<Vec<Var>> {
        use GraphPattern::*;
        self.is_monotone &=
            !matches!(pattern, LeftJoin { .. } | Minus { .. } | Lateral { .. } | Slice { .. } | Group { .. });
        Ok(match pattern {
            Bgp { patterns } => {
                let triples: Vec<_> = patterns.iter().map(|triple| self.triple(triple)).collect();
                triples.into_iter().flat_map(|triple| self.require(triple, scope)).collect()
            }
            Path { subject, path, object } => {
                let ends = [self.node(subject), self.node(object)];
                self.path(ends, path, scope)
            }
            Join { left, right } => [self.pattern(left, scope)?, self.pattern(right, scope)?].concat(),
            LeftJoin { left, right, expression } => {
                let certain = self.pattern(left, scope)?;
                let optional = self.child("OPTIONAL", scope, Some(&certain));
                let inner = self.pattern(right, &optional)?;
                expression.iter().try_for_each(|condition| self.filter(condition, &optional, &inner))?;
                certain
            }
            Minus { left, right } => {
                let certain = self.pattern(left, scope)?;
                let subtracted = self.child("MINUS", scope, Some(&certain));
                self.pattern(right, &subtracted).map(|_| certain)?
            }
            Lateral { left, right } => {
                let (certain, lateral) = (self.pattern(left, scope)?, self.apart("LATERAL", scope));
                self.pattern(right, &lateral).map(|_| certain)?
            }
            Union { .. } => {
                let mut open = vec![pattern];
                while let Some(branch) = open.pop() {
                    if let Union { left, right } = branch {
                        open.extend([right, left].map(Box::as_ref));
                    } else {
                        let scope = self.child("UNION branch", scope, None);
                        self.pattern(branch, &scope)?;
                    }
                }
                Vec::new()
            }
            Filter { expr, inner } => {
                let certain = self.pattern(inner, scope)?;
                self.filter(expr, scope, &certain).map(|()| certain)?
            }
            Graph { name, inner } => self.graph(name, inner, scope)?,
            Extend { inner, variable, expression } => {
                let mut certain = self.pattern(inner, scope)?;
                self.exists(expression, scope, &certain)?;
                if let (Expression::NamedNode(node), 0) = (expression, scope.group) {
                    certain.push(self.shape.variable(variable.as_str()));
                    self.shape.groups[0].values.push((certain[certain.len() - 1], vec![canonical(node.clone())]));
                }
                certain
            }
            Values { variables, bindings } => {
                let listed = variables.iter().enumerate().filter_map(|(column, variable)| {
                    let terms = bindings.iter().map(|row| row[column].clone().map(canonical)).collect::<Option<_>>()?;
                    Some((self.shape.variable(variable.as_str()), terms))
                });
                let listed: Vec<(Var, Vec<Term>)> = listed.collect();
                self.shape.groups[scope.group].values.extend(listed.iter().cloned());
                listed.into_iter().map(|(variable, _)| variable).collect()
            }
            OrderBy { inner, expression } => {
                let certain = self.pattern(inner, scope)?;
                for OrderExpression::Asc(key) | OrderExpression::Desc(key) in expression {
                    self.exists(key, scope, &certain)?;
                }
                certain
            }
            Distinct { inner } | Reduced { inner } | Slice { inner, .. } => self.pattern(inner, scope)?,
            Project { inner, .. } => {
                let subquery = self.apart("subquery", scope);
                self.pattern(inner, &subquery).map(|_| Vec::new())?
            }
            Group { inner, aggregates, .. } => {
                let grouped = self.apart("aggregation", scope);
                let certain = self.pattern(inner, &grouped)?;
                for (_, aggregate) in aggregates {
                    if let AggregateExpression::FunctionCall { expr, .. } = aggregate {
                        self.exists(expr, &grouped, &certain)?;
                    }
                }
                Vec::new()
            }
            Service { name, .. } => {
                let advice = "make it a source and leave SERVICE out, and its patterns will find it";
                return Err(Error::input(format!("a federated query cannot call SERVICE {name}: {advice}")));
            }
        })
    }

    fn graph(&mut self, name: &NamedNodePattern, inner: &GraphPattern, scope: &Scope) -> Result<Vec<Var>> {
        let graph = self.name(name);
        let before = self.shape.groups[scope.group].atoms.len();
        let certain = self.pattern(inner, &Scope { graph: Some(graph.clone()), ..*scope })?;
        let required = &self.shape.groups[scope.group].atoms[before..];
        // With no pattern of its own to match, it still depends on which graphs there are.
        if required.iter().all(|atom| self.templates[*atom].graph.as_ref() != Some(&graph)) {
            let graphs = self.apart("the graphs' names", &Scope { graph: Some(graph.clone()), ..*scope });
            self.shape.groups[graphs.group].need = if let Node::Term(_) = graph { Need::One } else { Need::All };
            let anything = [self.fresh(), self.fresh(), self.fresh()];
            self.require(anything, &graphs);
        }
        Ok(certain)
    }

    fn filter(&mut self, condition: &Expression, scope: &Scope, certain: &[Var]) -> Result<()> {
        // Whether a filter sees the graph's variable depends on where it stands.
        let graphs: Vec<_> = self.shape.atoms.iter().filter_map(|atom| atom.graph).collect();
        for part in conjuncts(condition) {
            let variables: Vec<Var> =
                variables_of(part).iter().map(|name| self.shape.variable(name.as_str())).collect();
            if variables.iter().all(|variable| certain.contains(variable) && !graphs.contains(variable)) {
                self.shape.groups[scope.group]
                    .filters
                    .extend(portable_text(part, 0).map(|text| Filter { variables, text }));
            }
        }
        self.exists(condition, scope, certain)
    }

    fn exists(&mut self, expression: &Expression, scope: &Scope, certain: &[Var]) -> Result<()> {
        let mut open = vec![expression];
        while let Some(expression) = open.pop() {
            if let Expression::Exists(pattern) = expression {
                self.is_monotone = false;
                let inner = self.child("EXISTS", scope, Some(certain));
                self.pattern(pattern, &inner)?;
            }
            open.extend(operands(expression));
        }
        Ok(())
    }

    fn walk(&mut self, ends: [Place; 2], kinds: Vec<(Option<&NamedNode>, bool)>, scope: &Scope) -> &mut Walk {
        let mut steps = Vec::new();
        for (predicate, reversed) in kinds {
            let predicate = predicate.map_or_else(|| self.fresh(), |node| Node::Term(canonical(node.clone())));
            let triple = [self.fresh(), predicate, self.fresh()];
            steps.push(Step { atom: self.atom(triple, scope), reversed });
        }
        let walks = &mut self.shape.groups[scope.group].walks;
        walks.push(Walk { ends, steps, longest: None, through_blanks: false });
        let last = walks.len() - 1;
        &mut walks[last]
    }

    fn path(&mut self, ends: [Node; 2], path: &Path, scope: &Scope) -> Vec<Var> {
        let mut kinds = Vec::new();
        let (shortest, longest) = steps(path, false, &mut kinds);
        let places = ends.each_ref().map(Node::place);
        self.walk(places.clone(), kinds, scope).longest = longest;
        // From a constant, `*` and `?` match whether or not the graph holds it.
        let always_starts =
            matches!(path, Path::ZeroOrMore(_) | Path::ZeroOrOne(_)) && places.iter().any(|end| end.term().is_some());
        if shortest == 0 && !always_starts {
            self.empty_paths.push((scope.group, scope.graph.clone(), ends));
        }
        places.iter().filter_map(Place::variable).collect()
    }

    /// A path of no steps leads from any node of the graph to itself, so a triple must show that its end is one.
    fn anchor_empty_paths(&mut self) {
        for (group, graph, ends) in std::mem::take(&mut self.empty_paths) {
            let is_matched = |end: &Node| {
                let mut atoms = end
                    .place()
                    .variable()
                    .into_iter()
                    .flat_map(|v| self.shape.lineage(group, v))
                    .flat_map(|g| &g.atoms);
                atoms.any(|atom| {
                    let Template { triple: [subject, _, object], graph: own } = &self.templates[*atom];
                    (subject == end || object == end) && *own == graph
                })
            };
            if ends.iter().any(is_matched) {
                continue;
            }
            let [start, end] = ends;
            let end = if matches!(end, Node::Term(_)) { end } else { start };
            for is_subject in [true, false] {
                let scope = self.child("the end of a path without steps", &Scope { group, graph: graph.clone() }, None);
                if matches!((&end, &graph), (Node::Term(_), None | Some(Node::Term(_)))) {
                    self.shape.groups[scope.group].need = Need::One;
                }
                let mut triple = [self.fresh(), self.fresh(), end.clone()];
                triple.swap(0, if is_subject { 2 } else { 0 });
                self.require(triple, &scope);
            }
        }
    }

    /// A description is the triples of a node, and of the blank nodes that those lead to.
    fn describe(&mut self, variable: &Variable, scope: &Scope) {
        let variable = self.shape.variable(variable.as_str());
        let scope = self.child("DESCRIBE", scope, Some(&[variable]));
        self.walk([Place::Variable(variable), Place::Open], vec![(None, false)], &scope).through_blanks = true;
    }
}

/// Collects a path's kinds of step: a predicate or any, and whether it is reversed. Returns the least and the greatest
/// number of steps.
fn steps<'a>(path: &'a Path, reversed: bool, kinds: &mut Vec<(Option<&'a NamedNode>, bool)>) -> (u32, Option<u32>) {
    let mut one = |predicate| {
        if !kinds.contains(&(predicate, reversed)) {
            kinds.push((predicate, reversed));
        }
        (1, Some(1))
    };
    match path {
        Path::NamedNode(predicate) => one(Some(predicate)),
        Path::NegatedPropertySet(_) => one(None),
        Path::Reverse(inner) => steps(inner, !reversed, kinds),
        Path::Sequence(a, b) => {
            let (a, b) = (steps(a, reversed, kinds), steps(b, reversed, kinds));
            (a.0 + b.0, a.1.zip(b.1).map(|(a, b)| a + b))
        }
        Path::Alternative(a, b) => {
            let (a, b) = (steps(a, reversed, kinds), steps(b, reversed, kinds));
            (a.0.min(b.0), a.1.zip(b.1).map(|(a, b)| a.max(b)))
        }
        Path::ZeroOrOne(inner) => (0, steps(inner, reversed, kinds).1),
        Path::OneOrMore(inner) => (steps(inner, reversed, kinds).0, None),
        Path::ZeroOrMore(inner) => (0, steps(inner, reversed, kinds).1.and(None)),
    }
}
