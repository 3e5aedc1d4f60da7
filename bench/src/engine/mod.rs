//! The engine by itself, natively and as WASM.

#[cfg(feature = "cedar")]
mod cedar;
pub mod checks;
pub mod shapes;
#[cfg(feature = "cedar")]
pub mod wasm;
