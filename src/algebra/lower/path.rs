//! Lowers a path. Its step is a plan of its own: `(p|^q)+(a, ?b)` repeats the union of `p(?from, ?to)` and
//! `q(?to, ?from)`. The conditions in its bracket go into each of those patterns.

use super::lowerer::Lowerer;
use crate::algebra::{Path, Pattern, Plan, Scan, Slot, Var};
use crate::error::Result;
use crate::model::Column;
use crate::syntax::ast::{self, Comparison, PathExpression, Repeat};

fn between(pattern: &Pattern, [subject, object]: [Slot; 2]) -> Pattern {
    let mut pattern = pattern.clone();
    pattern[Column::Subject] = subject;
    pattern[Column::Object] = object;
    pattern
}

impl<'a> Lowerer<'a> {
    pub(super) fn path(&mut self, written: &'a ast::Pattern, repeat: Repeat) -> Result<Plan> {
        let mut tests = Vec::new();
        let step = self.pattern(written, &mut tests);
        if !tests.is_empty() || step.slots.iter().any(|slot| matches!(slot, Slot::Compare(Comparison::NotEqual, _))) {
            let why = "the steps of a path can be compared with constants only, and not by `!=`";
            return Err(self.error(written.at, why));
        }
        for (column, _) in step.variables() {
            let advice = match column {
                Column::Subject | Column::Object => continue,
                Column::Predicate => "name one, or write `_` for any",
                Column::Graph => "name one",
                _ => "CONFIDENCE(), VALID_FROM() and VALID_TO() give those of the whole path",
            };
            let at = if let ast::Slot::Variable(name) = &written[column] { name.at } else { written.at };
            return Err(self.error(at, format!("the steps of a path have no one {}: {advice}", column.name())));
        }
        let ends = [step[Column::Subject].clone(), step[Column::Object].clone()];
        Ok(self.repeated(ends, written.steps.as_deref(), &step, repeat))
    }

    fn repeated(&mut self, ends: [Slot; 2], steps: Option<&'a PathExpression>, base: &Pattern, repeat: Repeat) -> Plan {
        let [from, to] = ["from", "to"].map(|purpose| self.variables.hidden(purpose));
        let step = match steps {
            Some(steps) => self.step(steps, [from, to], base),
            None => between(base, [from, to].map(Slot::Variable)).into(),
        };
        let is_free = |end: &Slot| matches!(end, Slot::Open | Slot::Variable(_));
        let nodes = (repeat.min == 0 && ends.iter().all(is_free)).then(|| {
            let mut any = Pattern::default();
            any[Column::Graph] = base[Column::Graph].clone();
            let places = [[Slot::Variable(from), Slot::Open], [Slot::Open, Slot::Variable(from)]];
            Plan::Union(places.map(|ends| between(&any, ends).into()).into())
        });
        let ends = Scan { pattern: between(&Pattern::default(), ends), ..Scan::default() };
        Plan::Path(Box::new(Path { ends, step, from, to, repeat, nodes, only_from_nodes: false }))
    }

    /// The operands of a sequence are in the order in which a path from `from` takes them.
    fn step(&mut self, steps: &'a PathExpression, [from, to]: [Var; 2], base: &Pattern) -> Plan {
        self.directed_step(steps, [from, to], false, base)
    }

    fn directed_step(&mut self, steps: &'a PathExpression, ends: [Var; 2], is_inverse: bool, base: &Pattern) -> Plan {
        let [from, to] = ends;
        let slots = if is_inverse { [to, from] } else { ends }.map(Slot::Variable);
        match steps {
            PathExpression::Predicate(predicate) => {
                let mut pattern = between(base, slots);
                pattern[Column::Predicate] = self.term_slot(predicate);
                pattern.into()
            }
            PathExpression::Inverse(inner) => self.directed_step(inner, ends, !is_inverse, base),
            PathExpression::Alternative(branches) => {
                Plan::Union(branches.iter().map(|branch| self.directed_step(branch, ends, is_inverse, base)).collect())
            }
            PathExpression::Repeat(inner, repeat) => self.repeated(slots, Some(inner), base, *repeat),
            PathExpression::Sequence(parts) => {
                let mut operands = Vec::new();
                let mut start = from;
                for done in 1..=parts.len() {
                    let part = &parts[if is_inverse { parts.len() - done } else { done - 1 }];
                    let end = if done == parts.len() { to } else { self.variables.hidden("via") };
                    operands.push(self.directed_step(part, [start, end], is_inverse, base));
                    start = end;
                }
                Plan::Join(operands)
            }
        }
    }
}
