//! Workbooks. Those in `packed/` are from openpyxl, XlsxWriter and odfpy, and the odd ones are put together here.

use std::io::{Cursor, Read};

use elkg::{Error, ErrorKind, LoadFormat, Setting};

use crate::archives::{packed, zip};
use crate::{Db, gzip, mentions, refusal};

const MIB: usize = 1 << 20;
const STAFF: &str = r#""Staff, as of 2024",,,,,,,
,,,,,,,
subject,predicate,object,Confidence (%),start,time,checked,note
ann,worksAt,"Acme, Inc.",7%,2001-03-14,2020-01-02 03:04:05,true,1.5
 bo ,age,42,85.5%,1850-02-28,,false,"""chat""@fr"
Łódź,code,12345678901234,,1999,1904-01-02,,10:30:00
"#;

/// A workbook of `packed/` in which one part is changed or added.
fn changed(name: &str, part: &str, change: impl FnOnce(Vec<u8>) -> Vec<u8>) -> Vec<u8> {
    let mut archive = zip::ZipArchive::new(Cursor::new(packed(name))).unwrap();
    let mut parts = std::collections::BTreeMap::<String, Vec<u8>>::new();
    for index in 0..archive.len() {
        let mut file = archive.by_index(index).unwrap();
        let content = parts.entry(file.name().unwrap().into_owned()).or_default();
        file.read_to_end(content).unwrap();
    }
    let content = change(parts.remove(part).unwrap_or_default());
    parts.insert(part.to_owned(), content);
    zip(&Vec::from_iter(parts.iter().map(|(name, content)| (name.as_str(), &content[..]))))
}

fn xlsx(rows: &str) -> Vec<u8> {
    let sheet = format!("<worksheet><dimension ref='A1:XFD1048576'/><sheetData>{rows}</sheetData></worksheet>");
    changed("formats.xlsx", "xl/worksheets/sheet1.xml", |_| sheet.into())
}

fn ods(rows: &str) -> Vec<u8> {
    let content = format!("<office:spreadsheet><table:table table:name='S'>{rows}</table:table></office:spreadsheet>");
    changed("staff.ods", "content.xml", |_| content.into())
}

fn ods_row(repeats: u64, cells: &[(u64, &str)]) -> String {
    let cell = |(repeats, text): &(u64, &str)| {
        format!(
            "<table:table-cell table:number-columns-repeated='{repeats}' office:value-type='string'>\
             <text:p>{text}</text:p></table:table-cell>"
        )
    };
    let cells: String = cells.iter().map(cell).collect();
    format!("<table:table-row table:number-rows-repeated='{repeats}'>{cells}</table:table-row>")
}

#[test]
fn a_sheet_gives_the_statements_of_the_same_table_as_csv() {
    let expected = Db::of("t.csv", STAFF).lines();
    mentions(&expected.join("\n"), &["age[0.855,(1850-02-28,)", "(bo, 42)", "worksAt[0.07,"]);
    for name in ["staff.xlsx", "staff-1904.xlsx", "staff.ods"] {
        let db = Db::new();
        let report = db.load("download.csv", packed(name));
        assert_eq!(db.lines(), expected, "{name}");
        mentions(&report.notes.join("\n"), &["read the sheet \"Staff\", and not \"About\""]);
        assert_eq!(Db::of("all.zip.gz", gzip(zip(&[(name, &packed(name))]))).lines(), expected, "{name}");
    }
}

#[test]
fn a_date_is_as_exact_as_its_format_and_its_value() {
    let table = ",subject,predicate,object,time\n,month,p,5,2001-03\n,hidden,p,5,2001-03-14\n,year,p,5,2001\n\
                 ,early,p,5,1900-02-28\n";
    let db = Db::new();
    assert_eq!(db.load("t.xlsx", packed("formats.xlsx")).notes, Db::new().load("t.xlsx", table).notes);
    assert_eq!(db.lines(), Db::of("t.csv", table).lines());
    let far = changed("formats.xlsx", "xl/worksheets/sheet1.xml", |sheet| {
        String::from_utf8(sheet).unwrap().replace("36951", "20010314").into()
    });
    mentions(&refusal("t.xlsx", far), &["t.xlsx:3:5: \"20010314\" is formatted as a date"]);
}

#[test]
fn a_sheet_is_picked_by_its_name_or_its_number() {
    let with_sheet = |db: &Db, sheet: &str| db.try_with("t.xlsx", packed("staff.xlsx"), |loader| loader.sheet(sheet));
    for sheet in ["Old", "old", "2"] {
        let db = Db::new();
        with_sheet(&db, sheet).unwrap();
        db.holds(&["p(old, o)", "p(older, o)"]);
    }
    let db = Db::new();
    for sheet in ["Stuff", "0", "6"] {
        let error = with_sheet(&db, sheet).unwrap_err();
        mentions(&error.to_string(), &["no sheet", r#""About", "Old", "Staff", "1", "Empty""#]);
        assert_eq!(error.advice()[0].setting, Setting::Sheet);
    }
    mentions(&with_sheet(&db, "5").unwrap_err().to_string(), &["the sheet \"Empty\" is empty"]);
}

#[test]
fn an_error_in_a_sheet_that_was_not_named_says_which_it_is() {
    let error = Db::new().try_with("t.ods", packed("staff.ods"), |loader| {
        loader.header(true).columns(["s", "p", "confidence", "o"]).unwrap()
    });
    mentions(&error.unwrap_err().to_string(), &["this is the sheet \"Staff\"", "\"About\""]);
    let error = Db::new().try_with("t", packed("staff.ods"), |loader| loader.format(LoadFormat::Turtle));
    mentions(&error.unwrap_err().to_string(), &["a workbook, not ttl"]);
}

#[test]
fn an_error_cell_makes_a_bad_row_that_can_be_loaded_again() {
    let db = Db::new();
    let book = packed("staff.xlsx");
    let error = db.try_with("t.xlsx", &book, |loader| loader.sheet("1")).unwrap_err();
    mentions(&error.to_string(), &["t.xlsx:4:3: \"#DIV/0!\" is a spreadsheet's error"]);
    let mut rejects = Vec::new();
    let loader = db.db.loader().reader("t.xlsx", &book[..]).sheet("1").skip_errors(true);
    let report = loader.rejects(&mut rejects).run().unwrap();
    db.holds(&["p(a, b)", "p(e, f)"]);
    mentions(&report.notes.join("\n"), &["1 formula with no stored result"]);
    assert_eq!(String::from_utf8(rejects).unwrap(), "s,p,o,n\n\"c, d\",p,#DIV/0!,\n");
}

#[test]
fn repeated_cells_and_rows_keep_their_places() {
    let empty = "<table:table-row table:number-rows-repeated='5'><table:table-cell/></table:table-row>";
    let rows = [empty, &ods_row(2, &[(2, "a"), (1, "b")]), empty, &ods_row(1, &[(2, "c")])].concat();
    let db = Db::new();
    let report = db.try_with("t.ods", ods(&rows), |loader| loader.skip_errors(true)).unwrap();
    db.holds(&["a(a, b)"]);
    assert_eq!(report.faults[0].line(), Some(13));
}

#[test]
fn what_would_not_fit_in_memory_is_refused_before_it_is_read() {
    let strings = format!("<sst>{}</sst>", "<si><t/></si>".repeat(700_000));

    for book in [
        ods(&ods_row(1_000_000, &[(90, "a")])),
        ods(&ods_row(1000, &[(3, &"a".repeat(100_000))])),
        ods(&ods_row(1000, &[(3, "<text:s text:c='30000'/>")])),
        changed("formats.xlsx", "xl/sharedStrings.xml", |_| strings.into()),
        xlsx(&format!("<row><c t='inlineStr'><is>{}</is></c></row>", "<r><t>0123456789</t></r>".repeat(500_000))),
    ] {
        let error = Db::new().try_with("t", book, |loader| loader.memory(160 * MIB)).unwrap_err();
        mentions(&error.to_string(), &["needs more than the", "option memory, or save the sheet as CSV"]);
        assert_eq!(error.kind(), ErrorKind::MemoryLimit);
    }
    mentions(&refusal("t.ods", ods(&ods_row(u64::MAX, &[(3, "a")]))), &["at most 1048576 rows"]);
    // The range that a sheet declares, and the distance between its rows, cost nothing.
    let row = |row: u32| format!("<row r='{row}'>{}</row>", format!("<c><v>{row}</v></c>").repeat(3));
    let db = Db::new();
    let report = db.try_with("t", xlsx(&(row(5) + &row(1_048_576))), |loader| loader.memory(160 * MIB).header(false));
    assert_eq!(report.unwrap().added, 2);
}

#[test]
fn a_damaged_or_locked_workbook_is_named() {
    let manifest = b"<manifest:file-entry><manifest:encryption-data/></manifest:file-entry>";
    mentions(&refusal("t", changed("staff.ods", "META-INF/manifest.xml", |_| manifest.into())), &["password"]);
    mentions(&refusal("t", xlsx("<row><c r='B1'><v>1</v></c><c r='A1'><v>1</v></c></row>")), &["out of its place"]);
    mentions(&refusal("t", xlsx("")), &["empty"]);
    // The library stops before the end of a sheet, and so would not see this.
    let mut book = packed("formats.xlsx");
    let name = book.windows(24).rposition(|bytes| bytes == b"xl/worksheets/sheet1.xml").unwrap();
    let checksum = name - 30;
    book[checksum] ^= 1;
    mentions(&refusal("t", book), &["damaged", "checksum"]);
    // SharePoint adds such parts.
    let added = changed("formats.xlsx", "customXml/item1.xml", |_| b"\xFF\xFE<\0a\0/\0>\0".into());
    assert_eq!(Db::new().load("t", added).added, 4);
}

#[test]
fn no_damage_to_a_workbook_causes_a_panic() {
    let parts = [
        ("staff.ods", "content.xml"),
        ("formats.xlsx", "xl/worksheets/sheet1.xml"),
        ("formats.xlsx", "xl/styles.xml"),
        ("formats.xlsx", "xl/sharedStrings.xml"),
        ("staff-1904.xlsx", "xl/workbook.xml"),
        ("staff-1904.xlsx", "xl/worksheets/sheet3.xml"),
    ];
    let pieces = ["0", "-", "4294967295", "99999999999999999999", "e308", "é", "<", "\"", "ZZZZ", "&#0;", ""];
    let db = Db::new();
    let mut random = fastrand::Rng::with_seed(3);
    let mut loaded = 0;
    for _ in 0..600 {
        let (name, part) = random.choice(parts).unwrap();
        let book = changed(name, part, |mut xml| {
            let digits = Vec::from_iter((0..xml.len()).filter(|at| xml[*at].is_ascii_digit()));
            let at = if random.bool() { random.usize(..xml.len()) } else { random.choice(digits).unwrap() };
            xml.splice(at..at + random.usize(..2), random.choice(pieces).unwrap().bytes());
            xml
        });
        match db.try_with(name, book, |loader| loader.dry_run(true)) {
            Ok(_) => loaded += 1,
            Err(error) => assert!(matches!(error, Error::Input(_)), "{error:?}"),
        }
    }
    assert!((100..550).contains(&loaded), "{loaded}");
}
