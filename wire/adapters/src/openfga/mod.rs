//! OpenFGA's HTTP API.
//!
//! OpenFGA drops the fields that it does not know. Here they are refused wherever a misspelt one
//! could have been a restriction: in a write, and beside a question's context or contextual tuples.

mod model;
pub mod names;
mod questions;
mod refusal;
mod route;
mod tuple_key;
mod writes;

pub use self::model::{NoDsl, model_dsl, model_json};
pub use self::questions::{
    BatchCheck, BatchItem, Check, Consistency, Expand, ListObjects, ListUsers, Read, Scope,
    UserFilter, verdict,
};
pub use self::refusal::{Code, Refusal};
pub use self::route::Route;
pub use self::tuple_key::{QuestionKey, TupleKey, Unfit};
pub use self::writes::{Assertion, Assertions, Write, WriteRequest};
