//! Shares: who has been given what, by whom.
//!
//! This module only stores grants; the model decides what access they give. To learn the effect of
//! a change before it is made, the model is asked about a [`WhatIf`] copy of the graph.
//!
//! A *share* is all the grants that one entity has on one item. A *restriction* is a grant that
//! gives nothing, and only caps what the entity inherits. A link has one grant, and no share.

mod access;
mod adopt;
#[cfg(test)]
mod agreement;
mod bulk;
mod edit;
mod exposure;
mod gain;
mod impact;
mod issued;
mod lapse;
mod levels;
mod link_grant;
mod own;
mod preserve;
mod preview;
mod proposal;
mod received;
mod respond;
mod routes;
mod share;
mod sources;
mod spans;
mod suspension;
mod temporary;
mod upgrade;
mod what_if;

pub use self::edit::ShareEdit;
pub use self::gain::{Beneficiary, require_no_lasting_gain};
pub use self::issued::Issued;
pub use self::levels::Levels;
pub use self::link_grant::{LinkAccess, LinkGrant};
pub use self::preserve::grants_in_place_of;
pub use self::preview::Preview;
pub use self::proposal::Proposal;
pub use self::received::received;
pub use self::routes::{PreviewQuery, routes};
pub use self::share::{GrantState, share_relations};
pub use self::sources::{Source, level_given_by};
pub use self::suspension::set_suspended;
pub use self::upgrade::restrict_lowered_shares;
pub use self::what_if::WhatIf;
