//! The OpenAPI document, made from the very routes that are served.
//!
//! Each handler describes what is specific to it. What a whole group of routes shares is added
//! here.

use std::sync::LazyLock;

use axum::Json;
use axum::extract::State;
use serde_json::Value;
use stile_wire::{Access, ErrorBody, sync};
use utoipa::openapi::extensions::Extensions;
use utoipa::openapi::path::Operation;
use utoipa::openapi::security::{ApiKey, ApiKeyValue, Http, HttpAuthScheme, SecurityScheme};
use utoipa::openapi::{Header, OpenApi, Paths, RefOr, Response, SecurityRequirement, Server};
use utoipa::{IntoParams, OpenApi as _, PartialSchema};

use super::{Auth, RouteGroup, groups};
use crate::http::Identified;
use crate::http::openapi::parameters::{Actor, Context, Freshness, Set, Subject};
use crate::http::openapi::questions::to_json;
use crate::http::openapi::{operations, refusal};
use crate::port::Api;
use crate::service::SharedService;

const MALFORMED: &str = "The request is malformed, or a part of it is over its limit";

const API_KEY: &str = "api_key";
const EDGE_KEY: &str = "edge_key";

#[derive(utoipa::OpenApi)]
#[openapi(
    info(
        title = "Stile",
        description = "A permission service that speaks Ory Keto's API. \
        Each operation is tagged with the ports that serve it."
    ),
    components(schemas(ErrorBody, crate::http::watch::WatchEvent))
)]
struct BaseDocument;

/// This document
#[utoipa::path(
    get,
    path = "/openapi.json",
    responses((status = 200, description = "The routes of all ports", body = Object))
)]
pub async fn openapi(_: Identified, State(service): State<SharedService>) -> Json<&'static Value> {
    static OF_ALL_PORTS: LazyLock<Value> = LazyLock::new(|| to_json(&document(&Api::OF_KETO)));
    static OF_READ_API: LazyLock<Value> = LazyLock::new(|| to_json(&read_api_document()));
    Json(if service.has_read_api_only { &OF_READ_API } else { &OF_ALL_PORTS })
}

/// The read API alone. It names no servers, since its routes are wherever this document is served.
fn read_api_document() -> OpenApi {
    let mut document = document(&[Api::Read]);
    for operation in operations(&mut document.paths) {
        (operation.tags, operation.servers) = (Some(vec![Api::Read.name().into()]), None);
    }
    document
}

fn document(ports: &[Api]) -> OpenApi {
    let mut document = BaseDocument::openapi();
    for group in groups().into_iter().filter(|it| it.ports.iter().any(|api| ports.contains(api))) {
        let mut part = group.routes.get_openapi().clone();
        tell_queries_from_bodies(&mut part.paths);
        operations(&mut part.paths).for_each(|operation| describe(operation, &group));
        document.merge(part);
    }
    let components = document.components.get_or_insert_default();
    let bearer = Http::new(HttpAuthScheme::Bearer);
    let header = ApiKeyValue::new(sync::KEY_HEADER);
    components.add_security_scheme(API_KEY, SecurityScheme::Http(bearer));
    components.add_security_scheme(EDGE_KEY, SecurityScheme::ApiKey(ApiKey::Header(header)));
    document
}

/// Where one handler takes both methods, GET has the question in its query and POST in its body.
fn tell_queries_from_bodies(paths: &mut Paths) {
    for item in paths.paths.values_mut() {
        let (Some(get), Some(post)) = (&mut item.get, &mut item.post) else { continue };
        if get.request_body.take().is_none() {
            continue;
        }
        let question = [Set::into_params(|| None), Subject::into_params(|| None)].concat();
        get.parameters.get_or_insert_default().splice(..0, question.into_iter().map(Into::into));
        let context = Context::into_params(|| None).into_iter().map(Into::into);
        get.parameters.get_or_insert_default().extend(context);
        post.operation_id.get_or_insert_default().push_str("_by_post");
    }
}

fn describe(operation: &mut Operation, group: &RouteGroup) {
    let ports = group.ports.iter();
    operation.tags = Some(ports.clone().map(|api| api.name().into()).collect());
    let urls = ports.map(|api| format!("http://localhost:{}", api.usual_port()));
    operation.servers = Some(urls.map(Server::new).collect());

    let mut refusals = Vec::new();
    if operation.request_body.is_some() {
        refusals.extend([
            ("400", MALFORMED),
            ("408", "The body did not arrive in time"),
            ("413", "The body is over its limit"),
        ]);
    }
    if group.has_revisions {
        add_revisions(operation);
        refusals.extend([
            ("400", MALFORMED),
            ("409", "A revision that is not in this store's history"),
            ("429", "The store is at its share of a limit"),
            ("503", "Postgres is out of reach"),
        ]);
    }
    let mut parameters = operation.parameters.iter().flatten();
    if parameters.any(|it| matches!(it, RefOr::T(parameter) if parameter.name == "at")) {
        refusals.push(("410", "The history does not reach back to `at`"));
    }
    let scheme = |name| SecurityRequirement::new(name, [""; 0]);
    match group.auth {
        Auth::None => {}
        Auth::ApiKey(needed) => {
            // The empty requirement is for a server that has no keys.
            operation.security = Some(vec![scheme(API_KEY), SecurityRequirement::default()]);
            refusals.push(("401", "No valid key"));
            refusals.push(("404", "No such store exists for this key"));
            match needed {
                Access::Write => refusals.push(("403", "The key can only read")),
                Access::Admin => {
                    refusals.push(("403", "The key is no admin key of all that this is about"))
                }
                Access::None | Access::Read => {}
            }
            if group.has_revisions && needed > Access::Read {
                let actor = Actor::into_params(|| None).into_iter().map(Into::into);
                operation.parameters.get_or_insert_default().splice(..0, actor);
            }
        }
        Auth::EdgeKey => {
            let with_questions = scheme(EDGE_KEY).add(API_KEY, [""; 0]);
            operation.security = Some(vec![scheme(EDGE_KEY), with_questions]);
            operation.extensions = Some(Extensions::from_iter([("x-internal", true)]));
            refusals.push(("401", "No valid edge key, or questions without a valid API key"));
        }
    }

    let responses = &mut operation.responses.responses;
    for (status, cause) in refusals {
        responses.entry(status.into()).or_insert_with(|| Response::new(cause).into());
    }
    for (_, response) in responses.range_mut(String::from("400")..) {
        if let RefOr::T(response) = response
            && response.content.is_empty()
        {
            *response = refusal(&response.description);
        }
    }
}

fn add_revisions(operation: &mut Operation) {
    let freshness = Freshness::into_params(|| None);
    operation.parameters.get_or_insert_default().extend(freshness.into_iter().map(Into::into));
    let mut header = Header::new(String::schema());
    header.description = Some("The state that was read or made".into());
    for (status, response) in &mut operation.responses.responses {
        // A denied check, the only error status with its own body here, carries a revision too.
        if let RefOr::T(response) = response
            && (status.starts_with('2') || !response.content.is_empty())
        {
            response.headers.insert("Stile-Revision".into(), header.clone().into());
        }
    }
}
