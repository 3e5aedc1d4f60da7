//! The routes for permission strings.

use axum::extract::State;
use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use axum::{Extension, Json};
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use stile_drive_wire::permission::{Permission, Permissions};
use stile_service::At;
use stile_wire::terms;
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::asker::Asker;
use super::check::Checked;
use super::lists::{PermissionGrants, Side};
use super::scanners::{SCANNERS, Scanner};
use super::steps::Step;
use crate::error::Result;
use crate::http::{JsonBody, OnlyRead, Params, page_size};
use crate::sharing::{Preview, PreviewQuery};
use crate::types::Entity;
use crate::{Drive, SharedDrive};

// A misspelt `expires_at` must not pass for one that was left out.
#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct NewGrant {
    entity: Entity,
    #[schema(value_type = String)]
    permission: Permission,
    /// Any JSON. Stile keeps it and shows it in readings.
    #[schema(value_type = Option<Value>)]
    extra: Option<Box<RawValue>>,
    expires_at: Option<jiff::Timestamp>,
}

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Revocation {
    entity: Entity,
    #[schema(value_type = String)]
    permission: Permission,
    /// Ignored, so that the body of a grant also revokes it.
    #[schema(value_type = Option<Value>)]
    #[serde(rename = "extra")]
    _extra: Option<serde::de::IgnoredAny>,
}

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct AskedPermissions {
    /// From 1 to 100.
    #[schema(value_type = Vec<String>)]
    permissions: Permissions,
}

#[derive(Debug, Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct ListQuery {
    /// From 1 to 1,000; 100 unless given.
    page_size: Option<usize>,
    /// The `next` of the page before.
    page_token: Option<String>,
}

#[derive(Debug, Serialize, ToSchema)]
struct Revoked {
    /// Whether the caller had made such a grant.
    revoked: bool,
}

/// What was revoked, or a preview if that was asked for.
#[derive(Serialize, ToSchema)]
#[serde(untagged)]
#[expect(dead_code, reason = "only its description is used")]
enum RevokedOrPreview {
    Revoked(Revoked),
    Preview(Box<Preview>),
}

#[derive(Debug, Serialize, ToSchema)]
struct Scanners {
    #[schema(value_type = Vec<Scanner>)]
    scanners: &'static [Scanner],
}

pub fn routes() -> OpenApiRouter<SharedDrive> {
    OpenApiRouter::new()
        .routes(routes!(grant_permission))
        .routes(routes!(revoke_permission))
        .routes(routes!(check_permissions))
        .routes(routes!(scan_permissions))
        .routes(routes!(list_issued_grants))
        .routes(routes!(list_held_grants))
        .routes(routes!(list_scanners))
}

/// Grant a permission to a user or a group
#[utoipa::path(post, path = "/api/permissions/grant", params(PreviewQuery),
    request_body = NewGrant,
    responses((status = 204), (status = 200, body = Preview, description = "If asked for")))]
async fn grant_permission(
    State(drive): State<SharedDrive>,
    asker: Asker,
    Params(query): Params<PreviewQuery>,
    JsonBody(form): JsonBody<NewGrant>,
) -> Result<Response> {
    let end = form.expires_at.map(terms::expiry_at).transpose()?;
    let extra = form.extra.map(|json| terms::extra(json.get())).transpose()?.flatten();
    if query.preview {
        let preview = drive.preview_grant(&asker, form.entity, &form.permission, end).await?;
        return Ok(preview.map(Json).into_response());
    }
    let revision = drive.grant(&asker, form.entity, &form.permission, end, extra).await?;
    Ok(At { revision, value: StatusCode::NO_CONTENT }.into_response())
}

/// Remove the caller's own grant
#[utoipa::path(post, path = "/api/permissions/revoke", params(PreviewQuery),
    request_body = Revocation, responses((status = 200, body = RevokedOrPreview)))]
async fn revoke_permission(
    State(drive): State<SharedDrive>,
    asker: Asker,
    Params(query): Params<PreviewQuery>,
    JsonBody(form): JsonBody<Revocation>,
) -> Result<Response> {
    if query.preview {
        let preview = drive.preview_revocation(&asker, form.entity, &form.permission).await?;
        return Ok(preview.map(Json).into_response());
    }
    let revoked = drive.revoke(&asker, form.entity, &form.permission).await?;
    Ok(revoked.map(|revoked| Json(Revoked { revoked })).into_response())
}

/// Ask whether the caller holds any of some permissions
#[utoipa::path(post, path = "/api/permissions/check", request_body = AskedPermissions,
    responses((status = 200, body = Checked)))]
async fn check_permissions(
    State(drive): State<SharedDrive>,
    asker: Asker,
    JsonBody(form): JsonBody<AskedPermissions>,
) -> Result<At<(Extension<OnlyRead>, Json<Checked>)>> {
    Ok(drive.check(&asker, &form.permissions).await?.map(|it| (Extension(OnlyRead), Json(it))))
}

/// Show the caller's pathways to some permissions
#[utoipa::path(post, path = "/api/permissions/scan", request_body = AskedPermissions,
    responses((status = 200, body = Vec<Step>)))]
async fn scan_permissions(
    State(drive): State<SharedDrive>,
    asker: Asker,
    JsonBody(form): JsonBody<AskedPermissions>,
) -> Result<impl IntoResponse> {
    let _countdown = drive.countdown();
    let reading = drive.scan(&asker, &form.permissions).await?;
    Ok(reading.map(|json| (Extension(OnlyRead), [(CONTENT_TYPE, "application/json")], json)))
}

/// List the grants that the caller has issued
#[utoipa::path(get, path = "/api/permissions/issued", params(ListQuery),
    responses((status = 200, body = PermissionGrants)))]
async fn list_issued_grants(
    State(drive): State<SharedDrive>,
    asker: Asker,
    Params(query): Params<ListQuery>,
) -> Result<At<Json<PermissionGrants>>> {
    query.list(&drive, &asker, Side::Issued).await
}

/// List the grants to the caller and to their groups
#[utoipa::path(get, path = "/api/permissions/held", params(ListQuery),
    responses((status = 200, body = PermissionGrants)))]
async fn list_held_grants(
    State(drive): State<SharedDrive>,
    asker: Asker,
    Params(query): Params<ListQuery>,
) -> Result<At<Json<PermissionGrants>>> {
    query.list(&drive, &asker, Side::Held).await
}

/// List the scanners, in the order that they run
#[utoipa::path(get, path = "/api/permissions/scanners", responses((status = 200, body = Scanners)))]
async fn list_scanners() -> Json<Scanners> {
    Json(Scanners { scanners: SCANNERS })
}

impl ListQuery {
    async fn list(
        self,
        drive: &Drive,
        asker: &Asker,
        side: Side,
    ) -> Result<At<Json<PermissionGrants>>> {
        let size = page_size(self.page_size)?;
        let token = self.page_token.unwrap_or_default();
        Ok(drive.grants(asker, side, size, &token).await?.map(Json))
    }
}
