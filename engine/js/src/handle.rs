//! The WASM side of the package's `Engine` class.

use serde::Serialize;
use stile_engine::{
    Claim, Engine, Loader, Model, Scratch, SubjectSet, Terms, Tuple, decode_text, read_tuples,
};
use stile_wire::{Limits, Warnings};
use wasm_bindgen::prelude::*;

use crate::diagnostic::Diagnostic;
use crate::failure::Failure;
use crate::packed::{time, unpack, unpack_for_write, unpack_terms};
use crate::to_js;

#[wasm_bindgen]
#[derive(Debug)]
pub struct Handle {
    engine: Engine,
    scratch: Scratch,
    limits: Limits,
    budget: usize,
}

struct Change<'a> {
    tuple: Tuple<&'a str>,
    terms: Terms,
    is_insert: bool,
}

#[derive(Serialize)]
struct Explanation {
    allowed: bool,
    text: String,
    claims: Vec<Claim>,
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
    pub fn set_model(&mut self, source: &[u8], strict: Option<bool>) -> Result<(), Failure> {
        self.replace_model(Model::compile(&decode_text(source)?)?, strict);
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

    /// Applies a batch, and returns its warnings. The four lists are parallel: an entry is inserted
    /// if `inserts` has 1, and deleted otherwise. `unknown` has the paths of an entry's
    /// unrecognised fields, each followed by a NUL.
    pub fn apply(
        &mut self,
        tuples: Vec<String>,
        terms: Vec<String>,
        inserts: &[u8],
        unknown: Vec<String>,
    ) -> Result<Option<String>, Failure> {
        let mut warnings = Warnings::default();
        let mut changes = Vec::with_capacity(tuples.len());
        let entries = tuples.iter().zip(terms).zip(inserts).zip(unknown);
        for (index, (((tuple, terms), &insert), unknown)) in entries.enumerate() {
            check_unknown_fields(&unknown, &mut warnings).map_err(|it| it.at_entry(index))?;
            changes.push(self.change(tuple, &terms, insert == 1).map_err(|it| it.at_entry(index))?);
        }
        for Change { tuple, terms, is_insert } in changes {
            match (is_insert, &terms.issuer) {
                (true, _) => {
                    warnings.inspect_grant(self.engine.model(), &tuple, &terms.clone().into());
                    self.engine.grant(&tuple, &terms)
                }
                (false, None) => self.engine.remove(&tuple),
                (false, issuer) => self.engine.revoke(&tuple, issuer.as_ref()),
            };
        }
        Ok(warnings.text())
    }

    pub fn load(&mut self, text: &[u8]) -> Result<(), Failure> {
        let text = decode_text(text)?;
        // Parses twice in place of collecting the tuples, because WASM never gives memory back.
        for (line, tuple) in read_tuples(&text) {
            let admitted =
                tuple.map_err(Failure::from).and_then(|tuple| self.admit(tuple, &Terms::NONE));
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

    pub fn check(&mut self, question: &str, now: f64) -> Result<bool, Failure> {
        Ok(self.engine.check(&self.tuple(question)?, time(now), &mut self.scratch)?)
    }

    #[wasm_bindgen(unchecked_return_type = "Explanation")]
    pub fn explain(&mut self, question: &str, now: f64) -> Result<JsValue, Failure> {
        let explanation =
            self.engine.explain(&self.tuple(question)?, time(now), &mut self.scratch)?;
        let text = explanation.to_string();
        Ok(to_js(&Explanation { allowed: explanation.allowed, text, claims: explanation.claims }))
    }

    /// Lists objects. `query` is packed as a tuple, whose object is ignored.
    #[wasm_bindgen(unchecked_return_type = "string[]")]
    pub fn objects(&mut self, query: &str, now: f64) -> Result<JsValue, Failure> {
        let Tuple { namespace, relation, subject, .. } = self.tuple(query)?;
        Ok(to_js(&self.engine.objects(
            namespace,
            relation,
            &subject,
            time(now),
            &mut self.scratch,
        )?))
    }

    #[wasm_bindgen(unchecked_return_type = "Subject[]")]
    pub fn subjects(
        &mut self,
        set: &str,
        namespace: Option<String>,
        now: f64,
    ) -> Result<JsValue, Failure> {
        let namespace = namespace.as_deref();
        self.limits.admit_id("subject_namespace", namespace.unwrap_or_default())?;
        Ok(to_js(&self.engine.subjects(
            &self.set(set)?,
            namespace,
            time(now),
            &mut self.scratch,
        )?))
    }

    #[wasm_bindgen(unchecked_return_type = "Tree")]
    pub fn expand(
        &mut self,
        set: &str,
        depth: usize,
        nodes: usize,
        now: f64,
    ) -> Result<JsValue, Failure> {
        Ok(to_js(&self.engine.expand(
            &self.set(set)?,
            depth,
            nodes,
            time(now),
            &mut self.scratch,
        )?))
    }
}

impl Handle {
    fn replace_model(&mut self, mut model: Model, strict: Option<bool>) {
        // Strict mode is kept unless it is set, because falling back to the default would widen
        // access.
        model.set_strict(strict.unwrap_or(self.engine.model().is_strict()));
        self.engine.set_model(model);
    }

    fn tuple<'a>(&self, packed: &'a str) -> Result<Tuple<&'a str>, Failure> {
        let tuple = unpack(packed)?;
        // No part is longer than the whole, so a short tuple skips the limit check on each part.
        if packed.len() > self.limits.id_bytes {
            self.limits.admit(&tuple)?;
        }
        Ok(tuple)
    }

    /// Unpacks a set, which is packed as a tuple whose subject is ignored.
    fn set<'a>(&self, packed: &'a str) -> Result<SubjectSet<&'a str>, Failure> {
        let Tuple { namespace, object, relation, .. } = self.tuple(packed)?;
        Ok(SubjectSet { namespace, object, relation })
    }

    fn change<'a>(
        &self,
        tuple: &'a str,
        terms: &str,
        is_insert: bool,
    ) -> Result<Change<'a>, Failure> {
        let (tuple, terms) = (unpack_for_write(tuple)?, unpack_terms(terms)?);
        // A stored tuple can be deleted even if the model no longer admits it.
        if is_insert || !self.engine.contains(&tuple) {
            self.admit(tuple, &terms)?;
        }
        Ok(Change { tuple, terms, is_insert })
    }

    fn admit(&self, tuple: Tuple<&str>, terms: &Terms) -> Result<(), Failure> {
        self.limits.admit(&tuple)?;
        terms.issuer.iter().try_for_each(|issuer| self.limits.admit_issuer(issuer))?;
        Ok(self.engine.model().admit_grant(&tuple, terms)?)
    }
}

fn check_unknown_fields(paths: &str, warnings: &mut Warnings) -> Result<(), Failure> {
    for path in paths.split_terminator('\0') {
        let (within, name) = path.split_at(path.rfind('.').map_or(0, |dot| dot + 1));
        warnings.unknown_in_write(within, name)?;
    }
    Ok(())
}
