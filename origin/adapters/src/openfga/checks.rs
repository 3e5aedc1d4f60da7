//! Checks, alone and in a batch.

use axum::response::Response;
use serde_json::{Map, Value, json};
use stile_adapters_wire::openfga::{BatchCheck, Check, Code, Refusal, verdict};
use stile_engine::CheckError;
use stile_service::{At, Error, When};
use stile_wire::{Batch, Circumstances};

use super::access::Reader;
use super::failure::{Failure, require_model};
use crate::call::{Call, json_response, sized_response};

pub(super) async fn check(Reader(call): Reader) -> Result<At<Response>, Failure> {
    let request: Check<'_> = call.parse()?;
    let (scope, asked) = (request.scope()?, call.reading(|| request.asked(call.tenant.limits()))?);
    let when = call.when(scope).await?;
    let At { revision, value } = call.tenant.check(&asked, when).await?;
    let allowed = value.map_err(|error| undecided(&call, when, error))?;
    Ok(At { revision, value: json_response(verdict(allowed)) })
}

pub(super) async fn batch_check(Reader(call): Reader) -> Result<At<Response>, Failure> {
    let (request, limits): (BatchCheck<'_>, _) = (call.parse()?, call.tenant.limits());
    let (scope, items) = (request.scope()?, call.reading(|| request.items(limits))?);
    let when = call.when(scope).await?;
    if when.model.is_none() {
        require_model(&*call.tenant.store().read(when.at_least).await?)?;
    }
    // An item that cannot be read fails alone.
    let (mut result, mut ids) = (Map::new(), Vec::new());
    let checks = items.iter().filter_map(|item| match item.asked(limits) {
        Ok(asked) => {
            ids.push(item.correlation_id.clone());
            Some(Ok(asked))
        }
        Err(refusal) => {
            result.insert(item.correlation_id.clone(), failed(refusal));
            None
        }
    });
    let batch = call.reading(|| Batch::new(Circumstances::default(), checks, limits))?;
    let outcomes = call.tenant.check_each(&batch, when, |outcome| match outcome {
        Ok(allowed) => json!({"allowed": allowed}),
        Err(error) => failed(Failure::from(error).0),
    });
    Ok(outcomes.await?.map(|outcomes| {
        sized_response(items.len(), || {
            result.extend(ids.into_iter().zip(outcomes));
            json!({"result": result})
        })
    }))
}

/// Words an error of the engine's. In a store with no model, that lack is the cause.
pub(super) fn undecided(call: &Call, when: When, error: CheckError) -> Failure {
    match require_model(&call.tenant.store().peek()) {
        Err(refusal) if when.model.is_none() => refusal.into(),
        _ => Error::from(error).into(),
    }
}

fn failed(Refusal { code, message }: Refusal) -> Value {
    let kind = if code.status() == Code::ValidationError.status() {
        "input_error"
    } else {
        "internal_error"
    };
    json!({"error": {kind: code, "message": message}})
}
