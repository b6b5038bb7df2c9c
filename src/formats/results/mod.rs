//! Writes the rows of a query.
