//! What a browser is sent. `tests/web/abilities` has the real engine's answers from it.

mod following;
mod pieces;
