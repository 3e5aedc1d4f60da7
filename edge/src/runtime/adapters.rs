//! OpenFGA's checks and AuthZEN's evaluations. The edge answers them only if all is well, and leaves
//! every error to the origin.

use serde_json::{Map, json};
use stile_adapters_wire::Asked;
use stile_adapters_wire::authzen::{self, Decision};
use stile_adapters_wire::openfga::{self, Consistency, Refusal, Scope};
use stile_wire::{Circumstances, Limits, ModelId, RequestError, Revision, StoreRef, json};
use web_sys::{Request, Response};

use super::reply::{self, Outcome};
use super::{Edge, Fallback, Target, check, header, min_revision};
use crate::cache::Checks;

#[derive(Clone, Copy)]
pub(super) enum Route {
    Check,
    BatchCheck,
    Evaluation,
    Evaluations,
}

struct Call<'a> {
    edge: &'a Edge,
    store: StoreRef,
    request: &'a Request,
    body: &'a [u8],
    limits: Limits,
}

impl Route {
    /// The route of a POST.
    pub(super) fn of(target: Target<'_>) -> Option<Self> {
        match (target.openfga, target.path) {
            _ if !target.query.is_empty() => None,
            (Some(openfga::Route::Check), _) => Some(Self::Check),
            (Some(openfga::Route::BatchCheck), _) => Some(Self::BatchCheck),
            (_, authzen::EVALUATION) => Some(Self::Evaluation),
            (_, authzen::EVALUATIONS) => Some(Self::Evaluations),
            _ => None,
        }
    }

    pub(super) async fn answer(
        self,
        edge: &Edge,
        request: &Request,
        body: &[u8],
        store: StoreRef,
    ) -> Result<Response, Fallback> {
        let limits = edge.cache(store).limits();
        let call = Call { edge, store, request, body, limits };
        match self {
            Self::Check => call.check().await,
            Self::BatchCheck => call.batch_check().await,
            Self::Evaluation => call.evaluate(false).await,
            Self::Evaluations => call.evaluate(true).await,
        }
    }
}

impl Call<'_> {
    async fn check(&self) -> Result<Response, Fallback> {
        let question: openfga::Check<'_> = json::parse(self.body)?;
        let (outcome, verdicts, revision) =
            self.decide(vec![question.asked(&self.limits)?], leased(question.scope()?)?).await?;
        Ok(reply::answered_with(outcome, openfga::verdict(verdicts == [true]), revision)?)
    }

    async fn batch_check(&self) -> Result<Response, Fallback> {
        let batch: openfga::BatchCheck<'_> = json::parse(self.body)?;
        let items = batch.items(&self.limits)?;
        let checks = items.iter().map(|it| it.asked(&self.limits)).collect::<Result<_, _>>()?;
        let (outcome, verdicts, revision) = self.decide(checks, leased(batch.scope()?)?).await?;
        let result = items
            .into_iter()
            .zip(verdicts)
            .map(|(item, it)| (item.correlation_id, json!({"allowed": it})));
        Ok(reply::answered(outcome, 200, &json!({"result": Map::from_iter(result)}), revision)?)
    }

    async fn evaluate(&self, may_have_entries: bool) -> Result<Response, Fallback> {
        let question: authzen::Request<'_> = json::parse(self.body)?;
        let model = header(self.request, authzen::MODEL_HEADER)?
            .map(|it| it.parse())
            .transpose()
            .or(Err(Fallback::Pass))?;
        let entries = if may_have_entries { question.entries(&self.limits)? } else { Vec::new() };
        // What is at the top is read again for each entry.
        if entries.len().saturating_mul(question.parts().context_bytes()) > check::MAX_BATCH_BYTES {
            return Err(Fallback::Pass);
        }
        let response = if entries.is_empty() {
            let (outcome, verdicts, revision) =
                self.decide(vec![question.parts().asked(&self.limits)?], model).await?;
            reply::answered(outcome, 200, &Decision::from(verdicts == [true]), revision)?
        } else {
            let checks = question
                .batch(&entries, &self.limits)?
                .entries
                .into_iter()
                .collect::<Result<_, _>>()?;
            let (outcome, verdicts, revision) = self.decide(checks, model).await?;
            let decisions =
                question.semantic().apply(verdicts.into_iter().map(Decision::from).collect());
            reply::answered(outcome, 200, &decisions, revision)?
        };
        if let Some(id) = header(self.request, header::REQUEST_ID)? {
            reply::add_headers(&response, [(header::REQUEST_ID, id.as_str())])?;
        }
        Ok(response)
    }

    async fn decide(
        &self,
        questions: Vec<Asked<'_>>,
        model: Option<ModelId>,
    ) -> Result<(Outcome, Vec<bool>, Revision), Fallback> {
        // The origin may have a CORS policy for OpenFGA's port, of which the edge knows nothing.
        if header(self.request, "origin")?.is_some() {
            return Err(Fallback::Pass);
        }
        questions.iter().try_for_each(|it| self.limits.admit(&it.tuple))?;
        let authorization = header(self.request, "authorization")?;
        let checks = Checks {
            questions,
            shared: Circumstances::default(),
            authorization: authorization.as_deref(),
            min_revision: min_revision(self.request)?,
            model,
        };
        let (outcome, answers, revision) =
            check::decide(self.edge, self.store, &checks, self.request, self.body.len()).await?;
        let verdicts = answers.iter().map(|it| it.error.is_none().then_some(it.allowed));
        Ok((outcome, verdicts.collect::<Option<_>>().ok_or(Fallback::Pass)?, revision))
    }
}

/// The version that a request names, if a cache may answer it at all.
fn leased(Scope { model, consistency }: Scope) -> Result<Option<ModelId>, Fallback> {
    if consistency == Consistency::Leased { Ok(model) } else { Err(Fallback::Pass) }
}

impl From<Refusal> for Fallback {
    fn from(_: Refusal) -> Self {
        Self::Pass
    }
}

impl From<RequestError> for Fallback {
    fn from(_: RequestError) -> Self {
        Self::Pass
    }
}
