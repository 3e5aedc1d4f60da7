use axum::Json;
use axum::body::Body;
use axum::http::Uri;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use stile_engine::decode_text;
use stile_store::{Author, ModelVersion};
use stile_wire::{ModelId, Query, Revision};
use utoipa::ToSchema;

use super::access::{Admin, Reader};
use super::extract::{MinRevision, paging, query, read_model, strict_body};
use super::openapi::parameters;
use crate::error::Error;
use crate::service::{At, ModelReport, ModelWrite, NewVersion, Paged};

/// One version of a store's model.
#[derive(Debug, Deserialize, Serialize, ToSchema)]
pub struct ModelView {
    pub id: ModelId,
    /// The commit that stored it.
    #[schema(value_type = String)]
    pub revision: Revision,
    #[schema(value_type = String, format = DateTime)]
    pub time: Timestamp,
    pub key: Option<String>,
    pub actor: Option<String>,
    pub strict: bool,
    /// Left out of a list of versions.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub files: Vec<ModelFile>,
}

#[derive(Debug, Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ModelFile {
    /// Its ending gives the language.
    pub name: String,
    pub text: String,
}

#[derive(Debug, Deserialize, Serialize, ToSchema)]
pub struct ModelPage {
    /// Newest first.
    pub models: Vec<ModelView>,
    /// Empty on the last page.
    pub next_page_token: String,
}

/// Store a new version of the model
///
/// It is a commit, which watchers and every origin see in order.
#[utoipa::path(
    put,
    path = "/admin/model",
    operation_id = "put_model",
    params(
        ("language" = Option<String>, Query, description = "`opl` by default, `fga`, `zed`, or `files` for a JSON array of files"),
        ("dry_run" = Option<bool>, Query, description = "Only report, with who gains and who loses"),
        ("force" = Option<bool>, Query, description = "Store it even if it strands tuples"),
        ("rename" = Option<Vec<String>>, Query, description = "`Type.old:new`: moves tuples in the same commit"),
        ("strict" = Option<bool>, Query, description = "For OPL; by default as in the model before"),
        ("replaces" = Option<String>, Query, description = "The version that must be in force; empty for none"),
    ),
    request_body(content((String = "text/plain"), (Vec<ModelFile> = "application/json"))),
    responses(
        (status = 200, description = "It is stored, or the dry run's report", body = ModelReport),
        (status = 409, description = "It strands tuples, or the store takes its model from a file"),
        (status = 412, description = "Another version is in force than `replaces` names"),
    )
)]
pub async fn put(
    Admin(tenant): Admin,
    uri: Uri,
    MinRevision(at_least): MinRevision,
    body: Body,
) -> Result<At<Json<ModelReport>>, Error> {
    let query = query(&uri)?;
    let body = read_model(body, tenant.limits()).await?;
    let write = ModelWrite {
        files: files(query.value("language").map_or("opl", AsRef::as_ref), &body)?,
        strict: query.switch("strict")?,
        renames: query.values("rename").map(str::parse).collect::<Result<_, _>>()?,
        is_forced: query.switch("force")?.unwrap_or(false),
        is_dry_run: query.switch("dry_run")?.unwrap_or(false),
        replaces: query.value("replaces").map(|_| model_id(&query, "replaces")).transpose()?,
        version: NewVersion::IfChanged,
    };
    query.refuse_unread()?;
    Ok(tenant.write_model(write, at_least).await?.map(Json))
}

/// The stored model
#[utoipa::path(
    get,
    path = "/admin/model",
    operation_id = "get_model",
    params(("id" = Option<String>, Query, description = "A version; by default the one in force")),
    responses(
        (status = 200, description = "It, with its files", body = ModelView),
        (status = 404, description = "No such store or version"),
    )
)]
pub async fn get(
    Reader(tenant): Reader,
    uri: Uri,
    MinRevision(at_least): MinRevision,
) -> Result<At<Json<ModelView>>, Error> {
    let query = query(&uri)?;
    let id = model_id(&query, "id")?;
    query.refuse_unread()?;
    Ok(tenant.model(id, at_least).await?.map(|version| Json(version.into())))
}

/// List the model's versions
#[utoipa::path(
    get,
    path = "/admin/models",
    operation_id = "list_models",
    params(parameters::Paging),
    responses((status = 200, description = "A page of at most 20", body = ModelPage))
)]
pub async fn versions(
    Reader(tenant): Reader,
    uri: Uri,
    MinRevision(at_least): MinRevision,
) -> Result<At<Json<ModelPage>>, Error> {
    let query = query(&uri)?;
    let paging = paging(&query)?;
    query.refuse_unread()?;
    let without_files = |version: ModelVersion| ModelView { files: Vec::new(), ..version.into() };
    Ok(tenant.model_versions(paging, at_least).await?.map(|Paged { entries, next_page_token }| {
        Json(ModelPage {
            models: entries.into_iter().map(without_files).collect(),
            next_page_token,
        })
    }))
}

/// The name and the text of each file in a body.
fn files(language: &str, body: &[u8]) -> Result<Vec<(String, String)>, Error> {
    let unreadable = Error::Malformed { field: "body", fault: "is neither UTF-8 nor UTF-16" };
    let text = decode_text(body).or(Err(unreadable))?;
    let name = match language {
        "opl" => "model.ts",
        "fga" if text.trim_start().starts_with('{') => "model.json",
        "fga" => "model.fga",
        "zed" => "model.zed",
        "files" => {
            let files: Vec<ModelFile> = strict_body(text.as_bytes())?;
            return Ok(files.into_iter().map(|ModelFile { name, text }| (name, text)).collect());
        }
        _ => {
            return Err(Error::Malformed {
                field: "language",
                fault: "must be opl, fga, zed or files",
            });
        }
    };
    Ok(vec![(name.into(), text.into_owned())])
}

/// `None` if the parameter is absent or empty.
fn model_id(query: &Query<'_>, field: &'static str) -> Result<Option<ModelId>, Error> {
    let id = query.value(field).filter(|text| !text.is_empty()).map(|text| text.parse());
    id.transpose().or(Err(Error::Malformed { field, fault: "is not the id of a model" }))
}

impl From<ModelVersion> for ModelView {
    fn from(version: ModelVersion) -> Self {
        let time = version.time();
        let ModelVersion { id, revision, author: Author { key, actor }, source, .. } = version;
        let files = source
            .named_files()
            .map(|(name, text)| ModelFile { name: name.into(), text: text.into() });
        Self { id, revision, time, key, actor, strict: source.strict, files: files.collect() }
    }
}
