//! Writers of statements, one a file.
