//! A condition has one result, however the engine comes to evaluate it: in a scan, through an index, or a row at a time.

use elkg::Database;
use fastrand::Rng;

use crate::random::seeds;

const CONFIDENCES: [&str; 7] = ["0", "0.1", "0.8", "0.30000000000000004", "0.800000011920929", "1e-30", "1"];
const TIMES: [&str; 9] = [
    "200X",
    "2003",
    "2003-06",
    "2003-06-01",
    "2003-06-02",
    "2003-06-01T00:00:00Z",
    "2003-06-01T10:00:00Z",
    "2003-06-01T10:00:00.000000001Z",
    "2004",
];
/// Each is spelled alike in both languages.
const CONSTANTS: [&str; 33] = [
    "0",
    "1",
    "-1",
    "2",
    "2003",
    "0.8",
    "0.80",
    "0.3",
    "0.80000000000000001",
    "0.799999999999999999999",
    "8e-1",
    "1e-30",
    "'0.8'^^xsd:float",
    "'0.1'^^xsd:float",
    "'NaN'^^xsd:double",
    "'-INF'^^xsd:double",
    "'01'^^xsd:int",
    "123456789012345678901234567890",
    "123456789012345678901234567891",
    "'2003'^^xsd:gYear",
    "'2003-06'^^xsd:gYearMonth",
    "'2003-06-01'^^xsd:date",
    "'2003-06-01+02:00'^^xsd:date",
    "'2003-06-01T10:00:00Z'^^xsd:dateTime",
    "'2003-06-01T12:00:00+02:00'^^xsd:dateTime",
    "'2003-06-01T10:00:00'^^xsd:dateTime",
    "'2003'",
    "'0.8'",
    "'a'@en",
    "'1'^^xsd:boolean",
    "'x'^^<urn:x:type>",
    "<urn:x:a>",
    "<urn:x:b>",
];

fn database(directory: &tempfile::TempDir) -> Database {
    let db = Database::open(directory.path()).unwrap();
    let confidences = CONFIDENCES.map(|value| format!("c[{value}](s, o)"));
    let times = TIMES.map(|value| format!("t[,,{value}](s, o)"));
    let objects = CONSTANTS.map(|value| format!("v(s, {value})"));
    db.execute(format!("INSERT {{ {} }}", [&confidences[..], &times, &objects].concat().join(", "))).unwrap();
    db
}

/// The values of `?x` that pass, in each language that is built in.
fn passing(db: &Database, kind: usize, condition: &str) -> Vec<Vec<String>> {
    let native = ["c[?x](s, o)", "t[,,?x](s, o)", "v(s, ?x)"][kind];
    let rows = db.select(format!("SELECT ?x WHERE {{ {native} {condition} }}")).unwrap();
    let mut all = vec![Vec::from_iter(rows.map(|row| format!("{:?}", row.unwrap())))];
    let sparql = ["?r elkg:confidence ?x", "?r elkg:time ?x", ":s :v ?x"][kind];
    let rows = db.sparql(format!("SELECT ?x WHERE {{ {sparql} {condition} }}")).unwrap();
    all.push(rows.map(|row| format!("{:?}", row.unwrap())).collect());
    for rows in &mut all {
        rows.sort();
    }
    all
}

#[test]
fn a_comparison_gives_the_same_in_a_scan_as_through_bind() {
    let directory = tempfile::tempdir().unwrap();
    let db = database(&directory);
    let mut passed = 0;
    for constant in CONSTANTS {
        for operator in ["=", "!=", "<", "<=", ">", ">="] {
            for test in [format!("?x {operator} {constant}"), format!("{constant} {operator} ?x")] {
                for kind in 0..3 {
                    let found = passing(&db, kind, &format!("FILTER({test})"));
                    assert_eq!(found, passing(&db, kind, &format!("BIND({test} AS ?is) FILTER(?is)")), "{test}");
                    passed += found.concat().len();
                }
            }
        }
    }
    assert!(passed > 5000, "only {passed} rows passed");
}

#[test]
fn a_long_list_gives_what_its_comparisons_give_one_by_one() {
    let directory = tempfile::tempdir().unwrap();
    let db = database(&directory);
    for seed in seeds(60) {
        let mut rng = Rng::with_seed(seed);
        let first = rng.usize(..CONSTANTS.len());
        let pool = &CONSTANTS[first..CONSTANTS.len().min(first + rng.usize(1..12))];
        let list: Vec<&str> = (0..12).map(|_| pool[rng.usize(..pool.len())]).collect();
        let one_by_one = Vec::from_iter(list.iter().map(|item| format!("?x = {item}"))).join(" || ");
        for kind in 0..3 {
            for not in ["", "!"] {
                let found = passing(&db, kind, &format!("FILTER({not}(?x IN ({})))", list.join(", ")));
                assert_eq!(found, passing(&db, kind, &format!("FILTER({not}({one_by_one}))")), "{not} {list:?}");
            }
        }
    }
}
