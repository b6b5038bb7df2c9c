//! Solves a `WHERE` clause by SPARQL's algebra: each group alone, from the inside out, with nothing moved or pruned.

use std::collections::{BTreeSet, HashMap};

use super::query::*;
use super::route::{Network, Route, Times};
use super::value::{ALWAYS, Span};
use super::{Fact, Model, Value};

#[derive(Debug, Clone, Default)]
pub struct Solution {
    values: [Value; VARIABLES],
    /// The triple of each pattern that took part, and the statement that it matched.
    pub matched: Vec<([Slot; 3], usize)>,
    /// For each filter that it passed through an `EXISTS`, the sets of statements of which any one is enough.
    choices: Vec<Vec<BTreeSet<usize>>>,
    /// For each row of a `DISTINCT` subquery that it joined, the derivations of which any one is enough.
    merged_rows: Vec<Vec<Derivation>>,
}

/// One way for a solution to be true.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Derivation {
    pub statements: BTreeSet<usize>,
    /// Those that make its period: all but the matches of an `EXISTS`.
    pub dated: BTreeSet<usize>,
}

/// Every union of one set of each list.
fn combined(lists: impl IntoIterator<Item = Vec<BTreeSet<usize>>>) -> Vec<BTreeSet<usize>> {
    lists.into_iter().fold(vec![BTreeSet::new()], |all, list| {
        distinct(all.iter().flat_map(|one| list.iter().map(move |other| one | other)))
    })
}

fn index(var: Var) -> usize {
    var as usize - 'a' as usize
}

impl Solution {
    pub fn get(&self, var: Var) -> Value {
        self.values[index(var)]
    }

    pub fn with(mut self, var: Var, value: Value) -> Option<Self> {
        self.values[index(var)] = self.get(var).joined(value)?;
        Some(self)
    }

    fn merged(&self, other: &Self, given: &Self) -> Option<Self> {
        let mut values = self.values;
        for (at, value) in values.iter_mut().enumerate().filter(|(at, _)| given.values[*at] == Value::Unbound) {
            *value = value.joined(other.values[at])?;
        }
        let choices = [&self.choices[..], &other.choices].concat();
        let merged_rows = [&self.merged_rows[..], &other.merged_rows].concat();
        Some(Self { values, matched: [&self.matched[..], &other.matched].concat(), choices, merged_rows })
    }

    /// The sets of statements of which any one makes it true.
    pub fn ways(&self) -> Vec<BTreeSet<usize>> {
        distinct(self.derivations().into_iter().map(|derivation| derivation.statements))
    }

    pub fn derivations(&self) -> Vec<Derivation> {
        let own = combined(self.choices.iter().cloned().chain([vec![self.evidence()]]));
        let own = own.into_iter().map(|statements| Derivation { statements, dated: self.evidence() }).collect();
        let both = |one: &Derivation, other: &Derivation| Derivation {
            statements: &one.statements | &other.statements,
            dated: &one.dated | &other.dated,
        };
        self.merged_rows.iter().fold(own, |all: Vec<_>, row| {
            distinct(all.iter().flat_map(|one| row.iter().map(move |other| both(one, other))))
        })
    }

    /// One that binds nothing, and is true if any of the derivations is.
    pub fn any_of(derivations: Vec<Derivation>) -> Self {
        Self { merged_rows: vec![distinct(derivations)], ..Self::default() }
    }

    pub fn has_merged_rows(&self) -> bool {
        !self.merged_rows.is_empty()
    }

    /// Whether `MINUS` takes it away for the other's sake, if a field that is absent is read as `absent`.
    fn is_removed_by(&self, other: &Self, absent: Value) -> bool {
        let read = |value: &Value| if *value == Value::Absent { absent } else { *value };
        let pairs = self.values.iter().map(read).zip(other.values.iter().map(read));
        let shared = Vec::from_iter(pairs.filter(|(one, other)| *one != Value::Unbound && *other != Value::Unbound));
        !shared.is_empty() && shared.iter().all(|(one, other)| one.joined(*other).is_some())
    }

    pub fn evidence(&self) -> BTreeSet<usize> {
        self.matched.iter().map(|(_, fact)| *fact).collect()
    }
}

/// The two ends of the time in which a statement holds.
pub fn validity(fact: &Fact) -> (Value, Value) {
    if fact[FROM].is_bound() || fact[TO].is_bound() { (fact[FROM], fact[TO]) } else { (fact[TIME], fact[TIME]) }
}

pub fn between((from, to): (Value, Value)) -> Span {
    (from.span().unwrap_or(ALWAYS).0, to.span().unwrap_or(ALWAYS).1)
}

/// What a part of a query takes from the parts around it.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub model: &'a Model,
    pub window: Option<(&'static str, Value, Value)>,
    pub graph: Slot,
    /// The solution whose values an `EXISTS` puts in.
    pub given: &'a Solution,
    pub is_subquery: bool,
}

impl Scope<'_> {
    fn holds(&self, fact: &Fact) -> bool {
        let Some((keyword, from, to)) = self.window else { return true };
        let (own, window) = (between(validity(fact)), between((from, to)));
        if keyword == "THROUGHOUT" {
            own.0 <= window.0 && window.1 <= own.1
        } else {
            own.0.max(window.0) <= own.1.min(window.1)
        }
    }

    pub fn fit(&self, slots: &[Slot; 10], fact: &Fact, solution: &Solution) -> Option<Solution> {
        let mut values = solution.values;
        for (place, slot) in slots.iter().enumerate() {
            let value = fact[place];
            let passes = |operator, bound| value.compare(operator, bound) == Some(true);
            let fits = match *slot {
                Slot::Empty | Slot::Any => true,
                Slot::Var(var) => {
                    values[index(var)] = values[index(var)].joined(value)?;
                    true
                }
                Slot::Is(bound) if (CONFIDENCE..=TIME).contains(&place) => passes("=", bound),
                Slot::Is(Value::Integer(number)) => value.integer() == Some(number),
                Slot::Is(term) => value == term,
                Slot::Compare(operator, bound) => passes(operator, bound),
                Slot::Range(low, high) => passes(">=", low) && passes("<=", high),
            };
            fits.then_some(())?;
        }
        self.holds(fact).then_some(Solution { values, ..solution.clone() })
    }

    pub fn matches(&self, pattern: &Pattern, solution: &Solution) -> Vec<Solution> {
        let mut slots = pattern.slots;
        let needs_graph = self.graph != Slot::Empty && matches!(slots[GRAPH], Slot::Empty | Slot::Any);
        if needs_graph {
            slots[GRAPH] = self.graph;
        }
        let known = |place: usize| match slots[place] {
            Slot::Var(var) => solution.get(var),
            Slot::Is(value @ Value::Node(_)) => value,
            _ => Value::Unbound,
        };
        let extend = |at: &usize| {
            let fact = Some(&self.model.facts[*at]).filter(|fact| !needs_graph || fact[GRAPH].is_bound())?;
            let mut extended = self.fit(&slots, fact, solution)?;
            extended.matched.push(([slots[0], slots[1], slots[2]], *at));
            Some(extended)
        };
        let candidates = self.model.candidates(known);
        self.model.tried.set(self.model.tried.get() + candidates.len());
        if self.model.tried.get() > 20 * self.model.most_solutions {
            self.model.gave_up.set(true);
            return Vec::new();
        }
        candidates.iter().filter_map(extend).collect()
    }

    /// The pairs of ends of a path. Its evidence is another test's business.
    fn walks(&self, pattern: &Pattern, times: Times, solution: &Solution) -> Vec<Solution> {
        let mut step = pattern.slots;
        (step[SUBJECT], step[OBJECT]) = (Slot::Any, Slot::Any);
        let facts = &self.model.facts;
        let route = pattern.route.clone().unwrap_or(Route::Step(step[PREDICATE]));
        let route = Route::Repeated(route.into(), times);
        step[PREDICATE] = Slot::Any;
        let usable = facts.iter().filter(|fact| self.fit(&step, fact, solution).is_some());
        let edges = usable.map(|fact| (fact[PREDICATE], [fact[SUBJECT], fact[OBJECT]], 1.0)).collect();
        let network = Network { edges, rule: f64::min };
        let known = |place: usize| match pattern.slots[place] {
            Slot::Var(var) => Some(solution.get(var)).filter(|value| value.is_bound()),
            Slot::Is(value) => Some(value),
            _ => None,
        };
        let mut starts: Vec<Value> = facts.iter().flat_map(|fact| [fact[SUBJECT], fact[OBJECT]]).collect();
        starts.extend(known(SUBJECT).or(known(OBJECT)));
        let mut ends = [Slot::Empty; 10];
        ends[SUBJECT..=OBJECT].copy_from_slice(&pattern.slots[SUBJECT..=OBJECT]);
        let mut found = Vec::new();
        for start in distinct(starts).into_iter().filter(|start| known(SUBJECT).is_none_or(|known| known == *start)) {
            let mut reached = Vec::from_iter(network.ends(&route, start).into_keys());
            reached.sort_by(Value::order);
            for end in reached {
                let mut pair = [Value::Absent; 10];
                (pair[SUBJECT], pair[OBJECT]) = (start, end);
                found.extend(self.fit(&ends, &pair, solution));
            }
        }
        found
    }

    /// For each solution on the left, those that it makes with the right. None if they are too many to work out.
    fn pairs(&self, left: &[Solution], right: &[Solution]) -> Option<Vec<Vec<Solution>>> {
        let is_key = |at: &usize| left.iter().chain(right).all(|solution| solution.values[*at].is_bound());
        let keys: Vec<usize> = (0..VARIABLES).filter(is_key).collect();
        let key = |solution: &Solution| keys.iter().map(|at| solution.values[*at]).collect::<Vec<_>>();
        let mut by_key: HashMap<_, Vec<&Solution>> = HashMap::new();
        right.iter().for_each(|solution| by_key.entry(key(solution)).or_default().push(solution));
        let mut total = 0;
        let partners = |one: &Solution| {
            let others = by_key.get(&key(one)).map_or(&[][..], Vec::as_slice);
            total += others.len();
            (total <= self.model.most_solutions)
                .then(|| others.iter().filter_map(|other| one.merged(other, self.given)).collect())
        };
        left.iter().map(partners).collect()
    }

    fn filtered(&self, group: &[Element], mut solutions: Vec<Solution>) -> Vec<Solution> {
        for element in group {
            if let Element::Filter(condition) = element {
                for solution in &mut solutions {
                    solution.choices.extend(self.support(condition, solution));
                }
            }
        }
        for element in group {
            if let Element::Filter(condition) = element {
                solutions.retain(|solution| self.value(condition, solution, &[]).truth() == Some(true));
            }
        }
        solutions
    }

    /// The ways in which the matches of an `EXISTS` make a condition true. None if it rests on no `EXISTS`.
    fn support(&self, condition: &Expr, solution: &Solution) -> Option<Vec<BTreeSet<usize>>> {
        let Expr::Call(name, parts) = condition else {
            let Expr::Exists(group) = condition else { return None };
            let found = Scope { given: solution, ..*self }.group(group)?;
            return Some(distinct(found.iter().flat_map(Solution::ways)));
        };
        let mut supports: Vec<_> = parts.iter().map(|part| self.support(part, solution)).collect();
        match (*name, &parts[..]) {
            ("!", [Expr::Call("!", inner)]) => self.support(&inner[0], solution),
            _ if supports.iter().all(Option::is_none) => None,
            ("&&", _) => Some(combined(supports.into_iter().flatten())),
            ("||", _) => {
                self.model.give_up_if(uses_evidence(&condition.to_string()));
                let mut ways = Vec::new();
                for (part, support) in parts.iter().zip(&mut supports) {
                    if self.value(part, solution, &[]).truth() == Some(true) {
                        ways.extend(support.take().unwrap_or(vec![BTreeSet::new()]));
                    }
                }
                Some(ways)
            }
            _ => None,
        }
    }

    fn unfiltered(&self, group: &[Element]) -> Option<Vec<Solution>> {
        let mut all = vec![Solution { values: self.given.values, ..Solution::default() }];
        for element in group {
            let join = |right: Vec<Solution>| Some(self.pairs(&all, &right)?.concat());
            all = match element {
                Element::Pattern(pattern) => {
                    let extend = |solution| match pattern.path {
                        Some(steps) => self.walks(pattern, steps, solution),
                        None => self.matches(pattern, solution),
                    };
                    let found: Vec<_> = all.iter().flat_map(extend).take(self.model.most_solutions).collect();
                    (found.len() < self.model.most_solutions).then_some(found)?
                }
                Element::Filter(_) => continue,
                Element::Optional(inner) => {
                    let extensions = self.pairs(&all, &self.unfiltered(inner)?)?;
                    let extended = extensions.into_iter().map(|found| self.filtered(inner, found));
                    extended
                        .zip(all)
                        .flat_map(|(found, alone)| if found.is_empty() { vec![alone] } else { found })
                        .collect()
                }
                Element::Union(branches) => {
                    join(branches.iter().map(|branch| self.group(branch)).collect::<Option<Vec<_>>>()?.concat())?
                }
                Element::Bind(value, var) => {
                    all.iter().filter_map(|one| one.clone().with(*var, self.value(value, one, &[]))).collect()
                }
                Element::Values(vars, rows) => {
                    let row = |row: &Vec<Value>| {
                        let start = Solution { values: self.given.values, ..Solution::default() };
                        vars.iter().zip(row).try_fold(start, |solution, (var, value)| solution.with(*var, *value))
                    };
                    join(rows.iter().filter_map(row).collect())?
                }
                Element::Graph(graph, inner) => join(Scope { graph: *graph, ..*self }.group(inner)?)?,
                Element::Minus(inner) => {
                    let right = self.group(inner)?;
                    all.retain(|one| {
                        let is_removed = |absent| right.iter().any(|other| one.is_removed_by(other, absent));
                        self.model.give_up_if(is_removed(Value::Absent) != is_removed(Value::Unbound));
                        !is_removed(Value::Absent)
                    });
                    all
                }
                Element::Select(select) => join(self.subquery(select)?)?,
            };
        }
        Some(all)
    }

    /// Evaluated alone. Its rows then meet the values that an `EXISTS` puts in.
    fn subquery(&self, select: &Select) -> Option<Vec<Solution>> {
        let window = select.source.window.or(self.window);
        let rows = Scope { window, given: &Solution::default(), is_subquery: true, ..*self }.rows(select)?;
        let names = select.names();
        let solution = |(cells, source): (Vec<Value>, Solution)| {
            let start = Solution { values: self.given.values, ..source };
            names.iter().flatten().zip(cells).try_fold(start, |solution, (var, value)| solution.with(*var, value))
        };
        Some(rows.into_iter().filter_map(solution).collect())
    }

    pub fn group(&self, group: &[Element]) -> Option<Vec<Solution>> {
        self.unfiltered(group).map(|solutions| self.filtered(group, solutions))
    }

    pub fn solutions(&self, source: &Where) -> Option<Vec<Solution>> {
        let mut solutions = self.group(&source.group)?;
        if source.coinciding {
            // Whether a FILTER or a BIND sees the choices that do not coincide is left open.
            let may_see_choices = uses_evidence(&braced(&source.group));
            solutions.retain_mut(|solution| {
                let mut derivations = solution.derivations();
                let count = derivations.len();
                derivations.retain(|derivation| {
                    let (start, end) = between(self.model.period(&derivation.dated));
                    start <= end
                });
                let coincides = !derivations.is_empty();
                if solution.has_merged_rows() {
                    self.model.give_up_if(may_see_choices && coincides && derivations.len() < count);
                    *solution = Solution { values: solution.values, ..Solution::any_of(derivations) };
                }
                coincides
            });
        }
        if !self.is_subquery {
            let values = solutions.iter_mut().flat_map(|solution| &mut solution.values);
            values.for_each(|value| *value = value.or_unbound());
        }
        Some(solutions)
    }
}

pub fn uses_evidence(text: &str) -> bool {
    ["CONFIDENCE(", "VALID_", "EVIDENCE(", "PROBABILITY(", "PERIODS("].iter().any(|name| text.contains(name))
}

pub fn distinct<T: Clone + Eq + std::hash::Hash>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut seen = std::collections::HashSet::new();
    items.into_iter().filter(|item| seen.insert(item.clone())).collect()
}
