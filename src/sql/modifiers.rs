//! Translates grouping, order, `DISTINCT` and the slice.
//!
//! Both a grouping and `DISTINCT` become a `GROUP BY` of the parts that tell values apart, such as
//! `GROUP BY s_1.object, s_1.object_kind`. The other parts are the same throughout a group, so any row's will do.

use std::collections::BTreeMap;

use super::aggregate::Aggregator;
use super::block::{Alternatives, Binding, Block};
use super::code::{Sql, list, sql};
use super::compare::sort_keys;
use super::steps::{Columns, Select};
use super::translator::Translator;
use super::value::Value;
use crate::algebra::{Aggregate, AggregateInput, Position, SortKey, Var};
use crate::error::Result;
use crate::syntax::function::Aggregation;

impl Translator<'_> {
    /// What tells the combinations of some variables' values apart. An unbound variable and a field that is lacking
    /// count as one, unless a join is still to come.
    fn identity(&self, block: &Block, variables: &[Var]) -> Vec<Sql> {
        let mut keys = Vec::new();
        for (var, binding) in variables.iter().filter_map(|var| block.variables.get_key_value(var)) {
            let is_free = self.joined_outside.contains(*var).then(|| binding.is_free.clone());
            for key in binding.value.identity().into_iter().chain(is_free) {
                if !key.is_constant() && !keys.contains(&key) {
                    keys.push(key);
                }
            }
        }
        keys
    }

    /// A variable that is true in one row for each combination of the values of some others.
    fn mark_first(&mut self, block: &mut Block, variables: &[Var]) -> Var {
        let keys = self.identity(block, variables);
        let partition = if keys.is_empty() { String::new() } else { format!("PARTITION BY {} ", list(&keys)) };
        let is_first = sql!("row_number() OVER ({partition}ORDER BY 1)").infix("=", &Sql::constant(1));
        self.hold(block, Value::boolean(is_first), true)
    }

    /// The variable that an aggregate reads, or none if it counts all rows. Only `COUNT` leaves out repeats by itself.
    fn input(&mut self, block: &mut Block, aggregate: &Aggregate, keys: &[Var]) -> Result<Option<Var>> {
        let name = aggregate.kind.name();
        let (var, told_apart_by) = match &aggregate.input {
            AggregateInput::Evidence(_) => return Err(self.refuse(&format!("{name}()"), aggregate.at)),
            _ if matches!(aggregate.kind, Aggregation::GroupConcat | Aggregation::Sample)
                && !block.order.is_empty() =>
            {
                return Err(self.refuse(&format!("{name}() over a sorted subquery"), aggregate.at));
            }
            AggregateInput::Solutions(_) if !aggregate.distinct => return Ok(None),
            AggregateInput::Solutions(variables) => (None, variables.clone()),
            AggregateInput::Value(value) => {
                let var = self.held(block, value)?;
                let repeats_count = [Aggregation::Sum, Aggregation::Avg, Aggregation::GroupConcat];
                if !aggregate.distinct || !repeats_count.contains(&aggregate.kind) {
                    return Ok(Some(var));
                }
                (Some(var), vec![var])
            }
        };
        let is_first = self.mark_first(block, &[keys, &told_apart_by].concat());
        let value = var.map_or_else(|| Value::whole(Sql::constant(1), true), |var| block.value(var));
        let once = Value::choose(vec![(block.value(is_first).truth, value)]);
        Ok(Some(self.hold(block, once, false)))
    }

    /// `columns` are the aggregates. With `is_one_group` there is a row even without a solution.
    fn grouped(&mut self, block: &Block, keys: &[Var], mut columns: Columns, is_one_group: bool) -> Block {
        let identity = self.identity(block, keys);
        let mut variables = BTreeMap::new();
        for (var, binding) in keys.iter().filter_map(|var| block.variables.get_key_value(var)) {
            let name = self.name_of(*var);
            let mut binding = binding.clone();
            let parts = binding.value.parts_mut().into_iter().zip(Value::SUFFIXES);
            for (part, suffix) in parts.chain([(&mut binding.is_free, "_free")]).filter(|(it, _)| !it.is_constant()) {
                let item = if identity.contains(part) { part.clone() } else { part.call("min") };
                *part = columns.add(&item, || format!("{name}{suffix}"));
            }
            variables.insert(*var, binding);
        }
        let mut clauses = block.clauses();
        if !identity.is_empty() {
            clauses.push(format!("GROUP BY {}", list(&identity)));
        } else if !is_one_group {
            clauses.push("HAVING count(*) > 0".to_owned());
        }
        let step = self.steps.add(columns.names, vec![Select { items: columns.items, clauses }], true);
        Block { from: vec![step], variables, ..Block::default() }
    }

    pub(super) fn group(&mut self, mut block: Block, keys: &[Var], aggregates: &[Aggregate]) -> Result<Block> {
        let inputs = aggregates.iter().map(|aggregate| self.input(&mut block, aggregate, keys));
        let inputs = inputs.collect::<Result<Vec<_>>>()?;
        let mut columns = Columns::default();
        let mut results = Vec::new();
        for (aggregate, input) in aggregates.iter().zip(inputs) {
            let dialect = self.dialect;
            let mut select = |item: Sql| columns.add(&item, || self.steps.name(aggregate.kind.name(), &[]));
            let mut aggregator = Aggregator { dialect, select: &mut select };
            let is_distinct = aggregate.distinct && matches!(aggregate.input, AggregateInput::Value(_));
            results.push(match (aggregate.kind, input.map(|var| block.value(var))) {
                (_, None) => aggregator.count_rows(),
                (Aggregation::Sum, Some(value)) => aggregator.sum(&value),
                (Aggregation::Avg, Some(value)) => aggregator.mean(&value),
                (Aggregation::Min | Aggregation::Sample, Some(value)) => aggregator.extreme("min", &value),
                (Aggregation::Max, Some(value)) => aggregator.extreme("max", &value),
                (Aggregation::GroupConcat, Some(value)) => {
                    aggregator.concatenation(&value, aggregate.separator.as_deref().unwrap_or(" "))
                }
                (_, Some(value)) if is_distinct => aggregator.count_distinct(&value),
                (_, Some(value)) => aggregator.count(&value),
            });
        }
        let mut grouped = self.grouped(&block, keys, columns, keys.is_empty());
        let needs_columns = results.iter().any(|value| value.number.text.contains(' '));
        for (aggregate, value) in aggregates.iter().zip(results) {
            grouped.variables.insert(aggregate.result, Binding::of(value));
        }
        Ok(if needs_columns { self.seal(grouped, Vec::new()) } else { grouped })
    }

    pub(super) fn sort(&mut self, block: &mut Block, keys: &[SortKey]) -> Result<()> {
        let held = keys.iter().map(|key| self.held(block, &key.value)).collect::<Result<Vec<_>>>()?;
        block.order.clear();
        for (var, key) in held.into_iter().zip(keys) {
            let parts = sort_keys(&block.value(var), self.dialect);
            block.order.extend(parts.into_iter().map(|part| (part, key.descending)));
        }
        Ok(())
    }

    /// In a sorted block, each combination stays where it came first.
    pub(super) fn distinct(&mut self, mut block: Block, variables: &[Var]) -> Block {
        let mut columns = Columns::default();
        let mut order = Vec::new();
        if let Some(order_by) = block.order_by() {
            let place = self.hold(&mut block, Value::whole(sql!("row_number() OVER ({order_by})"), true), true);
            order.push((columns.add(&block.value(place).number.call("min"), || self.steps.name("order", &[])), false));
        }
        Block { order, alternatives: Alternatives::Distinct, ..self.grouped(&block, variables, columns, false) }
    }

    /// The clauses that sort a block and cut it.
    pub(super) fn slice_clauses(&self, block: &Block, offset: u64, limit: Option<u64>) -> Result<Vec<String>> {
        let most = self.dialect.most_rows();
        if offset.saturating_add(limit.unwrap_or(0)) > most {
            return Err(self.refuse(&format!("a LIMIT and OFFSET of more than {most} rows"), Position::default()));
        }
        let limit = limit.map(|limit| format!("LIMIT {limit}"));
        let offset = (offset > 0).then(|| format!("OFFSET {offset}"));
        Ok([block.order_by(), limit, offset].into_iter().flatten().collect())
    }
}
