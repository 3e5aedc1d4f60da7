//! The backfill route, for the operator.

use axum::Json;
use axum::extract::State;
use serde::Deserialize;
use stile_service::At;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::checkpoint::Checkpoint;
use super::{BackfillPage, Job};
use crate::SharedDrive;
use crate::access::Operator;
use crate::error::{DriveError, Result};
use crate::http::{JsonBody, NoOptions, Params};
use crate::types::ItemId;

/// S3's limit on the length of a key.
const MAX_PREFIX_BYTES: usize = 1024;

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct Backfill {
    /// The folder to put the files in.
    parent: ItemId,
    /// Empty for the whole bucket. Any other is made to end with `/`.
    prefix: String,
    /// Change nothing, and answer with what would be done.
    #[serde(default)]
    dry_run: bool,
    /// Also register the objects whose files have been purged or replaced.
    #[serde(default)]
    again: bool,
    /// The `next` of the page before. With none, an interrupted run is taken up.
    page_token: Option<String>,
}

pub fn routes() -> OpenApiRouter<SharedDrive> {
    OpenApiRouter::new().routes(routes!(backfill))
}

/// Register a page of the objects that others put in the bucket; needs the API key
#[utoipa::path(post, path = "/api/backfill", tag = "operator", request_body = Backfill,
    responses((status = OK, body = BackfillPage)))]
async fn backfill(
    State(drive): State<SharedDrive>,
    operator: Operator,
    _: Params<NoOptions>,
    JsonBody(request): JsonBody<Backfill>,
) -> Result<At<Json<BackfillPage>>> {
    let Backfill { parent, prefix, dry_run, again, page_token } = request;
    let job = Job { operator, parent, prefix: whole_segments(prefix)?, dry_run, again };
    let checkpoint = Checkpoint::parse(&page_token.unwrap_or_default())?;
    Ok(drive.backfill(&job, checkpoint).await?.map(Json))
}

/// Ends the prefix with `/`, so that `photos` does not also match `photos-private/`, and validates
/// it.
fn whole_segments(mut prefix: String) -> Result<String> {
    if !prefix.is_empty() && !prefix.ends_with('/') {
        prefix.push('/');
    }
    if prefix.len() > MAX_PREFIX_BYTES {
        return Err(DriveError::invalid("prefix", format!("is over {MAX_PREFIX_BYTES} bytes")));
    }
    if prefix.contains('\0') {
        return Err(DriveError::invalid("prefix", "cannot hold a NUL"));
    }
    Ok(prefix)
}
