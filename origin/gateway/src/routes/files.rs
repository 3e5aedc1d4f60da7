//! Presigns an application's files. No byte of one passes through here.
//!
//! A file is written once, as in the drive, so a URL that was handed out cannot change it later. To
//! replace one, delete it first.

use std::time::SystemTime;

use axum::Json;
use axum::body::Body;
use axum::http::header::LOCATION;
use axum::http::request::Parts;
use axum::http::{Method, StatusCode};
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use serde_json::json;
use stile_gateway_wire::{File, Headers, Path, Refusal};
use stile_service::http::{query, read_body};
use stile_service::{At, Error as ServiceError};
use stile_storage::client::{Client, Error as BucketError};
use stile_storage::{Layout, TooLarge, UploadId};

use crate::call::Call;
use crate::error::{Error, Result};

/// A larger file goes in parts, so that a failure does not cost all of it.
const MAX_WHOLE_BYTES: u64 = 100 << 20;
const MAX_BODY_BYTES: usize = 16 << 10;

/// A step of an upload. Each has the file's size, so each is held to the limit and no state is kept.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Step {
    size: u64,
    /// Sends it in parts whatever its size.
    #[serde(default)]
    multipart: bool,
    upload: Option<UploadId>,
    part: Option<u16>,
    #[serde(default)]
    complete: bool,
}

pub async fn serve(call: &Call, path: &str, parts: &Parts, body: Body) -> Result<Response> {
    let (method, path) = (&parts.method, Path::parse(path)?);
    let is_change = match *method {
        Method::GET | Method::HEAD => false,
        Method::POST | Method::DELETE => true,
        _ => return Err(ServiceError::WrongMethod.into()),
    };
    let file = call.settings().file(&call.tenant.reference().to_string(), &path, is_change)?;
    // Read first, so that a slow client is not judged by what it might do a minute ago.
    let body = read_body(body, MAX_BODY_BYTES).await?;
    let At { revision, .. } = call.admit(method.as_str(), &file.demand).await?;
    let storage = call.gateways.storage.as_ref().ok_or(Error::Unavailable("there is no bucket"))?;

    let value = match *method {
        Method::POST => upload(storage, &file, stile_wire::json::parse(&body)?).await?,
        Method::DELETE => {
            let query = query(&parts.uri)?;
            let upload = query.value("upload").map(|id| UploadId::from(id.to_string()));
            query.refuse_unread()?;
            match upload {
                Some(upload) => storage.abort_upload(&file.key, &upload).await?,
                None => storage.delete(&file.key).await?,
            }
            StatusCode::NO_CONTENT.into_response()
        }
        _ => {
            let url = file.download(
                &*storage.signer()?,
                parts.uri.query().unwrap_or_default(),
                SystemTime::now(),
            )?;
            match call.headers.value("accept").as_deref() {
                Some("application/json") => Json(json!({"url": url})).into_response(),
                _ => (StatusCode::FOUND, [(LOCATION, url)]).into_response(),
            }
        }
    };
    Ok(At { revision, value }.into_response())
}

async fn upload(storage: &Client, file: &File<'_>, step: Step) -> Result<Response> {
    file.admit_size(step.size)?;
    let (key, now) = (&file.key, SystemTime::now());
    let too_large = |TooLarge { limit, .. }| Refusal::TooLarge(limit);
    let layout = Layout::of(step.size).map_err(too_large)?;
    let malformed = |field, fault| Error::from(ServiceError::Malformed { field, fault });

    match (step.upload, step.part, step.complete) {
        (None, None, false) => {
            match storage.head(key).await {
                Ok(_) => {
                    return Err(Error::Conflict("there is such a file already: delete it first"));
                }
                Err(BucketError::NotFound) => {}
                Err(error) => return Err(error.into()),
            }
            if !step.multipart && step.size <= MAX_WHOLE_BYTES {
                return Ok(Json(
                    storage.signer()?.presign_upload(key, step.size, now).map_err(too_large)?,
                )
                .into_response());
            }
            let upload = storage.create_upload(key).await?;
            Ok(Json(json!({"upload": upload, "part_size": layout.part_size(), "part_count": layout.part_count()})).into_response())
        }
        (Some(upload), Some(number), false) => {
            let part = layout.part(number).ok_or(malformed("part", "is not one of the file's"))?;
            Ok(Json(storage.signer()?.presign_part(key, &upload, part, now)).into_response())
        }
        (Some(upload), None, true) => {
            storage.complete_upload(key, &upload, layout).await?;
            Ok(StatusCode::NO_CONTENT.into_response())
        }
        _ => Err(malformed("upload", "goes with either `part` or `complete`")),
    }
}
