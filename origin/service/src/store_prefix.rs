//! Takes `/stores/{id}` off a request's path before it is routed, so that every route has the prefix.

use axum::http::header::LOCATION;
use axum::http::uri::PathAndQuery;
use axum::http::{Extensions, HeaderMap, HeaderValue, Request, Uri};
use stile_store::StoreError;
use stile_wire::{StoreRef, header};

use crate::error::Error;

/// The store that a request's path named. It is in the request's extensions.
#[derive(Clone, Copy, Debug)]
pub struct StorePrefix(pub StoreRef);

impl StorePrefix {
    /// Moves the prefix, if there is one, from the path to the extensions.
    pub fn strip<B>(request: &mut Request<B>) -> Result<Option<Self>, Error> {
        let target = request.uri().path_and_query().map_or("", PathAndQuery::as_str);
        let Some((store, rest)) = StoreRef::split_path(target) else { return Ok(None) };
        let prefix = Self(store.or(Err(StoreError::NoSuchStore))?);
        let rest = PathAndQuery::try_from(rest).or(Err(Error::NoRoute))?;

        let mut parts = request.uri().clone().into_parts();
        parts.path_and_query = Some(rest);
        *request.uri_mut() = Uri::from_parts(parts).or(Err(Error::NoRoute))?;
        request.extensions_mut().insert(prefix);
        Ok(Some(prefix))
    }

    /// Puts the prefix back on a `Location`. Without it, a redirect would lead to the default store.
    pub fn restore(self, response: &mut HeaderMap) {
        let location = response.get(LOCATION).map(|it| String::from_utf8_lossy(it.as_bytes()));
        let path = location.filter(|it| it.starts_with('/') && !it.starts_with("//"));
        match path.map(|path| HeaderValue::try_from(self.0.path(&path))) {
            Some(Ok(location)) => drop(response.insert(LOCATION, location)),
            Some(Err(_)) => drop(response.remove(LOCATION)),
            None => {}
        }
    }
}

/// The store that a request names by its path or by `Stile-Store`, if it names any.
pub fn named_store(
    headers: &HeaderMap,
    extensions: &Extensions,
) -> Result<Option<StoreRef>, Error> {
    let mut named = extensions.get().map(|StorePrefix(store)| *store);
    for value in headers.get_all(header::STORE) {
        let store = value.to_str().ok().and_then(|text| text.parse().ok());
        let store = store.ok_or(StoreError::NoSuchStore)?;
        if named.replace(store).is_some_and(|other| other != store) {
            return Err(Error::Malformed { field: "Stile-Store", fault: "names a second store" });
        }
    }
    Ok(named)
}
