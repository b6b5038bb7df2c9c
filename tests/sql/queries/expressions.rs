//! Random values and conditions over the variables that are bound so far, such as `(?c + 0.1) < CONFIDENCE()`.

use super::{COMPARISONS, Generator};
use crate::data::*;

impl Generator {
    pub(super) fn value(&mut self, depth: u32) -> String {
        let choice = self.rng.u32(..if depth == 0 { 12 } else { 22 });
        let depth = depth.saturating_sub(1);
        match choice {
            0..8 => self.variable(),
            8 => self.pick(&NUMBERS),
            9 => any_object(&mut self.rng).to_owned(),
            10 | 11 if self.has_evidence => self.pick(&[
                "CONFIDENCE()",
                "CONFIDENCE()",
                "CONFIDENCE(min)",
                "CONFIDENCE(lukasiewicz)",
                "VALID_FROM()",
                "VALID_TO()",
            ]),
            10 | 11 => self.pick(&CONFIDENCES),
            12..16 => format!("({} {} {})", self.value(depth), self.pick(&["+", "-", "-", "*"]), self.value(depth)),
            // The quotients end within the digits that both sides keep.
            16 => format!("({} / {})", self.value(depth), self.pick(&["2", "0.5", "-4", "a"])),
            17 => format!("COALESCE({}, {})", self.value(depth), self.value(depth)),
            18 => format!("IF({}, {}, {})", self.condition(depth), self.value(depth), self.value(depth)),
            19 => format!("{}({})", self.pick(&["ABS", "FLOOR", "CEIL", "ROUND", "-"]), self.value(depth)),
            20 => format!("{}({})", self.pick(&["YEAR", "MONTH", "DAY", "STR", "STRLEN", "LANG"]), self.variable()),
            _ => format!("({})", self.condition(depth)),
        }
    }

    pub(super) fn condition(&mut self, depth: u32) -> String {
        let choice = self.rng.u32(..if depth == 0 { 14 } else { 19 });
        let inner = depth.saturating_sub(1);
        match choice {
            0..6 => format!("{} {} {}", self.value(depth), self.pick(&COMPARISONS), self.value(inner)),
            6 | 7 => format!("{} {} {}", self.variable(), self.pick(&COMPARISONS), self.pick(&TIMES[..16])),
            8 => format!("{} {} {}", self.variable(), self.pick(&COMPARISONS), self.pick(&NODES)),
            9 => {
                let items = [self.pick(&NODES), self.pick(&NODES), self.value(0)];
                format!("{} {} ({})", self.variable(), self.pick(&["IN", "NOT IN"]), items.join(", "))
            }
            10 | 11 => {
                let name = self.pick(&["BOUND", "!BOUND", "ISIRI", "ISBLANK", "ISLITERAL", "ISNUMERIC", "ISTRIPLE"]);
                self.rng.choice(&self.bound).map_or("1".to_owned(), |variable| format!("{name}({variable})"))
            }
            12 => {
                let name = self.pick(&["SAMETERM", "CONTAINS", "STRSTARTS", "STRENDS"]);
                let other = if self.chance(50) { self.variable() } else { self.pick(&OTHERS) };
                format!("{name}({}, {other})", self.variable())
            }
            13 => self.value(depth),
            14 | 15 => format!("({}) {} ({})", self.condition(inner), self.pick(&["&&", "||"]), self.condition(inner)),
            16 => format!("!({})", self.condition(inner)),
            _ => format!("{} {}", self.pick(&["EXISTS", "NOT EXISTS"]), self.test(0)),
        }
    }
}
