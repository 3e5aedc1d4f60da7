//! OpenFGA's authorization models, which are the versions of a store's model.

use std::collections::BTreeMap;

use axum::Json;
use axum::extract::Path;
use axum::http::{StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::{Value, json};
use stile_adapters_wire::openfga::{Code, Refusal, model_json, names};
use stile_base::work;
use stile_service::http::query;
use stile_service::{At, ModelWrite, NewVersion, Paged};
use stile_store::ModelVersion;
use stile_wire::ModelId;

use super::access::{Admin, Reader};
use super::failure::Failure;
use super::paging::paging_in;
use crate::call::Call;

pub(super) const OTHER_LANGUAGE: &str = "this store's model is not in OpenFGA's language";

/// What OpenFGA refuses with a code of its own. The compiler judges the rest.
#[derive(Deserialize)]
struct Outline {
    type_definitions: Option<Vec<TypeOutline>>,
    schema_version: Option<String>,
}

#[derive(Deserialize)]
struct TypeOutline {
    #[serde(rename = "type", default)]
    name: String,
    relations: Option<BTreeMap<String, IgnoredAny>>,
}

pub(super) async fn write(Admin(call): Admin) -> Result<impl IntoResponse, Failure> {
    call.parse::<Outline>()?.admit()?;
    store(&call, NewVersion::Always).await
}

/// Stores a version under the id that it has elsewhere.
pub(super) async fn copy(
    Path(id): Path<String>,
    Admin(call): Admin,
) -> Result<impl IntoResponse, Failure> {
    store(&call, NewVersion::As(id_in_path(&id)?)).await
}

pub(super) async fn read(
    Path(id): Path<String>,
    Reader(call): Reader,
) -> Result<At<Response>, Failure> {
    let At { revision, value } = call.tenant.model(Some(id_in_path(&id)?), call.at_least).await?;
    let answer = work::long(|| {
        Ok::<_, Refusal>(Json(json!({"authorization_model": view(&value)?})).into_response())
    });
    Ok(At { revision, value: answer? })
}

pub(super) async fn list(uri: Uri, Reader(call): Reader) -> Result<At<Response>, Failure> {
    let query = query(&uri)?;
    let paging = paging_in(&query)?;
    // Clients ask for the latest model here, right after writing it through any origin.
    call.tenant.store().catch_up().await?;
    let At { revision, value: Paged { entries, next_page_token } } =
        call.tenant.model_versions(paging, call.at_least).await?;
    let answer = work::long(|| {
        let models = entries.iter().map(view).collect::<Result<Vec<_>, _>>()?;
        Ok::<_, Refusal>(
            Json(json!({"authorization_models": models, "continuation_token": next_page_token}))
                .into_response(),
        )
    });
    Ok(At { revision, value: answer? })
}

pub(super) fn id_in_path(text: &str) -> Result<ModelId, Refusal> {
    names::model_id(text)?.ok_or_else(|| Refusal::invalid("the model's id is missing"))
}

/// It strands tuples without complaint, as OpenFGA does.
async fn store(call: &Call, version: NewVersion) -> Result<At<(StatusCode, Json<Value>)>, Failure> {
    let text = str::from_utf8(&call.body).map_err(|_| Refusal::invalid("the body is not UTF-8"))?;
    let write = ModelWrite {
        files: vec![("model.json".into(), text.into())],
        strict: None,
        renames: Vec::new(),
        is_forced: true,
        is_dry_run: false,
        replaces: None,
        version,
    };
    let report = call.tenant.write_model(write, call.at_least).await?;
    Ok(report.map(|it| (StatusCode::CREATED, Json(json!({"authorization_model_id": it.id})))))
}

fn view(version: &ModelVersion) -> Result<Value, Refusal> {
    let Some(Value::Object(mut model)) = model_json(&version.source) else {
        return Err(Refusal::invalid(format!("the version {} of {OTHER_LANGUAGE}", version.id)));
    };
    model.insert("id".into(), json!(version.id));
    Ok(model.into())
}

impl Outline {
    fn admit(self) -> Result<(), Refusal> {
        let types = self.type_definitions.unwrap_or_default();
        if types.is_empty() {
            return Err(Code::TypeDefinitionsTooFewItems.because("`type_definitions` is empty"));
        }
        for TypeOutline { name, relations } in &types {
            names::type_name(name)?;
            for relation in relations.iter().flat_map(BTreeMap::keys) {
                names::relation(relation)
                    .map_err(|refusal| Code::RelationsInvalidPattern.because(refusal))?;
            }
        }
        match self.schema_version.as_deref() {
            Some("1.0" | "1.1" | "1.2") => Ok(()),
            _ => Err(Refusal::invalid("`schema_version` must be 1.1 or 1.2")),
        }
    }
}
