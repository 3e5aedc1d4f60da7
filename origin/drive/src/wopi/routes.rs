//! The routes with which the web app opens the editor.

use axum::extract::State;
use axum::http::header::ORIGIN;
use axum::http::{HeaderMap, StatusCode};
use axum::response::IntoResponse;
use axum::{Extension, Json};
use serde::{Deserialize, Serialize};
use stile_base::secret::Secret;
use stile_service::At;
use url::Url;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::blank::NewDocument;
use super::collabora::{Action, LastFetch};
use super::token::{Token, TokenDetails};
use super::{host, lock, token};
use crate::access::{Caller, Read, Write};
use crate::error::{DriveError, Result};
use crate::http::{Id, JsonBody, NoOptions, OnlyRead, Params, Sender};
use crate::items::ItemView;
use crate::metadata::{Kind, Name, Row};
use crate::types::ItemId;
use crate::{Drive, SharedDrive};

/// The longest `Origin` accepted: room for a scheme, the longest host name and a port.
const MAX_ORIGIN_BYTES: usize = 270;

#[derive(Debug, Default, Serialize, ToSchema)]
struct Editor {
    status: EditorStatus,
    /// Where its frame is served from, and so where its messages come from.
    origin: Option<String>,
    /// The extensions that it edits, in lower case and with no dot, as of its last answer.
    edit: Vec<String>,
    /// All that it opens, those included.
    view: Vec<String>,
}

#[derive(Debug, Default, Serialize, ToSchema)]
#[serde(rename_all = "lowercase")]
enum EditorStatus {
    /// None is configured.
    #[default]
    Absent,
    Unreachable,
    Ready,
}

#[derive(Debug, Serialize, ToSchema)]
struct Launch {
    wopi_src: String,
    access_token: Secret,
    /// When the token ends, in milliseconds since 1970.
    access_token_ttl: i64,
    /// Where to post those two as a form. Null unless an editor is known to open such a file.
    editor_url: Option<String>,
    /// Whether it opens for editing, and not only for viewing.
    can_edit: bool,
}

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct LaunchQuery {
    access_token: Secret,
}

#[derive(Debug, Serialize, ToSchema)]
struct LaunchStatus {
    /// Whether the editor was refused the file's lock, and so shows the file read-only.
    is_locked_out: bool,
}

pub fn routes() -> OpenApiRouter<SharedDrive> {
    OpenApiRouter::new()
        .routes(routes!(show_editor))
        .routes(routes!(launch_editor))
        .routes(routes!(show_launch))
        .routes(routes!(free_lock))
        .routes(routes!(create_document))
        .merge(host::routes())
}

/// See whether there is an editor, and what it opens
#[utoipa::path(get, path = "/api/editor", tag = "editor", responses((status = OK, body = Editor)))]
async fn show_editor(State(drive): State<SharedDrive>) -> Json<Editor> {
    let Some(collabora) = &drive.wopi.collabora else { return Json(Editor::default()) };
    let LastFetch { discovery, is_reachable } = collabora.refreshed().await;
    let extensions = |action| discovery.iter().flat_map(|it| it.extensions(action)).collect();
    Json(Editor {
        status: if is_reachable { EditorStatus::Ready } else { EditorStatus::Unreachable },
        origin: Some(collabora.origin().into()),
        edit: extensions(Action::Edit),
        view: extensions(Action::View),
    })
}

/// Get a token with which the editor can open a file
#[utoipa::path(post, path = "/api/items/{id}/wopi", tag = "editor", params(("id" = ItemId, Path)),
    responses((status = OK, body = Launch)))]
async fn launch_editor(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<ItemId>,
    headers: HeaderMap,
) -> Result<At<Json<Launch>>> {
    let page = drive.page_origin(&headers);
    Ok(drive.launch(caller, id, page).await?.map(Json))
}

/// See whether another's lock has kept out the editor that was given a token
#[utoipa::path(post, path = "/api/items/{id}/wopi/status", tag = "editor",
    params(("id" = ItemId, Path)), request_body = LaunchQuery,
    responses((status = OK, body = LaunchStatus)))]
async fn show_launch(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<ItemId>,
    JsonBody(query): JsonBody<LaunchQuery>,
) -> Result<At<(Extension<OnlyRead>, Json<LaunchStatus>)>> {
    let _countdown = drive.countdown();
    let read = |file| token::is_locked_out(&drive.pool, &query.access_token, file);
    let status = drive.read_rows(&caller, |guard| guard.precheck(id), read).await?;
    Ok(status.map(|is_locked_out| (Extension(OnlyRead), Json(LaunchStatus { is_locked_out }))))
}

/// Free a file that an editor has left locked
///
/// An editor that is still running loses nothing: unless the file is replaced or locked anew
/// meanwhile, its next save succeeds and takes the lock back.
#[utoipa::path(delete, path = "/api/items/{id}/lock", tag = "editor",
    params(("id" = ItemId, Path)), responses((status = NO_CONTENT)))]
async fn free_lock(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(id): Id<ItemId>,
    _: Params<NoOptions>,
) -> Result<At<StatusCode>> {
    let mut tx = drive.begin(&caller).await?;
    let mut scope = tx.scope();
    let file = scope.authorize(id)?;
    lock::set_holder(scope.sql()?, &file, None).await?;
    scope.touch(id);
    Ok(At { revision: tx.commit().await?, value: StatusCode::NO_CONTENT })
}

/// Make a blank document, spreadsheet or presentation
#[utoipa::path(post, path = "/api/documents", tag = "editor", request_body = NewDocument,
    responses((status = CREATED, body = ItemView)))]
async fn create_document(
    State(drive): State<SharedDrive>,
    caller: Caller,
    JsonBody(request): JsonBody<NewDocument>,
) -> Result<impl IntoResponse> {
    Ok((StatusCode::CREATED, drive.create_document(&caller, request).await?.map(Json)))
}

impl Drive {
    async fn launch(&self, caller: Caller, id: ItemId, page: String) -> Result<At<Launch>> {
        let asked = self.ask(&caller, |guard| {
            let expires_at = token::expiry(guard, &caller, self.limits.wopi_token_lifetime);
            guard.authorize::<Read>(id)?;
            Ok((guard.try_authorize::<Write>(id)?.is_some(), expires_at))
        });
        let At { revision, value: (may_write, expires_at) } = asked.await?;
        let row = self.read_rows(
            &caller,
            |guard| guard.precheck::<Read>(id),
            |file| async move { Row::of(&self.pool, &file).await },
        );
        let row = self.with_deadline(row).await?.value;
        if row.kind != Kind::File {
            return Err(DriveError::invalid("id", "is a folder, not a file"));
        }
        let details = TokenDetails { file: id, caller, page, expires_at };
        let token = self.with_deadline(Token::issue(&self.pool, details)).await?;

        let wanted = if may_write { Action::Edit } else { Action::View };
        let name = Name::sanitized(&row.name);
        let wopi_src = self.wopi.source(id);
        let opening = match &self.wopi.collabora {
            Some(collabora) => collabora.opening(&name, wanted, &wopi_src).await,
            None => None,
        };
        let launch = Launch {
            wopi_src,
            access_token: token.secret,
            access_token_ttl: expires_at.0,
            can_edit: matches!(opening, Some((Action::Edit, _))),
            editor_url: opening.map(|(_, url)| url),
        };
        Ok(At { revision, value: launch })
    }

    /// The origin of the page that asks, or else the public URL's. The editor posts its messages to
    /// exactly one origin, and the drive may be reached by several names.
    fn page_origin(&self, headers: &HeaderMap) -> String {
        let shown = headers.get(ORIGIN).filter(|origin| {
            origin.len() <= MAX_ORIGIN_BYTES && self.sender(headers) == Sender::OwnPage
        });
        let shown = shown.and_then(|origin| Url::parse(origin.to_str().ok()?).ok());
        shown.as_ref().unwrap_or(&self.public_url).origin().ascii_serialization()
    }
}
