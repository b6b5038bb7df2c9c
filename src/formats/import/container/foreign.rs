//! Files that people try to load and that elkg cannot use, each with what to do instead.

use super::stream::format_error;
use crate::error::Result;

/// With the feature `arrow`, these come here only in the place of a text, such as a list of names.
const PARQUET: &str = match cfg!(feature = "arrow") {
    true => "a Parquet file, where text is needed",
    false => "a Parquet file, which elkg reads only when it is built with the Cargo feature `arrow`",
};
const ARROW: &str = match cfg!(feature = "arrow") {
    true => "an Arrow file, where text is needed",
    false => "an Arrow or Feather file, which elkg reads only when it is built with the Cargo feature `arrow`",
};
const IMAGE: &str = "an image, not data: load a table or an RDF file";
const R_DATA: &str = "a file of R's objects: write the table with `write.csv`";

/// How each begins.
const SIGNATURES: [(&[u8], &str); 26] = [
    (
        b"version https://git-lfs.github.com/spec/",
        "a Git LFS pointer, not the file itself: fetch that with `git lfs pull`, or download the raw file",
    ),
    (b"PAR1\x15", PARQUET),
    (b"ARROW1\0\0", ARROW),
    (b"FEA1\0\0\0\0", "a file of Feather's first version: write it with version 2, or as Parquet"),
    (b"Obj\x01", "an Avro file: convert it to CSV or JSON Lines"),
    (b"$HDT\x01", "an HDT file: convert it to N-Triples with `hdt2rdf`"),
    (b"7z\xBC\xAF\x27\x1C", "a 7z archive: unpack it first"),
    (b"Rar!\x1A\x07", "a RAR archive: unpack it first"),
    (b"PK\x07\x08", "a part of a split zip archive: unpack it first"),
    (b"\x04\x22\x4D\x18", "compressed with LZ4: unpack it first"),
    (b"LZIP\x01", "compressed with lzip: unpack it first"),
    (b"\x5D\0\0\x80\0", "compressed with LZMA, the forerunner of xz: unpack it first"),
    (b"\x1F\x9D", "compressed with Unix's compress: unpack it first"),
    (
        b"\xD0\xCF\x11\xE0",
        "an Excel workbook in the old xls format or with a password, or another Office document: save the table as \
         xlsx without a password, or as CSV",
    ),
    (b"SQLite format 3\0", "an SQLite database: export a table as CSV"),
    (b"PGDMP\x01", "a dump of PostgreSQL: restore it, and export a table as CSV"),
    (b"\x93NUMPY", "a NumPy array: write it as text with `numpy.savetxt`"),
    (b"\x89HDF\r\n", "an HDF5 file: export the table as CSV"),
    (b"X\n\0\0\0", R_DATA),
    (b"RDX2\nX\n", R_DATA),
    (b"RDX3\nX\n", R_DATA),
    (b"%PDF-", "a PDF document: copy its table into a workbook or a CSV file"),
    (b"{\\rtf1", "an RTF document: save it as plain text"),
    (b"\x89PNG\r\n", IMAGE),
    (b"\xFF\xD8\xFF", IMAGE),
    (b"\x7FELF", "a program, not data: load a table or an RDF file"),
];

/// Formats that are zip archives, each by a member that it always has.
const PACKAGES: [(&str, &str); 6] = [
    ("word/document.xml", "a Word document: copy its table into a workbook or a CSV file"),
    ("ppt/presentation.xml", "a PowerPoint presentation: copy its table into a workbook or a CSV file"),
    ("xl/workbook.bin", "an Excel workbook in the binary xlsb format: save it as xlsx or CSV"),
    ("Index/Document.iwa", "a document of Numbers or Pages: export the table as xlsx or CSV"),
    ("META-INF/manifest.xml", "an OpenDocument file that is no spreadsheet: copy its table into a workbook"),
    ("META-INF/container.xml", "an e-book, not data: load a table or an RDF file"),
];

/// git-annex leaves one line with the path of the content, or a link that some systems check out as such a line.
fn is_annex_pointer(head: &[u8]) -> bool {
    let line = str::from_utf8(head).unwrap_or_default().trim_end();
    let path = line.trim_start_matches("../");
    (path.starts_with("/annex/objects/") || path.starts_with(".git/annex/objects/"))
        && !line.contains(['\n', '\t', ',', ' '])
}

fn refuse(what: Option<&str>) -> Result<()> {
    what.map_or(Ok(()), |what| Err(format_error(format!("this is {what}"))))
}

/// Fails if these are the first bytes of such a file.
pub(crate) fn refuse_foreign(head: &[u8]) -> Result<()> {
    refuse(match head {
        // The protocol's number, and then a frame or the start of a container or an object.
        [0x80, 2..=5, 0x95 | b'}' | b']' | b'(' | b'c' | 0x8A, ..] => {
            Some("a Python pickle, which only Python can read: write its rows as CSV or JSON Lines")
        }
        // Arrow's stream has no signature but the mark and the length of its first message.
        [0xFF, 0xFF, 0xFF, 0xFF, _, _, _, 0, ..] => Some(ARROW),
        [_, _, _, _, _, _, _, _, b'D', b'U', b'C', b'K', _, 0, 0, 0, ..] => {
            Some("a DuckDB database: export a table as CSV")
        }
        [b'<', ..] if memchr::memmem::find(head, b"<gexf").is_some() => Some("a graph in GEXF: save it as GraphML"),
        _ if head.starts_with(b"graph [") || head.starts_with(b"graph\n[") => {
            Some("a graph in GML: save it as GraphML")
        }
        _ if head.get(..10).is_some_and(|start| start.eq_ignore_ascii_case(b"*vertices ")) => {
            Some("a network of Pajek: save it as GraphML")
        }
        _ if head.starts_with(b"%%MatrixMarket") => {
            Some("a matrix in Matrix Market's format: remove the lines before its entries")
        }
        _ if is_annex_pointer(head) => {
            Some("a git-annex pointer, not the file itself: fetch that with `git annex get`")
        }
        _ => SIGNATURES.iter().find(|(signature, _)| head.starts_with(signature)).map(|(_, what)| *what),
    })
}

/// Fails if a zip archive that is no workbook is a document of another kind.
pub(crate) fn refuse_foreign_zip(has_member: impl Fn(&str) -> bool) -> Result<()> {
    refuse(PACKAGES.iter().find(|(member, _)| has_member(member)).map(|(_, what)| *what))
}
