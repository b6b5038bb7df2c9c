//! Translates a plan from its leaves up, and writes the last `SELECT`.
//!
//! The plan is taken as it was lowered. The passes would only move filters and joins about, which the SQL engines do
//! by their own statistics.

use super::block::Block;
use super::steps::{Steps, select_text};
use super::translator::{Request, Translator};
use crate::algebra::{Plan, Position, Var, VarSet, on_large_stack};
use crate::error::{Error, Result, quoted};

/// The name of a table with quotes around each part, other than the usual `statements`.
fn table_name(request: &Request<'_>) -> Result<String> {
    let name = request.table;
    // Spark would replace `${…}` even between quotes.
    if name.split('.').any(str::is_empty) || name.contains(char::is_control) || name.contains("${") {
        return Err(Error::input(format!("{} is not the name of a table, such as facts or lake.facts", quoted(name))));
    }
    let part = |part| if part == "statements" { "statements".to_owned() } else { request.dialect.identifier(part) };
    Ok(Vec::from_iter(name.split('.').map(part)).join("."))
}

pub(crate) fn translate(request: &Request<'_>) -> Result<String> {
    let mut steps = Steps::default();
    for name in request.query.names.iter().map(String::as_str).chain(request.table.split('.')) {
        steps.reserve(name);
    }
    let translator = Translator {
        request,
        dialect: request.dialect,
        table: table_name(request)?,
        steps,
        next_variable: request.query.variables.len(),
        joined_outside: VarSet::default(),
    };
    on_large_stack(request.query.depth, || translator.statement())
}

impl Translator<'_> {
    fn statement(mut self) -> Result<String> {
        let Request { query, is_ask, dialect, .. } = *self.request;
        let (plan, offset, limit) = match &query.root {
            Plan::Slice { input, offset, limit } => (&**input, *offset, *limit),
            whole => (whole, 0, None),
        };
        let block = self.operator(plan)?;
        let slice = self.slice_clauses(&block, offset, limit)?;
        let last = if is_ask {
            select_text(&["count(*) > 0 AS ask".to_owned()], &self.seal(block, slice).clauses())
        } else {
            let item =
                |(var, name): (&Var, &String)| format!("{} AS {}", block.value(*var).shown(), dialect.identifier(name));
            let mut items = Vec::from_iter(query.outputs.iter().zip(query.names.iter()).map(item));
            // SQL has no rows without a column.
            items.extend(items.is_empty().then(|| "TRUE AS solution".to_owned()));
            select_text(&items, &[block.clauses(), slice].concat())
        };
        Ok(self.steps.finish(&last))
    }

    pub(super) fn operator(&mut self, plan: &Plan) -> Result<Block> {
        let mut block = self.with_held_values(plan)?;
        block.variables.retain(|var, _| *var < self.request.query.variables.len());
        Ok(block)
    }

    /// The block of `input`, after a change.
    fn changed(&mut self, input: &Plan, change: impl FnOnce(&mut Self, &mut Block) -> Result<()>) -> Result<Block> {
        let mut block = self.operator(input)?;
        change(self, &mut block).map(|()| block)
    }

    /// The block of an operator, which may still have the variables that were made up for it.
    fn with_held_values(&mut self, plan: &Plan) -> Result<Block> {
        let nowhere = Position::default();
        match plan {
            Plan::Scan(scan) => self.scan(&scan.pattern),
            Plan::Values { variables, rows } => self.values(variables, rows),
            Plan::Join(operands) => operands.iter().try_fold(Block::default(), |left, operand| {
                let right = self.operator(operand)?;
                Ok(self.join(left, right))
            }),
            Plan::Union(branches) => {
                let blocks = branches.iter().map(|branch| self.operator(branch)).collect::<Result<_>>()?;
                Ok(self.union(blocks))
            }
            Plan::LeftJoin { left, right, conditions } => {
                let left = self.operator(left)?;
                let right = self.operator(right)?;
                self.left_join(left, right, conditions)
            }
            Plan::Minus { left, right, shared } => {
                let left = self.operator(left)?;
                let right = self.operator(right)?;
                Ok(self.minus(left, right, shared))
            }
            Plan::Filter { input, conditions } => self.changed(input, |this, block| this.filter(block, conditions)),
            Plan::Coinciding(input) => self.changed(input, |this, block| this.keep_coinciding(block)),
            Plan::Extend { input, variable, value } => {
                self.changed(input, |this, block| this.extend(block, *variable, value))
            }
            Plan::Sort { input, keys, .. } => self.changed(input, |this, block| this.sort(block, keys)),
            Plan::Group { input, keys, aggregates } => {
                let block = self.operator(input)?;
                self.group(block, keys, aggregates)
            }
            Plan::Distinct { input, variables } => self.distinct_plan(input, variables),
            Plan::Slice { input, offset, limit } => {
                let block = self.operator(input)?;
                let clauses = self.slice_clauses(&block, *offset, *limit)?;
                Ok(self.seal(block, clauses))
            }
            Plan::Project { input, variables } => self.subquery(plan, input, variables),
            Plan::Path(_) => Err(self.refuse("a path", nowhere)),
            Plan::Lateral { .. } => Err(self.refuse("a subquery or a MINUS under GRAPH with a variable", nowhere)),
            Plan::Triple(_) | Plan::Graphs(_) | Plan::Service(_) => Err(self.refuse("SPARQL", nowhere)),
        }
    }

    /// Sorts after removing duplicates where that gives the same order, since it needs no numbering of all the rows.
    fn distinct_plan(&mut self, input: &Plan, variables: &[Var]) -> Result<Block> {
        if let Plan::Sort { input, keys, .. } = input
            && keys
                .iter()
                .all(|key| key.value.is_pure() && key.value.mentioned().iter().all(|it| variables.contains(&it)))
        {
            let mut block = self.distinct_plan(input, variables)?;
            return self.sort(&mut block, keys).map(|()| block);
        }
        let block = self.operator(input)?;
        Ok(self.distinct(block, variables))
    }

    /// `whole` is the operator itself.
    fn subquery(&mut self, whole: &Plan, input: &Plan, variables: &[Var]) -> Result<Block> {
        let query = self.request.query;
        let [all, own] = [&query.root, whole].map(|plan| plan.binding_counts(query.variables.len()));
        let joined = variables.iter().copied().filter(|var| all[*var] > own[*var]).collect();
        let outer = std::mem::replace(&mut self.joined_outside, joined);
        let mut block = self.operator(input)?;
        self.joined_outside = outer;
        block.variables.retain(|var, _| variables.contains(var));
        Ok(block)
    }
}
