//! `DESCRIBE`: the statements about some nodes. It goes on through blank nodes, which have no name to be asked for by,
//! and through the ids of those statements, so that each comes with its source and its other qualifiers.

use super::lowerer::Lowerer;
use super::select::visible;
use crate::algebra::{Expr, Path, Pattern, Plan, Query, Scan, Slot, Var};
use crate::error::Result;
use crate::model::Column;
use crate::syntax::ast::{self, Function, Repeat, Select};

/// A query whose columns are the nodes to describe. No `nodes` stand for `*`.
pub(crate) fn described(nodes: &[ast::Slot], select: &Select, text: &str) -> Result<Query> {
    let of_node = |(at, node): (usize, &ast::Slot)| {
        let value = match node {
            ast::Slot::Variable(name) => return Some(ast::Projection { name: name.clone(), value: None }),
            ast::Slot::Parameter(name) => ast::Expr::Parameter(name.clone()),
            ast::Slot::Term(term) => ast::Expr::Term(term.clone()),
            _ => return None,
        };
        Some(ast::Projection { name: ast::Name::hidden("node", at), value: Some(value) })
    };
    let all = || visible(select).into_iter().map(|name| ast::Projection { name: name.clone(), value: None }).collect();
    let projections = if nodes.is_empty() { all() } else { nodes.iter().enumerate().filter_map(of_node).collect() };
    let select = Select { projections: Some(projections), ..select.clone() };
    let mut lowerer = Lowerer::new(text);
    let (root, outputs) = lowerer.select(&select)?;
    lowerer.finish(root, outputs)
}

/// A query whose one column is the id of each statement of the description.
pub(crate) fn describe(nodes: &[ast::Slot], select: &Select, text: &str) -> Result<Query> {
    let mut query = described(nodes, select, text)?;
    let window = select.source.window.as_ref().map(super::pattern::window);
    let about = |subject: Var, column: Column, value: Var| {
        let mut pattern = Pattern { window: window.clone(), ..Pattern::default() };
        pattern[Column::Subject] = Slot::Variable(subject);
        pattern[column] = Slot::Variable(value);
        Plan::from(pattern)
    };
    let subject = query.reach(|from, to| {
        let is_blank = Expr::call(Function::IsBlank, vec![Expr::Variable(to)]);
        Plan::Union(vec![about(from, Column::Object, to).filter(vec![is_blank]), about(from, Column::Id, to)])
    });
    let id = query.variables.hidden("id");
    let root = Plan::Lateral { left: query.root.into(), right: about(subject, Column::Id, id).into() };
    Ok(Query { unbound: query.unbound, ..Query::new(root, query.variables, vec![id], query.depth) })
}

impl Query {
    /// Makes its solutions each value of its columns, and each node that some steps lead to from one, once. Returns the
    /// variable that holds them.
    pub(crate) fn reach(&mut self, step: impl FnOnce(Var, Var) -> Plan) -> Var {
        let [start, end, from, to] = ["start", "subject", "from", "to"].map(|purpose| self.variables.hidden(purpose));
        let each = self.outputs.iter().map(|var| Plan::default().extend(start, Expr::Variable(*var))).collect();
        let selected = Plan::Project { input: std::mem::take(&mut self.root).into(), variables: self.outputs.clone() };
        let starts = Plan::Lateral { left: selected.into(), right: Plan::union(each).into() };
        let mut ends = Scan::default();
        ends.pattern[Column::Subject] = Slot::Variable(start);
        ends.pattern[Column::Object] = Slot::Variable(end);
        let repeat = Repeat { min: 0, max: None };
        let path = Path { ends, step: step(from, to), from, to, repeat, nodes: None, only_from_nodes: false };
        let left = starts.filter(vec![Expr::is_bound(start)]).distinct(vec![start]).into();
        self.root = Plan::Lateral { left, right: Plan::Path(path.into()).into() }.distinct(vec![end]);
        end
    }
}
