//! Random statements and queries, over so few values that they often meet.
//!
//! Variables have a usual kind, so that most joins can succeed: `?a` to `?d` are nodes, `?e` a predicate, `?f` and `?g`
//! ids, `?h` and `?i` confidences, `?j` to `?l` times, `?m` a graph, and `?n` to `?p` come from `BIND`.

use fastrand::Rng;

use super::query::*;
use super::route::{ONCE, Route, random_times};
use super::value::Value::{Absent, Integer, Node, Text, Time, Unbound};
use super::{Fact, Value};

const TIMES: [&str; 12] = [
    "199X",
    "2001",
    "2002",
    "2002-12-31",
    "2003",
    "2003-01",
    "2003-06",
    "2003-06-15",
    "2003-06-15T12:00:00Z",
    "2004",
    "2006",
    "200X",
];
const COMPARISONS: [&str; 6] = ["=", "!=", "<", "<=", ">", ">="];

pub struct Generator {
    pub rng: Rng,
    /// The first are picked most.
    pub nodes: Vec<Value>,
    pub predicates: Vec<Value>,
    /// Whether the query that is being made has paths. It then makes no use of its evidence.
    pub paths: bool,
    /// Whether the part that is being made may use its evidence.
    evidence: bool,
    /// Whether queries have subqueries, `MINUS` and path expressions.
    pub nests: bool,
    /// Whether a query around the part that is being made uses the part's evidence.
    is_weighed: bool,
    in_graph: bool,
    in_exists: bool,
    in_minus: bool,
}

fn call<const N: usize>(name: &'static str, operands: [Expr; N]) -> Expr {
    Expr::Call(name, operands.into())
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        let nodes = ["n1", "n2", "n 3", "7", "U1"].map(Node).into();
        let predicates = ["p", "q", "r"].map(Node).into();
        Self {
            rng: Rng::with_seed(seed),
            nodes,
            predicates,
            paths: false,
            evidence: false,
            nests: false,
            is_weighed: false,
            in_graph: false,
            in_exists: false,
            in_minus: false,
        }
    }

    pub fn one_in(&mut self, count: u32) -> bool {
        self.rng.u32(..count) == 0
    }

    pub fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())]
    }

    fn var(&mut self, letters: &str) -> Var {
        self.pick(letters.as_bytes()).into()
    }

    fn some<T>(&mut self, count: std::ops::RangeInclusive<usize>, mut make: impl FnMut(&mut Self) -> T) -> Vec<T> {
        (0..self.rng.usize(count)).map(|_| make(self)).collect()
    }

    /// Confidences are eighths, whose products and sums are exact.
    pub fn value(&mut self, place: usize) -> Value {
        match place {
            PREDICATE => self.rng.choice(&self.predicates).copied().unwrap(),
            OBJECT if self.one_in(5) => self.pick(&[Integer(7), Integer(2003), Text("n1"), Time("2003-06-15")]),
            SUBJECT | OBJECT => self.nodes[(self.rng.f64().powi(3) * self.nodes.len() as f64) as usize],
            ID | NESTED => Node(self.pick(&["U1", "U2", "U3", "U4", "U5"])),
            CONFIDENCE => Value::decimal(self.pick(&[0.0, 0.25, 0.5, 0.5, 0.75, 0.875, 1.0])),
            GRAPH => Node(self.pick(&["g", "n1"])),
            _ => Time(self.pick(&TIMES)),
        }
    }

    pub fn fact(&mut self) -> Fact {
        let percent = [100, 100, 100, 12, 70, 50, 45, 30, 15, 35];
        let mut fact: Fact =
            std::array::from_fn(|place| if self.rng.u8(..100) < percent[place] { self.value(place) } else { Absent });
        if fact[TO].is_bound() && fact[FROM].span() > fact[TO].span() && !self.one_in(6) {
            fact.swap(FROM, TO);
        }
        fact
    }

    fn slot(&mut self, place: usize) -> Slot {
        let usual = ["e", "aabbcf", "abbccd", "ffg", "hi", "jk", "kl", "jl", "fg", "m"][place];
        let (empty, variable) =
            [(0, 15), (0, 82), (0, 80), (80, 19), (55, 30), (78, 16), (82, 13), (85, 10), (93, 6), (88, 9)][place];
        let is_mk = (CONFIDENCE..=TIME).contains(&place);
        match self.rng.u8(..100) {
            roll if roll < empty => Slot::Empty,
            roll if roll < empty + variable => {
                let letters = if self.one_in(40) { "abefhjmn" } else { usual };
                Slot::Var(self.var(letters))
            }
            _ if self.one_in(5) => Slot::Any,
            _ if is_mk && self.one_in(5) => Slot::Range(self.value(place), self.value(place)),
            _ if is_mk && !self.one_in(4) => Slot::Compare(self.pick(&COMPARISONS), self.value(place)),
            _ => Slot::Is(self.value(place)),
        }
    }

    pub fn pattern(&mut self) -> Pattern {
        let mut slots: [Slot; 10] = std::array::from_fn(|place| self.slot(place));
        if self.one_in(3) || slots[SUBJECT] == slots[OBJECT] && !self.one_in(4) {
            slots[ID..].fill(Slot::Empty);
            slots[OBJECT] = Slot::Var(self.var("bcd"));
        }
        if self.in_graph {
            slots[GRAPH] = Slot::Empty;
        }
        Pattern { slots, path: None, route: None, spelling: self.rng.u8(..6) }
    }

    fn path(&mut self) -> Pattern {
        let mut pattern = self.pattern();
        for (place, slot) in pattern.slots.iter_mut().enumerate() {
            *slot = match (place, *slot) {
                (SUBJECT | OBJECT, Slot::Var(_)) => Slot::Var(self.var("abc")),
                (SUBJECT | OBJECT, _) => Slot::Is(self.value(SUBJECT)),
                (PREDICATE, Slot::Var(_)) => Slot::Any,
                (ID | NESTED | GRAPH, _) | (_, Slot::Var(_) | Slot::Compare("!=", _)) => Slot::Empty,
                (_, other) => other,
            };
        }
        // A path of no steps between two variables depends on which of them is bound first, as in SPARQL.
        let is_anchored = matches!(pattern.slots[SUBJECT..=OBJECT], [Slot::Is(_), _] | [_, Slot::Is(_)]);
        while self.nests && !self.one_in(4) {
            let depth = self.rng.u8(1..=3);
            let route = Route::random(&mut self.rng, &self.predicates, depth);
            let times = if self.rng.bool() { ONCE } else { random_times(&mut self.rng) };
            if is_anchored || times.0 > 0 && !route.may_be_empty() {
                return Pattern { path: Some(times), route: Some(route), ..pattern };
            }
        }
        let min = self.rng.usize(usize::from(!is_anchored)..3);
        Pattern { path: Some((min, self.rng.bool().then(|| min + self.rng.usize(..3)))), ..pattern }
    }

    fn known(&mut self, vars: &[Var]) -> Var {
        if vars.is_empty() { 'a' } else { self.pick(vars) }
    }

    fn knowledge(&mut self) -> Expr {
        match self.pick(&["CONFIDENCE", "CONFIDENCE", "min", "lukasiewicz", "VALID_FROM", "VALID_TO", "EVIDENCE"]) {
            way @ ("min" | "lukasiewicz") => call("CONFIDENCE", [Expr::Is(Node(way))]),
            name => call(name, []),
        }
    }

    fn operand(&mut self, vars: &[Var]) -> Expr {
        let var = Expr::Var(self.known(vars));
        match self.rng.u8(..14) {
            0..=3 if self.evidence => self.knowledge(),
            4 => call(self.pick(&["+", "-", "*"]), [var, Expr::Is(Integer(2))]),
            5 => call("-", [var, Expr::Var(self.known(vars))]),
            6 => call(self.pick(&["YEAR", "STRLEN"]), [var]),
            7 => call("COALESCE", [var, Expr::Var(self.known(vars)), Expr::Is(Integer(0))]),
            8 => call("IF", [self.condition(vars, 0), var, Expr::Is(Text("no"))]),
            _ => var,
        }
    }

    /// A constant of the kind that an operand usually has.
    fn constant(&mut self, beside: &Expr) -> Expr {
        Expr::Is(self.value(match beside {
            Expr::Var('e') => PREDICATE,
            Expr::Var('h' | 'i') | Expr::Call("CONFIDENCE", _) => CONFIDENCE,
            Expr::Var('j'..='l') | Expr::Call("VALID_FROM" | "VALID_TO", _) => TIME,
            _ => OBJECT,
        }))
        .year_as_number()
    }

    fn condition(&mut self, vars: &[Var], depth: u8) -> Expr {
        let var = Expr::Var(self.known(vars));
        let left = if self.rng.bool() { var.clone() } else { self.operand(vars) };
        match self.rng.u8(..16) {
            0 | 1 if depth > 0 => {
                call(self.pick(&["&&", "||"]), [self.condition(vars, depth - 1), self.condition(vars, depth - 1)])
            }
            2 if depth > 0 => call("!", [self.condition(vars, depth - 1)]),
            3..=5 if depth > 0 => {
                let evidence = std::mem::take(&mut self.evidence);
                let in_exists = std::mem::replace(&mut self.in_exists, true);
                let exists = Expr::Exists(self.group(depth - 1));
                self.in_exists = in_exists;
                self.evidence = evidence;
                if self.rng.bool() { exists } else { call("!", [exists]) }
            }
            6 => call("!", [call("BOUND", [var])]),
            7 => call(self.pick(&["BOUND", "ISIRI"]), [var]),
            8 => call(self.pick(&["CONTAINS", "STRSTARTS", "REGEX"]), [var, Expr::Is(Text(self.pick(&["n", "1"])))]),
            9 => call("IN", [left.clone(), self.constant(&left), self.constant(&left)]),
            10 => call(self.pick(&COMPARISONS), [left, Expr::Var(self.known(vars))]),
            11 => call(self.pick(&COMPARISONS), [self.constant(&left), left]),
            _ => call(self.pick(&COMPARISONS), [left.clone(), self.constant(&left)]),
        }
    }

    fn values(&mut self) -> Element {
        let mut places = vec![('a', SUBJECT), ('b', OBJECT), ('h', CONFIDENCE), ('e', PREDICATE)];
        self.rng.shuffle(&mut places);
        places.truncate(self.rng.usize(1..3));
        let most = self.pick(&[3, 12]);
        let row = |this: &mut Self| {
            places.iter().map(|(_, at)| if this.one_in(6) { Unbound } else { this.value(*at) }).collect()
        };
        Element::Values(places.iter().map(|(var, _)| *var).collect(), self.some(0..=most, row))
    }

    fn minus(&mut self, depth: u8) -> Element {
        let evidence = std::mem::take(&mut self.evidence);
        let in_minus = std::mem::replace(&mut self.in_minus, true);
        let group = self.group(depth);
        self.evidence = evidence;
        self.in_minus = in_minus;
        Element::Minus(group)
    }

    fn subquery(&mut self, depth: u8) -> Element {
        let evidence = self.evidence;
        let is_weighed = self.is_weighed;
        // The evidence of a subquery that groups is refused, but inside it the functions work.
        let groups = !is_weighed && self.one_in(3);
        self.evidence = !self.paths && !self.in_exists && !self.in_minus && self.one_in(if groups { 2 } else { 4 });
        self.is_weighed |= self.evidence;
        let source = self.clause(depth);
        let vars = bound(&source.group);
        let mut shown: Vec<Var> = vars.iter().copied().filter(|_| self.rng.bool()).collect();
        let mut select = Select { source, distinct: self.rng.bool(), ..Select::default() };
        if groups {
            shown.truncate(self.rng.usize(..3));
            select.group_by = Some(shown.clone());
            select.having = self.one_in(4).then(|| call(">", [call("COUNT", []), Expr::Is(Integer(1))]));
        }
        select.columns = shown.into_iter().map(Expr::Var).collect();
        if let Some(alias) = "nop".chars().find(|var| !vars.contains(var)).filter(|_| groups || self.one_in(3)) {
            let value = if groups { self.aggregate(&vars, true) } else { self.operand(&vars) };
            // The digits of an average are left open, and would show in a join.
            if !matches!(value, Expr::Var(_) | Expr::Call("AVG", _)) {
                select.columns.push(value);
                select.aliases.push(alias);
            }
        }
        if select.columns.is_empty() {
            select.columns.push(Expr::Var(vars[0]));
            select.group_by.iter_mut().for_each(|keys| keys.push(vars[0]));
        }
        if self.one_in(3) {
            select.descending = select.columns.iter().map(|_| self.rng.bool()).collect();
            select.limit = (!self.one_in(4)).then(|| self.rng.usize(1..8));
            select.offset = select.limit.map_or(0, |_| self.rng.usize(..2));
        }
        self.evidence = evidence;
        self.is_weighed = is_weighed;
        Element::Select(select.into())
    }

    fn group(&mut self, depth: u8) -> Vec<Element> {
        let mut group = Vec::new();
        for _ in 0..self.rng.u8(1..=2 + depth) {
            let mut vars = bound(&group);
            let fresh = Some(self.var("nop")).filter(|var| !vars.contains(var));
            vars.extend(self.one_in(3).then(|| self.var("abhj")));
            let element = match (self.rng.u8(..20), fresh) {
                _ if self.nests && depth > 0 && self.one_in(4) => self.subquery(depth - 1),
                // SPARQL leaves open what MINUS does with the values that an EXISTS puts in.
                _ if self.nests && depth > 0 && !self.in_exists && !group.is_empty() && self.one_in(5) => {
                    self.minus(depth - 1)
                }
                _ if self.nests && self.paths && self.one_in(3) => Element::Pattern(self.path().into()),
                _ if group.is_empty() && !self.one_in(5) => Element::Pattern(self.pattern().into()),
                (0..=2, _) if depth > 0 => Element::Optional(self.group(depth - 1)),
                (3 | 4, _) if depth > 0 => Element::Union(self.some(1..=3, |this| this.group(depth - 1))),
                (5..=8, _) => {
                    let deeper = u8::from(self.one_in(4));
                    Element::Filter(self.condition(&vars, depth.max(deeper)))
                }
                (9 | 10, Some(var)) => Element::Bind(self.operand(&vars), var),
                (11, _) => self.values(),
                (12, _) if depth > 0 && !self.in_graph => {
                    let graph = self.pick(&[Slot::Var('m'), Slot::Is(Node("g")), Slot::Any]);
                    self.in_graph = true;
                    let inner = self.some(1..=2, |this| Element::Pattern(this.pattern().into()));
                    self.in_graph = false;
                    Element::Graph(if inner.len() > 1 && graph == Slot::Any { Slot::Var('m') } else { graph }, inner)
                }
                (13..=17, _) if self.paths => Element::Pattern(self.path().into()),
                _ => Element::Pattern(self.pattern().into()),
            };
            group.push(element);
        }
        group
    }

    /// A `WHERE` clause that binds something.
    pub fn source(&mut self, may_use_evidence: bool) -> Where {
        self.paths = self.nodes.len() < 10 && self.one_in(if self.nests { 4 } else { 6 });
        self.evidence = may_use_evidence && !self.paths && (self.rng.bool() || self.nests && self.one_in(3));
        self.is_weighed = self.evidence;
        let depth = self.rng.u8(u8::from(self.nests)..3);
        self.clause(depth)
    }

    fn clause(&mut self, depth: u8) -> Where {
        let group = std::iter::repeat_with(|| self.group(depth)).find(|group| !bound(group).is_empty()).unwrap();
        let mut ends = [self.value(TIME), self.value(TIME)];
        ends.sort_by(Value::order);
        let window = match self.pick(&["AS OF", "DURING", "THROUGHOUT"]) {
            "AS OF" => ("AS OF", ends[0], ends[0]),
            keyword => (keyword, self.pick(&[ends[0], ends[0], Unbound]), self.pick(&[ends[1], ends[1], Unbound])),
        };
        Where { group, window: self.one_in(5).then_some(window), coinciding: self.evidence && self.one_in(3) }
    }

    fn aggregate(&mut self, vars: &[Var], is_ordered: bool) -> Expr {
        match self.rng.u8(..10) {
            0..=2 if self.evidence => call("PROBABILITY", []),
            3 if self.evidence && !is_ordered => call("PERIODS", []),
            4 if !is_ordered => call("GROUP_CONCAT", [Expr::Var(self.known(vars))]),
            5 => call("COUNT", []),
            _ => {
                let name = self.pick(&["COUNT", "COUNT(DISTINCT ", "MIN", "MAX", "SUM", "SUM(DISTINCT ", "AVG"]);
                call(name, [self.operand(vars)])
            }
        }
    }

    pub fn select(&mut self) -> Select {
        let source = self.source(true);
        let (vars, is_ordered) = (bound(&source.group), self.one_in(4));
        let mut shown: Vec<Var> = vars.iter().copied().filter(|_| !self.one_in(3)).collect();
        let mut select = Select { source, ..Select::default() };
        if self.one_in(3) {
            shown.truncate(self.rng.usize(..3));
            select.columns = self.some(1..=3, |this| this.aggregate(&vars, is_ordered));
            select.group_by = Some(shown.clone());
            select.having = self.one_in(4).then(|| call(">", [call("COUNT", []), Expr::Is(Integer(1))]));
        } else {
            select.columns = self.some(usize::from(shown.is_empty())..=2, |this| this.operand(&vars));
            select.distinct = self.one_in(4);
        }
        select.columns.splice(..0, shown.into_iter().map(Expr::Var));
        if is_ordered {
            select.descending = select.columns.iter().map(|_| self.rng.bool()).collect();
            if self.rng.bool() {
                (select.offset, select.limit) = (self.rng.usize(..3), Some(self.rng.usize(..8)));
            }
        }
        select
    }

    /// Moves the parts of every group about, as far as SPARQL says that their order plays no part.
    pub fn shuffle(&mut self, group: &mut [Element]) {
        for element in &mut *group {
            match element {
                Element::Optional(inner)
                | Element::Graph(_, inner)
                | Element::Minus(inner)
                | Element::Filter(Expr::Exists(inner)) => self.shuffle(inner),
                Element::Union(branches) => {
                    self.rng.shuffle(branches);
                    branches.iter_mut().for_each(|branch| self.shuffle(branch));
                }
                Element::Select(select) => self.shuffle(&mut select.source.group),
                Element::Pattern(pattern) => pattern.spelling = self.rng.u8(..6),
                _ => {}
            }
        }
        for joined in
            group.split_mut(|element| matches!(element, Element::Optional(_) | Element::Bind(..) | Element::Minus(_)))
        {
            self.rng.shuffle(joined);
        }
    }
}

impl Expr {
    /// In an expression, `2003` is a number until it meets a time.
    fn year_as_number(self) -> Self {
        match self {
            Self::Is(Time(text)) => Self::Is(text.parse().map_or(Time(text), Integer)),
            other => other,
        }
    }
}
