//! What a SPARQL endpoint says about its answer, in its headers or in an error message.

/// Whether a server's message says that it gave up on a query for taking too long.
pub(crate) fn mentions_timeout(message: &str) -> bool {
    let message = message.to_ascii_lowercase();
    ["timeout", "timed out", "time-out", "time limit", "execution time"].iter().any(|words| message.contains(words))
}

/// What the headers of a response say of the answer.
#[derive(Debug, Clone, Default)]
pub(crate) struct Head {
    pub media_type: String,
    /// The answer has as many rows as the endpoint ever sends.
    pub is_capped: bool,
    pub is_interrupted: bool,
}

impl Head {
    pub(crate) fn note(&mut self, name: &str, value: &str) {
        match name.to_ascii_lowercase().as_str() {
            "content-type" => self.media_type = value.into(),
            "x-sparql-maxrows" => self.is_capped = true,
            // The SQL states of the classes 00 and 01 are success and warnings.
            "x-sql-state" => self.is_interrupted |= !matches!(value.trim().get(..2), None | Some("00" | "01")),
            _ => {}
        }
    }
}
