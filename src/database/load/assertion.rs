//! Stores converted rows and plain triples, one triple and graph at a time.
//!
//! In RDF a reifier annotates its triple, so the two are one statement, whichever came first: the plain triple only
//! asserts the reifier's statement, and a reifier takes the place of an earlier bare statement.

use super::reifier::{DEPRECATED, OUTRANKED};
use super::rows::graph_first;
use super::storing::Storing;
use crate::error::Result;
use crate::model::Column;
use crate::storage::{FLAGS, Id, Merge, Order, REVERSED, ROW_WIDTH, Row, Scanner, TermSet, VIA};

/// The earlier statements of one triple, in the order of their graphs.
struct Siblings {
    triple: [Id; 3],
    rows: Vec<Row>,
    objects: Scanner,
}

impl Siblings {
    #[inline]
    fn find(&mut self, storing: &mut Storing<'_>, [predicate, subject, object, graph]: [Id; 4]) -> Result<Vec<Row>> {
        let earlier = storing.admission.earlier();
        if earlier.view.run_count() == 0 {
            return Ok(Vec::new());
        }
        if self.triple != [predicate, subject, object] {
            self.triple = [predicate, subject, object];
            self.rows.clear();
            earlier.by_subject.collect(&self.triple, &mut self.rows)?;
            self.rows.sort_by_key(|row| row[Column::Graph]);
        }
        let rest = &self.rows[self.rows.partition_point(|row| row[Column::Graph] < graph)..];
        Ok(rest.iter().take_while(|row| row[Column::Graph] == graph).copied().collect())
    }

    /// Whether a statement has no given id and no meta-knowledge, and nothing refers to it.
    fn is_bare(&mut self, storing: &mut Storing<'_>, row: &Row) -> Result<bool> {
        let (id, mut predicates) = (row[Column::Id], Vec::new());
        if id.as_statement().is_none() || row.has_mk() || !row.is_asserted() {
            return Ok(false);
        }
        let earlier = storing.admission.earlier();
        self.objects.predicates_of(id, &mut predicates)?;
        for predicate in predicates {
            if earlier.by_object.find(&[predicate, id], |_| true)?.is_some() {
                return Ok(false);
            }
        }
        Ok(earlier.about(id)?.is_empty())
    }
}

impl Storing<'_> {
    /// The plain triples of `singletons` are among the rows. `revised` holds the rows' ids that are in use.
    pub(super) fn store_assertions(
        &mut self,
        mut plain: Merge<'_, 4>,
        mut rows: Merge<'_, ROW_WIDTH>,
        singletons: &TermSet,
        revised: &TermSet,
    ) -> Result<()> {
        let objects = Scanner::new(self.admission.earlier().view.clone(), Order::ObjectPredicates);
        let mut siblings = Siblings { triple: [Id::NONE; 3], rows: Vec::new(), objects };
        let key_of = |row: &[Id; ROW_WIDTH]| [row[0], row[1], row[2], row[3]];
        while let Some(key) = plain.peek().copied().into_iter().chain(rows.peek().map(key_of)).min() {
            let mut copies = 0;
            while plain.next_if(|triple| *triple == key)?.is_some() {
                copies += u64::from(!singletons.contains(key[0]));
            }
            self.report.duplicates += copies.saturating_sub(1);
            let mut is_stated = copies > 0;
            while rows.next_if(|row| key_of(row) == key && Row(graph_first(*row))[Column::Id] == Id::NONE)?.is_some() {
                is_stated = true;
            }
            let earlier = siblings.find(self, key)?;
            let was_stated = earlier.iter().any(Row::is_asserted);
            let mut is_absorbed = false;
            let mut outranked = Vec::new();
            let mut has_best = None;
            loop {
                let mut row = match rows.next_if(|row| key_of(row) == key)?.map(|row| Row(graph_first(row))) {
                    Some(row) if row.0[FLAGS].0 & OUTRANKED != 0 => {
                        outranked.push(row);
                        continue;
                    }
                    Some(row) => row,
                    None => match outranked.pop() {
                        Some(row) => row,
                        None => break,
                    },
                };
                let flags = row.0[FLAGS].0;
                let is_held_back =
                    flags & DEPRECATED != 0 || (flags & OUTRANKED != 0 && *has_best.get_or_insert(is_absorbed));
                let is_new = !revised.contains(row[Column::Id]);
                row.0[FLAGS].0 &= !(DEPRECATED | OUTRANKED | REVERSED);
                if self.options.assert || (!is_held_back && (is_stated || (was_stated && is_new))) {
                    row.set_asserted(true);
                }
                is_absorbed |= row.is_asserted();
                self.echoes += u64::from(is_new && !earlier.is_empty() && self.is_echo(row)?);
                self.store_reified(row, is_new)?;
                copies += 1;
            }
            match &earlier[..] {
                [only] if is_absorbed && !revised.contains(only[Column::Id]) && siblings.is_bare(self, only)? => {
                    self.admission.remove(only[Column::Id]);
                    self.admission.tally.added -= 1;
                    self.admission.tally.updated += 1;
                }
                _ if is_stated => self.store_plain(key, &earlier, is_absorbed, revised)?,
                _ => {}
            }
            self.step(copies)?;
        }
        Ok(())
    }

    #[inline]
    fn store_reified(&mut self, mut row: Row, is_new: bool) -> Result<()> {
        let stored = if is_new { None } else { self.admission.earlier().with_id(row[Column::Id])? };
        match stored {
            None => drop(self.admission.add(row)?),
            Some(stored) => {
                row.set_asserted(row.is_asserted() || (stored.is_asserted() && stored.triple() == row.triple()));
                let is_same_via = stored.0[VIA] == row.0[VIA];
                if stored.same_fields(&row) && stored.is_asserted() == row.is_asserted() && is_same_via {
                    self.admission.tally.present += 1;
                } else {
                    self.admission.update(&row)?;
                }
            }
        }
        self.add_source(&row)
    }

    /// Asserts a triple. `is_absorbed` says that a reifier of this load does so already.
    #[inline]
    fn store_plain(&mut self, key: [Id; 4], earlier: &[Row], is_absorbed: bool, revised: &TermSet) -> Result<()> {
        let mut kept = earlier.iter().filter(|row| !revised.contains(row[Column::Id])).peekable();
        let (is_known, was_stated) = (kept.peek().is_some(), earlier.iter().any(Row::is_asserted));
        for mut row in kept.copied().filter(|_| !was_stated) {
            row.set_asserted(true);
            self.admission.update(&row)?;
        }
        let mut row = Row::of_triple(key[0], key[1], key[2]);
        row[Column::Graph] = key[3];
        match self.source {
            _ if is_absorbed => {}
            Some(source) => drop(self.admission.admit(row, &[source])?),
            None if is_known => self.admission.tally.present += u64::from(was_stated),
            None => drop(self.admission.add(row)?),
        }
        Ok(())
    }
}
