//! OpenFGA's `page_size` and `continuation_token`.

use stile_adapters_wire::openfga::{Code, Refusal};
use stile_service::Paging;
use stile_wire::Query;

const DEFAULT_SIZE: i64 = 50;
const MAX_SIZE: i64 = 100;

pub(super) fn paging(size: Option<i64>, token: &str) -> Result<Paging<'_>, Refusal> {
    match size.unwrap_or(DEFAULT_SIZE) {
        size @ 1..=MAX_SIZE => Ok(Paging { size, token }),
        _ => {
            Err(Code::PageSizeInvalid.because(format!("`page_size` must be from 1 to {MAX_SIZE}")))
        }
    }
}

pub(super) fn paging_in<'a>(query: &'a Query<'_>) -> Result<Paging<'a>, Refusal> {
    paging(query.integer("page_size")?, text_in(query, "continuation_token"))
}

/// A parameter that is empty if it is absent.
pub(super) fn text_in<'a>(query: &'a Query<'_>, name: &str) -> &'a str {
    query.value(name).map_or("", AsRef::as_ref)
}
