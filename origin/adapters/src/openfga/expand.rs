//! OpenFGA's expand: one relation's definition, with the tuples that it reads on one object.

use std::cell::Cell;
use std::collections::BTreeSet;

use axum::Json;
use axum::response::{IntoResponse, Response};
use serde_json::{Value, json};
use stile_adapters_wire::openfga::{Code, Expand, Refusal, names};
use stile_engine::{Engine, FgaModel, FgaRewrite, Filter, Subject, SubjectSet, Time};
use stile_service::At;
use stile_store::State;
use stile_wire::Grant;

use super::access::Reader;
use super::assertions::require_declared;
use super::failure::{Failure, require_model};
use super::models::OTHER_LANGUAGE;

/// A definition may read one relation many times over, so a tree can be far larger than its store.
const MAX_USERS: usize = 250_000;

struct Expansion<'a> {
    engine: &'a Engine,
    contextual: &'a [Grant],
    set: SubjectSet<&'a str>,
    now: Time,
    /// How many more tuples it may read.
    room: Cell<usize>,
}

pub(super) async fn expand(Reader(call): Reader) -> Result<At<Response>, Failure> {
    let request: Expand<'_> = call.parse()?;
    let set = request.asked()?;
    let contextual =
        call.reading(|| request.circumstances(call.tenant.limits()))?.contextual_tuples;
    let when = call.when(request.scope()?).await?;
    let answer = call.tenant.inspect(when, |state, now| {
        let rewrite = rewrite_of(state, set, &contextual)?;
        let expansion = Expansion {
            engine: state.engine(),
            contextual: &contextual,
            set,
            now,
            room: MAX_USERS.into(),
        };
        let root = expansion.node(&rewrite);
        if expansion.room.get() == 0 {
            return Err(Code::ExceededEntityLimit.because(format!(
                "the tree has {MAX_USERS} users or more: page through them with `read`"
            )));
        }
        Ok(Json(json!({"tree": {"root": root}})).into_response())
    });
    let At { revision, value } = answer.await?;
    Ok(At { revision, value: value? })
}

fn rewrite_of(
    state: &State,
    set: SubjectSet<&str>,
    contextual: &[Grant],
) -> Result<FgaRewrite, Refusal> {
    require_model(state)?;
    let model = state.engine().model();
    for Grant { tuple, terms } in contextual {
        model
            .admit_grant_on(tuple, terms)
            .map_err(|misfit| Code::InvalidTuple.because(format!("`{tuple}`: {misfit}")))?;
    }
    require_declared(model, set)?;
    let written = FgaModel::of_files(state.model_source().named_files());
    let own = written.into_iter().flat_map(|it| it.types).find(|it| it.name == set.namespace);
    let relation = own.into_iter().flat_map(|it| it.relations).find(|it| it.name == set.relation);
    relation.map(|it| it.rewrite).ok_or_else(|| Refusal::invalid(OTHER_LANGUAGE))
}

impl Expansion<'_> {
    fn node(&self, rewrite: &FgaRewrite) -> Value {
        let name = names::text(self.set);
        let own = |relation| names::text(SubjectSet { relation, ..self.set });
        let nodes = |operands: &[FgaRewrite]| json!({"nodes": Vec::from_iter(operands.iter().map(|it| self.node(it)))});
        match rewrite {
            FgaRewrite::This => {
                json!({"name": name, "leaf": {"users": {"users": self.users(self.set.relation)}}})
            }
            FgaRewrite::Computed(relation) => {
                json!({"name": name, "leaf": {"computed": {"userset": own(relation)}}})
            }
            FgaRewrite::From { tupleset, computed } => {
                let targets = self
                    .users(tupleset)
                    .into_iter()
                    .map(|it| json!({"userset": format!("{it}#{computed}")}));
                let leaf = json!({"tupleset": own(tupleset), "computed": Vec::from_iter(targets)});
                json!({"name": name, "leaf": {"tupleToUserset": leaf}})
            }
            FgaRewrite::Union(operands) => json!({"name": name, "union": nodes(operands)}),
            FgaRewrite::Intersection(operands) => {
                json!({"name": name, "intersection": nodes(operands)})
            }
            FgaRewrite::Difference { base, subtract } => {
                json!({"name": name, "difference": {"base": self.node(base), "subtract": self.node(subtract)}})
            }
        }
    }

    /// Those in a relation of the object by a tuple that counts. As in OpenFGA, no condition is evaluated.
    fn users(&self, relation: &str) -> BTreeSet<String> {
        let Self { engine, contextual, set, now, .. } = *self;
        let filter = Filter {
            namespace: Some(set.namespace.into()),
            object: Some(set.object.into()),
            relation: Some(relation.into()),
            subject: None,
        };
        let spend = |_: &_| self.room.update(|it| it.saturating_sub(1));
        let stored =
            engine.all_tuples(&filter, None).take(self.room.get()).inspect(spend).filter(|tuple| {
                let grants = engine.all_grants(tuple);
                grants.iter().any(|terms| {
                    !terms.has_expired(now) && engine.model().misfit_on(tuple, terms).is_none()
                })
            });
        let sent = contextual.iter().map(|it| it.tuple.borrowed()).filter(|it| filter.matches(it));
        let sent =
            sent.take_while(|_| self.room.get() > 0).inspect(|_| self.room.update(|it| it - 1));
        let users = stored.chain(sent).filter_map(|tuple| match tuple.subject {
            Subject::Set(user) => Some(names::text(user)),
            Subject::Id(_) => None,
        });
        users.collect()
    }
}
