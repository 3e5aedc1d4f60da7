//! A node's namespace and id.

use alloc::boxed::Box;

use arrayvec::ArrayString;

use super::Name;

/// The length of a UUID.
const SHORT: usize = 36;

/// A namespace and an id. A short id is stored inline, which saves each lookup a cache miss.
#[derive(Clone, Debug)]
pub(super) enum NodeKey {
    Short(Name, ArrayString<SHORT>),
    Long(Name, Box<str>),
}

impl NodeKey {
    pub(super) fn new(namespace: Name, id: &str) -> Self {
        match ArrayString::from(id) {
            Ok(id) => Self::Short(namespace, id),
            Err(_) => Self::Long(namespace, id.into()),
        }
    }

    pub(super) fn parts(&self) -> (Name, &str) {
        match self {
            Self::Short(namespace, id) => (*namespace, id),
            Self::Long(namespace, id) => (*namespace, id),
        }
    }
}
