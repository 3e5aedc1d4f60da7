//! The assertions that are kept with a version of the model. As in OpenFGA, nothing runs them.

use axum::extract::Path;
use axum::http::StatusCode;
use axum::response::Response;
use stile_adapters_wire::Asked;
use stile_adapters_wire::openfga::{Assertions, Code, Refusal};
use stile_engine::{Model, Subject, SubjectSet};

use super::access::{Admin, Reader};
use super::failure::Failure;
use super::models::id_in_path;
use crate::call::json_response;

/// As JSON. It leaves room for the 64,000 bytes of protobuf that OpenFGA allows.
const MAX_BYTES: usize = 128 << 10;

pub(super) async fn write(
    Path(id): Path<String>,
    Admin(call): Admin,
) -> Result<StatusCode, Failure> {
    let id = id_in_path(&id)?;
    let assertions = call.parse::<Assertions<'_>>()?.read()?;
    let admission = call.tenant.inspect(call.under(Some(id)), |state, _| {
        assertions
            .iter()
            .try_for_each(|it| admit(state.engine().model(), &it.asked(call.tenant.limits())?))
    });
    admission.await?.value?;
    let json =
        serde_json::to_string(&assertions).map_err(|error| Code::InternalError.because(error))?;
    if json.len() > MAX_BYTES {
        return Err(Code::ExceededEntityLimit
            .because(format!("the assertions are over {MAX_BYTES} bytes"))
            .into());
    }
    call.tenant.set_assertions(id, json).await?;
    Ok(StatusCode::NO_CONTENT)
}

pub(super) async fn read(
    Path(id): Path<String>,
    Reader(call): Reader,
) -> Result<Response, Failure> {
    let version = call.tenant.model(Some(id_in_path(&id)?), call.at_least).await?.value;
    let (id, assertions) = (version.id, version.assertions.as_deref().unwrap_or("[]"));
    Ok(json_response(format!(r#"{{"authorization_model_id":"{id}","assertions":{assertions}}}"#)))
}

fn admit(model: &Model, Asked { tuple, circumstances }: &Asked<'_>) -> Result<(), Refusal> {
    require_declared(model, tuple.set())?;
    if let Subject::Set(user) = tuple.subject.borrowed() {
        require_declared(model, user)?;
    }
    let mut grants = circumstances.contextual_tuples.iter();
    grants.try_for_each(|it| model.admit_grant_on(&it.tuple, &it.terms).map_err(Refusal::invalid))
}

pub(super) fn require_declared(
    model: &Model,
    SubjectSet { namespace, relation, .. }: SubjectSet<&str>,
) -> Result<(), Refusal> {
    if !model.declares(namespace) {
        return Err(Refusal::invalid(format!("there is no type `{namespace}`")));
    }
    if !relation.is_empty() && !model.member_names(namespace).any(|it| it == relation) {
        return Err(Refusal::invalid(format!("`{namespace}` has no relation `{relation}`")));
    }
    Ok(())
}
