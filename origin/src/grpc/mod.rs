//! Keto's gRPC API. A handler only translates messages; the rules are in [`crate::service`].

pub mod convert;
pub mod proto;
