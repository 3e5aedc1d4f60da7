//! A question's context and contextual tuples. Every request has them as fields 1000 and 1001.

use stile_wire::{Batch, Check, Circumstances, Grant, Limits, RequestError, json};

use super::unknown_fields;
use crate::proto::{self, RelationTuple};

/// The numbers of `contextual_tuples` in a request and in `Circumstances`, and of a batch's
/// `circumstances`.
const TUPLES_IN_REQUEST: u32 = 1001;
const TUPLES_IN_ENTRY: u32 = 2;
const ENTRIES_IN_BATCH: u32 = 1002;

/// Reads the two fields of a request.
pub fn read(
    context: &str,
    contextual_tuples: Vec<RelationTuple>,
    limits: &Limits,
) -> Result<Circumstances, RequestError> {
    let mut circumstances = Circumstances::default();
    if !context.is_empty() {
        circumstances.context = json::read_context(context, limits)?;
    }
    Limits::admit_contextual_tuples(contextual_tuples.len())?;
    for (index, tuple) in contextual_tuples.into_iter().enumerate() {
        let grant = Grant::try_from(tuple).and_then(|it| limits.admit_grant(&it).map(|()| it));
        circumstances.contextual_tuples.push(grant.map_err(|it| it.in_contextual_tuple(index))?);
    }
    Ok(circumstances)
}

/// Pairs a batch's tuples with their own circumstances.
pub fn batch(
    tuples: Vec<RelationTuple>,
    own: Vec<proto::Circumstances>,
    shared: Circumstances,
    limits: &Limits,
) -> Result<Batch, RequestError> {
    if !own.is_empty() && own.len() != tuples.len() {
        return Err(RequestError::UnpairedCircumstances);
    }
    let mut own = own.into_iter();
    let entries = tuples.into_iter().map(|tuple| {
        let proto::Circumstances { context, contextual_tuples } = own.next().unwrap_or_default();
        let tuple = tuple.try_into()?;
        Ok(Check { tuple, circumstances: read(&context, contextual_tuples, limits)? })
    });
    Batch::new(shared, entries, limits)
}

/// Looks at a question before it is decoded. It refuses too many contextual tuples, since an empty
/// one takes seventy times its size on the wire, and an unknown field in one, which may restrict it.
pub fn admit_undecoded(request: &[u8], limits: &Limits) -> Result<(), RequestError> {
    let mut tuples = admit_tuples(request, TUPLES_IN_REQUEST)?;
    for (index, entry) in unknown_fields::messages_in(request, ENTRIES_IN_BATCH).enumerate() {
        limits.admit_checks(index + 1)?;
        tuples += admit_tuples(entry, TUPLES_IN_ENTRY).map_err(|error| error.at(index))?;
        limits.admit_batch_circumstances(tuples * size_of::<RelationTuple>())?;
    }
    Ok(())
}

/// Returns how many tuples `message` has as its field `number`.
fn admit_tuples(message: &[u8], number: u32) -> Result<usize, RequestError> {
    let count = unknown_fields::messages_in(message, number).count();
    if count > 0 {
        Limits::admit_contextual_tuples(count)?;
        unknown_fields::messages_in(message, number)
            .try_for_each(|tuple| unknown_fields::refuse_in("RelationTuple", tuple))?;
    }
    Ok(count)
}

impl From<Circumstances> for proto::Circumstances {
    fn from(Circumstances { context, contextual_tuples, .. }: Circumstances) -> Self {
        Self {
            context: if context.is_empty() { String::new() } else { context.to_string() },
            contextual_tuples: contextual_tuples.into_iter().map(Into::into).collect(),
        }
    }
}
