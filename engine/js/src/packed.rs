//! Reads what crossed from JavaScript as one string, which costs far less than an object.
//!
//! The string is tuple text, or parts with NULs between them. `ts/arguments.ts` refuses a NUL in
//! either, so no id can pass for several parts.

use stile_engine::{Subject, SubjectSet, Terms, Time, Tuple};

use crate::failure::Failure;

pub fn unpack(packed: &str) -> Result<Tuple<&str>, Failure> {
    let [Some(namespace), Some(object), Some(relation), rest @ ..] = parts::<7>(packed) else {
        return Ok(Tuple::parse(packed)?);
    };
    Ok(Tuple { namespace, object, relation, subject: subject(rest)? })
}

/// The expiry and `extra`, each empty if unset, and then the issuer's parts if there is one.
pub fn unpack_terms(packed: &str) -> Result<Terms, Failure> {
    let [Some(end), Some(extra), issuer @ ..] = parts::<6>(packed) else {
        return Err(wrong_form());
    };
    let [end, extra] = [end, extra].map(|part| Some(part).filter(|it| !it.is_empty()));
    Ok(Terms {
        issuer: if issuer == [None; 4] { None } else { Some(subject(issuer)?.owned()) },
        expires_at: end.map(str::parse).transpose().map_err(|_| wrong_form())?.map(Time),
        extra: extra.map(String::from),
    })
}

fn parts<const N: usize>(packed: &str) -> [Option<&str>; N] {
    let mut parts = packed.split('\0');
    std::array::from_fn(|_| parts.next())
}

fn subject(parts: [Option<&str>; 4]) -> Result<Subject<&str>, Failure> {
    match parts {
        [Some(id), None, ..] => Ok(Subject::Id(id)),
        [Some(namespace), Some(object), Some(relation), None] => {
            Ok(Subject::Set(SubjectSet { namespace, object, relation }))
        }
        _ => Err(wrong_form()),
    }
}

fn wrong_form() -> Failure {
    Failure::new("internal", "an argument crossed into WASM in the wrong form")
}
