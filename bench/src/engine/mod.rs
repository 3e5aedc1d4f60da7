//! The engine by itself, natively and as WASM.

mod cedar;
pub mod checks;
pub mod shapes;
pub mod wasm;
