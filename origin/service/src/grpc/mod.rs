//! Keto's gRPC API, and gRPC-Web. A handler only translates messages; the rules are in
//! [`crate::service`].

mod answer;
mod call;
mod circumstances;
pub mod convert;
mod deadline;
mod gate;
mod health;
mod meta;
mod questions;
mod read;
mod routes;
mod unknown_fields;
mod write;

use axum::Router;
use axum::middleware::from_fn;
use stile_wire::Access;
use tonic::codec::CompressionEncoding::Gzip;
use tonic_health::pb::health_server::HealthServer;
use tonic_web::GrpcWebLayer;

use self::gate::Needs;
use self::routes::Routes;
use crate::http::unrouted;
use crate::port::Api;
use crate::proto::check_service_server::CheckServiceServer;
use crate::proto::expand_service_server::ExpandServiceServer;
use crate::proto::namespaces_service_server::NamespacesServiceServer;
use crate::proto::opl::syntax_service_server::SyntaxServiceServer;
use crate::proto::question_service_server::QuestionServiceServer;
use crate::proto::read_service_server::ReadServiceServer;
use crate::proto::version_service_server::VersionServiceServer;
use crate::proto::write_service_server::WriteServiceServer;
use crate::service::SharedService;

/// Implements every generated service.
#[derive(Debug)]
struct Handlers {
    service: SharedService,
}

/// Builds the gRPC router for the port of `api`, which gets the requests that match no REST route.
/// Only health is open without a key.
pub fn router(api: Api, service: &SharedService) -> anyhow::Result<Router> {
    // A macro, because the generated servers have these methods in common but no trait for them.
    macro_rules! server {
        ($server:ident) => {
            $server::new(Handlers { service: service.clone() })
                .accept_compressed(Gzip)
                .max_decoding_message_size(service.limits.body_bytes)
        };
    }
    let read = Needs::Store(Access::Read);
    let routes = Routes::new(service);
    let routes = match api {
        Api::Read => routes
            .add(server!(CheckServiceServer), read)
            .add(server!(ExpandServiceServer), read)
            .add(server!(QuestionServiceServer), read)
            .add(server!(ReadServiceServer), read)
            .add(server!(NamespacesServiceServer), read),
        Api::Write => routes.add(server!(WriteServiceServer), Needs::Store(Access::Write)),
        Api::Opl => routes.add(server!(SyntaxServiceServer), Needs::AnyKey),
        Api::Metrics | Api::OpenFga => return Ok(Router::new().fallback(unrouted)),
    };
    let router = routes
        .add(server!(VersionServiceServer), Needs::AnyKey)
        .add(server!(HealthServer), Needs::Nothing)
        .with_reflection(Needs::AnyKey)?;
    let router = router.layer(from_fn(deadline::enforce));
    Ok(router.layer(GrpcWebLayer::new()).layer(from_fn(gate::only_grpc)))
}
