//! OpenFGA's and SpiceDB's languages: what they mean, and what Stile says of a model that is amiss.

mod fga;
mod files;
mod json;
mod mistakes;
mod robustness;
mod tools;
mod zed;

use serde_json::Value;
use stile_engine::{
    CheckError, Condition, Diagnostic, Engine, GrantTerms, Model, Request, Scratch, Terms,
};

use crate::support::{NOW, check, tuple};

/// One model in each form, which uses most of its language.
const FGA: (&str, &str) = ("library.fga", include_str!("library.fga"));
const JSON: (&str, &str) = ("library.json", include_str!("library.json"));
const ZED: (&str, &str) = ("library.zed", include_str!("library.zed"));

#[track_caller]
fn compile(files: &[(&str, &str)]) -> Model {
    let compiled = Model::compile_files(files.iter().copied());
    compiled.unwrap_or_else(|error| panic!("{}", error.render("")))
}

/// Each error as `file:line:column: message`.
#[track_caller]
fn errors(files: &[(&str, &str)]) -> Vec<String> {
    let error = Model::compile_files(files.iter().copied()).expect_err("a model that is amiss");
    error.diagnostics().iter().map(ToString::to_string).collect()
}

fn rendered(diagnostics: &[Diagnostic]) -> String {
    Vec::from_iter(diagnostics.iter().map(|diagnostic| diagnostic.render(""))).join("\n\n")
}

/// Which of the `users` are in `set`.
#[track_caller]
fn members<'a>(engine: &Engine, set: &str, users: &[&'a str]) -> Vec<&'a str> {
    let is_member = |user: &&str| check(engine, &format!("{set}@user:{user}")).unwrap();
    users.iter().copied().filter(is_member).collect()
}

fn on_condition(name: &str, context: Value) -> GrantTerms {
    let condition = Condition::new(name, serde_json::from_value(context).unwrap());
    GrantTerms::new(Terms::NONE, Some(condition))
}

fn check_in(engine: &Engine, question: &str, context: Value) -> Result<bool, CheckError> {
    let request = Request::at(NOW).with_context(serde_json::from_value(context).unwrap());
    engine.evaluator(&request)?.check(&tuple(question), &mut Scratch::default())
}
