//! Readers and writers of files, one a file, and the converter of reified RDF.

pub(crate) mod results;
