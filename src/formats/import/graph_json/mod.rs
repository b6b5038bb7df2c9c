//! Property graphs in JSON: APOC's export, node-link JSON, KGX, the MCP memory server's file and Graphiti's edges.
//!
//! Each is a list of nodes and a list of edges, or one list of both. `layout` tells which file is which, `walk` goes
//! through its lists, and `element` makes a record of each node and edge. The records go to a table's `Feed`, so an
//! edge's properties fill its confidence and period as the columns of any table do:
//!
//! ```text
//! {"source": "ann", "target": "acme", "relation": "worksAt", "weight": 0.5}   =>   worksAt[0.5](ann, acme)
//! {"id": "ann", "age": 42}                                                    =>   age(ann, 42)
//! ```

mod element;
mod layout;
mod positions;
mod style;
mod walk;

use super::json::Outline;
use super::options::LoadFormat;
use super::reading::Reading;
use super::table;
use super::text::Text;
use crate::error::Result;
use layout::Layout;
use positions::Positions;
use walk::Walk;

/// Whether a file that starts with `head` has this format, or may turn out to have it further on.
pub(super) fn recognises(head: &str) -> bool {
    let outline = Outline::of_head(head);
    layout::of_elements(head).is_some() || Layout::of(&outline).is_some() || layout::may_be_graph(&outline)
}

pub(super) fn read(text: &mut Text<'_>, reading: &mut Reading<'_>) -> Result<()> {
    if let Some(style) = layout::of_elements(text.available()) {
        return Walk::new(style, None, reading).elements(text);
    }
    let spool_directory = &reading.options.spool_directory;
    let outline = Outline::of_text(text, spool_directory)?;
    let Some(layout) = Layout::of(&outline) else { return table::read(text, Some(LoadFormat::Json), reading) };
    let positions = Positions::find(&layout, text, spool_directory)?;
    if positions.is_some() {
        reading.note("read the ends of the edges as places in the list of nodes, counted from 0");
    }
    if !layout.others.is_empty() {
        reading.note(format!("read the nodes and the edges, and left out {}", layout.others.join(", ")));
    }
    Walk::new(layout.style, positions, reading).documents(&layout, text)
}
