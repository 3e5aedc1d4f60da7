//! The number by which edges and indexes refer to a node.

use crate::table::id;

id! {
    /// An object or a subject id. Another graph with the same tuples may number them differently.
    NodeId
}

impl NodeId {
    /// Stands for anything that no tuple mentions. It has no edges and no edge leads to it.
    pub(crate) const ABSENT: Self = Self(0);
}

impl Default for NodeId {
    fn default() -> Self {
        Self::ABSENT
    }
}
