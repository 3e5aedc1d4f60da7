//! A store's admin reads, stores and removes its gateway's settings.

use std::sync::Arc;

use axum::Router;
use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use stile_base::work;
use stile_service::http::{MinRevision, query, read_body, tenant};
use stile_service::{At, SharedService, Tenant};
use stile_wire::Access;

use super::explain::{EXPLAIN_PATH, explain};
use crate::error::{Error, Result};
use crate::registry::Gateways;
use crate::settings_file::SettingsFile;

pub const ADMIN_PATH: &str = "/admin/gateway";
const MAX_BYTES: usize = 256 << 10;

type Shared = State<(SharedService, Arc<Gateways>)>;

/// The routes for the write port.
pub fn admin_routes(service: SharedService, gateways: Arc<Gateways>) -> Router {
    Router::new()
        .route(ADMIN_PATH, get(show).put(store).delete(remove))
        .route(EXPLAIN_PATH, post(explain))
        .method_not_allowed_fallback(async || stile_service::Error::WrongMethod)
        .with_state((service, gateways))
}

async fn show(State((service, gateways)): Shared, parts: Parts) -> Result<Response> {
    let tenant = tenant(&parts, &service, Access::Admin).await?;
    let state = tenant.store().read(MinRevision::of(&parts.headers)?.0).await?;
    let from_file = gateways.configured_for(&tenant).map(|it| &it.text);
    let text = from_file.or(state.model_source().gateway.as_ref()).ok_or(Error::NoGateway)?;
    Ok(At {
        revision: state.revision(),
        value: ([(CONTENT_TYPE, "application/yaml")], text.clone()),
    }
    .into_response())
}

async fn store(State((service, gateways)): Shared, request: Request) -> Result<At<StatusCode>> {
    let (parts, body) = request.into_parts();
    let tenant = admin_of_stored(&parts, &service, &gateways).await?;
    let bytes = read_body(body, MAX_BYTES).await?;
    let text = stile_engine::decode_text(&bytes)
        .map_err(|it| Error::BadSettings(it.to_string()))?
        .to_string();
    let open = || {
        SettingsFile::parse(None, text.clone())
            .and_then(|file| gateways.open(&file, tenant.reference()).map(|_| file))
    };
    let file = work::long(open).map_err(Error::BadSettings)?;
    let fits = move |model: &_| file.check_against(model).map_err(Error::BadSettings);
    Ok(At {
        revision: tenant.write_gateway(Some(text), fits).await?,
        value: StatusCode::NO_CONTENT,
    })
}

async fn remove(State((service, gateways)): Shared, parts: Parts) -> Result<At<StatusCode>> {
    let tenant = admin_of_stored(&parts, &service, &gateways).await?;
    Ok(At {
        revision: tenant.write_gateway::<Error>(None, |_| Ok(())).await?,
        value: StatusCode::NO_CONTENT,
    })
}

async fn admin_of_stored(
    parts: &Parts,
    service: &SharedService,
    gateways: &Gateways,
) -> Result<Tenant> {
    let tenant = tenant(parts, service, Access::Admin).await?;
    query(&parts.uri)?.refuse_unread()?;
    if gateways.configured_for(&tenant).is_some()
        || (tenant.store().is_default() && tenant.store().peek().has_file_model())
    {
        return Err(Error::Conflict(
            "this store takes its model or its gateway from a file: use --gateway",
        ));
    }
    Ok(tenant)
}
