//! Keto's gRPC API, and gRPC-Web. A handler only translates messages; the rules are in
//! [`crate::service`].

mod answer;
mod circumstances;
pub mod convert;
mod deadline;
mod freshness;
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
use prost::Message;
use stile_base::work;
use stile_wire::{Access, Circumstances};
use tonic::codec::CompressionEncoding::Gzip;
use tonic_health::pb::health_server::HealthServer;
use tonic_web::GrpcWebLayer;

use self::routes::Routes;
use crate::error::Error;
use crate::http::unrouted;
use crate::port::Api;
use crate::proto::RelationTuple;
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

impl Handlers {
    fn circumstances(
        &self,
        context: &str,
        contextual_tuples: Vec<RelationTuple>,
    ) -> Result<Circumstances, Error> {
        let bytes =
            context.len() + contextual_tuples.iter().map(Message::encoded_len).sum::<usize>();
        let limits = &self.service.limits;
        Ok(work::over_bytes(bytes, || circumstances::read(context, contextual_tuples, limits))?)
    }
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
    let routes = Routes::new(service);
    let routes = match api {
        Api::Read => routes
            .add(server!(CheckServiceServer), Access::Read)
            .add(server!(ExpandServiceServer), Access::Read)
            .add(server!(QuestionServiceServer), Access::Read)
            .add(server!(ReadServiceServer), Access::Read)
            .add(server!(NamespacesServiceServer), Access::Read),
        Api::Write => routes.add(server!(WriteServiceServer), Access::Write),
        Api::Opl => routes.add(server!(SyntaxServiceServer), Access::Read),
        Api::Metrics => return Ok(Router::new().fallback(unrouted)),
    };
    let router = routes
        .add(server!(VersionServiceServer), Access::Read)
        .add(server!(HealthServer), Access::None)
        .with_reflection(Access::Read)?;
    let router = router.layer(from_fn(deadline::enforce));
    Ok(router.layer(GrpcWebLayer::new()).layer(from_fn(gate::only_grpc)))
}
