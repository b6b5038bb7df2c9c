//! The workbench's views of one result as a single HTML document, which needs no server. A notebook shows it in a frame.
//!
//! The scripts are the workbench's own, inside an import map, with `offline.js` in the place of `api.js`.

use std::collections::BTreeMap;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Value, json};

use super::files::{INDEX, SCRIPTS, STYLES};
use super::sheet::{SheetWriter, line_of};
use crate::error::{Error, Result, quoted};
use crate::limits::MIB;
use crate::{Buffered, Query, QueryKind, Snapshot};

/// The document is saved with its notebook, so it is kept small.
const ROWS: usize = 2000;
const ROW_BYTES: usize = 2 * MIB;
/// The lines of all trees of evidence together, and of one.
const ALL_REASONS: usize = 20_000;
const REASONS: usize = 50;

const VIEWS: [&str; 3] = ["table", "timeline", "graph"];
/// Nothing can be fetched or sent, and no string can become markup.
const POLICY: &str = "default-src 'none'; script-src data: 'unsafe-inline'; style-src 'unsafe-inline'; \
    base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'; trusted-types 'none'";

/// The tree of evidence under each statement of the sheet, by the number of its id, for as many as there is room for.
fn trees(writer: &mut SheetWriter, snapshot: &Snapshot) -> Result<BTreeMap<usize, Value>> {
    let mut trees = BTreeMap::new();
    let mut all_lines = 0;
    writer.widen(ROW_BYTES);
    // The statements of a tree join the sheet, and so get their turn.
    while let Some(id) = writer.id_of_statement(trees.len()).filter(|_| all_lines < ALL_REASONS && writer.has_room()) {
        let reasons = snapshot.why(&id)?;
        let mut ids = Vec::new();
        for reason in reasons.iter().take(REASONS) {
            ids.push([writer.term(&reason.id)?]);
        }
        all_lines += ids.len();
        let lines = Vec::from_iter(reasons.iter().take(REASONS).map(line_of));
        trees.insert(writer.term(&id)?, json!({ "rows": ids, "lines": lines, "more": reasons.len() - lines.len() }));
    }
    Ok(trees)
}

fn import_map() -> Value {
    let address = |source: &str| format!("data:text/javascript;base64,{}", STANDARD.encode(source));
    let own = [("api.js", include_str!("page/offline.js")), ("notebook.js", include_str!("page/notebook.js"))];
    let shared = SCRIPTS
        .into_iter()
        .filter(|(name, _)| !["api.js", "editor.js", "main.js", "overview.js", "upload.js"].contains(name));
    // A script that has no address cannot name another by a relative one.
    let imports = shared.chain(own).map(|(name, source)| (name, address(&source.replace("from \"./", "from \""))));
    json!({ "imports": BTreeMap::from_iter(imports) })
}

fn document(data: &Value) -> String {
    let results =
        INDEX.find("<section id=\"results\"").zip(INDEX.find("</main>")).map_or("", |(start, end)| &INDEX[start..end]);
    let styles = STYLES.map(|(_, text)| text).concat();
    // In JSON a `<` can only be inside a string, where this escape keeps it from ending the element.
    let data = data.to_string().replace('<', "\\u003c");
    format!(
        "<!doctype html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"><title>elkg</title>\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
         <style>{styles} body {{ display: flex; height: 100dvh; }} main {{ flex: 1; min-width: 0; height: auto; min-height: 0; padding: 0; }}</style>\n\
         <script type=\"importmap\">{}</script>\n\
         <script type=\"application/json\" id=\"result\">{data}</script>\n\
         <script type=\"module\">import \"notebook.js\";</script>\n\
         </head><body><main>{results}</main></body></html>\n",
        import_map()
    )
}

impl Buffered {
    /// The first 2,000 rows as an HTML document with the workbench's views, which needs no server.
    ///
    /// `view` is the one that it opens with: `table`, `timeline` or `graph`. If `query` is the native `SELECT` that gave
    /// the rows, it runs again on the same state, so that each row is drawn from the statements that it matched.
    pub fn page(&mut self, view: &str, query: Option<&Query>) -> Result<String> {
        if !VIEWS.contains(&view) {
            return Err(Error::input(format!("{} is not a view: they are table, timeline and graph", quoted(view))));
        }
        let snapshot = self.snapshot().ok_or_else(|| Error::input("the rows have been read: run the query again"))?;
        let mut writer = SheetWriter::with_room(&snapshot, self.columns(), ROWS, ROW_BYTES);
        if let Some(query) = query.filter(|query| query.kind() == QueryKind::Select) {
            writer.rows_with_evidence(query)?;
        } else {
            let width = self.columns().len();
            let rows = 0..self.fill(ROWS + 1)?.end;
            writer.rows(rows.map(|row| (0..width).map(|column| self.term(row, column)).collect()))?;
        }
        let trees = trees(&mut writer, &snapshot)?;
        Ok(document(&json!({ "view": view, "sheet": writer.sheet, "trees": trees })))
    }
}
