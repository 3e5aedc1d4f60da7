//! Tells OpenFGA's paths from the others that an edge forwards.

use stile_wire::StoreRef;

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Route {
    Check,
    BatchCheck,
    /// Any other POST that changes nothing.
    Question,
    Other,
}

impl Route {
    /// `path` is what follows a store's prefix, if it `has_store`.
    pub fn of(has_store: bool, path: &str) -> Option<Self> {
        if !has_store {
            // A prefix with a malformed id is still in the path.
            let rest = StoreRef::split_path(path).map(|(_, rest)| rest);
            let is_own =
                rest.map_or(is_under(path, "/stores"), |rest| Self::of(true, rest).is_some());
            return (is_own || path == "/healthz").then_some(Self::Other);
        }
        match path {
            "/check" => Some(Self::Check),
            "/batch-check" => Some(Self::BatchCheck),
            "/expand" | "/read" | "/list-objects" | "/streamed-list-objects" | "/list-users" => {
                Some(Self::Question)
            }
            "/write" | "/changes" => Some(Self::Other),
            _ => (is_under(path, "/authorization-models") || is_under(path, "/assertions"))
                .then_some(Self::Other),
        }
    }
}

fn is_under(path: &str, collection: &str) -> bool {
    path.strip_prefix(collection).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}
