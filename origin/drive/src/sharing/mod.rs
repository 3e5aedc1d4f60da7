//! Shares: who has been given what, by whom.
//!
//! This module only keeps grants. What they come to is the model's to say, also for a change that
//! is not made yet: that is asked of a trial.

mod access;
mod adopt;
mod bulk;
mod edit;
mod exposure;
mod gain;
mod issued;
mod lapse;
mod levels;
mod own;
mod preserve;
mod preview;
mod proposal;
mod received;
mod routes;
mod share;
mod sources;
mod temporary;
mod upgrade;
mod what_if;

pub use self::edit::ShareEdit;
pub use self::gain::{Beneficiary, require_no_lasting_gain};
pub use self::issued::Issued;
pub use self::levels::Levels;
pub use self::preview::Preview;
pub use self::proposal::Proposal;
pub use self::received::received;
pub use self::routes::{PreviewQuery, routes};
pub use self::share::GrantState;
pub use self::sources::{Source, level_given_by};
pub use self::upgrade::restrict_lowered_shares;
pub use self::what_if::WhatIf;
