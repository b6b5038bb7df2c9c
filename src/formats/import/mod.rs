//! Readers of files, one a file, and the converter of reified RDF.
