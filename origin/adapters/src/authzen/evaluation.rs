//! Access evaluations, alone and several at once.

use axum::Json;
use axum::response::{IntoResponse, Response};
use serde_json::json;
use stile_adapters_wire::authzen::{Decision, Request};
use stile_base::work;
use stile_service::{At, Error};

use super::question::{Failure, Question};
use crate::call::sized_response;

pub(super) async fn one(question: Question) -> Result<At<Response>, Failure> {
    evaluate(&question, &question.call.parse()?).await
}

pub(super) async fn many(question: Question) -> Result<At<Response>, Failure> {
    let Question { call, when } = &question;
    let (request, limits): (Request<'_>, _) = (call.parse()?, call.tenant.limits());
    let entries = call.reading(|| request.entries(limits))?;
    if entries.is_empty() {
        return evaluate(&question, &request).await;
    }
    let batch = work::over_bytes(
        call.body.len() + entries.len() * request.parts().context_bytes(),
        || request.batch(&entries, limits),
    )?;
    let decisions = call.tenant.check_each(&batch, *when, decision).await?;
    Ok(decisions
        .map(|decisions| sized_response(entries.len(), || request.semantic().apply(decisions))))
}

async fn evaluate(
    Question { call, when }: &Question,
    request: &Request<'_>,
) -> Result<At<Response>, Failure> {
    let asked = call.reading(|| request.parts().asked(call.tenant.limits()))?;
    let At { revision, value } = call.tenant.check(&asked, *when).await?;
    Ok(At { revision, value: Json(Decision::from(value.map_err(Error::from)?)).into_response() })
}

/// An entry that fails is a denial, which says why.
fn decision(outcome: Result<bool, Error>) -> Decision {
    outcome.map_err(Failure).map_or_else(
        |failure| {
            let error =
                json!({"status": failure.status().as_u16(), "message": failure.0.to_string()});
            Decision { decision: false, context: Some(json!({"error": error})) }
        },
        Decision::from,
    )
}
