//! The manifest lists what one commit holds, and the root points to the latest manifest.
//!
//! A manifest is a list of named sections, so that a later release can add its own. Each says whether a release that
//! does not know it must refuse the database, or may ignore it. An ignored section is left out of the next manifest.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, quoted};
use crate::storage::disk::{Address, Disk, Lease, Part, from_bytes, to_bytes};
use crate::storage::rows::run::{Run, RunInfo};
use crate::storage::rows::tombstones::Tombstones;
use crate::storage::terms::segment::{Segment, SegmentInfo};
use crate::storage::view::{Counters, Layer, View};

pub(in crate::storage) const ROOT: Address = Address { object: 0, part: Part::Root, number: 0 };

#[derive(Serialize, Deserialize)]
struct Section {
    name: String,
    is_required: bool,
    content: Vec<u8>,
}

/// Format 1 stored just these fields, in this order.
#[derive(Deserialize)]
pub(in crate::storage) struct Manifest {
    pub tag: u64,
    pub counters: Counters,
    /// Each with the object and the number of its tombstones.
    pub runs: Vec<(RunInfo, Option<(u64, u64)>)>,
    pub segments: Vec<SegmentInfo>,
    pub prefixes: Vec<(String, String)>,
    /// It is of format 1, or has sections that this release ignores.
    #[serde(skip)]
    is_outdated: bool,
}

fn section(name: &str, content: &impl Serialize) -> Result<Section> {
    Ok(Section { name: name.to_owned(), is_required: true, content: to_bytes(content)? })
}

/// Removes a section from the list, and decodes it.
fn take<T: DeserializeOwned>(sections: &mut Vec<Section>, name: &str, address: Address) -> Result<T> {
    let at = sections.iter().position(|section| section.name == name);
    let at = at.ok_or_else(|| address.damaged(&format!("lacks its section {name}")))?;
    from_bytes(address, &sections.swap_remove(at).content)
}

impl Manifest {
    fn encode(&self) -> Result<Vec<u8>> {
        to_bytes(&vec![
            section("tag", &self.tag)?,
            section("counters", &self.counters)?,
            section("runs", &self.runs)?,
            section("dictionary", &self.segments)?,
            section("prefixes", &self.prefixes)?,
        ])
    }

    pub(in crate::storage) fn decode(object: u64, bytes: &[u8]) -> Result<Self> {
        const KNOWN: [&str; 5] = ["tag", "counters", "runs", "dictionary", "prefixes"];
        let address = Address::new(object, Part::Sections, 0);
        let mut sections: Vec<Section> = from_bytes(address, bytes)?;
        if let Some(unknown) = sections.iter().find(|section| section.is_required && !KNOWN.contains(&&*section.name)) {
            return Err(Error::NewerFeature(format!("the section {}", quoted(&unknown.name))));
        }
        Ok(Self {
            tag: take(&mut sections, "tag", address)?,
            counters: take(&mut sections, "counters", address)?,
            runs: take(&mut sections, "runs", address)?,
            segments: take(&mut sections, "dictionary", address)?,
            prefixes: take(&mut sections, "prefixes", address)?,
            is_outdated: !sections.is_empty(),
        })
    }

    pub(in crate::storage) fn read(disk: &Disk, object: u64) -> Result<Self> {
        match disk.try_get(Address::new(object, Part::Sections, 0))? {
            Some(bytes) => Self::decode(object, &bytes),
            None => Ok(Self { is_outdated: true, ..disk.get_record(Address::new(object, Part::Manifest, 0))? }),
        }
    }

    /// The objects that it names, and itself.
    pub(super) fn objects(&self, object: u64) -> BTreeSet<u64> {
        let runs = self.runs.iter().flat_map(|(run, deleted)| [Some(run.object), deleted.map(|(list, _)| list)]);
        runs.flatten().chain(self.segments.iter().map(|segment| segment.object)).chain([object]).collect()
    }

    /// For a writer: takes the lease on its objects.
    pub(super) fn lease(&self, store: &Path, object: u64) -> Result<Arc<Lease>> {
        Lease::of_manifest(store, object, self.objects(object), self.encode()?)
    }

    /// The state that it describes. It shares the runs and segments that an earlier view of the store has read.
    pub(in crate::storage) fn into_view(self, disk: &Arc<Disk>, object: u64, earlier: Option<&View>) -> View {
        let mut view = View::empty(disk.clone(), self.tag);
        view.manifest = Some(disk.pin(object));
        view.is_outdated = self.is_outdated;
        view.counters = self.counters;
        for (name, namespace) in &self.prefixes {
            Arc::make_mut(&mut view.prefixes).declare(name, namespace);
        }
        for (info, deleted) in self.runs {
            let known = earlier.iter().flat_map(|view| &view.layers).find(|layer| layer.run.info == info);
            let run = known.map_or_else(|| Arc::new(Run::stored(disk, info)), |layer| layer.run.clone());
            view.layers.push(Layer { run, tombstones: Tombstones::stored(disk, deleted) });
        }
        for info in self.segments {
            let known = earlier.iter().flat_map(|view| &view.dictionary.segments).find(|known| known.info == info);
            view.dictionary.segments.push(known.cloned().unwrap_or_else(|| Arc::new(Segment::stored(disk, info))));
        }
        view
    }
}

impl View {
    /// The number of its manifest's object, or 0 before it has one.
    pub(in crate::storage) fn manifest_object(&self) -> u64 {
        self.manifest.as_ref().map_or(0, |pin| pin.object())
    }

    /// What the view holds on the disk, without what is only in the log.
    fn to_manifest(&self) -> Manifest {
        let stored = self.layers.iter().filter(|layer| layer.run.info.object != 0);
        Manifest {
            tag: self.dictionary.seed,
            counters: self.counters,
            runs: stored.map(|layer| (layer.run.info, layer.tombstones.info())).collect(),
            segments: self.dictionary.segments.iter().map(|segment| segment.info).collect(),
            prefixes: self.prefixes.declared().to_vec(),
            is_outdated: false,
        }
    }

    pub(super) fn objects(&self) -> BTreeSet<u64> {
        self.to_manifest().objects(self.manifest_object())
    }

    /// Writes the manifest of a view that has nothing left in memory. The root must then be pointed at it.
    pub(in crate::storage) fn write_manifest(&mut self) -> Result<u64> {
        let manifest = self.to_manifest();
        let pin = self.disk.new_object()?;
        let object = pin.object();
        self.disk.put(Address::new(object, Part::Sections, 0), &manifest.encode()?)?;
        self.lease = Some(manifest.lease(self.disk.path(), object)?);
        self.manifest = Some(pin);
        self.is_outdated = false;
        self.logged = 0;
        Ok(object)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::database::public::Database;
    use crate::limits::Cancel;

    /// Gives the manifest one more section, as a later release would.
    fn database_with_section(is_required: bool) -> tempfile::TempDir {
        let directory = tempfile::tempdir().unwrap();
        let db = Database::open(directory.path()).unwrap();
        db.execute("INSERT { p(a, b) }").unwrap();
        db.compact().unwrap();
        let (_turn, writer) = db.begin(&Cancel::new()).unwrap();
        let address = Address::new(writer.view.manifest_object(), Part::Sections, 0);
        let mut sections: Vec<Section> = writer.view.disk.get_record(address).unwrap();
        sections.insert(0, Section { name: "future".into(), is_required, content: vec![1, 2, 3] });
        writer.view.disk.put_record(address, &sections).unwrap();
        directory
    }

    #[test]
    fn an_unknown_section_that_is_required_is_refused_by_name() {
        let directory = database_with_section(true);
        let message = Database::open(directory.path()).unwrap_err().to_string();
        assert_eq!(message, "the database uses the section \"future\", which this elkg does not know: upgrade elkg");
    }

    #[test]
    fn an_unknown_section_that_may_be_ignored_goes_with_the_next_commit() {
        let directory = database_with_section(false);
        let db = Database::open(directory.path()).unwrap();
        assert!(db.ask("ASK { p(a, b) }").unwrap() && db.snapshot().view.is_outdated);
        db.execute("INSERT { p(a, c) }").unwrap();
        drop(db);
        let snapshot = Database::open(directory.path()).unwrap().snapshot();
        assert_eq!((snapshot.len(), snapshot.view.is_outdated), (2, false));
    }
}
