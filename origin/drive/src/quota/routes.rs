//! Shows users what they store.

use axum::Json;
use axum::extract::State;
use serde::{Deserialize, Serialize};
use stile_service::At;
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::usage;
use crate::SharedDrive;
use crate::access::{Caller, Guard, SeeUsage};
use crate::error::{DriveError, Result};
use crate::http::Params;
use crate::types::Entity;

#[derive(Debug, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
struct UsageQuery {
    /// A group that the caller owns; the caller unless given.
    of: Option<Entity>,
}

/// All in bytes.
#[derive(Debug, Serialize, ToSchema)]
struct Usage {
    /// Every version of the files that they own, trashed or not.
    used: u64,
    /// Set aside for uploads in progress.
    reserved: u64,
    /// Null if there is no limit.
    quota: Option<u64>,
}

pub fn routes() -> OpenApiRouter<SharedDrive> {
    OpenApiRouter::new().routes(routes!(show_usage))
}

/// Show how much the caller stores, and how much they may
#[utoipa::path(get, path = "/api/usage", params(UsageQuery),
    responses((status = 200, body = Usage)))]
async fn show_usage(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Params(query): Params<UsageQuery>,
) -> Result<At<Json<Usage>>> {
    let authorize = |guard: &mut Guard<'_, '_>| {
        let owner = query.of.unwrap_or(Entity::User(guard.user()?));
        let home = guard.home_of(owner).ok_or(DriveError::NotFound("user or group"))?;
        if guard.try_authorize::<SeeUsage>(home)?.is_none() {
            return Err(DriveError::Forbidden("the user themselves, or the group's owner"));
        }
        Ok((owner, guard.reserved(owner), guard.quota(owner, &drive.limits)))
    };
    let pool = &drive.pool;
    let read = |(owner, reserved, quota)| async move {
        Ok(Usage { used: usage::of(pool, owner).await?, reserved, quota })
    };
    Ok(drive.read_rows(&caller, authorize, read).await?.map(Json))
}
