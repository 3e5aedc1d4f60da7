//! The exchange of [`stile_wire::sync`], with the drive as its extension.

use stile_wire::sync;

use crate::{EdgeRequest, Served};

/// What the edge asks.
pub type Request = sync::Request<EdgeRequest>;

/// What the origin answers.
pub type Answer = sync::Answer<crate::Setup, Served>;
