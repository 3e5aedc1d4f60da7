//! Unpacks grants and a question's circumstances, which `ts/grants.ts` and `ts/request.ts` pack.

use stile_engine::{Context, GrantTerms, Request, Terms, Time, Tuple};
use stile_wire::{Limits, Warnings};

use crate::failure::Failure;
use crate::packed::{optional_subject, parts, time, unpack, wrong_form};

/// A grant as three strings: its tuple, its terms, and the paths of its unrecognised fields.
pub type PackedGrant = [String; 3];

/// Unpacks a grant that is to be stored, deleted or assumed.
pub fn unpack_grant<'a>(
    [tuple, terms, unknown]: &'a PackedGrant,
    warnings: &mut Warnings,
) -> Result<(Tuple<&'a str>, GrantTerms), Failure> {
    for path in unknown.split_terminator('\0') {
        let (within, name) = path.split_at(path.rfind('.').map_or(0, |dot| dot + 1));
        warnings.unknown_in_write(within, name)?;
    }
    // Text is refused if an expiry or the like would become part of a name.
    let tuple = if tuple.contains('\0') { unpack(tuple)? } else { Tuple::parse_for_write(tuple)? };
    Ok((tuple, unpack_terms(terms)?))
}

/// Refuses a grant with a part that is too long.
pub fn admit_ids(limits: &Limits, tuple: Tuple<&str>, terms: &GrantTerms) -> Result<(), Failure> {
    limits.admit(&tuple)?;
    Ok(terms.issuer().map_or(Ok(()), |issuer| limits.admit_issuer(issuer))?)
}

/// Unpacks the context's JSON, and then each contextual tuple. A question with neither has `None`.
pub fn unpack_request(
    now: f64,
    packed: Option<Vec<String>>,
    limits: &Limits,
) -> Result<Request, Failure> {
    let mut request = Request::at(time(now));
    let Some((context, grants)) = packed.as_deref().and_then(<[_]>::split_first) else {
        return Ok(request);
    };
    for (index, grant) in grants.as_chunks().0.iter().enumerate() {
        let refused = |failure: Failure| failure.at_item("contextual tuple", index);
        let (tuple, terms) =
            unpack_grant(grant, &mut Warnings::refusing_unknown()).map_err(refused)?;
        admit_ids(limits, tuple, &terms).map_err(refused)?;
        request = request.with_tuple(tuple.owned(), terms);
    }
    Ok(request.with_context(unpack_context(context)?))
}

pub fn unpack_context(json: &str) -> Result<Context, Failure> {
    serde_json::from_str(json).map_err(|_| wrong_form())
}

/// Unpacks the expiry, `extra` and the condition's JSON, each empty if unset, and then the issuer's
/// parts if any.
fn unpack_terms(packed: &str) -> Result<GrantTerms, Failure> {
    let [Some(end), Some(extra), Some(condition), issuer @ ..] = parts::<7>(packed) else {
        return Err(wrong_form());
    };
    let [end, extra, condition] =
        [end, extra, condition].map(|part| Some(part).filter(|it| !it.is_empty()));
    let terms = Terms {
        issuer: optional_subject(issuer)?,
        expires_at: end.map(str::parse).transpose().map_err(|_| wrong_form())?.map(Time),
        extra: extra.map(String::from),
    };
    let condition = condition.map(serde_json::from_str).transpose().map_err(|_| wrong_form())?;
    Ok(GrantTerms::new(terms, condition))
}
