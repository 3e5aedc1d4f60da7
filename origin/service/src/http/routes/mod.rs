//! Every REST route, grouped by who may call it. Both the routers and the OpenAPI document are
//! made from this.

mod document;

use stile_wire::Access;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::{check, edge, expand, list, meta, opl, transfer, tuples, watch};
use crate::port::Api;
use crate::service::SharedService;

type Routes = OpenApiRouter<SharedService>;

pub struct RouteGroup {
    pub routes: Routes,
    pub ports: &'static [Api],
    pub auth: Auth,
    /// Whether the routes accept `Stile-Min-Revision` and return `Stile-Revision`.
    pub has_revisions: bool,
}

#[derive(Clone, Copy)]
pub enum Auth {
    None,
    ApiKey(Access),
    /// The edge key, which the handler checks itself.
    EdgeKey,
}

pub fn groups() -> [RouteGroup; 6] {
    let [read, write] = [Access::Read, Access::Write].map(Auth::ApiKey);
    let group = |routes, ports, auth| RouteGroup { routes, ports, auth, has_revisions: false };
    [
        RouteGroup { has_revisions: true, ..group(reads(), &[Api::Read][..], read) },
        RouteGroup { has_revisions: true, ..group(writes(), &[Api::Write], write) },
        group(Routes::new().routes(routes!(opl::check_syntax)), &[Api::Opl], read),
        group(Routes::new().routes(routes!(edge::sync)), &[Api::Read], Auth::EdgeKey),
        group(about(), &Api::ALL, read),
        group(health(), &Api::ALL, Auth::None),
    ]
}

fn reads() -> Routes {
    Routes::new()
        .routes(routes!(check::enforce))
        .routes(routes!(check::report))
        .routes(routes!(check::batch))
        .routes(routes!(check::explain))
        .routes(routes!(expand::expand, expand::expand_by_post))
        .routes(routes!(list::objects, list::objects_by_post))
        .routes(routes!(list::subjects, list::subjects_by_post))
        .routes(routes!(watch::watch))
        .routes(routes!(transfer::export))
        .routes(routes!(tuples::list))
        .routes(routes!(meta::namespaces))
}

fn writes() -> Routes {
    Routes::new()
        .routes(routes!(tuples::create, tuples::patch, tuples::delete))
        .routes(routes!(transfer::import))
}

fn about() -> Routes {
    Routes::new()
        .routes(routes!(meta::version))
        .routes(routes!(meta::metrics))
        .routes(routes!(document::openapi))
}

fn health() -> Routes {
    Routes::new().routes(routes!(meta::alive)).routes(routes!(meta::ready))
}
