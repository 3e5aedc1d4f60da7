//! Groups of users and of other groups. Tuples say who owns one and who is in it.

mod access;
mod lifecycle;
mod managed;
mod member_routes;
mod members;
mod routes;
mod transfer;
mod view;

pub use self::managed::{all_managed, departure, follow_claim};
pub use self::routes::routes;
pub use self::transfer::{plan_appointment, plan_succession};
pub use self::view::GroupView;
