//! Random expressions and aggregates. Constants are spelled as Oxigraph would normalise them.

use super::generate::{Generator, Reader};

/// In these, `$A` stands for any term, `$N` for a number, `$S` for a string, `$T` for a time and `$D` for a duration.
const NUMBERS: &[&str] = &[
    "($N + $N)",
    "($N - $N)",
    "($N * $N)",
    "($N / 4)",
    "((1 / ($N - 1)) * 0)",
    "(- ABS($N))",
    "ABS($N)",
    "CEIL($N)",
    "FLOOR($N)",
    "ROUND($N)",
    "STRLEN($S)",
    "YEAR($T)",
    "MONTH($T)",
    "DAY($T)",
    "HOURS($T)",
    "MINUTES($T)",
    "SECONDS($T)",
    "xsd:integer($N)",
    "xsd:integer($A)",
    "xsd:decimal($A)",
];
const STRINGS: &[&str] = &[
    "STR($A)",
    "STR($A)",
    "UCASE($S)",
    "LCASE($S)",
    "CONCAT($S, $S)",
    "SUBSTR($S, 2)",
    "SUBSTR($S, 2, 14)",
    "STRBEFORE($S, 'a')",
    "STRAFTER($S, ':')",
    "REPLACE($S, '(a)(.)', '$2-$1')",
    "REPLACE($S, 'E', '', 'i')",
    "ENCODE_FOR_URI($S)",
    "MD5($S)",
    "SHA1($S)",
    "SHA256($S)",
    "LANG($A)",
    "STRLANG($S, 'en')",
    "TZ($T)",
    "xsd:string($A)",
];
const TIMES: &[&str] =
    &["($T + $D)", "($T - $D)", "xsd:date($T)", "xsd:dateTime($T)", "ADJUST($T, 'PT2H'^^xsd:dayTimeDuration)"];
const DURATIONS: &[&str] = &["($T - $T)", "TIMEZONE($T)", "($D + $D)", "($D - $D)"];
const TERMS: &[&str] = &[
    "COALESCE($A, $A)",
    "COALESCE($N, $S)",
    "IF($B, $A, $N)",
    "DATATYPE($A)",
    "DATATYPE($N)",
    "IRI(CONCAT('http://e/', ENCODE_FOR_URI($S)))",
    "IRI(STR(:a))",
    "STRDT($S, :type)",
    "TRIPLE($A, :p, $A)",
    "SUBJECT($A)",
    "PREDICATE($A)",
    "OBJECT($A)",
    "xsd:boolean($A)",
    "isBlank(BNODE())",
    "(xsd:double($N) > 0.5)",
    "DATATYPE(xsd:float($N) + $N)",
];
const CONDITIONS: &[&str] = &[
    "$N < $N",
    "$N >= $N",
    "$N != $N",
    "$N = $N",
    "$S <= $S",
    "$T < $T",
    "$T >= $T",
    "$D > $D",
    "$V != $V",
    "$V != :a",
    "$V = $V",
    "!sameTerm($V, $V)",
    "$V IN (:a, :b, :c, 0.5)",
    "$V NOT IN (:a, 1)",
    "BOUND($V)",
    "!BOUND($V) || $B",
    "isIRI($V)",
    "!isBlank($V)",
    "!isLiteral($A)",
    "!isNumeric($V)",
    "!isTRIPLE($V)",
    "CONTAINS($S, 'a')",
    "STRSTARTS($S, 'urn')",
    "!STRENDS($S, 'b')",
    "REGEX($S, '[A-C]$', 'i')",
    "!LANGMATCHES(LANG($S), 'fr')",
    "$B || $B",
    "$B && $B",
    "!$B",
];

impl Generator {
    /// One of the variables, and the `usual` one if it is among them.
    pub fn variable(&mut self, variables: &[String], usual: &str) -> String {
        let any = self.rng.choice(variables).map_or("?s", String::as_str);
        if variables.iter().any(|name| name == usual) { usual } else { any }.to_owned()
    }

    fn leaf(&mut self, kind: char, variables: &[String]) -> String {
        let (usual, constants): (_, &[_]) = match kind {
            'N' => ("?c", &["1", "2", "0.5", "0.25", "-2.5"]),
            'S' => ("", &["'a'", "'John Kerry'", "'Éa:b'", "'chat'@fr", "''"]),
            'T' => (
                "?t",
                &[
                    "'2003-06-01'^^xsd:date",
                    "'2004-01-31T23:30:15Z'^^xsd:dateTime",
                    "'2003-06-01T12:00:00+02:00'^^xsd:dateTime",
                ],
            ),
            'D' => (
                "",
                &["'P1DT2H'^^xsd:dayTimeDuration", "'-PT30M'^^xsd:dayTimeDuration", "'P1M'^^xsd:yearMonthDuration"],
            ),
            'B' => return format!("isIRI({})", self.variable(variables, "")),
            _ => return self.variable(variables, ""),
        };
        let variable = self.variable(variables, usual);
        match self.rng.u8(..8) {
            0..5 if kind == 'S' => format!("STR({variable})"),
            0..5 if variable == usual => variable,
            5 => variable,
            _ => self.pick(constants).to_owned(),
        }
    }

    fn expression(&mut self, kind: char, variables: &[String], depth: u8) -> String {
        let shapes = match kind {
            _ if depth == 0 => return self.leaf(kind, variables),
            'N' => NUMBERS,
            'S' => STRINGS,
            'T' => TIMES,
            'D' => DURATIONS,
            'A' => TERMS,
            'B' => CONDITIONS,
            _ => return self.leaf(kind, variables),
        };
        // Oxigraph may swap the operands of a sum, and then cannot add a time to a duration.
        let shape = match (self.pick(shapes), self.reader) {
            ("($T + $D)", Reader::Oxigraph) => "($T - (- $D))",
            ("($D + $D)", Reader::Oxigraph) => "($D - (- $D))",
            ("($N + $N)", Reader::Oxigraph) => "($N - (- $N))",
            (shape, _) => shape,
        };
        let mut parts = shape.split('$');
        let mut text = parts.next().unwrap().to_owned();
        for part in parts {
            match part.chars().next().filter(char::is_ascii_uppercase) {
                Some(kind) => {
                    let depth = self.rng.u8(..depth);
                    text += &(self.expression(kind, variables, depth) + &part[1..]);
                }
                None => text += &format!("${part}"),
            }
        }
        if kind == 'B' { format!("({text})") } else { text }
    }

    pub fn value(&mut self, variables: &[String]) -> String {
        let kind = self.rng.choice(*b"NNNSSSTDAAABV").unwrap().into();
        self.expression(kind, variables, 3)
    }

    pub fn condition(&mut self, variables: &[String], depth: u8) -> String {
        if depth == 0 || self.rng.bool() {
            return self.expression('B', variables, 2);
        }
        let inner = self.correlated(|this| this.group(depth - 1));
        let exists = format!("{}EXISTS {{ {} }}", self.pick(&["", "NOT "]), inner.text);
        match self.rng.u8(..4) {
            0 => format!("{} || {exists}", self.expression('B', variables, 1)),
            _ => exists,
        }
    }

    /// One whose value does not depend on the order of the solutions, and is a number, a string or nothing.
    pub fn aggregate(&mut self, variables: &[String]) -> String {
        let variable = self.variable(variables, "");
        let number = self.expression('N', variables, 1);
        let distinct = self.pick(&["", "", "DISTINCT "]);
        let extreme = self.pick(&["MIN", "MAX"]);
        match self.rng.u8(..10) {
            0 | 1 => "COUNT(*)".to_owned(),
            2 | 3 => format!("COUNT({distinct}{variable})"),
            // Oxigraph's count has no value once its expression fails for one solution.
            4 if self.reader == Reader::Oxigraph => format!("SUM(IF(COALESCE(isNumeric({number}), false), 1, 0))"),
            4 => format!("COUNT({number})"),
            5 => format!("SUM({distinct}COALESCE({number}, 1))"),
            // Rounded, since the standard leaves the precision of a division open.
            6 => format!("ROUND(AVG({distinct}COALESCE({number}, 1)) * 7 + 0.0001)"),
            7 => format!("{extreme}(COALESCE(xsd:decimal({number}), 0.5))"),
            8 => format!("{extreme}(COALESCE(STR({variable}), ''))"),
            _ => format!("STRLEN(GROUP_CONCAT({distinct}COALESCE(STR({variable}), ''); SEPARATOR = ', '))"),
        }
    }
}
