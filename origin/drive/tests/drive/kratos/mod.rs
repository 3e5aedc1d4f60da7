//! Users from Ory Kratos: on a stand-in always, and on the real one if `KRATOS_BIN` names it.

#[macro_use]
pub mod support;

mod faults;
mod real;
mod sessions;
mod stand_in;
mod users;
