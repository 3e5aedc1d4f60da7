//! PutRelativeFile, or Save As: creates a file in the folder of the token's file. As anywhere in
//! the drive, a name clashes only with items that the caller can see.

use axum::Json;
use axum::response::{IntoResponse, Response};
use serde_json::json;

use super::call::{Call, is_true};
use super::payload::Payload;
use super::refusal::{Refusal, Result};
use super::utf7;
use crate::access::{Authorized, Guard, ProofScope, Read, Write};
use crate::error::{self, DriveError};
use crate::files::{Version, VersionKind};
use crate::items::ParentFolder;
use crate::locks::LockState;
use crate::metadata::{Kind, Name, Row, media_type};
use crate::types::ItemId;
use crate::wopi::token::{Token, TokenDetails};

/// The refusal for a folder that is read-only or hidden. It is not a 404, which would make
/// Collabora abandon the token.
const NO_FOLDER: Refusal = Refusal::Unsupported("this needs `write` on the file's folder");

enum Target {
    /// A suggestion, which the host adjusts until it is a valid, unused name.
    Suggested(String),
    Exact {
        name: Name,
        may_overwrite: bool,
    },
}

/// The file's folder, if the caller may save into it. A folder that is open only by its link does
/// not count for someone who was given just the file: the new file would reveal the link.
pub fn folder<'state>(
    guard: &mut Guard<'_, 'state>,
    file: ItemId,
) -> error::Result<Option<Authorized<'state, Write>>> {
    let folder = guard.parent(file);
    let folder = guard.nameable_above(file, folder)?.pop();
    folder.map_or(Ok(None), |folder| guard.try_authorize(folder))
}

impl Call {
    pub async fn put_relative_file(&self, payload: &mut Payload) -> Result<Response> {
        self.precheck::<Read>().await?;
        if self.ask(|guard| Ok(folder(guard, self.file())?.is_none())).await? {
            return Err(NO_FOLDER);
        }
        let target = self.target()?;
        let blob = payload.store(&self.drive).await?;

        let mut tx = self.begin().await?;
        let mut scope = tx.scope();
        let source = scope.authorize::<Read>(self.file())?;
        let folder = scope.prove(|guard| folder(guard, self.file()))?.ok_or(NO_FOLDER)?;
        let parent = ParentFolder::open(&mut scope, &folder).await?;
        let (name, overwritten) = match target {
            Target::Suggested(text) => {
                let source = Name::sanitized(&Row::of(scope.sql()?, &source).await?.name);
                let name = adjusted(&text, &source).truncated(scope.limits().name_chars);
                (parent.free_name(&mut scope, &name, Kind::File).await?, None)
            }
            Target::Exact { name, may_overwrite: false } => (name, None),
            Target::Exact { name, may_overwrite: true } => {
                let overwritten = overwritable(&mut scope, &self.token, &parent, &name).await?;
                (name, overwritten)
            }
        };
        let media_type = media_type::guess(name.as_str());
        let version = Version::claim(&mut scope, blob, media_type, VersionKind::Save).await?;
        let file = match overwritten {
            Some(file) => version.replace(&mut scope, &file).await?,
            None => version.create(&mut scope, &parent, &name).await?,
        };
        // The new token expires with this one, so that no token can prolong itself.
        let token =
            Token::issue(scope.sql()?, TokenDetails { file, ..self.token.details.clone() }).await?;
        tx.commit().await?;

        // Leaves out `LastModifiedTime`, which Collabora would take for the source file's.
        let page = &token.details.page;
        let body = json!({
            "Name": name.as_str(),
            "Url": self.url_for(&token),
            "HostViewUrl": format!("{page}/files/{file}"),
            "HostEditUrl": format!("{page}/edit/{file}"),
        });
        Ok(Json(body).into_response())
    }

    fn target(&self) -> Result<Target> {
        match (self.header("X-WOPI-SuggestedTarget"), self.header("X-WOPI-RelativeTarget")) {
            (Some(text), None) => Ok(Target::Suggested(utf7::decode(&text).unwrap_or(text.into()))),
            (None, Some(text)) => Ok(Target::Exact {
                name: self.exact_name(&text, "")?,
                may_overwrite: is_true(self.header("X-WOPI-OverwriteRelativeTarget")),
            }),
            _ => {
                let fault = "or X-WOPI-RelativeTarget is needed, and not both";
                Err(DriveError::invalid("X-WOPI-SuggestedTarget", fault).into())
            }
        }
    }
}

/// Turns a suggested target into a name. A suggestion is a name, an extension alone, or an absolute
/// path, whose folders are dropped. Any other slash was typed as part of the name.
fn adjusted(suggestion: &str, source: &Name) -> Name {
    let (source_stem, source_ending) = source.split();
    let last_segment = suggestion.rsplit('/').next().unwrap_or_default();
    if matches!(last_segment, "" | "." | "..") {
        return source.clone();
    }
    let text = if suggestion.starts_with('/') { last_segment } else { suggestion };
    let stem = if text.starts_with('.') { source_stem } else { "" };
    let name = Name::sanitized(&format!("{stem}{text}"));
    if names_a_format(&name.extension()) {
        name
    } else {
        Name::sanitized(&format!("{}{source_ending}", name.as_str()))
    }
}

/// Whether this looks like a real extension, unlike what follows the dot in `Plan v1.2` or `Dr.
/// Lee`. An editor needs one to open the file.
fn names_a_format(extension: &str) -> bool {
    extension.starts_with(|it: char| it.is_ascii_alphabetic())
        && extension.chars().all(|it| it.is_ascii_alphanumeric())
}

/// The file that Save As would overwrite, if exactly one has that name. A token is for one file,
/// and overwriting yields a token for another, so only a file that this editing session created may
/// be overwritten.
async fn overwritable<'tx>(
    tx: &mut ProofScope<'tx>,
    token: &Token,
    parent: &ParentFolder<'_>,
    name: &Name,
) -> Result<Option<Authorized<'tx, Write>>> {
    let id = match parent.named(tx, name).await?.as_slice() {
        [row] if row.kind == Kind::File => row.id,
        _ => return Ok(None),
    };
    if !token.editing_made(tx.sql()?, id).await? {
        return Err(Refusal::Unsupported("only a file that this editing made can be overwritten"));
    }
    let file = tx.prove(|guard| guard.try_authorize(id))?;
    let file = file.ok_or(Refusal::Unsupported("this needs `write` on the file of that name"))?;
    match LockState::for_update(tx, id).await? {
        state @ LockState::Enforced(_) => Err(Refusal::mismatch(&state)),
        LockState::Free | LockState::Yielding(_) => Ok(Some(file)),
    }
}
