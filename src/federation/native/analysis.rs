//! Finds the groups of a native query, and the form in which each pattern can be sent.

use hashbrown::HashMap;

use super::conditions;
use crate::error::{Error, Result};
use crate::federation::shape::{Atom, Filter, Place, Shape, Step, Var, Walk};
use crate::formats::rdf_term::Naming;
use crate::model::{Column, Term};
use crate::syntax::ast::{Element, Expr, Form, Function, Name, Pattern, Position, Select, Slot, Window, visit_bound};

/// The columns that have a place in a summary.
const PLACED: [Column; 4] = [Column::Subject, Column::Predicate, Column::Object, Column::Id];

/// A pattern as it is sent. It matches at least what the query's own does.
pub(super) struct Sent {
    pub pattern: Pattern,
    pub window: Option<Window>,
    /// The variable for the matched statement's id. Where the pattern names an id, it is not in the pattern.
    pub id: Var,
    /// Where each of the atom's variables is. The id comes first.
    pub columns: Vec<Column>,
}

pub(super) struct Analysis<'q> {
    pub shape: Shape,
    /// By atom.
    pub sent: Vec<Sent>,
    /// How many solutions make it pointless to look for more.
    pub wanted: usize,
    window: Option<Window>,
    parameters: &'q [(String, Term)],
    /// In how many places of the query each variable is bound.
    bindings: HashMap<&'q str, usize>,
    is_monotone: bool,
}

/// Where a pattern stands.
#[derive(Clone, Copy)]
struct Scope<'q> {
    group: usize,
    /// The graph that a `GRAPH` around it names.
    graph: Option<&'q Slot>,
}

fn variable_of(slot: &Slot) -> Option<&str> {
    if let Slot::Variable(name) = slot { Some(&name.text) } else { None }
}

fn patterns_of(elements: &[Element]) -> impl Iterator<Item = &Pattern> {
    elements.iter().filter_map(|element| if let Element::Pattern(pattern) = element { Some(&**pattern) } else { None })
}

/// In how many slots of a group's own patterns a variable stands.
fn uses(elements: &[Element], name: &str) -> usize {
    patterns_of(elements).flat_map(|pattern| &pattern.slots).filter(|slot| variable_of(slot) == Some(name)).count()
}

/// The expressions outside the `WHERE` clause.
fn outer_expressions<'q>(select: &'q Select, templates: &'q [Pattern]) -> Vec<&'q Expr> {
    let slots = templates.iter().flat_map(|template| &template.slots);
    let filled = slots.filter_map(|slot| if let Slot::Expression(value) = slot { Some(&**value) } else { None });
    let projected = select.projections.iter().flatten().filter_map(|projection| projection.value.as_ref());
    let keys = select.group_by.iter().map(|(key, _)| key).chain(select.order_by.iter().map(|key| &key.value));
    filled.chain(projected).chain(keys).chain(&select.having).collect()
}

fn any_statement() -> Pattern {
    let mut pattern = Pattern::default();
    Column::TRIPLE.into_iter().for_each(|column| pattern[column] = Slot::Any);
    pattern
}

impl<'q> Analysis<'q> {
    pub(super) fn of(form: &'q Form, text: &str, parameters: &'q [(String, Term)]) -> Result<Self> {
        let (source, outer) = match form {
            Form::Select(select) => (&select.source, outer_expressions(select, &[])),
            Form::Construct(templates, select) => (&select.source, outer_expressions(select, templates)),
            Form::Ask(source) => (source, Vec::new()),
            _ => return Err(Error::input("a federation only answers queries: send a change to the source itself")),
        };
        let mut bindings = HashMap::new();
        visit_bound(&source.group, &mut |name| *bindings.entry(name.text.as_str()).or_default() += 1);
        let window = source.window.clone().filter(|window| conditions::days(window).is_some());
        let (shape, sent) = (Shape::new(text), Vec::new());
        let mut analysis = Self { shape, sent, wanted: usize::MAX, window, parameters, bindings, is_monotone: true };
        let scope = Scope { group: analysis.shape.new_group("query", None, None), graph: None };
        let certain = analysis.group(&source.group, scope)?;

        let aggregates = outer.iter().any(|value| value.has_aggregate());
        for value in outer {
            // An aggregate has a row even where the patterns have no solution.
            let parent =
                if aggregates && looks_up(value) { analysis.shape.new_group("aggregation", None, None) } else { 0 };
            analysis.inside(value, Scope { group: parent, ..scope }, &certain)?;
        }
        let needed = match form {
            Form::Select(Select { limit: Some(limit), offset, group_by, having, order_by, .. }) => {
                (!aggregates && group_by.len() + having.len() + order_by.len() == 0).then_some((*offset, *limit))
            }
            Form::Ask(_) => Some((0, 1)),
            _ => None,
        };
        if let Some((offset, limit)) = needed {
            analysis.shape.settle_for(offset.saturating_add(limit), analysis.is_monotone);
            analysis.wanted = limit as usize;
        }
        Ok(analysis)
    }

    fn fresh(&mut self) -> Slot {
        let variable = self.shape.fresh();
        Slot::Variable(Name { text: self.shape.names[variable].clone(), at: Position::default() })
    }

    /// Gives a parameter its value.
    fn resolved(&self, slot: &Slot) -> Slot {
        let Slot::Parameter(name) = slot else { return slot.clone() };
        let found = self.parameters.iter().rev().find(|(known, _)| *known == name.text);
        found.map_or(Slot::Any, |(_, term)| Slot::Term(term.clone()))
    }

    fn place(&mut self, slot: &Slot) -> Result<Place> {
        Ok(match self.resolved(slot) {
            Slot::Variable(name) => Place::Variable(self.shape.variable(&name.text)),
            Slot::Term(term) => Place::Term(Naming::default().rdf_term(&term)?),
            Slot::Number(_) => Place::Number,
            _ => Place::Open,
        })
    }

    /// `joined` are the elements that the pattern is joined with, itself among them.
    fn atom(&mut self, written: &Pattern, scope: Scope, joined: &[Element]) -> Result<usize> {
        let mut pattern = Pattern { path: None, ..written.clone() };
        if let Some(graph) = scope.graph.filter(|_| pattern[Column::Graph].is_open()) {
            pattern[Column::Graph] = graph.clone();
        }
        for column in Column::ALL {
            let is_mk = column.is_field();
            pattern[column] =
                if is_mk { conditions::portable(&pattern[column]) } else { self.resolved(&pattern[column]) };
        }
        let text = pattern.to_string();
        if pattern[Column::Id].is_open() {
            pattern[Column::Id] = self.fresh();
        }
        let id = self.place(&pattern[Column::Id])?.variable().unwrap_or_else(|| self.shape.fresh());
        let (mut variables, mut columns, mut mentions) = (vec![id], vec![Column::Id], Vec::new());
        for column in Column::ALL {
            let Some(name) = variable_of(&pattern[column]) else { continue };
            let variable = self.shape.variable(name);
            // A match may lack a link or a graph, unless another slot shares the variable.
            let is_required = matches!(column, Column::Nested | Column::Graph) && uses(joined, name) > 1;
            if !PLACED.contains(&column) && !is_required {
                mentions.push(variable);
            } else if !variables.contains(&variable) {
                variables.push(variable);
                columns.push(column);
            }
        }
        let [subject, predicate, object, own] = PLACED.map(|column| self.place(&pattern[column]));
        self.shape.atoms.push(Atom {
            text,
            places: [subject?, predicate?, object?, own?],
            graph: columns.iter().position(|column| *column == Column::Graph).map(|at| variables[at]),
            conditions: conditions::of(&pattern, self.window.as_ref()),
            variables,
            mentions,
        });
        self.sent.push(Sent { pattern, window: self.window.clone(), id, columns });
        Ok(self.sent.len() - 1)
    }

    /// Adds a group of one pattern, which the query's time clause does not apply to.
    fn timeless(&mut self, title: &'static str, pattern: &Pattern, parent: Scope, inherited: &[Var]) -> Result<()> {
        let (window, group) = (self.window.take(), self.shape.new_group(title, Some(parent.group), Some(inherited)));
        let atom = self.atom(pattern, Scope { group, graph: None }, &[])?;
        self.shape.groups[group].atoms.push(atom);
        self.window = window;
        Ok(())
    }

    fn ends(&mut self, path: &Pattern) -> Result<[Place; 2]> {
        Ok([self.place(&path[Column::Subject])?, self.place(&path[Column::Object])?])
    }

    fn path(&mut self, path: &Pattern, scope: Scope) -> Result<Vec<Var>> {
        // The best path is known only from all of them.
        self.is_monotone = false;
        let (ends, mut step) = (self.ends(path)?, path.clone());
        (step[Column::Subject], step[Column::Object]) = (self.fresh(), self.fresh());
        let steps = vec![Step { atom: self.atom(&step, scope, &[])?, reversed: false }];
        let variables = ends.iter().filter_map(Place::variable).collect();
        let longest = path.path.and_then(|repeat| repeat.max);
        self.shape.groups[scope.group].walks.push(Walk { ends, steps, longest, through_blanks: false });
        Ok(variables)
    }

    /// Adds the elements of a group. Returns the variables that every solution binds.
    fn group(&mut self, elements: &'q [Element], scope: Scope<'q>) -> Result<Vec<Var>> {
        let (mut certain, mut own) = (Vec::new(), Vec::new());
        for element in elements {
            match element {
                Element::Minus(_) | Element::Select(_) => {}
                Element::Pattern(pattern) if pattern.path.is_some() => certain.extend(self.path(pattern, scope)?),
                Element::Pattern(pattern) => {
                    let atom = self.atom(pattern, scope, elements)?;
                    self.shape.groups[scope.group].atoms.push(atom);
                    certain.extend(&self.shape.atoms[atom].variables);
                    own.push(atom);
                }
                Element::Optional(inner) => {
                    self.is_monotone = false;
                    let group = self.shape.new_group("OPTIONAL", Some(scope.group), Some(&certain));
                    self.group(inner, Scope { group, ..scope })?;
                }
                Element::Union(branches) if branches.len() == 1 => certain.extend(self.group(&branches[0], scope)?),
                Element::Union(branches) => {
                    for branch in branches {
                        let group = self.shape.new_group("UNION branch", Some(scope.group), None);
                        self.group(branch, Scope { group, ..scope })?;
                    }
                }
                Element::Graph(graph, inner) => {
                    let graph = Some(graph).filter(|graph| variable_of(graph).is_none());
                    certain.extend(self.group(inner, Scope { graph, ..scope })?);
                }
                Element::Bind(value, _) => self.inside(value, scope, &certain)?,
                Element::Values(names, rows) => certain.extend(self.values(names, rows, scope)),
                Element::Filter(_) => {}
            }
        }
        for element in elements {
            match element {
                Element::Filter(condition) => {
                    self.push_down(condition, scope, elements, &certain, &own);
                    self.inside(condition, scope, &certain)?;
                }
                Element::Pattern(path) if path.path.is_some_and(|repeat| repeat.min == 0) => {
                    self.anchor(path, scope)?
                }
                _ => {}
            }
        }
        Ok(certain)
    }

    /// With neither end bound, a path of no steps starts at every subject and object there is.
    fn anchor(&mut self, path: &Pattern, scope: Scope) -> Result<()> {
        let ends = self.ends(path)?;
        let is_matched = |variable: Var| {
            let mut atoms = self.shape.lineage(scope.group, variable).flat_map(|group| &group.atoms);
            atoms.any(|atom| [0, 2].iter().any(|end| self.shape.atoms[*atom].places[*end].variable() == Some(variable)))
        };
        let in_one_graph = scope.graph.is_some() || !path[Column::Graph].is_open();
        if ends.iter().any(|end| end.is_bound() || !in_one_graph && end.variable().is_some_and(is_matched)) {
            return Ok(());
        }
        self.timeless("the starts of a path without steps", &any_statement(), scope, &[])
    }

    fn values(&mut self, names: &[Name], rows: &[Vec<Slot>], scope: Scope) -> Vec<Var> {
        let mut listed = Vec::new();
        for (column, name) in names.iter().enumerate() {
            let terms = rows.iter().map(|row| match self.resolved(&row[column]) {
                Slot::Term(term) | Slot::Number(term) => Naming::default().rdf_term(&term).ok(),
                _ => None,
            });
            let Some(terms) = terms.collect() else { continue };
            let variable = self.shape.variable(&name.text);
            self.shape.groups[scope.group].values.push((variable, terms));
            listed.push(variable);
        }
        listed
    }

    /// Lets the sources test a condition, if nothing but the group's `own` patterns decides its variables.
    fn push_down(&mut self, condition: &Expr, scope: Scope, elements: &[Element], certain: &[Var], own: &[usize]) {
        if let Expr::And(parts) = condition {
            return parts.iter().for_each(|part| self.push_down(part, scope, elements, certain, own));
        }
        let Some(names) = conditions::portable_variables(condition) else { return };
        let variables: Vec<Var> = names.iter().map(|name| self.shape.variable(name)).collect();
        let is_only_here = |name: &str| self.bindings.get(name) == Some(&uses(elements, name));
        if names.iter().zip(&variables).all(|(name, variable)| certain.contains(variable) || is_only_here(name)) {
            for atom in own {
                conditions::narrow(&mut self.shape.atoms[*atom].conditions, &self.sent[*atom].pattern, condition);
            }
            self.shape.groups[scope.group].filters.push(Filter { variables, text: condition.to_string() });
        }
    }

    /// Adds what an expression looks up in the data.
    fn inside(&mut self, expression: &'q Expr, scope: Scope<'q>, certain: &[Var]) -> Result<()> {
        match expression {
            Expr::Exists(inner) => {
                self.is_monotone = false;
                let group = self.shape.new_group("EXISTS", Some(scope.group), Some(certain));
                self.group(inner, Scope { group, ..scope })?;
            }
            Expr::Call(Function::Asserted, arguments, _) => {
                let mut statement = any_statement();
                statement[Column::Id] = match arguments.first() {
                    Some(Expr::Variable(name)) => Slot::Variable(name.clone()),
                    Some(Expr::Term(term)) => Slot::Term(term.clone()),
                    _ => Slot::Any,
                };
                let id = self.place(&statement[Column::Id])?.variable();
                let mut matched = self.shape.groups[scope.group].atoms.iter().map(|atom| self.sent[*atom].id);
                if !matched.any(|known| Some(known) == id && certain.contains(&known)) {
                    self.is_monotone = false;
                    self.timeless("ASSERTED", &statement, scope, certain)?;
                }
            }
            _ => {}
        }
        expression.operands().try_for_each(|operand| self.inside(operand, scope, certain))
    }
}

fn looks_up(expression: &Expr) -> bool {
    matches!(expression, Expr::Exists(_) | Expr::Call(Function::Asserted, ..)) || expression.operands().any(looks_up)
}
