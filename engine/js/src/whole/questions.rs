//! The questions of the package's `Engine` class. Each takes `now` and `request`, as
//! [`unpack_request`] does.

use serde::Serialize;
use stile_engine::{Everyone, Subject, SubjectSet, Tuple};
use stile_wire::Limits;
use wasm_bindgen::prelude::*;

use super::explanation::explanation_to_js;
use super::grants::{unpack_context, unpack_request};
use super::handle::Handle;
use crate::failure::Failure;
use crate::packed::{time, unpack};
use crate::to_js;

#[derive(Serialize)]
struct Audience<'a> {
    subjects: Vec<Subject<&'a str>>,
    everyone: Vec<Everyone<'a>>,
}

#[wasm_bindgen]
impl Handle {
    pub fn check(
        &mut self,
        question: &str,
        now: f64,
        request: Option<Vec<String>>,
    ) -> Result<bool, Failure> {
        let request = unpack_request(now, request, &self.limits)?;
        let question = tuple(question, &self.limits)?;
        Ok(self.engine.evaluator(&request)?.check(&question, &mut self.scratch)?)
    }

    /// An answer or an error for each question.
    #[wasm_bindgen(js_name = checkEach, unchecked_return_type = "(boolean | StileError)[]")]
    pub fn check_each(
        &mut self,
        questions: Vec<String>,
        now: f64,
        request: Option<Vec<String>>,
    ) -> Result<Vec<JsValue>, Failure> {
        let request = unpack_request(now, request, &self.limits)?;
        let evaluator = self.engine.evaluator(&request)?;
        let answers = questions.iter().map(|question| -> Result<bool, Failure> {
            Ok(evaluator.check(&tuple(question, &self.limits)?, &mut self.scratch)?)
        });
        Ok(answers.map(|answer| answer.map_or_else(JsValue::from, JsValue::from)).collect())
    }

    #[wasm_bindgen(unchecked_return_type = "unknown[]")]
    pub fn explain(
        &mut self,
        question: &str,
        now: f64,
        request: Option<Vec<String>>,
    ) -> Result<Vec<JsValue>, Failure> {
        let context = request.iter().flatten().next().map(|json| unpack_context(json));
        let context = context.transpose()?.unwrap_or_default();
        let request = unpack_request(now, request, &self.limits)?;
        let evaluator = self.engine.evaluator(&request)?;
        let explanation = evaluator.explain(&tuple(question, &self.limits)?, &mut self.scratch)?;
        Ok(explanation_to_js(explanation, &evaluator, &context))
    }

    /// Lists objects. `query` is packed as a tuple, whose object is ignored.
    #[wasm_bindgen(unchecked_return_type = "string[]")]
    pub fn objects(
        &mut self,
        query: &str,
        now: f64,
        request: Option<Vec<String>>,
    ) -> Result<JsValue, Failure> {
        let request = unpack_request(now, request, &self.limits)?;
        let Tuple { namespace, relation, subject, .. } = tuple(query, &self.limits)?;
        let evaluator = self.engine.evaluator(&request)?;
        Ok(to_js(&evaluator.objects(namespace, relation, &subject, &mut self.scratch)?))
    }

    #[wasm_bindgen(unchecked_return_type = "Subject[]")]
    pub fn subjects(
        &mut self,
        root: &str,
        namespace: Option<String>,
        now: f64,
        request: Option<Vec<String>>,
    ) -> Result<JsValue, Failure> {
        let request = unpack_request(now, request, &self.limits)?;
        let (root, namespace) = (set(root, &self.limits)?, namespace.as_deref());
        self.limits.admit_id("subject_namespace", namespace.unwrap_or_default())?;
        let evaluator = self.engine.evaluator(&request)?;
        Ok(to_js(&evaluator.known_subjects(&root, namespace, &mut self.scratch)?))
    }

    #[wasm_bindgen(unchecked_return_type = "Audience")]
    pub fn audience(
        &mut self,
        root: &str,
        namespace: Option<String>,
        now: f64,
        request: Option<Vec<String>>,
    ) -> Result<JsValue, Failure> {
        let request = unpack_request(now, request, &self.limits)?;
        let (root, namespace) = (set(root, &self.limits)?, namespace.as_deref());
        self.limits.admit_id("subject_namespace", namespace.unwrap_or_default())?;
        let evaluator = self.engine.evaluator(&request)?;
        let found = evaluator.subjects(&root, namespace, &mut self.scratch)?;
        Ok(to_js(&Audience { subjects: found.named, everyone: found.everyone }))
    }

    #[wasm_bindgen(unchecked_return_type = "Tree")]
    pub fn expand(
        &mut self,
        root: &str,
        depth: usize,
        nodes: usize,
        now: f64,
        request: Option<Vec<String>>,
    ) -> Result<JsValue, Failure> {
        let request = unpack_request(now, request, &self.limits)?;
        let evaluator = self.engine.evaluator(&request)?;
        Ok(to_js(&evaluator.expand(&set(root, &self.limits)?, depth, nodes, &mut self.scratch)?))
    }

    /// `subject` is packed as a tuple whose set is ignored, and each object as a set whose relation
    /// is. No tuple is followed, so the piece names no other object.
    #[wasm_bindgen(js_name = personalPiece, unchecked_return_type = "PersonalPiece")]
    pub fn personal_piece(
        &mut self,
        subject: &str,
        objects: Vec<String>,
        until: f64,
        now: f64,
        request: Option<Vec<String>>,
    ) -> Result<JsValue, Failure> {
        let request = unpack_request(now, request, &self.limits)?;
        let subject = tuple(subject, &self.limits)?.subject;
        let objects: Vec<_> =
            objects.iter().map(|it| set(it, &self.limits)).collect::<Result<_, _>>()?;
        let objects = objects.into_iter().map(|it| (it.namespace, it.object));
        let evaluator = self.engine.evaluator(&request)?;
        let piece = evaluator.personal_piece(
            subject,
            objects,
            |_| false,
            time(until),
            &mut self.scratch,
        )?;
        Ok(to_js(&piece))
    }
}

fn tuple<'a>(packed: &'a str, limits: &Limits) -> Result<Tuple<&'a str>, Failure> {
    let tuple = unpack(packed)?;
    // No part is longer than the whole, so a short tuple skips the limit check on each part.
    if packed.len() > limits.id_bytes {
        limits.admit(&tuple)?;
    }
    Ok(tuple)
}

/// Unpacks a set, which is packed as a tuple whose subject is ignored.
fn set<'a>(packed: &'a str, limits: &Limits) -> Result<SubjectSet<&'a str>, Failure> {
    let Tuple { namespace, object, relation, .. } = tuple(packed, limits)?;
    Ok(SubjectSet { namespace, object, relation })
}
