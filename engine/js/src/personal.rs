//! The WASM side of the package's `PersonalEngine` class.

use stile_engine::{PersonalEngine, PersonalPiece, Scratch};
use wasm_bindgen::prelude::*;

use crate::failure::Failure;
use crate::model;
use crate::packed::{time, unpack, unpack_piece};

#[wasm_bindgen]
#[derive(Debug)]
pub struct PersonalHandle {
    engine: PersonalEngine,
    scratch: Scratch,
}

#[wasm_bindgen]
impl PersonalHandle {
    #[wasm_bindgen(constructor)]
    pub fn new(
        names: Vec<String>,
        lengths: &[u32],
        bytes: &[u8],
        strict: bool,
        lines: Vec<String>,
        until: f64,
        budget: usize,
    ) -> Result<Self, Failure> {
        let piece = PersonalPiece { until: time(until), contents: unpack_piece(&lines, strict)? };
        let mut engine = PersonalEngine::new(model::compile(&names, lengths, bytes)?, &piece);
        engine.set_budget(budget);
        Ok(Self { engine, scratch: Scratch::default() })
    }

    /// Checks `set`, which is packed as a tuple whose subject is ignored.
    pub fn check(&mut self, set: &str, now: f64) -> Result<Option<bool>, Failure> {
        Ok(self.engine.check(unpack(set)?.set(), time(now), &mut self.scratch)?)
    }
}
