//! Every REST route, grouped by who may call it. Both the routers and the OpenAPI document are
//! made from this.

mod document;

use stile_wire::Access;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::{
    catalog, check, edge, expand, history, list, meta, model, objects, opl, transfer, tuples, watch,
};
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

/// What the handlers' extractors demand. A test holds each route to what is said here.
#[derive(Clone, Copy)]
pub enum Auth {
    None,
    ApiKey(Access),
    /// The edge key, which the handler checks itself.
    EdgeKey,
}

pub fn groups() -> [RouteGroup; 10] {
    let [read, write, admin] = [Access::Read, Access::Write, Access::Admin].map(Auth::ApiKey);
    let group = |routes, ports, auth| RouteGroup { routes, ports, auth, has_revisions: false };
    [
        RouteGroup { has_revisions: true, ..group(reads(), &[Api::Read][..], read) },
        RouteGroup { has_revisions: true, ..group(writes(), &[Api::Write], write) },
        RouteGroup { has_revisions: true, ..group(model_reads(), &[Api::Write], read) },
        RouteGroup {
            has_revisions: true,
            ..group(Routes::new().routes(routes!(model::put)), &[Api::Write], admin)
        },
        group(catalog_reads(), &[Api::Write], read),
        group(catalog_writes(), &[Api::Write], admin),
        group(Routes::new().routes(routes!(opl::check_syntax)), &[Api::Opl], read),
        group(Routes::new().routes(routes!(edge::sync)), &[Api::Read], Auth::EdgeKey),
        group(about(), &Api::OF_KETO, read),
        group(health(), &Api::OF_KETO, Auth::None),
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
        .routes(routes!(history::history))
        .routes(routes!(transfer::export))
        .routes(routes!(tuples::list))
        .routes(routes!(meta::namespaces))
}

fn writes() -> Routes {
    Routes::new()
        .routes(routes!(tuples::create, tuples::patch, tuples::delete))
        .routes(routes!(transfer::import))
        .routes(routes!(objects::delete))
}

fn model_reads() -> Routes {
    Routes::new().routes(routes!(model::get)).routes(routes!(model::versions))
}

fn catalog_reads() -> Routes {
    Routes::new().routes(routes!(catalog::list_stores)).routes(routes!(catalog::get_store))
}

fn catalog_writes() -> Routes {
    Routes::new()
        .routes(routes!(catalog::create_store))
        .routes(routes!(catalog::rename_store, catalog::delete_store))
        .routes(routes!(catalog::create_key, catalog::list_keys))
        .routes(routes!(catalog::revoke_key))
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
