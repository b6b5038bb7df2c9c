//! The comparisons, and the counts of a path's steps. The syntax tree and the algebra share them.

use std::fmt::{self, Display, Formatter};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Comparison {
    pub(crate) const SPELLINGS: [(&'static str, Self); 6] = [
        ("<=", Self::LessOrEqual),
        (">=", Self::GreaterOrEqual),
        ("!=", Self::NotEqual),
        ("<", Self::Less),
        (">", Self::Greater),
        ("=", Self::Equal),
    ];

    #[inline]
    pub(crate) fn accepts(self, order: std::cmp::Ordering) -> bool {
        let accepted: u8 = match self {
            Self::Less => 0b001,
            Self::Equal => 0b010,
            Self::Greater => 0b100,
            Self::LessOrEqual => 0b011,
            Self::GreaterOrEqual => 0b110,
            Self::NotEqual => 0b101,
        };
        accepted >> (order as i8 + 1) & 1 == 1
    }

    /// The comparison that says the same with its sides swapped.
    pub(crate) fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
            Self::Equal | Self::NotEqual => self,
        }
    }
}

/// How many steps a path takes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Repeat {
    pub min: u32,
    pub max: Option<u32>,
}

impl Repeat {
    pub(crate) const ONCE: Self = Self { min: 1, max: Some(1) };
}

impl Display for Comparison {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Self::SPELLINGS.iter().filter(|(_, known)| known == self).try_for_each(|(text, _)| f.write_str(text))
    }
}

impl Display for Repeat {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match (self.min, self.max) {
            (min, Some(max)) => write!(f, "{{{min},{max}}}"),
            (0, None) => f.write_str("*"),
            (1, None) => f.write_str("+"),
            (min, None) => write!(f, "{{{min},}}"),
        }
    }
}
