//! The scans for some triples that are joined, each in one of its readings. The reifier triples of one row share a scan.

use super::reading::{Reading, node_text};
use super::resolver::{Place, Resolver};
use crate::algebra::{Expr, Missing, Operation, Pattern, Plan, Position, Rows, Slot, Triple, Typing, Var};
use crate::error::Result;
use crate::model::vocab::rdf;
use crate::model::{Column, Term};
use crate::sparql::catalog::Census;
use crate::sparql::lower::equate;
use crate::sparql::reifier_triple::{ObjectKind, PredicateKind, ReifierTriple};
use crate::syntax::function::Function;

const SUBJECT_PREDICATE_OBJECT: [Column; 3] = [Column::Subject, Column::Predicate, Column::Object];

#[derive(Default)]
pub(super) struct Block {
    /// Those for reifier triples.
    rows: Vec<Pattern>,
    /// The other operands of the join.
    pub operands: Vec<Plan>,
    pub conditions: Vec<Expr>,
}

/// One scan, with the terms of its triple that must agree with a value which is computed from it.
struct Match {
    pattern: Pattern,
    computed: Vec<(Slot, Expr)>,
    /// The variables that stand for one node.
    fixed: Vec<Plan>,
}

impl Match {
    /// A constant is known to be that node already.
    fn fix(&mut self, slot: &Slot, node: &str) {
        let values = |var| Plan::Values { variables: vec![var], rows: vec![vec![Slot::Constant(node.into())]] };
        self.fixed.extend(slot.var().map(values));
    }

    fn plan(mut self) -> Plan {
        self.fixed.insert(0, self.pattern.into());
        self.computed.into_iter().fold(Plan::join(self.fixed), |plan, (slot, value)| equate(plan, &slot, value))
    }
}

pub(super) fn variables_of(triple: &Triple) -> Vec<Var> {
    let mut all = Vec::new();
    for slot in triple.terms.iter().chain([&triple.graph]) {
        slot.visit_variables(&mut |var| all.extend((!all.contains(&var)).then_some(var)));
    }
    all
}

/// Adds what one scan asks to another for the same statement, if their slots allow that.
fn merge(row: &mut Pattern, other: &Pattern) -> bool {
    let agree = |(own, new): (&Slot, &Slot)| new.is_open() || own.is_open() || own == new;
    let is_same = row[Column::Id] == other[Column::Id] && !row[Column::Id].is_open() && row.window == other.window;
    if !is_same || row[Column::Graph] != other[Column::Graph] || !row.slots.iter().zip(&other.slots).all(agree) {
        return false;
    }
    for column in Column::ALL {
        if row[column].is_open() && !other[column].is_open() {
            row[column] = other[column].clone();
        }
        if other.requires(column) {
            row.require(column);
        }
    }
    match (&mut row.vias, &other.vias) {
        (Some(own), Some(new)) => own.retain(|via| new.contains(via)),
        (own @ None, new) => own.clone_from(new),
        (Some(_), None) => {}
    }
    true
}

impl Resolver<'_> {
    fn start(&self, triple: &Triple, place: &Place, stored: Option<&Slot>) -> Result<Match> {
        let by_name = self.may_meet_copies(stored, &place.graph)?;
        let mut pattern = Pattern { window: triple.window.clone(), by_name, ..Pattern::default() };
        pattern[Column::Graph] = place.graph.clone();
        if place.graph.var().is_some() {
            pattern.require(Column::Graph);
        }
        Ok(Match { pattern, computed: Vec::new(), fixed: Vec::new() })
    }

    /// Reads a column into a variable of its own.
    fn read(&mut self, found: &mut Match, column: Column) -> Expr {
        let var = self.variables.hidden(column.name());
        found.pattern[column] = Slot::Variable(var);
        Expr::Variable(var)
    }

    fn put(&mut self, found: &mut Match, column: Column, slot: &Slot) {
        if let Slot::Triple(_) = slot {
            let whole = self.read(found, column);
            found.computed.push((slot.clone(), whole));
        } else {
            found.pattern[column] = slot.clone();
        }
    }

    pub(super) fn add(&mut self, triple: &Triple, way: &Reading, place: &Place, block: &mut Block) -> Result<()> {
        let twins = match way {
            Reading::Derived(derived) => return self.add_derived(triple, derived, place, block),
            Reading::Stored(twins) => twins,
        };
        let mut found = self.start(triple, place, Some(&triple.terms[1]))?;
        for (column, slot) in SUBJECT_PREDICATE_OBJECT.into_iter().zip(&triple.terms) {
            self.put(&mut found, column, slot);
        }
        // A triple's first statement cannot stand for the others where their times or their confidences count.
        let reads_all = self.may_repeat || self.needs_evidence || triple.window.is_some();
        found.pattern.rows = if reads_all { Rows::Asserted } else { Rows::Triples };
        if self.may_repeat {
            block.operands.push(found.plan());
            return Ok(());
        }
        block.operands.push(if reads_all { found.plan().distinct(variables_of(triple)) } else { found.plan() });
        for derived in twins {
            let mut twin = Block::default();
            self.add_derived(triple, derived, place, &mut twin)?;
            block.conditions.push(Expr::Exists(self.finish(twin)?.into()).negated());
        }
        Ok(())
    }

    fn put_triple_term(&mut self, found: &mut Match, object: &Slot) {
        let parts = match object {
            Slot::Triple(parts) => (**parts).clone(),
            Slot::Constant(Term::Triple(parts)) => (**parts).clone().map(Slot::Constant),
            Slot::Variable(var) if self.used.contains(*var) => {
                let parts = SUBJECT_PREDICATE_OBJECT.map(|column| self.read(found, column));
                return found.computed.push((object.clone(), Expr::call(Function::Triple, parts.into())));
            }
            _ => return,
        };
        for (column, part) in SUBJECT_PREDICATE_OBJECT.into_iter().zip(&parts) {
            self.put(found, column, part);
        }
    }

    fn add_derived(
        &mut self,
        triple: &Triple,
        derived: &ReifierTriple,
        place: &Place,
        block: &mut Block,
    ) -> Result<()> {
        let [subject, predicate, object] = &triple.terms;
        let mut found = self.start(triple, place, None)?;
        self.put(&mut found, derived.subject, subject);
        found.pattern.vias = derived.vias.as_ref().map(|vias| vias.iter().map(|via| via.0).collect());
        if let Some(column) = derived.field() {
            found.pattern.require(column);
        }
        match derived.object {
            ObjectKind::Column(column) => self.put(&mut found, column, object),
            ObjectKind::Class => found.fix(object, rdf::STATEMENT),
            ObjectKind::TripleTerm => self.put_triple_term(&mut found, object),
            ObjectKind::Instant(column) => {
                let time = self.read(&mut found, column);
                let cast = Operation::Call(Function::ToDateTime, Position::default());
                found.computed.push((object.clone(), Expr::Apply(cast, Typing::Loose, vec![time])));
            }
        }
        match (&derived.predicate, node_text(predicate).and_then(|text| derived.key_for(text))) {
            (PredicateKind::Fixed(text), _) => found.fix(predicate, text),
            (_, Some((column, node))) => found.pattern[column] = Slot::Constant(node),
            (PredicateKind::Id, None) => found.pattern[Column::Id] = predicate.clone(),
            (PredicateKind::Property(kind), None) => {
                let direct = self.read(&mut found, Column::Predicate);
                found
                    .computed
                    .push((predicate.clone(), Expr::Apply(Operation::Property(kind), Typing::Strict, vec![direct])));
            }
        }
        if !found.computed.is_empty() {
            found.pattern.rows = self.rows_with_reifiers(&found.pattern, &Block::default())?;
            block.operands.push(found.plan());
        } else {
            block.operands.append(&mut found.fixed);
            if !block.rows.iter_mut().any(|known| merge(known, &found.pattern)) {
                block.rows.push(found.pattern);
            }
        }
        Ok(())
    }

    /// Leaves out the test for a reifier where the scans, or the statistics, show that each match has one.
    fn rows_with_reifiers(&self, row: &Pattern, block: &Block) -> Result<Rows> {
        let id = &row[Column::Id];
        let refers_to_it = |other: &Pattern| {
            *id != Slot::Open
                && [Column::Subject, Column::Object, Column::Nested].iter().any(|column| other[*column] == *id)
        };
        let is_sure = Column::ALL.into_iter().any(|column| column != Column::Graph && row.requires(column))
            || block.rows.iter().any(refers_to_it)
            || block.operands.iter().any(|other| matches!(other, Plan::Scan(scan) if refers_to_it(&scan.pattern)))
            || match node_text(&row[Column::Predicate]) {
                Some(text) => Census::of_text(self.view, text)?.all_annotated(),
                None => self.catalog.census.all_annotated(),
            };
        Ok(if is_sure { Rows::All } else { Rows::Reified })
    }

    pub(super) fn finish(&self, mut block: Block) -> Result<Plan> {
        let kinds = block.rows.iter().map(|row| self.rows_with_reifiers(row, &block)).collect::<Result<Vec<_>>>()?;
        let mut operands = Vec::with_capacity(block.rows.len() + block.operands.len());
        for (mut row, rows) in block.rows.into_iter().zip(kinds) {
            row.rows = rows;
            // A long scan is faster without a test that every row passes.
            if let (Some(text), Some(_), Some(_)) =
                (node_text(&row[Column::Predicate]), row[Column::Subject].var(), row[Column::Object].var())
            {
                let census = Census::of_text(self.view, text)?;
                for column in Column::ALL.into_iter().filter(|column| column.is_field() && census.all_have(*column)) {
                    row.missing[column as usize] = Missing::Unbound;
                }
            }
            operands.push(row.into());
        }
        operands.append(&mut block.operands);
        Ok(Plan::join(operands).filter(block.conditions))
    }
}
