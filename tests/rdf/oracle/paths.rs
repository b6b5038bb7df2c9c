//! Random property paths.

use std::fmt::{self, Display, Formatter};

use super::generate::{Generator, Group, Reader};

enum Path {
    Step(&'static str),
    Negated(&'static str),
    Inverse(Box<Path>),
    Sequence(Box<Path>, Box<Path>),
    Either(Box<Path>, Box<Path>),
    Repeated(Box<Path>, &'static str),
}

impl Display for Path {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Step(text) | Self::Negated(text) => f.write_str(text),
            Self::Inverse(path) => write!(f, "(^{path})"),
            Self::Sequence(first, second) => write!(f, "({first}/{second})"),
            Self::Either(one, other) => write!(f, "({one}|{other})"),
            Self::Repeated(path, times) => write!(f, "({path}{times})"),
        }
    }
}

impl Path {
    /// Whether a negated set stands outside every repetition.
    fn counts_negated_steps(&self) -> bool {
        match self {
            Self::Step(_) | Self::Repeated(..) => false,
            Self::Negated(_) => true,
            Self::Inverse(path) => path.counts_negated_steps(),
            Self::Sequence(one, other) | Self::Either(one, other) => {
                one.counts_negated_steps() || other.counts_negated_steps()
            }
        }
    }
}

impl Generator {
    fn path(&mut self, depth: u8) -> Path {
        if depth == 0 {
            return match self.rng.u8(..8) {
                0 => Path::Negated(self.pick(&["!:p", "!(:p|:q)", "!(^:q)", "!(:r|^:p|^rdf:reifies)"])),
                _ => Path::Step(self.pick(&[":p", ":p", ":p", ":q", ":q", ":r", "elkg:nested"])),
            };
        }
        let first = Box::new(self.path(depth - 1));
        match self.rng.u8(..9) {
            0 => *first,
            1 => Path::Inverse(first),
            2 | 3 => Path::Sequence(first, self.path(depth - 1).into()),
            4 | 5 => Path::Either(first, self.path(depth - 1).into()),
            // A value that is put in is a constant, and Oxigraph has no empty path from one that the graph lacks.
            _ if self.is_correlated => Path::Repeated(first, "+"),
            _ => Path::Repeated(first, self.pick(&["+", "*", "?"])),
        }
    }

    /// The standard's own translation into joins and unions, since Oxigraph may merge the duplicates of `|`.
    fn unfolded(&mut self, from: &str, path: &Path, to: &str) -> String {
        match path {
            Path::Inverse(path) => self.unfolded(to, path, from),
            Path::Sequence(first, second) => {
                let middle = self.fresh();
                format!("{} {}", self.unfolded(from, first, &middle), self.unfolded(&middle, second, to))
            }
            Path::Either(one, other) => {
                format!("{{ {} }} UNION {{ {} }}", self.unfolded(from, one, to), self.unfolded(from, other, to))
            }
            _ => format!("{from} {path} {to} ."),
        }
    }

    pub fn path_pattern(&mut self) -> Group {
        let depth = self.rng.u8(1..=3);
        let path = self.path(depth);
        let from = self.pick(&["?s", "?s", "?s", "?o", ":a", ":b"]);
        let to = self.pick(&["?o", "?o", "?o", "?x", "?x", "?s", ":b"]);
        let unfolded = self.unfolded(from, &path, to);
        let mut group = Group::of(format!("{from} {path} {to} ."));
        if self.reader == Reader::Oxigraph {
            group.text = format!("{{ {unfolded} }}");
        }
        // The standard does not say how often a negated set matches two nodes that several predicates connect.
        if path.counts_negated_steps() {
            if self.is_correlated || group.variables.is_empty() {
                return Group::of(format!("{from} {path}+ {to} ."));
            }
            group.text = format!("{{ SELECT DISTINCT {} {{ {} }} }}", group.variables.join(" "), group.text);
        }
        group
    }
}
