//! A request's URL from its path on.

use stile_adapters_wire::openfga;
use stile_wire::{Query, StoreRef};

#[derive(Clone, Copy)]
pub(super) struct Target<'a> {
    /// The scheme and the host.
    pub base: &'a str,
    /// The store that the path's prefix names.
    pub store: StoreRef,
    /// That prefix, as it was sent.
    pub prefix: &'a str,
    /// The rest of the path.
    pub path: &'a str,
    pub query: &'a str,
    /// Which of OpenFGA's routes it is, if the origin has those.
    pub openfga: Option<openfga::Route>,
}

impl<'a> Target<'a> {
    /// The runtime has already parsed `url`, but may have left dot segments in it.
    pub(super) fn of(url: &'a str, has_openfga: bool) -> Self {
        let start = url.match_indices('/').nth(2).map_or(url.len(), |(at, _)| at);
        let (base, target) = url.split_at(start);
        let (whole, query) = target.split_once('?').unwrap_or((target, ""));
        // A prefix that names no store stays in the path, which then matches no route here.
        let (store, path) = match StoreRef::split_path(whole) {
            Some((Ok(store), path)) => (store, path),
            _ => (StoreRef::Default, whole),
        };
        let prefix = whole.strip_suffix(path).unwrap_or_default();
        let openfga = has_openfga.then(|| openfga::Route::of(!prefix.is_empty(), path)).flatten();
        Self { base, store, prefix, path, query, openfga }
    }

    pub(super) fn is_about_the_past(self) -> bool {
        let is_question = matches!(
            self.path.strip_prefix("/relation-tuples"),
            Some("" | "/explain" | "/expand" | "/objects" | "/subjects" | "/export")
        );
        (is_question || self.path == "/namespaces")
            && Query::parse(self.query).is_ok_and(|query| query.value("at").is_some())
    }

    /// Whether it changes nothing, even by POST.
    pub(super) fn is_question(self) -> bool {
        self.path.starts_with("/relation-tuples/")
            || self.path.starts_with("/access/v1/")
            || self.openfga.is_some_and(|route| route != openfga::Route::Other)
    }

    pub(super) fn is_write(self) -> bool {
        self.path.starts_with("/admin/")
    }
}
