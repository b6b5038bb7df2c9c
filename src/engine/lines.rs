//! Writes solutions as lines of text. Spelling a long result costs more than finding it, so two threads share that.

use std::io::Write;

use super::context::Worker;
use super::operators::alongside;
use super::solutions::Solutions;
use crate::error::{IoContext, Result};
use crate::limits::MIB;
use crate::storage::Table;

const BUFFER_BYTES: usize = 64 * 1024;
/// The rows that each thread gets at a time.
const TURN_ROWS: usize = 6 * 1024;
/// The helper must hold its text until its turn, so with very long values it leaves some rows undone.
const HELD_BYTES: usize = 4 * MIB;

/// Batches, each with the first of its rows that is still to be spelled.
type Stretch = Vec<(Table, usize)>;

/// Spells rows until none is left, or the text is `enough` bytes long. Says whether any may be left.
fn spell_some(
    stretch: &mut Stretch,
    enough: usize,
    worker: &mut Worker,
    text: &mut String,
    spell: &impl Fn(&Table, usize, &mut Worker, &mut String) -> Result<()>,
) -> Result<bool> {
    for (batch, next) in stretch {
        while *next < batch.len {
            if text.len() >= enough {
                return Ok(true);
            }
            worker.read_ahead(batch, *next);
            spell(batch, *next, worker, text)?;
            *next += 1;
        }
    }
    Ok(false)
}

impl Solutions {
    /// Adds batches to a stretch until it is one turn long, and returns its rows.
    fn fill(&mut self, stretch: &mut Stretch) -> Result<usize> {
        let mut rows = stretch.iter().map(|(batch, next)| batch.len - next).sum();
        while let Some(batch) = if rows < TURN_ROWS { self.next_batch()? } else { None } {
            rows += batch.len;
            stretch.push((batch, 0));
        }
        Ok(rows)
    }

    /// Writes `text`, and then what `spell` appends for each row, starting at a row of a batch that was read before.
    /// Returns the number of rows.
    pub(crate) fn write_lines(
        &mut self,
        (mut text, start): (String, (Table, usize)),
        out: &mut dyn Write,
        spell: impl Fn(&Table, usize, &mut Worker, &mut String) -> Result<()> + Sync,
    ) -> Result<u64> {
        let mut pass_on = |text: &mut String| {
            out.write_all(text.as_bytes()).doing(|| "cannot write the output".into()).map(|()| text.clear())
        };
        let (mut own, mut count, mut helper, mut held) = (vec![start], 0, None, String::new());
        loop {
            let mut other = Stretch::new();
            let rows = self.fill(&mut own)?;
            let more = if rows >= TURN_ROWS { self.fill(&mut other)? } else { 0 };
            count += rows as u64;
            let shared = (more > TURN_ROWS / 4).then(|| self.worker.shared.clone());
            let mut write_own = || {
                while spell_some(&mut own, BUFFER_BYTES, &mut self.worker, &mut text, &spell)? {
                    pass_on(&mut text)?;
                }
                Ok(())
            };
            let Some(shared) = shared else {
                write_own()?;
                if more == 0 {
                    return pass_on(&mut text).map(|()| count);
                }
                own = other;
                continue;
            };
            let helper = helper.get_or_insert_with(|| Worker::new(shared));
            alongside(write_own, || spell_some(&mut other, HELD_BYTES, helper, &mut held, &spell).map(drop))?;
            count += other.iter().map(|(_, next)| *next as u64).sum::<u64>();
            pass_on(&mut text)?;
            pass_on(&mut held)?;
            other.retain(|(batch, next)| *next < batch.len);
            own = other;
        }
    }
}
