//! Gathers the services of one port. None can be added without saying who may call it.

use std::convert::Infallible;

use axum::Router;
use axum::extract::Request;
use axum::middleware::from_fn_with_state;
use axum::response::IntoResponse;
use axum::routing::{MethodRouter, post_service};
use tonic::Status;
use tonic::codegen::Service;
use tonic::server::NamedService;
use tonic_reflection::pb::{v1, v1alpha};
use tonic_reflection::server::{Builder, Error as ReflectionError};

use super::answer::Refusal;
use super::gate::{self, Needs};
use crate::proto;
use crate::service::SharedService;

/// A generated server.
pub trait Server: NamedService + Clone + Send + Sync + 'static {
    fn into_route(self) -> MethodRouter;
}

#[derive(Debug)]
pub struct Routes {
    service: SharedService,
    router: Router,
    names: Vec<&'static str>,
}

impl Routes {
    pub fn new(service: &SharedService) -> Self {
        Self { service: service.clone(), router: Router::new(), names: Vec::new() }
    }

    /// Adds a service whose methods each take one message.
    pub fn add<S: Server>(mut self, server: S, needed: Needs) -> Self {
        let limits = from_fn_with_state(self.service.clone(), gate::within_limits);
        self.names.push(S::NAME);
        self.mount(S::NAME, server.into_route().layer(limits), needed)
    }

    /// Adds reflection, which lists the services of this port alone.
    pub fn with_reflection(mut self, needed: Needs) -> Result<Router, ReflectionError> {
        let new = v1::server_reflection_server::SERVICE_NAME;
        let old = v1alpha::server_reflection_server::SERVICE_NAME;
        self.names.extend([new, old]);
        let new_route = self.reflection().build_v1()?.into_route();
        let old_route = self.reflection().build_v1alpha()?.into_route();
        let routes = self.mount(new, new_route, needed).mount(old, old_route, needed);
        let unknown = async || Refusal(Status::unimplemented("this port has no such service"));
        Ok(routes.router.fallback(unknown))
    }

    fn mount(mut self, name: &str, route: MethodRouter, needed: Needs) -> Self {
        let key = from_fn_with_state((self.service.clone(), needed), gate::authorize);
        self.router = self.router.route(&format!("/{name}/{{method}}"), route.layer(key));
        self
    }

    fn reflection(&self) -> Builder<'static> {
        let builder = proto::DESCRIPTORS
            .into_iter()
            .fold(Builder::configure(), Builder::register_encoded_file_descriptor_set);
        self.names.iter().fold(builder, |builder, name| builder.with_service_name(*name))
    }
}

impl<S> Server for S
where
    S: Service<Request, Error = Infallible, Response: IntoResponse, Future: Send>,
    S: NamedService + Clone + Send + Sync + 'static,
{
    fn into_route(self) -> MethodRouter {
        post_service(self)
    }
}
