//! The keys under which each format has the parts of a statement.

use crate::model::Column;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Style {
    /// Neo4j's `apoc.export.json`.
    Apoc,
    /// The file of the MCP memory server.
    Memory,
    Graphiti,
    /// Biolink's exchange format.
    Kgx,
    /// What networkx writes and d3 reads, and its kin such as Cytoscape's.
    NodeLink {
        /// The key of a node's id, unless nodes have none.
        id: Option<&'static str>,
        ends: [&'static str; 2],
    },
}

impl Style {
    /// The key that names a node.
    pub(super) fn id(self) -> Option<&'static str> {
        match self {
            Self::Apoc | Self::Kgx => Some("id"),
            Self::Memory => Some("name"),
            Self::Graphiti => Some("uuid"),
            Self::NodeLink { id, .. } => id,
        }
    }

    /// The key of a node's classes.
    pub(super) fn labels(self) -> &'static str {
        match self {
            Self::Memory => "entityType",
            Self::Kgx => "category",
            Self::Apoc | Self::Graphiti | Self::NodeLink { .. } => "labels",
        }
    }

    /// The keys of an edge's subject and object.
    pub(super) fn ends(self) -> [&'static str; 2] {
        match self {
            Self::Apoc => ["start", "end"],
            Self::Memory => ["from", "to"],
            Self::Graphiti => ["source_node_uuid", "target_node_uuid"],
            Self::Kgx => ["subject", "object"],
            Self::NodeLink { ends, .. } => ends,
        }
    }

    /// The names of their cells. APOC's leave `start` and `end` to the edge's own properties.
    pub(super) fn end_names(self) -> [&'static str; 2] {
        if self == Self::Apoc { ["start.id", "end.id"] } else { self.ends() }
    }

    /// The cells of an edge that the format itself defines.
    pub(super) fn known(self) -> Vec<(Column, &'static str)> {
        let [subject, object] = self.end_names();
        let more: &[_] = match self {
            Self::Apoc => &[(Column::Predicate, "label")],
            Self::Memory => &[(Column::Predicate, "relationType")],
            Self::Graphiti => &[(Column::Predicate, "name"), (Column::Id, "uuid")],
            Self::Kgx | Self::NodeLink { .. } => &[],
        };
        [&[(Column::Subject, subject), (Column::Object, object)], more].concat()
    }
}
