//! The exchange of [`stile_wire::sync`], with the drive as its extension.

use stile_wire::sync;

use crate::{Done, Errand};

/// What the edge asks.
pub type Request = sync::Request<Errand>;

/// What the origin answers.
pub type Answer = sync::Answer<crate::Setup, Done>;
