//! The number by which edges and indexes refer to a node.

use crate::table::id;

id! {
    /// An object or a subject id. Another graph with the same tuples may number them differently.
    NodeId
}

impl NodeId {
    /// Stands for an object that no tuple mentions. It has no edges and no edge leads to it.
    pub(crate) const ABSENT: Self = Self(0);
    /// The same for a subject. The two differ, so that one unknown id is never taken for another.
    pub(crate) const UNNAMED: Self = Self(u32::MAX);
}

impl Default for NodeId {
    fn default() -> Self {
        Self::ABSENT
    }
}
