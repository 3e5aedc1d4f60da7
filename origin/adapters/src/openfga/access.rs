//! The extractors that check a request's key. A handler gets at a store through no other.

use axum::extract::{FromRequest, FromRequestParts, Request};
use axum::http::header::AUTHORIZATION;
use axum::http::request::Parts;
use stile_adapters_wire::openfga::{Code, Consistency, Scope};
use stile_service::http::{Identified, StorePrefix, read_body, read_model};
use stile_service::{Caller, Error, SharedService, When};
use stile_wire::{Access, bearer_token};

use super::failure::Failure;
use crate::call::Call;

pub(super) struct Reader(pub Call);
pub(super) struct Writer(pub Call);
/// Its body is within the limit on a model.
pub(super) struct Admin(pub Call);
/// A caller with any valid key, on a route with no store's prefix.
pub(super) struct Anyone(pub Caller);

impl Call {
    /// The state that `scope` asks for.
    pub(super) async fn when(&self, Scope { model, consistency }: Scope) -> Result<When, Failure> {
        if consistency == Consistency::Higher {
            self.tenant.store().catch_up().await?;
        }
        Ok(self.under(model))
    }
}

async fn open(request: Request, service: &SharedService, needed: Access) -> Result<Call, Failure> {
    let (parts, body) = request.into_parts();
    // OpenFGA has no default store, so a path that lost its store must not reach ours.
    if parts.extensions.get::<StorePrefix>().is_none() {
        return Err(Error::NoRoute.into());
    }
    let limits = &service.limits;
    let body = async {
        if needed == Access::Admin {
            read_model(body, limits).await
        } else {
            read_body(body, limits.body_bytes).await
        }
    };
    Call::open(&parts, service, needed, body).await.map_err(|error| refusal(error, &parts))
}

fn refusal(error: Error, parts: &Parts) -> Failure {
    let token = parts.headers.get(AUTHORIZATION).and_then(|it| bearer_token(it.as_bytes()));
    match error {
        Error::Unauthenticated if token.is_none() => Code::BearerTokenMissing.because(error).into(),
        other => other.into(),
    }
}

impl FromRequestParts<SharedService> for Anyone {
    type Rejection = Failure;

    async fn from_request_parts(
        parts: &mut Parts,
        service: &SharedService,
    ) -> Result<Self, Failure> {
        match Identified::of(parts, service).await {
            Ok(Identified { caller, named: None }) => Ok(Self(caller)),
            Ok(_) => Err(Error::NoRoute.into()),
            Err(error) => Err(refusal(error, parts)),
        }
    }
}

macro_rules! extractor {
    ($name:ident, $needed:expr) => {
        impl FromRequest<SharedService> for $name {
            type Rejection = Failure;

            async fn from_request(
                request: Request,
                service: &SharedService,
            ) -> Result<Self, Failure> {
                open(request, service, $needed).await.map(Self)
            }
        }
    };
}

extractor!(Reader, Access::Read);
extractor!(Writer, Access::Write);
extractor!(Admin, Access::Admin);
