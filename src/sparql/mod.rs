//! SPARQL, lowered to the engine.

/// What the crate exports from here.
pub(crate) mod public {}
