//! Tells an expression that fails from one that has nothing to work on.
//!
//! `?t + 1` has no value where `?t` is unbound, which is ordinary. It also has none where `?t` is a date, and a change
//! that went on would lose the field. So the query gets one more column for each computed slot of its templates, which
//! holds the reason where the slot has failed: "?t + 1 has no value where ?t is 2003-05-01".

use hashbrown::HashMap;

use crate::model::{Column, Literal};
use crate::syntax::ast::{
    Element, Expr, Function, Group, Name, Pattern, Position, Projection, Select, Slot, visit_bound,
};

/// For each slot of a template that is computed, the selected column with the reason for its failure.
pub(super) type Reasons = [Option<usize>; 10];

fn call(function: Function, arguments: Vec<Expr>) -> Expr {
    Expr::Call(function, arguments, Position::default())
}

fn text(text: impl Into<String>) -> Expr {
    Expr::Term(Literal::string(text).into())
}

fn no_value() -> Expr {
    call(Function::Coalesce, Vec::new())
}

/// Whether it may lack a value without having failed, as a variable does, or the open end of a period.
fn is_input(value: &Expr) -> bool {
    matches!(value, Expr::Variable(_) | Expr::Call(Function::ValidFrom | Function::ValidTo, ..))
}

fn collect_inputs<'e>(value: &'e Expr, inputs: &mut Vec<&'e Expr>) {
    if is_input(value) && !inputs.contains(&value) {
        inputs.push(value);
    }
    for operand in value.operands() {
        collect_inputs(operand, inputs);
    }
}

/// The variables that a `BIND` computes, each with those that hold the reasons for its failure.
#[derive(Default)]
struct Computed {
    reasons: HashMap<String, Vec<Name>>,
    count: usize,
}

impl Computed {
    fn reasons_of(&self, input: &Expr) -> impl Iterator<Item = Expr> {
        let reasons = if let Expr::Variable(name) = input { self.reasons.get(&name.text) } else { None };
        reasons.into_iter().flatten().cloned().map(Expr::Variable)
    }

    /// The reason why `result`, which is `value`, has failed. None if it only passes on what cannot fail.
    fn reason(&self, value: &Expr, result: &Name) -> Option<Expr> {
        let mut inputs = Vec::new();
        collect_inputs(value, &mut inputs);
        let mut reasons: Vec<Expr> = inputs.iter().flat_map(|input| self.reasons_of(input)).collect();
        if !is_input(value) {
            let mut words = vec![text(format!("{:.200} has no value", value.to_string()))];
            for (at, input) in inputs.iter().enumerate() {
                words.push(text(format!(" {} {input} is ", if at == 0 { "where" } else { "and" })));
                words.push(call(Function::Coalesce, vec![call(Function::Str, vec![(*input).clone()]), text("a term")]));
            }
            let has_inputs = inputs.iter().map(|input| call(Function::Bound, vec![(*input).clone()])).collect();
            reasons.push(call(Function::If, vec![Expr::And(has_inputs), call(Function::Concat, words), no_value()]));
        }
        let has_value = call(Function::Bound, vec![Expr::Variable(result.clone())]);
        (!reasons.is_empty())
            .then(|| call(Function::If, vec![has_value, no_value(), call(Function::Coalesce, reasons)]))
    }

    fn next_name(&mut self) -> Name {
        self.count += 1;
        Name::hidden("reason", self.count)
    }

    /// Makes a subquery select the reason for each value that it computes. One that groups has no one reason for a row.
    fn watch_subquery(&mut self, select: &mut Select) {
        if select.is_grouped() || select.distinct {
            return;
        }
        let mut inner = Self { reasons: HashMap::new(), count: self.count };
        inner.watch(&mut select.source.group);
        let mut visible = Vec::new();
        visit_bound(&select.source.group, &mut |name| visible.push(Projection { name: name.clone(), value: None }));
        let projections = select.projections.get_or_insert(visible);
        for Projection { name, value } in projections.clone().into_iter().filter(|column| !column.name.is_hidden()) {
            if let Some(reason) = inner.reason(&value.unwrap_or_else(|| Expr::Variable(name.clone())), &name) {
                let holder = inner.next_name();
                self.reasons.entry(name.text).or_default().push(holder.clone());
                projections.push(Projection { name: holder, value: Some(reason) });
            }
        }
        self.count = inner.count;
    }

    /// Follows each `BIND` with one for its reason.
    fn watch(&mut self, group: &mut Group) {
        for mut element in std::mem::take(group) {
            let mut follower = None;
            match &mut element {
                Element::Bind(value, name) => {
                    if let Some(reason) = self.reason(value, name) {
                        let holder = self.next_name();
                        self.reasons.entry(name.text.clone()).or_default().push(holder.clone());
                        follower = Some(Element::Bind(reason, holder));
                    }
                }
                Element::Optional(inner) | Element::Graph(_, inner) => self.watch(inner),
                Element::Union(branches) => {
                    for branch in branches {
                        self.watch(branch);
                    }
                }
                Element::Select(select) => self.watch_subquery(select),
                Element::Pattern(_) | Element::Filter(_) | Element::Values(..) | Element::Minus(_) => {}
            }
            group.push(element);
            group.extend(follower);
        }
    }
}

/// Adds the reasons to a query that is [`selecting`](super::template::selecting) for these templates.
pub(super) fn watch(templates: &[Pattern], select: &mut Select) -> Vec<Reasons> {
    let mut computed = Computed::default();
    computed.watch(&mut select.source.group);
    let projections = select.projections.get_or_insert_default();
    let mut selected = 0;
    let mut all = vec![Reasons::default(); templates.len()];
    for (template, reasons) in templates.iter().zip(&mut all) {
        for column in Column::ALL {
            if !matches!(template[column], Slot::Variable(_) | Slot::Parameter(_) | Slot::Expression(_)) {
                continue;
            }
            let Projection { name, value } = &projections[selected];
            selected += 1;
            let value = value.clone().unwrap_or_else(|| Expr::Variable(name.clone()));
            if !matches!(value, Expr::Parameter(_))
                && let Some(reason) = computed.reason(&value, name)
            {
                reasons[column as usize] = Some(projections.len());
                projections.push(Projection { name: computed.next_name(), value: Some(reason) });
            }
        }
    }
    all
}
