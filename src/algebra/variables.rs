//! A query's variables, which are numbers, and their names.
//!
//! Lowering gives a new number to each variable that a subquery does not select. Two places in a plan that have the same
//! number therefore mean the same variable, and a pass can move an operator without renaming anything.

pub(crate) type Var = usize;

#[derive(Debug, Clone)]
enum Name {
    Written(String),
    /// It was made up in lowering, for this purpose.
    Hidden(&'static str),
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Variables(Vec<Name>);

impl Variables {
    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn written(&mut self, name: &str) -> Var {
        self.0.push(Name::Written(name.to_owned()));
        self.0.len() - 1
    }

    pub(crate) fn hidden(&mut self, purpose: &'static str) -> Var {
        self.0.push(Name::Hidden(purpose));
        self.0.len() - 1
    }

    /// Its name in the query's text, if it has one.
    pub(crate) fn text(&self, var: Var) -> Option<&str> {
        if let Name::Written(text) = &self.0[var] { Some(text) } else { None }
    }

    /// A name for each, as an explanation shows it: `who`, `who'` for another of that name, and `_reifier1`.
    pub(crate) fn labels(&self) -> Vec<String> {
        let mut counts = hashbrown::HashMap::<(bool, &str), usize>::new();
        let mut labels = Vec::with_capacity(self.0.len());
        for name in &self.0 {
            let key = match name {
                Name::Written(text) => (true, text.as_str()),
                Name::Hidden(purpose) => (false, *purpose),
            };
            let count = counts.entry(key).or_default();
            *count += 1;
            labels.push(match key {
                (true, text) => format!("{text}{}", "'".repeat(*count - 1)),
                (false, purpose) => format!("_{purpose}{count}"),
            });
        }
        labels
    }
}

/// A bit for each variable. It allocates only past 64 of them.
#[derive(Debug, Clone, Default)]
pub(crate) struct VarSet {
    low: u64,
    high: Vec<u64>,
}

impl VarSet {
    pub(crate) fn insert(&mut self, var: Var) {
        if var < 64 {
            self.low |= 1 << var;
        } else {
            self.high.resize(self.high.len().max(var / 64), 0);
            self.high[var / 64 - 1] |= 1 << (var % 64);
        }
    }

    #[inline]
    pub(crate) fn contains(&self, var: Var) -> bool {
        let word = if var < 64 { self.low } else { self.high.get(var / 64 - 1).copied().unwrap_or(0) };
        word >> (var % 64) & 1 == 1
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.low == 0 && self.high.is_empty()
    }

    /// Adds all the members of another set.
    pub(crate) fn add(&mut self, other: &Self) {
        self.low |= other.low;
        self.high.resize(self.high.len().max(other.high.len()), 0);
        for (own, word) in self.high.iter_mut().zip(&other.high) {
            *own |= word;
        }
    }

    /// The members that `keep` accepts.
    pub(crate) fn filtered(&self, keep: impl Fn(Var) -> bool) -> Self {
        self.iter().filter(|var| keep(*var)).collect()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Var> + '_ {
        let members = |(at, word): (usize, u64)| {
            let rests = std::iter::successors(Some(word), |bits| Some(bits & bits.wrapping_sub(1)));
            rests.take_while(|bits| *bits != 0).map(move |bits| at * 64 + bits.trailing_zeros() as Var)
        };
        members((0, self.low)).chain((1..).zip(self.high.iter().copied()).flat_map(members))
    }
}

impl Extend<Var> for VarSet {
    fn extend<I: IntoIterator<Item = Var>>(&mut self, vars: I) {
        for var in vars {
            self.insert(var);
        }
    }
}

impl FromIterator<Var> for VarSet {
    fn from_iter<I: IntoIterator<Item = Var>>(vars: I) -> Self {
        let mut set = Self::default();
        set.extend(vars);
        set
    }
}
