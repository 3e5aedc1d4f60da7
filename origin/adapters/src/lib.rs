//! Two other APIs over the service: OpenFGA's and OpenID AuthZEN's.
//!
//! An adapter reads its own messages and words its own errors. The service decides everything.
//!
//! It is internal to Stile and may change in any version.

pub mod authzen;
mod call;
pub mod openfga;
