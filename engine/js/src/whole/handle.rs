//! The WASM side of the package's `Engine` class: its model and its writes.

use stile_engine::{
    Engine, GrantTerms, Loader, Misfit, Model, Scratch, Tuple, decode_text, read_tuples,
};
use stile_wire::{Limits, Warnings};
use wasm_bindgen::prelude::*;

use super::grants::{PackedGrant, admit_ids, unpack_grant};
use crate::diagnostic::Diagnostic;
use crate::failure::Failure;
use crate::{model, to_js};

#[wasm_bindgen]
#[derive(Debug)]
pub struct Handle {
    pub(super) engine: Engine,
    pub(super) scratch: Scratch,
    pub(super) limits: Limits,
    budget: usize,
}

struct Change<'a> {
    tuple: Tuple<&'a str>,
    terms: GrantTerms,
    is_insert: bool,
}

#[wasm_bindgen]
impl Handle {
    /// An engine without namespaces, until it is given a model.
    #[wasm_bindgen(constructor)]
    pub fn new(id_bytes: usize, budget: usize) -> Self {
        let mut engine = Engine::new(Model::default());
        engine.set_budget(budget);
        let limits = Limits { id_bytes, ..Limits::DEFAULT };
        Self { engine, scratch: Scratch::default(), limits, budget }
    }

    #[wasm_bindgen(js_name = setModel)]
    pub fn set_model(
        &mut self,
        names: Vec<String>,
        lengths: &[u32],
        bytes: &[u8],
        strict: Option<bool>,
    ) -> Result<(), Failure> {
        self.replace_model(model::compile(&names, lengths, bytes)?, strict);
        Ok(())
    }

    #[wasm_bindgen(js_name = setLegacyModel)]
    pub fn set_legacy_model(&mut self, namespaces: Vec<String>, strict: Option<bool>) {
        self.replace_model(Model::legacy(namespaces), strict);
    }

    #[wasm_bindgen(unchecked_return_type = "Diagnostic[]")]
    pub fn warnings(&self) -> JsValue {
        to_js(&self.engine.model().warnings().iter().map(Diagnostic::from).collect::<Vec<_>>())
    }

    #[wasm_bindgen(unchecked_return_type = "Diagnostic[]")]
    pub fn lint(&self) -> JsValue {
        to_js(&self.engine.model().lint().iter().map(Diagnostic::from).collect::<Vec<_>>())
    }

    #[wasm_bindgen(unchecked_return_type = "Diagram")]
    pub fn diagram(&self) -> JsValue {
        to_js(&self.engine.model().diagram())
    }

    /// Applies a batch, and returns its warnings. `grants` has a [`PackedGrant`] for each entry,
    /// which is inserted if `inserts` has 1, and deleted otherwise.
    pub fn apply(
        &mut self,
        grants: Vec<String>,
        inserts: &[u8],
    ) -> Result<Option<String>, Failure> {
        let mut warnings = Warnings::of_write(self.engine.model());
        let mut changes = Vec::with_capacity(inserts.len());
        for (index, (grant, &insert)) in grants.as_chunks().0.iter().zip(inserts).enumerate() {
            let change = self.change(grant, insert == 1, &mut warnings);
            changes.push(change.map_err(|it| it.at_item("entry", index))?);
        }
        for Change { tuple, terms, is_insert } in changes {
            match (is_insert, terms.issuer()) {
                (true, _) => {
                    warnings.inspect_grant(self.engine.model(), &tuple, &terms);
                    self.engine.grant_on(&tuple, &terms)
                }
                (false, None) => self.engine.remove(&tuple),
                (false, issuer) => self.engine.revoke(&tuple, issuer),
            };
        }
        Ok(warnings.text())
    }

    pub fn load(&mut self, text: &[u8]) -> Result<(), Failure> {
        let text = decode_text(text)?;
        // Parses twice in place of collecting the tuples, because WASM never gives memory back.
        for (line, tuple) in read_tuples(&text) {
            let admitted =
                tuple.map_err(Failure::from).and_then(|tuple| self.admit(tuple, &GrantTerms::NONE));
            admitted.map_err(|failure| failure.at_line(line))?;
        }
        let tuples = read_tuples(&text).filter_map(|(_, tuple)| tuple.ok());
        if self.engine.is_empty() {
            let mut loader = Loader::new();
            tuples.for_each(|tuple| loader.push(&tuple));
            self.engine = loader.finish(self.engine.model().clone());
            self.engine.set_budget(self.budget);
        } else {
            for tuple in tuples {
                self.engine.insert(&tuple);
            }
        }
        Ok(())
    }
}

impl Handle {
    fn replace_model(&mut self, mut model: Model, strict: Option<bool>) {
        // Strict mode is kept unless it is set, because falling back to the default would widen
        // access.
        model.set_strict(strict.unwrap_or(self.engine.model().is_strict()));
        self.engine.set_model(model);
    }

    fn change<'a>(
        &self,
        grant: &'a PackedGrant,
        is_insert: bool,
        warnings: &mut Warnings,
    ) -> Result<Change<'a>, Failure> {
        let (tuple, terms) = unpack_grant(grant, warnings)?;
        if is_insert {
            self.admit(tuple, &terms)?;
        } else {
            self.admit_delete(tuple, &terms)?;
        }
        Ok(Change { tuple, terms, is_insert })
    }

    fn admit(&self, tuple: Tuple<&str>, terms: &GrantTerms) -> Result<(), Failure> {
        admit_ids(&self.limits, tuple, terms)?;
        Ok(self.engine.model().admit_grant_on(&tuple, terms)?)
    }

    fn admit_delete(&self, tuple: Tuple<&str>, terms: &GrantTerms) -> Result<(), Failure> {
        // A stored tuple can be deleted even if the model no longer admits it.
        if self.engine.contains(&tuple) {
            return Ok(());
        }
        admit_ids(&self.limits, tuple, terms)?;
        let model = self.engine.model();
        match model.admit_grant_on(&tuple, terms) {
            // A delete need not repeat the condition or the expiry that its type calls for.
            Err(Misfit::SubjectType { .. }) if !model.is_opl_without_conditions() => Ok(()),
            fit => Ok(fit?),
        }
    }
}
