//! Translates a group into joins, taken from left to right, under the filter of all its conditions.

use foldhash::HashSet;
use oxrdf::{BlankNode, Variable};
use spargebra::algebra::{Expression, GraphPattern, PropertyPathExpression as Path};
use spargebra::term::{TermPattern, TriplePattern};

use super::Translator;
use crate::error::Result;
use crate::sparql::parse::tree::{Element, Group, Triple, Values};
use crate::sparql::walk;

/// Leaves out an empty side, and makes one basic graph pattern of two.
pub(super) fn join(left: GraphPattern, right: GraphPattern) -> GraphPattern {
    match (left, right) {
        (GraphPattern::Bgp { patterns: mut all }, GraphPattern::Bgp { patterns }) => {
            all.extend(patterns);
            GraphPattern::Bgp { patterns: all }
        }
        (only, GraphPattern::Bgp { patterns }) | (GraphPattern::Bgp { patterns }, only) if patterns.is_empty() => only,
        (left, right) => GraphPattern::Join { left: left.into(), right: right.into() },
    }
}

pub(super) fn filtered(pattern: GraphPattern, condition: Option<Expression>) -> GraphPattern {
    match condition {
        Some(expr) => GraphPattern::Filter { expr, inner: pattern.into() },
        None => pattern,
    }
}

pub(super) fn conjunction(conditions: Vec<Expression>) -> Option<Expression> {
    conditions.into_iter().reduce(|all, next| Expression::And(all.into(), next.into()))
}

pub(super) fn add_in_scope(pattern: &GraphPattern, scope: &mut HashSet<Variable>) {
    pattern.on_in_scope_variable(|variable| {
        if !scope.contains(variable) {
            scope.insert(variable.clone());
        }
    });
}

/// Adds the variables that `BIND`, `AS` or `VALUES` give a value, and that can be seen from outside.
fn add_assigned<'a>(pattern: &'a GraphPattern, assigned: &mut HashSet<&'a Variable>) {
    match pattern {
        GraphPattern::Project { inner, variables } | GraphPattern::Group { inner, variables, .. } => {
            let mut hidden = HashSet::default();
            add_assigned(inner, &mut hidden);
            return assigned.extend(variables.iter().filter(|variable| hidden.contains(variable)));
        }
        GraphPattern::Extend { variable, .. } => assigned.extend([variable]),
        GraphPattern::Values { variables, .. } => assigned.extend(variables),
        _ => {}
    }
    for inner in walk::patterns(pattern) {
        add_assigned(inner, assigned);
    }
}

impl Translator<'_> {
    pub(super) fn group(&mut self, group: Group) -> Result<GraphPattern> {
        let (pattern, condition) = self.unfiltered(group)?;
        Ok(filtered(pattern, condition))
    }

    /// A group, and apart from it the condition of its own filters, which an `OPTIONAL` takes into its join.
    fn unfiltered(&mut self, group: Group) -> Result<(GraphPattern, Option<Expression>)> {
        let needs_scope = group.iter().any(|element| matches!(element, Element::Bind { .. } | Element::Lateral { .. }));
        let mut scope = HashSet::default();
        let note = |pattern: GraphPattern, scope: &mut HashSet<Variable>| {
            if needs_scope {
                add_in_scope(&pattern, scope);
            }
            pattern
        };
        let mut all = GraphPattern::default();
        let mut conditions = Vec::new();
        for element in group {
            let right = match element {
                Element::Filter(condition) => {
                    conditions.push(self.expression(condition)?);
                    continue;
                }
                Element::Optional(group) => {
                    let (right, expression) = self.unfiltered(group)?;
                    all =
                        GraphPattern::LeftJoin { left: all.into(), right: note(right, &mut scope).into(), expression };
                    continue;
                }
                Element::Minus(group) => {
                    all = GraphPattern::Minus { left: all.into(), right: self.group(group)?.into() };
                    continue;
                }
                Element::Bind { value, variable, at } => {
                    if !scope.insert(variable.clone()) {
                        return Err(self.error(at, format!("BIND needs a new variable, and {variable} is in use")));
                    }
                    all = GraphPattern::Extend { inner: all.into(), variable, expression: self.expression(value)? };
                    continue;
                }
                Element::Lateral { group, at } => {
                    let right = self.group(group)?;
                    let mut assigned = HashSet::default();
                    add_assigned(&right, &mut assigned);
                    if let Some(variable) = assigned.into_iter().filter(|variable| scope.contains(*variable)).min() {
                        return Err(self.error(at, format!("LATERAL assigns {variable}, which is in use before it")));
                    }
                    all = GraphPattern::Lateral { left: all.into(), right: note(right, &mut scope).into() };
                    continue;
                }
                Element::Triples(triples) => self.triples(triples)?,
                Element::Union(groups) => {
                    let sides = groups.into_iter().map(|group| self.group(group)).collect::<Result<Vec<_>>>()?;
                    let union =
                        |left: GraphPattern, right| GraphPattern::Union { left: left.into(), right: Box::new(right) };
                    sides.into_iter().reduce(union).unwrap_or_default()
                }
                Element::Graph(name, group) => GraphPattern::Graph { name, inner: self.group(group)?.into() },
                Element::Service { name, silent, group } => {
                    GraphPattern::Service { name, inner: self.group(group)?.into(), silent }
                }
                Element::Values(values) => self.values(values)?,
                Element::Select(parts) => self.select(parts.0, parts.1)?,
            };
            all = join(all, note(right, &mut scope));
        }
        Ok((all, conjunction(conditions)))
    }

    pub(super) fn values(&mut self, values: Values) -> Result<GraphPattern> {
        self.count_leaf()?;
        Ok(GraphPattern::Values { variables: values.variables, bindings: values.rows })
    }

    fn triples(&mut self, triples: Vec<Triple>) -> Result<GraphPattern> {
        let mut parts = Vec::new();
        for triple in triples {
            match triple {
                Triple::Plain(triple) => self.add_triple(triple, &mut parts)?,
                Triple::Path(subject, path, object) => self.add_path(subject, &path, object, &mut parts)?,
            }
        }
        Ok(parts.into_iter().reduce(join).unwrap_or_default())
    }

    fn add_triple(&mut self, triple: TriplePattern, parts: &mut Vec<GraphPattern>) -> Result<()> {
        match parts.last_mut() {
            Some(GraphPattern::Bgp { patterns }) => patterns.push(triple),
            _ => parts.push(GraphPattern::Bgp { patterns: vec![triple] }),
        }
        self.count_leaf()
    }

    /// Writes sequences and inverses as triples: `?a :p/^:q* ?b` is `?a :p _:m . ?b :q* _:m`.
    fn add_path(
        &mut self,
        subject: TermPattern,
        path: &Path,
        object: TermPattern,
        parts: &mut Vec<GraphPattern>,
    ) -> Result<()> {
        match path {
            Path::NamedNode(node) => {
                self.add_triple(TriplePattern { subject, predicate: node.clone().into(), object }, parts)
            }
            Path::Reverse(inner) => self.add_path(object, inner, subject, parts),
            Path::Sequence(first, second) => {
                let middle = TermPattern::from(BlankNode::default());
                self.add_path(subject, first, middle.clone(), parts)?;
                self.add_path(middle, second, object, parts)
            }
            _ => {
                parts.push(GraphPattern::Path { subject, path: path.clone(), object });
                self.count_leaf()
            }
        }
    }
}
