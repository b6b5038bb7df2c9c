//! A simulated disk, which replays a trace of system calls and can tell what a power cut might leave.
//!
//! A file keeps the writes that an fsync of it has covered, and any sectors of the others. Changes to names reach the
//! disk in their order, as with a journal: at least up to the last fsync of a directory, or of the file that they made.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::path::Path;

use fastrand::Rng;

const SECTOR: usize = 512;

/// For strace's `-e`.
pub const TRACED: &str = "trace=openat,pwrite64,write,ftruncate,fsync,fdatasync,/^rename,/^unlink";

#[derive(Clone)]
enum Change {
    Write(usize, Vec<u8>),
    Resize(usize),
}

#[derive(Default)]
struct File {
    durable: Vec<u8>,
    /// Each with the line of the trace at which its call ended.
    pending: Vec<(Change, usize)>,
    /// Where `write` goes on.
    end: usize,
    /// How many changes to names it took until it had one.
    created_after: usize,
}

/// Takes away one name, gives another to a file, or both.
struct Naming {
    removed: Option<String>,
    added: Option<(String, usize)>,
}

#[derive(Default)]
pub struct FileSystem {
    /// The directory whose files are simulated, with a final slash.
    root: String,
    files: Vec<File>,
    names: BTreeMap<String, usize>,
    durable_names: BTreeMap<String, usize>,
    namings: Vec<Naming>,
    durable_namings: usize,
    /// Each thread's call that has begun and not ended, and its line.
    unfinished: HashMap<String, (String, usize)>,
    line: usize,
}

/// Reads `\x61\x62`.
fn unescape(text: &str) -> Vec<u8> {
    let digit = |byte: u8| char::from(byte).to_digit(16).unwrap() as u8;
    text.as_bytes().chunks(4).map(|escape| digit(escape[2]) << 4 | digit(escape[3])).collect()
}

/// The path of the first argument, which is an open file.
fn file_of(call: &str) -> Option<String> {
    let (path, rest) = call.split_once('<')?.1.split_once('>')?;
    (!rest.starts_with("(deleted)") && path.starts_with('\\')).then(|| String::from_utf8(unescape(path)).unwrap())
}

fn strings(call: &str) -> impl Iterator<Item = Vec<u8>> {
    call.split('"').skip(1).step_by(2).map(unescape)
}

fn last_number(call: &str) -> usize {
    call.rsplit(", ").next().unwrap().split([')', ' ']).next().unwrap().parse().unwrap()
}

impl Change {
    /// `share` is the chance of each sector.
    fn apply(&self, file: &mut Vec<u8>, share: f64, rng: &mut Rng) {
        match self {
            Self::Resize(length) if share > 0.5 => file.resize(*length, 0),
            Self::Write(start, data) if share > 0.0 => {
                let end = start + data.len();
                file.resize(file.len().max(end), 0);
                for sector in (start / SECTOR..end.div_ceil(SECTOR)).filter(|_| rng.f64() < share) {
                    let part = (sector * SECTOR).max(*start)..((sector + 1) * SECTOR).min(end);
                    file[part.clone()].copy_from_slice(&data[part.start - start..part.end - start]);
                }
            }
            _ => {}
        }
    }
}

impl Naming {
    fn apply(&self, names: &mut BTreeMap<String, usize>) {
        if let Some(name) = &self.removed {
            names.remove(name);
        }
        names.extend(self.added.clone());
    }
}

impl FileSystem {
    /// Starts from the files that a directory holds now.
    pub fn of(root: &Path) -> Self {
        let mut system = Self { root: format!("{}/", root.display()), ..Self::default() };
        for path in crate::files(root) {
            system.names.insert(path.display().to_string(), system.files.len());
            system.files.push(File { durable: fs::read(path).unwrap(), ..File::default() });
        }
        Self { durable_names: system.names.clone(), ..system }
    }

    /// Takes a line of `strace -f -y -xx`. Returns what it wrote to a file that is not simulated.
    pub fn replay(&mut self, line: &str) -> Option<Vec<u8>> {
        self.line += 1;
        let (thread, call) = line.split_once(' ')?;
        let call = call.trim_start();
        if let Some((begun, began)) = self.unfinished.remove(thread) {
            self.end(&begun, call, began);
            return None;
        }
        let output = self.begin(call);
        if call.ends_with("<unfinished ...>") {
            self.unfinished.insert(thread.to_owned(), (call.to_owned(), self.line));
        } else {
            self.end(call, call, self.line);
        }
        output
    }

    /// A write may reach the disk from the moment at which it begins.
    fn begin(&mut self, call: &str) -> Option<Vec<u8>> {
        let name = call.split_once('(')?.0;
        let path = file_of(call).filter(|_| matches!(name, "write" | "pwrite64" | "ftruncate"))?;
        let data = strings(call).next().unwrap_or_default();
        let Some(file) = self.names.get(&path).map(|number| &mut self.files[*number]) else { return Some(data) };
        let change = match name {
            "write" => {
                file.end += data.len();
                Change::Write(file.end - data.len(), data)
            }
            "pwrite64" => Change::Write(last_number(call), data),
            _ => Change::Resize(last_number(call)),
        };
        // Until its end is seen, it counts as ending with the line after which no sync can have covered it.
        file.pending.push((change, usize::MAX - self.line));
        None
    }

    fn end(&mut self, call: &str, result: &str, began: usize) {
        let name = call.split('(').next().unwrap();
        let number = file_of(call).and_then(|path| self.names.get(&path).copied());
        if let Some(file) = number.map(|number| &mut self.files[number]) {
            for (_, ended) in file.pending.iter_mut().filter(|(_, ended)| *ended == usize::MAX - began) {
                *ended = self.line;
            }
        }
        if result.rsplit(" = ").next().unwrap().starts_with(['-', '?']) {
            return;
        }
        let directory = file_of(call).unwrap_or_default();
        let path = |name: Vec<u8>| Path::new(&directory).join(String::from_utf8(name).unwrap()).display().to_string();
        let mut paths = strings(call).map(path);
        match name {
            "fsync" | "fdatasync" => match number {
                Some(number) => self.sync(number, began),
                None if format!("{directory}/").starts_with(&self.root) && !directory.ends_with(')') => {
                    self.sync_names(self.namings.len());
                }
                None => {}
            },
            "openat" => self.open(paths.next().unwrap(), call),
            _ if name.starts_with("unlink") => self.name(Naming { removed: paths.next(), added: None }),
            _ if name.starts_with("rename") => {
                let removed = paths.next();
                let added = paths.next().zip(self.names.get(removed.as_ref().unwrap()).copied());
                self.name(Naming { removed, added });
            }
            _ => {}
        }
    }

    fn open(&mut self, path: String, call: &str) {
        match self.names.get(&path) {
            Some(number) if call.contains("O_TRUNC") => {
                self.files[*number].end = 0;
                self.files[*number].pending.push((Change::Resize(0), self.line));
            }
            None if call.contains("O_CREAT") && path.starts_with(&self.root) => {
                self.name(Naming { removed: None, added: Some((path, self.files.len())) });
                self.files.push(File { created_after: self.namings.len(), ..File::default() });
            }
            _ => {}
        }
    }

    fn name(&mut self, naming: Naming) {
        naming.apply(&mut self.names);
        self.namings.push(naming);
    }

    fn sync(&mut self, number: usize, began: usize) {
        let file = &mut self.files[number];
        for (change, _) in file.pending.extract_if(.., |(_, ended)| *ended < began) {
            change.apply(&mut file.durable, 1.0, &mut Rng::with_seed(0));
        }
        let created_after = file.created_after;
        self.sync_names(created_after);
    }

    fn sync_names(&mut self, count: usize) {
        while self.durable_namings < count {
            self.namings[self.durable_namings].apply(&mut self.durable_names);
            self.durable_namings += 1;
        }
    }

    /// Writes to a new directory what a power cut might leave now.
    pub fn cut(&self, target: &Path, rng: &mut Rng) {
        let mut names = self.durable_names.clone();
        let pending = &self.namings[self.durable_namings..];
        let kept = [0, pending.len(), rng.usize(..=pending.len())][rng.usize(..3)];
        for naming in &pending[..kept] {
            naming.apply(&mut names);
        }
        for (name, number) in names {
            let file = &self.files[number];
            let mut bytes = file.durable.clone();
            // One time in four, none of a file's writes arrive. That keeps the marker far behind.
            for (change, _) in file.pending.iter().take(if rng.u8(..4) == 0 { 0 } else { usize::MAX }) {
                change.apply(&mut bytes, [0.0, 0.5, 0.99, 1.0][rng.usize(..4)], rng);
            }
            let path = target.join(name.strip_prefix(&self.root).unwrap());
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, bytes).unwrap();
        }
    }
}
