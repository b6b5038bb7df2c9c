//! Records that can be made again, such as a federation's summaries, kept in a sled store of their own.
//!
//! Nothing here is synced, since a lost record only costs time. A record that fails its checksum reads as missing,
//! and a store that sled cannot open is started afresh.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::record::checksum;
use super::sled_store::{guard, open_sled};
use crate::error::{Error, IoContext, Result};

/// An open cache. It keeps other processes out, so hold it briefly.
pub(crate) struct Cache {
    records: sled::Db,
    path: PathBuf,
}

impl Cache {
    /// The user's directory may hold anything else: only this folder of it is ever written or removed.
    const FOLDER: &str = "elkg-cache-1";
    const PATIENCE: Duration = Duration::from_secs(2);

    pub(crate) fn open(directory: &Path) -> Result<Self> {
        let path = directory.join(Self::FOLDER);
        let open = || {
            let mut folder = fs::DirBuilder::new();
            // A summary quotes data that may have taken a token to read.
            #[cfg(unix)]
            std::os::unix::fs::DirBuilderExt::mode(&mut folder, 0o700);
            folder.recursive(true).create(&path).doing(|| format!("cannot create {}", path.display()))?;
            open_sled(&path, Self::PATIENCE)
        };
        let records = match open() {
            Err(Error::Damaged(_)) => {
                fs::remove_dir_all(&path).doing(|| format!("cannot remove {}", path.display()))?;
                open()?
            }
            opened => opened?,
        };
        Ok(Self { records, path })
    }

    pub(crate) fn get<T>(&self, key: &str, decode: impl FnOnce(&[u8]) -> Option<T>) -> Option<T> {
        let value = guard(&self.path, || self.records.get(key)).ok()??;
        let (sum, content) = value.split_first_chunk()?;
        (*sum == checksum(key.as_bytes(), content)).then(|| decode(content))?
    }

    pub(crate) fn put(&self, key: &str, content: &[u8]) -> Result<()> {
        let value = [&checksum(key.as_bytes(), content)[..], content].concat();
        guard(&self.path, || self.records.insert(key, value).and_then(|_| self.records.flush())).map(drop)
    }
}
