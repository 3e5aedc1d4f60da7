//! A node's namespace and id.

use alloc::sync::Arc;
use core::hint::black_box;

use arrayvec::ArrayString;

use super::{Name, NodeId};

/// The length of a UUID.
const SHORT: usize = 36;

/// A namespace and an id. A short id is stored inline, which saves each lookup a cache miss.
#[derive(Clone, Debug)]
pub(super) enum NodeKey {
    Short(Name, ArrayString<SHORT>),
    Long(Name, Arc<str>),
    /// The node is not in use. It links to the next free one, or to [`NodeId::ABSENT`].
    Free {
        next: NodeId,
    },
}

impl NodeKey {
    pub(super) fn new(namespace: Name, id: &str) -> Self {
        match ArrayString::from(id) {
            Ok(id) => Self::Short(namespace, id),
            Err(_) => Self::Long(namespace, id.into()),
        }
    }

    /// Starts to load the key. An inline one is read whole, because it may span two cache lines.
    #[inline]
    pub(super) fn prefetch(&self) {
        match self {
            Self::Short(_, id) => _ = black_box(*id),
            Self::Long(_, id) => _ = black_box(id.bytes().last()),
            Self::Free { .. } => {}
        }
    }

    pub(super) fn parts(&self) -> (Name, &str) {
        match self {
            Self::Short(namespace, id) => (*namespace, id),
            Self::Long(namespace, id) => (*namespace, id),
            Self::Free { .. } => (Name::UNTYPED, ""),
        }
    }
}

impl Default for NodeKey {
    fn default() -> Self {
        Self::Free { next: NodeId::ABSENT }
    }
}
