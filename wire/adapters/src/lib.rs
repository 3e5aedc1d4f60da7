//! The messages of two other APIs, OpenFGA's and OpenID AuthZEN's, read into Stile's own terms.
//!
//! It is compiled into the edge's WASM, so it does no I/O and knows no HTTP framework.
//!
//! It is internal to Stile and may change in any version.

pub mod authzen;
mod lists;
pub mod openfga;

use std::borrow::Cow;

use stile_wire::Check;

/// A check that borrows from its request.
pub type Asked<'a> = Check<Cow<'a, str>>;
