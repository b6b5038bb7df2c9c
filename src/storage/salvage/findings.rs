//! What a salvage has to tell the user.

/// A sentence for each piece of damage: those that cost nothing, and those that lost data.
#[derive(Default)]
pub(crate) struct Findings {
    pub repairs: Vec<String>,
    pub losses: Vec<String>,
}
