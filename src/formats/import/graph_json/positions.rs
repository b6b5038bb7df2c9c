//! Edges whose ends are places in the list of nodes, as d3 and networkx before version 2 write them.
//!
//! In `{"nodes": [{"id": "ann"}, {"id": "acme"}], "links": [{"source": 0, "target": 1}]}` the edge runs from `ann` to
//! `acme`. Only for such a file are the ids of all nodes kept in memory.

use std::borrow::Cow;
use std::path::Path;

use hashbrown::HashSet;
use serde_json::value::RawValue;

use super::layout::Layout;
use super::style::Style;
use crate::error::Result;
use crate::formats::import::json::{self, Brackets};
use crate::formats::import::text::Text;
use crate::limits::{LINE_BYTES, MIB};

/// What a node costs here besides the text of its id.
const BYTES_PER_NODE: usize = 48;

/// The id of each node.
pub(super) struct Positions(Vec<String>);

impl Positions {
    pub(super) fn id(&self, place: usize) -> Option<&str> {
        self.0.get(place).map(String::as_str)
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    /// The ids of a text's nodes, if its first edge shows that ends are places. The text stays where it was.
    pub(super) fn find(layout: &Layout, text: &mut Text<'_>, spool_directory: &Path) -> Result<Option<Self>> {
        let (Style::NodeLink { id: key, .. }, Some(ends)) = (layout.style, &layout.first_ends) else { return Ok(None) };
        let [Ok(from), Ok(to)] = ends.each_ref().map(|end| end.parse::<usize>()) else { return Ok(None) };
        let mut rest = json::fork(text, spool_directory)?;
        let Some(mut nodes) = open_nodes(layout, &mut rest)? else { return Ok(None) };
        let mut ids = Vec::new();
        let mut bytes = 0;
        let mut is_id = [false; 2];
        while nodes.next(&mut rest)? && is_id != [true; 2] {
            let length = json::measure(&mut rest, "a node")?;
            let id =
                key.and_then(|key| id_of(&json::without_nan(&rest.available()[..length]), key)).unwrap_or_default();
            rest.consume(length);
            for (found, end) in is_id.iter_mut().zip(ends) {
                *found |= key != Some("name") && id == *end;
            }
            bytes += id.len() + BYTES_PER_NODE;
            if bytes <= LINE_BYTES {
                ids.push(id);
            }
        }
        // An end that is no id is a node that the list lacks, unless it is 0 among ids that count from 1.
        let are_places = matches!((is_id, from, to), ([false, false], ..) | ([false, _], 0, _) | ([_, false], _, 0));
        if !are_places || (key == Some("id") && from.max(to) as u64 >= nodes.items) {
            return Ok(None);
        } else if bytes > LINE_BYTES {
            let most = LINE_BYTES / MIB;
            return Err(text.fault(format!(
                "the edges name their ends by their place among the nodes, whose ids may then take at most {most} MiB: \
                 write the ids in the edges"
            )));
        }
        // Names need not differ, and nodes may have none. Then their places are all that tells them apart.
        if key != Some("id") && ids.iter().filter(|id| !id.is_empty()).collect::<HashSet<_>>().len() < ids.len() {
            return Ok(Some(Self((0..ids.len()).map(|place| place.to_string()).collect())));
        }
        Ok(Some(Self(ids)))
    }
}

fn open_nodes(layout: &Layout, text: &mut Text<'_>) -> Result<Option<Brackets>> {
    for wanted in layout.holder.as_deref().into_iter().chain(["nodes"]) {
        let mut object = Brackets::open(text, "an object")?;
        loop {
            match object.next_key(text)? {
                Some(key) if key == wanted => break,
                Some(_) => json::skip(text, 1)?,
                None => return Ok(None),
            }
        }
    }
    Brackets::open(text, "an array of nodes").map(Some)
}

/// None for a bad node, which is reported when it is read in earnest.
fn id_of(node: &str, key: &str) -> Option<String> {
    let value = match node.starts_with('{') {
        true => json::members(node).ok()?.into_iter().find(|(name, _)| name == key)?.1,
        false => serde_json::from_str::<&RawValue>(node).ok()?,
    };
    Some(node_name(value).ok()?.into_owned())
}

/// The name of the node that an id stands for. networkx writes a tuple as an array, and d3 an end as the node itself.
pub(super) fn node_name(value: &RawValue) -> serde_json::Result<Cow<'_, str>> {
    Ok(match value.get() {
        "null" => "".into(),
        array if array.starts_with('[') => serde_json::from_str::<serde_json::Value>(array)?.to_string().into(),
        object if object.starts_with('{') => {
            let members = json::members(object)?;
            let id = ["id", "name"].into_iter().find_map(|wanted| members.iter().find(|(key, _)| key == wanted));
            id.map_or(Ok("".into()), |(_, id)| node_name(id))?
        }
        other => json::string(value)?.unwrap_or(other.into()),
    })
}
