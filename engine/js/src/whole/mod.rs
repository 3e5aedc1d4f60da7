//! What only the whole package has: the `Engine` class.

mod explanation;
mod grants;
mod handle;
mod questions;
