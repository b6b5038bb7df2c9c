//! Takes one file from its bytes to the reader of its format, through whatever it is packed in.
//!
//! ```text
//! all.tar.gz ─ gzip ─ tar ┬ all.tar.gz/a.nt.zst ─ zstd ─ text
//!                         └ all.tar.gz/b.xlsx ─── zip ── workbook
//! ```

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;

#[cfg(feature = "arrow")]
use super::columnar;
use super::container::{
    self, Allowance, Bytes, Compression, Member, PassedOver, Source, Zip, format_error, read_error,
};
use super::reading::Reading;
use super::{dispatch, workbook};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::MIB;

/// How far past a bad row to look for damage. A checksum comes at the end of a block, and those of bzip2 are shorter.
const DAMAGE_SEARCH_BYTES: u64 = 16 * MIB as u64;

/// Hands each member of an archive to a function.
type Walk<'a> = Box<dyn FnOnce(&mut dyn FnMut(Member<'_>) -> Result<()>) -> Result<()> + 'a>;

impl Reading<'_> {
    /// Reads the input that was last [started](Self::start_input). `reserved` is raised to as much of the load's
    /// `memory` as unpacking may take.
    pub(crate) fn read_file(&mut self, source: Source<'_>, memory: usize, reserved: Arc<AtomicUsize>) -> Result<()> {
        let name = self.name.clone();
        let allowance = Allowance::new(memory, reserved, &self.options.spool_directory);
        self.read_source(source.named(&name), &allowance).map_err(|error| error.in_file(&name))
    }

    fn read_source(&mut self, source: Source<'_>, allowance: &Allowance) -> Result<()> {
        let (head, source) = source.peek()?;
        // A tar begins with a file's name, which could be any signature.
        if container::is_tar(&head) {
            let walk: Walk<'_> = Box::new(|each| container::read_tar(source.into_stream(), allowance, each));
            self.read_members(walk, &allowance.deeper()?)
        } else if let Some(compression) = Compression::of(&head) {
            let (bytes, inner) = compression.unpack(source.into_stream(), allowance)?;
            self.read_unpacked(bytes, &inner)
        } else if container::is_zip(&head) {
            let mut zip = Zip::open(source, allowance)?;
            if let Some(kind) = workbook::Kind::of(&mut zip)? {
                return workbook::read(zip, kind, self);
            }
            container::refuse_foreign_zip(|path| zip.find(path).is_some())?;
            let inner = zip.allowance.clone();
            self.read_members(Box::new(|each| zip.read(each)), &inner)
        } else {
            #[cfg(feature = "arrow")]
            if let Some(format) = columnar::format_of(&head) {
                return columnar::read_file(format, source, allowance, self);
            }
            dispatch::read(source.into_stream(), self)
        }
    }

    /// Reads what came out of a layer, and on to its end, where its checksum is.
    fn read_unpacked(&mut self, mut bytes: Bytes<'_>, allowance: &Allowance) -> Result<()> {
        match self.read_source(Source::Stream(Box::new(&mut bytes)), allowance) {
            Ok(()) => io::copy(&mut bytes, &mut io::sink()).map(drop).map_err(read_error),
            // Damage often shows first as a bad row, and skipping that would be the wrong advice.
            Err(error @ Error::Input(_)) if error.kind() != ErrorKind::Limit => {
                let later = io::copy(&mut bytes.take(DAMAGE_SEARCH_BYTES), &mut io::sink()).map_err(read_error);
                Err(later.err().filter(|later| later.kind() == ErrorKind::Format).unwrap_or(error))
            }
            Err(error) => Err(error),
        }
    }

    fn read_members(&mut self, walk: Walk<'_>, allowance: &Allowance) -> Result<()> {
        let archive = self.name.clone();
        let file = self.file;
        let mut passed_over = PassedOver::default();
        let mut has_data = false;
        #[cfg(feature = "arrow")]
        let mut parts = columnar::Parts::default();
        walk(&mut |member| {
            let Some(content) = member.content else {
                passed_over.add(&member.path);
                return Ok(());
            };
            has_data = true;
            let name = format!("{archive}/{}", member.path);
            let in_member = |error: Error| error.in_file(&name);
            let bytes = content.map_err(in_member)?;
            #[cfg(feature = "arrow")]
            let Some(bytes) = parts.offer(&name, &member.whole_path, bytes, allowance, self).map_err(in_member)? else {
                return Ok(());
            };
            self.start_member(&name);
            self.read_unpacked(bytes, allowance).map_err(in_member)
        })?;
        #[cfg(feature = "arrow")]
        parts.finish(self)?;
        self.name = archive;
        self.file = file;
        match passed_over.list() {
            Some(names) if has_data => self.note(format!("passed over {names}")),
            Some(names) => return Err(format_error(format!("this archive holds no data, only {names}"))),
            None if has_data => {}
            None => return Err(format_error("this archive holds no files")),
        }
        Ok(())
    }
}
