//! Unpacks arguments that JavaScript passes as one string, which costs far less than an object.
//!
//! The string is tuple text, or parts with NULs between them. `ts/arguments.ts` refuses a NUL in
//! either, so no id can pass for several parts.

use stile_engine::{EquivalentObjects, PersonalContents, Subject, SubjectSet, Time, Tuple};

use crate::failure::Failure;

pub fn unpack(packed: &str) -> Result<Tuple<&str>, Failure> {
    let [Some(namespace), Some(object), Some(relation), rest @ ..] = parts::<7>(packed) else {
        return Ok(Tuple::parse(packed)?);
    };
    Ok(Tuple { namespace, object, relation, subject: subject(rest)? })
}

/// Unpacks a personal piece: the subject, then lines that each start with a tag. `ts/piece.ts`
/// writes them.
pub fn unpack_piece(lines: &[String], strict: bool) -> Result<PersonalContents, Failure> {
    let (first, lines) = lines.split_first().ok_or_else(wrong_form)?;
    let mut groups = Vec::new();
    let mut conditions = Vec::new();
    let mut objects = Vec::<EquivalentObjects>::new();
    for line in lines {
        let (tag, rest) = line.split_once('\0').ok_or_else(wrong_form)?;
        match (tag, parts::<6>(rest), objects.last_mut()) {
            ("group", [Some(namespace), Some(object), Some(relation), ..], _) => {
                groups.push(SubjectSet { namespace, object, relation }.owned());
            }
            ("condition", [Some(namespace), Some(name), Some(holds), ..], _) => {
                conditions.push((namespace.into(), name.into(), holds == "true"));
            }
            ("objects", ..) => objects
                .push(EquivalentObjects { namespace: rest.into(), ..EquivalentObjects::default() }),
            ("id", _, Some(equivalent)) => equivalent.ids.push(rest.into()),
            ("tuple", [Some(relation), who @ .., None], Some(equivalent)) => {
                equivalent.tuples.push((relation.into(), subject(who)?.owned()));
            }
            (
                "settled" | "blocked",
                [Some(relation), Some(traverse), who @ ..],
                Some(equivalent),
            ) => {
                let traverse = (!traverse.is_empty()).then(|| traverse.into());
                let reads = if tag == "settled" {
                    &mut equivalent.settled
                } else {
                    &mut equivalent.blocked
                };
                reads.push((relation.into(), traverse, optional_subject(who)?));
            }
            _ => return Err(wrong_form()),
        }
    }
    let subject = subject(parts(first))?.owned();
    Ok(PersonalContents { subject, strict, groups, objects, conditions })
}

/// Converts a JavaScript time, which is always a whole number of milliseconds.
pub fn time(milliseconds: f64) -> Time {
    Time(milliseconds as i64)
}

pub fn parts<const N: usize>(packed: &str) -> [Option<&str>; N] {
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

pub fn optional_subject(parts: [Option<&str>; 4]) -> Result<Option<Subject>, Failure> {
    if parts == [None; 4] {
        return Ok(None);
    }
    Ok(Some(subject(parts)?.owned()))
}

pub fn wrong_form() -> Failure {
    Failure::new("internal", "an argument crossed into WASM in the wrong form")
}
