//! Seeded random queries, each with just one right answer: whatever is sorted is sorted by all that can differ.

mod expressions;

use fastrand::Rng;

use crate::data::*;

/// Two differ only in case, and two are keywords of SQL.
const NODE_VARIABLES: [&str; 4] = ["?x", "?X", "?from", "?é"];
const COMPARISONS: [&str; 6] = ["=", "!=", "<", "<=", ">", ">="];

pub struct Generator {
    rng: Rng,
    /// The variables that the query or subquery at hand has bound so far.
    bound: Vec<String>,
    made: usize,
    /// Whether the functions of the evidence may stand here.
    has_evidence: bool,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed), bound: Vec::new(), made: 0, has_evidence: true }
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.rng.u32(..100) < percent
    }

    fn pick(&mut self, choices: &[&str]) -> String {
        pick(&mut self.rng, choices).to_owned()
    }

    fn bind(&mut self, name: String) -> String {
        if !self.bound.contains(&name) {
            self.bound.push(name.clone());
        }
        name
    }

    fn binding(&mut self, choices: &[&str]) -> String {
        let name = self.pick(choices);
        self.bind(name)
    }

    fn fresh(&mut self) -> String {
        self.made += 1;
        format!("?value_{}", self.made)
    }

    fn variable(&mut self) -> String {
        self.rng.choice(&self.bound).cloned().unwrap_or_else(|| "1".to_owned())
    }

    fn field(&mut self, variables: &[&str], constants: &[&str]) -> String {
        match self.rng.u32(..40) {
            0..10 => self.binding(variables),
            10 => self.pick(constants),
            11..13 => format!("{}{}", self.pick(&COMPARISONS[1..]), self.pick(constants)),
            13 => format!("{}..{}", self.pick(constants), self.pick(constants)),
            14 if self.bound.iter().any(|name| name == variables[0]) => format!(">={}", variables[0]),
            _ => String::new(),
        }
    }

    fn node(&mut self) -> String {
        match self.rng.u32(..10) {
            0 => self.pick(&NODES),
            1 => "_".to_owned(),
            _ => self.binding(&NODE_VARIABLES),
        }
    }

    fn pattern(&mut self) -> String {
        let subject = self.node();
        let (predicate, object) = match self.rng.u32(..20) {
            0..11 => (self.pick(&LINKS), self.node()),
            11..17 => (self.pick(&PROPERTIES), self.binding(&["?v", "?w", "?select", "?v", "?w", "?c", "?t"])),
            17 => (self.pick(&PROPERTIES), any_object(&mut self.rng).to_owned()),
            _ => (self.pick(&["p", "q", "n"]), self.binding(&["?v", "?w"])),
        };
        let predicate = if self.chance(4) && object.starts_with("?x") { self.binding(&["?p"]) } else { predicate };
        let confidence = self.field(&["?c", "?d", "?e"], &CONFIDENCES);
        let [from, to, time] = [["?t", "?t1"], ["?u", "?t2"], ["?t3", "?t"]]
            .map(|names| if self.chance(60) { self.field(&names, &TIMES[..16]) } else { String::new() });
        let rest = match self.rng.u32(..25) {
            0 | 1 => format!(", {}", self.binding(&["?id", "?x"])),
            2 => format!(", _, {}", self.binding(&["?id"])),
            3 => format!(", _, _, {}", self.binding(&["?g", "?x"])),
            _ => String::new(),
        };
        format!("{predicate}[{confidence},({from},{to}),{time}]({subject}, {object}{rest})")
    }

    /// A group whose variables and evidence stay inside it.
    fn test(&mut self, depth: u32) -> String {
        let bound = self.bound.clone();
        let has_evidence = std::mem::replace(&mut self.has_evidence, false);
        let group = self.group(depth);
        self.bound = bound;
        self.has_evidence = has_evidence;
        group
    }

    fn element(&mut self, depth: u32) -> String {
        let choice = self.rng.u32(..if depth == 0 { 7 } else { 22 });
        let inner = depth.saturating_sub(1);
        match choice {
            0..3 => format!(". {}", self.pattern()),
            3..6 => format!("FILTER({})", self.condition(depth.min(2))),
            6 | 7 => format!("BIND({} AS {})", self.value(depth.min(2)), {
                let name = self.fresh();
                self.bind(name)
            }),
            8..12 => format!("OPTIONAL {}", self.group(inner)),
            12..15 => format!("{} UNION {}", self.group(inner), self.group(inner)),
            15..17 => format!("FILTER {} {}", self.pick(&["EXISTS", "NOT EXISTS"]), self.test(inner)),
            17 => format!("MINUS {}", self.test(inner)),
            18 => {
                let names = [self.binding(&NODE_VARIABLES), self.binding(&["?v", "?c", "?k"])];
                let mut row = || {
                    let cells = [self.pick(&NODES), any_object(&mut self.rng).to_owned()];
                    cells.map(|cell| if self.chance(25) { "UNDEF".to_owned() } else { cell }).join(" ")
                };
                format!("VALUES ({}) {{ ({}) ({}) ({}) }}", names.join(" "), row(), row(), row())
            }
            19 => {
                let graph = if self.chance(50) { self.binding(&["?g"]) } else { "g".to_owned() };
                format!("GRAPH {graph} {}", self.group(0))
            }
            _ => {
                let outer = std::mem::take(&mut self.bound);
                let select = self.select(inner, true);
                for name in outer {
                    self.bind(name);
                }
                format!("{{ {select} }}")
            }
        }
    }

    fn group(&mut self, depth: u32) -> String {
        let mut elements = vec![self.pattern()];
        for _ in 0..self.rng.u32(..=depth + 1) {
            elements.push(self.element(depth));
        }
        format!("{{ {} }}", elements.join(" "))
    }

    fn source(&mut self, depth: u32) -> String {
        let group = self.group(depth);
        let mut times = [self.pick(&TIMES[..16]), self.pick(&TIMES[..16])];
        times.sort_by_key(|time| time.parse::<elkg::Time>().unwrap());
        let [from, to] = times.map(|time| if self.chance(15) { String::new() } else { time });
        let window = match self.rng.u32(..15) {
            0 => format!("AS OF {}", self.pick(&TIMES[..16])),
            1 => format!("DURING ({from},{to})"),
            2 => format!("THROUGHOUT ({from},{to})"),
            _ => String::new(),
        };
        format!("WHERE {group} {window} {}", maybe(&mut self.rng, 12, &["COINCIDING"]))
    }

    /// Which of `1` and `1.0` is the least is open, and a mean has more digits in elkg, so neither may be joined with.
    fn aggregate(&mut self, is_subquery: bool) -> String {
        let distinct = maybe(&mut self.rng, 25, &["DISTINCT "]);
        match self.rng.u32(..if is_subquery { 4 } else { 9 }) {
            0 => format!("COUNT({distinct}*)"),
            1 | 2 => format!("COUNT({distinct}{})", self.value(1)),
            3 => format!("SUM({distinct}{})", self.value(1)),
            4 => format!("AVG({distinct}{})", self.value(1)),
            5 => format!("GROUP_CONCAT({distinct}STR({}); SEPARATOR = \"'\\\\\")", self.variable()),
            _ => format!("{}({})", self.pick(&["MIN", "MAX"]), self.value(1)),
        }
    }

    fn select(&mut self, depth: u32, is_subquery: bool) -> String {
        let source = self.source(depth);
        let mut names = self.bound.clone();
        self.rng.shuffle(&mut names);
        let is_grouped = self.chance(30);
        names.truncate(if is_grouped { self.rng.usize(..3) } else { self.rng.usize(1..6) });
        let mut columns = names.clone();
        let mut sorted = names.clone();
        let mut clauses = String::new();
        if is_grouped && !names.is_empty() {
            clauses += &format!(" GROUP BY {}", names.join(" "));
        }
        for _ in 0..self.rng.usize(usize::from(is_grouped || names.is_empty())..3) {
            let name = self.fresh();
            let value = if is_grouped { self.aggregate(is_subquery) } else { self.value(2) };
            columns.push(format!("({value} AS {name})"));
            sorted.extend((!is_grouped || value.starts_with("COUNT")).then(|| name.clone()));
            names.push(name);
        }
        if is_grouped && self.chance(25) {
            clauses += &format!(" HAVING ({} {} 1)", self.aggregate(true), self.pick(&COMPARISONS));
        }
        if !sorted.is_empty() && self.chance(35) {
            self.rng.shuffle(&mut sorted);
            let mut keys = Vec::from_iter(sorted.iter().map(|name| format!("{}({name})", self.pick(&["ASC", "DESC"]))));
            keys.extend(sorted.iter().map(|name| format!("STR({name}) ISIRI({name})")));
            if !is_grouped && !is_subquery && self.chance(20) {
                keys.insert(0, self.variable());
            }
            // Rows that look alike may rest on different statements, so a subquery keeps them all unless they are one.
            let slice = maybe(&mut self.rng, 60, &["LIMIT 3", "LIMIT 10 OFFSET 2", "OFFSET 1"]);
            clauses += &format!(" ORDER BY {} {}", keys.join(" "), if is_subquery && !is_grouped { "" } else { slice });
        }
        self.bound = names;
        format!("SELECT {}{} {source}{clauses}", maybe(&mut self.rng, 20, &["DISTINCT "]), columns.join(" "))
    }

    pub fn query(&mut self) -> String {
        self.bound.clear();
        self.made = 0;
        let depth = self.rng.u32(..3);
        if self.chance(4) { format!("ASK {}", self.source(depth)) } else { self.select(depth, false) }
    }
}
