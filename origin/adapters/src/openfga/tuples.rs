//! Writes and reads tuples, and lists their changes.

use axum::Json;
use axum::http::Uri;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use stile_adapters_wire::openfga::{
    Code, Read, Refusal, Scope, TupleKey, Unfit, Write, WriteRequest, names,
};
use stile_base::clock;
use stile_engine::{Filter, GrantTerms, Model, Time, Tuple};
use stile_service::http::query;
use stile_service::{At, page_token};
use stile_store::{
    FeedStart, HistoryCursor, HistoryEntry, OnDuplicate, State, StoreError, StrictWrite,
};
use stile_wire::{Action, Change, Grant};

use super::access::{Reader, Writer};
use super::failure::{Failure, require_model};
use super::paging::{paging, paging_in, text_in};
use crate::call::Call;

/// What a token of `changes` holds: its place, and the type that it was for.
#[derive(Deserialize, Serialize)]
struct ChangesCursor(HistoryCursor, String);

pub(super) async fn write(Writer(call): Writer) -> Result<At<Json<Value>>, Failure> {
    let write = read_write(&call)?;
    let on_duplicate =
        if write.ignores_duplicates { OnDuplicate::Ignore } else { OnDuplicate::Refuse };
    commit(&call, write, on_duplicate).await
}

/// Makes the tuples as they are elsewhere, whatever is stored.
pub(super) async fn copy(Writer(call): Writer) -> Result<At<Json<Value>>, Failure> {
    commit(&call, Write { ignores_missing: true, ..read_write(&call)? }, OnDuplicate::Replace).await
}

pub(super) async fn read(Reader(call): Reader) -> Result<At<Json<Value>>, Failure> {
    let request: Read = call.parse()?;
    let paging = paging(request.page_size, &request.continuation_token)?;
    let (filter, after) = (request.filter()?, paging.cursor::<Tuple>()?);
    let when = call.when(Scope { model: None, consistency: request.consistency }).await?;
    let size = paging.size.unsigned_abs() as usize;
    let page =
        call.tenant.inspect(when, |state, now| page_of(state, &filter, after.as_ref(), size, now));
    let At { revision, value } = page.await?;
    Ok(At { revision, value: Json(value?) })
}

pub(super) async fn changes(uri: Uri, Reader(call): Reader) -> Result<Json<Value>, Failure> {
    let query = query(&uri)?;
    if query.integer("page_size")?.is_some_and(|size| size < 1) {
        return Err(Code::ValidationError.because("`page_size` must be at least 1").into());
    }
    let (paging, namespace) = (paging_in(&query)?, text_in(&query, "type"));
    let only = (!namespace.is_empty()).then(|| names::type_name(namespace)).transpose()?;
    let start = match (paging.cursor()?, text_in(&query, "start_time")) {
        (Some(ChangesCursor(cursor, own)), _) if own == namespace => FeedStart::After(cursor),
        (Some(_), _) => {
            let cause = "`continuation_token` is from a listing of another `type`";
            return Err(Code::QueryStringTypeContinuationTokenMismatch.because(cause).into());
        }
        (None, "") => FeedStart::Oldest,
        (None, time) => FeedStart::Time(start_time(time)?),
    };
    let page = call.tenant.store().feed(only, start, paging.size.unsigned_abs() as usize).await;
    let page = match (page, start) {
        (Err(gap @ StoreError::BeforeHistory(_)), FeedStart::Time(_)) => {
            return Err(Code::InvalidStartTime.because(gap).into());
        }
        (outcome, _) => outcome?,
    };
    let state = call.tenant.store().peek();
    let changes = page
        .entries
        .iter()
        .map(|entry| change(state.engine().model(), entry))
        .collect::<Result<Vec<_>, _>>()?;
    let token = page.next.map(|cursor| page_token(&ChangesCursor(cursor, namespace.into())));
    Ok(Json(json!({"changes": changes, "continuation_token": token.unwrap_or_default()})))
}

fn read_write(call: &Call) -> Result<Write, Refusal> {
    call.reading(|| call.parse::<WriteRequest<'_>>()?.read(call.tenant.limits()))
}

async fn commit(
    call: &Call,
    write: Write,
    on_duplicate: OnDuplicate,
) -> Result<At<Json<Value>>, Failure> {
    let Write { changes, model, ignores_missing, .. } = write;
    let store = call.tenant.store();
    let mut admitted = None;
    match model {
        // The version that is named judges the tuples, though the one in force may not count them.
        Some(id) => {
            let state = store.read_under(id, call.at_least).await?;
            let mut inserts =
                changes.iter().filter(|it| it.action == Action::Insert).map(|it| &it.grant);
            let admit = |Grant { tuple, terms }: &Grant| {
                let admission = state.engine().model().admit_grant_on(tuple, terms);
                admission.map_err(|misfit| Refusal::invalid(format!("`{tuple}`: {misfit}")))
            };
            call.reading(|| inserts.try_for_each(admit))?;
            admitted = Some((id, state.revision()));
        }
        None if require_model(&store.peek()).is_ok() => {}
        None => store.catch_up().await.map(|()| require_model(&store.peek()))??,
    }
    let write = StrictWrite { changes, on_duplicate, refuses_missing: !ignores_missing, admitted };
    Ok(At {
        revision: call.tenant.write_strictly(write, call.at_least).await?,
        value: Json(json!({})),
    })
}

fn page_of(
    state: &State,
    filter: &Filter,
    after: Option<&Tuple>,
    size: usize,
    now: Time,
) -> Result<Value, Unfit> {
    let engine = state.engine();
    // A tuple is kept without its time. All that is known is that it was written by now.
    let timestamp = clock::timestamp(now);
    let mut stored = engine.all_tuples(filter, after).peekable();
    let (mut tuples, mut token) = (Vec::new(), String::new());
    while let Some(tuple) = stored.next() {
        let grants = engine.all_grants(&tuple);
        grants.iter().try_for_each(|terms| refuse_delegated(engine.model(), tuple, terms))?;
        if let Some(key) = TupleKey::of_grants(tuple, &grants, now)? {
            tuples.push(json!({"key": key, "timestamp": timestamp}));
        }
        if tuples.len() == size && stored.peek().is_some() {
            token = page_token(&tuple);
            break;
        }
    }
    Ok(json!({"tuples": tuples, "continuation_token": token}))
}

fn change(model: &Model, HistoryEntry { change, time, .. }: &HistoryEntry) -> Result<Value, Unfit> {
    let Change { action, grant: Grant { tuple, terms } } = change;
    let tuple = tuple.borrowed();
    refuse_delegated(model, tuple, terms)?;
    let (key, operation) = match action {
        Action::Insert => (TupleKey::of_grant(tuple, terms)?, "TUPLE_OPERATION_WRITE"),
        // The tuple may have other grants, and the reader would drop them all.
        Action::Delete if terms.issuer().is_some() => {
            return Err(Unfit::new(tuple, "only one issuer's grant of it is deleted"));
        }
        Action::Delete => (TupleKey::of_tuple(tuple)?, "TUPLE_OPERATION_DELETE"),
    };
    Ok(json!({"tuple_key": key, "operation": operation, "timestamp": time}))
}

fn refuse_delegated(model: &Model, tuple: Tuple<&str>, terms: &GrantTerms) -> Result<(), Unfit> {
    if terms.issuer().is_some() && model.delegation(tuple.namespace, tuple.relation).is_some() {
        return Err(Unfit::new(tuple, "it counts only while its issuer may grant it"));
    }
    Ok(())
}

fn start_time(text: &str) -> Result<Timestamp, Refusal> {
    let time = text.parse().ok().filter(|time| *time <= Timestamp::now());
    time.ok_or_else(|| {
        Refusal::invalid("`start_time` must be a past time such as 2020-01-31T12:00:00Z")
    })
}
