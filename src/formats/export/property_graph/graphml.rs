//! GraphML. A node's labels are in `labels`, as `:A:B`, and an edge's predicate is in `label`, where APOC and Gephi
//! look for them.
//!
//! ```xml
//! <edge source="ann" target="acme"><data key="label">worksAt</data><data key="e1">0.8</data></edge>
//! ```

use std::fmt::{self, Display, Formatter};
use std::io::{self, Write};

use serde_json::Value as Json;

use super::cells::{Cells, Heading, Headings};
use super::schema::{Kind, Owner, Property, Schema};
use crate::formats::property_graph::{ASSERTED, id_of};
use crate::model::{Statement, Term};

/// Text for an attribute or an element. White space is escaped too, since XML would turn it into other white space.
struct Escaped<'a>(&'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut rest = self.0;
        while let Some(at) = rest.find(['&', '<', '>', '"', '\t', '\n', '\r']) {
            f.write_str(&rest[..at])?;
            match rest.as_bytes()[at] {
                b'&' => f.write_str("&amp;")?,
                b'<' => f.write_str("&lt;")?,
                b'>' => f.write_str("&gt;")?,
                b'"' => f.write_str("&quot;")?,
                space => write!(f, "&#{space};")?,
            }
            rest = &rest[at + 1..];
        }
        f.write_str(rest)
    }
}

pub(super) struct GraphMlWriter<W> {
    out: W,
    nodes: Headings,
    edges: Headings,
}

/// GraphML has neither dates nor lists, so those are strings.
fn headings(schema: &Schema, owner: Owner) -> Headings {
    let properties = schema.columns(owner).map(|(name, contents)| {
        let is_text = contents.has_lists || matches!(contents.kind, Kind::Date | Kind::DateTime);
        Heading { name: name.to_owned(), kind: if is_text { Kind::String } else { contents.kind }, is_array: false }
    });
    Headings::new(owner, properties)
}

impl<W: Write> GraphMlWriter<W> {
    pub(super) fn new(mut out: W, schema: &Schema) -> io::Result<Self> {
        let [nodes, edges] = [Owner::Node, Owner::Edge].map(|owner| headings(schema, owner));
        writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        writeln!(out, r#"<graphml xmlns="http://graphml.graphdrawing.org/xmlns">"#)?;
        for (domain, labels, headings) in [("node", "labels", &nodes), ("edge", "label", &edges)] {
            writeln!(out, r#"  <key id="{labels}" for="{domain}" attr.name="{labels}" attr.type="string"/>"#)?;
            for (at, Heading { name, kind, .. }) in headings.all.iter().enumerate() {
                let end = if domain == "edge" && name == ASSERTED { "><default>true</default></key>" } else { "/>" };
                write!(out, r#"  <key id="{}{at}" for="{domain}" "#, &domain[..1])?;
                writeln!(out, r#"attr.name="{}" attr.type="{}"{end}"#, Escaped(name), kind.name())?;
            }
        }
        writeln!(out, r#"  <graph edgedefault="directed">"#)?;
        Ok(Self { out, nodes, edges })
    }

    pub(super) fn node(&mut self, node: &Term, properties: &[Property]) -> io::Result<()> {
        let Cells { labels, texts } = self.nodes.of_node(node, properties);
        write!(self.out, r#"    <node id="{}">"#, Escaped(&id_of(node)))?;
        if !labels.is_empty() {
            let has_colons = labels.iter().any(|label| label.contains(':'));
            let text = if has_colons { Json::from(labels).to_string() } else { format!(":{}", labels.join(":")) };
            write!(self.out, r#"<data key="labels">{}</data>"#, Escaped(&text))?;
        }
        for (column, text) in texts {
            write!(self.out, r#"<data key="n{column}">{}</data>"#, Escaped(&text))?;
        }
        writeln!(self.out, "</node>")
    }

    pub(super) fn edge(&mut self, edge: &Statement, qualifiers: &[Property]) -> io::Result<()> {
        let [source, label, target] = [&edge.subject, &edge.predicate, &edge.object].map(id_of);
        write!(self.out, r#"    <edge source="{}" target="{}">"#, Escaped(&source), Escaped(&target))?;
        write!(self.out, r#"<data key="label">{}</data>"#, Escaped(&label))?;
        for (column, text) in self.edges.of_edge(edge, qualifiers).texts {
            let is_default = edge.asserted && self.edges.all[column].name == ASSERTED;
            if !is_default {
                write!(self.out, r#"<data key="e{column}">{}</data>"#, Escaped(&text))?;
            }
        }
        writeln!(self.out, "</edge>")
    }

    pub(super) fn finish(mut self) -> io::Result<W> {
        self.out.write_all(b"  </graph>\n</graphml>\n").map(|()| self.out)
    }
}
