//! What a file's content may be packed in: gzip, zstd, bzip2 and xz, and archives of zip and tar.
//!
//! Each is known by its first bytes, whatever the file is called. All that one input unpacks to, through all its
//! layers, is counted against one [`Allowance`], which stops a file that unpacks without end.

mod allowance;
mod compression;
mod foreign;
mod members;
mod stream;
mod tar_archive;
mod unpacked;
mod zip_archive;
mod zstd;

pub(super) use allowance::{Allowance, beyond_memory};
pub(super) use compression::{Compression, inner_name};
pub(super) use foreign::{refuse_foreign, refuse_foreign_zip};
#[cfg(feature = "arrow")]
pub(super) use members::is_data;
pub(super) use members::{Member, PassedOver};
pub(crate) use stream::{Bytes, Source};
pub(super) use stream::{Faults, format_error, peek, read_error};
#[cfg(feature = "arrow")]
pub(super) use stream::{Seekable, Watched};
pub(super) use tar_archive::{is_tar, read_tar};
pub(super) use zip_archive::{Zip, is_zip};
