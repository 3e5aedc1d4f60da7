//! Reads a tuple that crossed from JavaScript as one string, which costs far less than an object.
//!
//! The string is tuple text, or the tuple's parts with NULs between them. `ts/arguments.ts` refuses
//! a NUL in either, so no id can pass for several parts.

use stile_engine::{Subject, SubjectSet, Tuple};

use crate::failure::Failure;

pub fn unpack(packed: &str) -> Result<Tuple<&str>, Failure> {
    let mut parts = packed.split('\0');
    let [Some(namespace), Some(object), Some(relation), subject @ ..] =
        std::array::from_fn::<_, 7, _>(|_| parts.next())
    else {
        return Ok(Tuple::parse(packed)?);
    };
    let subject = match subject {
        [Some(id), None, ..] => Subject::Id(id),
        [Some(namespace), Some(object), Some(relation), None] => {
            Subject::Set(SubjectSet { namespace, object, relation })
        }
        _ => return Err(Failure::new("internal", "a tuple crossed into WASM in the wrong form")),
    };
    Ok(Tuple { namespace, object, relation, subject })
}
