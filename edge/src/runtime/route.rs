//! The requests that the edge may answer itself.

use stile_drive_wire::Operation;
use stile_gateway_wire::{Endpoint, Path};
use stile_wire::header;
use web_sys::{Request, Response};
use worker::Result;

use super::reply::Needed;
use super::{Edge, Fallback, Target, adapters, asset, check, drive, gateway};

pub(super) enum Route<'a> {
    Gateway(Endpoint<'a>),
    Check { route: check::Route, is_cacheable: bool },
    Adapter(adapters::Route),
    Asset,
    Drive(Operation),
    DriveCheck,
    OddPath,
    Past,
}

impl<'a> Route<'a> {
    /// `None` for a request that is only forwarded.
    pub(super) fn of(method: &str, request: &Request, target: Target<'a>) -> Result<Option<Self>> {
        if let Some(endpoint) = Endpoint::of(target.path) {
            return Ok(Some(Self::Gateway(endpoint)));
        }
        // Only the origin reads a store or a time from a header.
        let headers = request.headers();
        let is_cacheable = !headers.has(header::STORE)? && !headers.has(header::AT)?;
        let is_for_drive = is_cacheable && target.prefix.is_empty();
        Ok(if let Some(route) = check::Route::of(method, target.path) {
            Some(Self::Check { route, is_cacheable })
        } else if is_cacheable
            && method == "POST"
            && let Some(route) = adapters::Route::of(target)
        {
            Some(Self::Adapter(route))
        } else if is_for_drive && asset::is_asked_for(method, target.path) {
            Some(Self::Asset)
        } else if is_for_drive && let Some(operation) = drive::operation(method, target) {
            Some(Self::Drive(operation))
        } else if is_for_drive && drive::is_check(method, target) {
            Some(Self::DriveCheck)
        } else if Path::is_rewritten_in_urls(target.path) {
            Some(Self::OddPath)
        } else {
            target.is_about_the_past().then_some(Self::Past)
        })
    }

    /// Whether a POST has its question in its body.
    pub(super) fn reads_body(&self) -> bool {
        matches!(
            self,
            Self::Gateway(Endpoint::Check | Endpoint::Abilities)
                | Self::Check { .. }
                | Self::Adapter(_)
                | Self::DriveCheck
        )
    }

    pub(super) async fn answer(
        self,
        edge: &Edge,
        method: &str,
        request: &Request,
        body: &[u8],
        target: Target<'_>,
    ) -> Result<Response, Fallback> {
        match self {
            Self::Gateway(endpoint) => {
                gateway::answer(edge, endpoint, method, request, body, target).await
            }
            Self::Check { route, is_cacheable } => {
                check::answer(edge, route, request, body, target, is_cacheable).await
            }
            Self::Adapter(route) => route.answer(edge, request, body, target.store).await,
            Self::Asset => asset::answer(edge, target.path, request).await,
            Self::Drive(operation) => drive::answer(edge, operation, target.query, request).await,
            Self::DriveCheck => drive::check(edge, request, body).await,
            Self::OddPath => gateway::refuse_odd_path(edge, request, target).await,
            Self::Past => Err(Fallback::PassFor(Needed::Past)),
        }
    }
}
