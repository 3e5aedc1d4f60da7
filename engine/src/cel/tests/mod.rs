//! Tests of expressions by themselves. Conditions in models are tested through the public API.

mod generator;
mod language;
mod limits;
mod mistakes;
mod oracle;
mod parameters;

use alloc::boxed::Box;
use alloc::string::String;
use alloc::vec::Vec;

use super::{Failure, Program, Type};
use crate::context::Context;

const BUDGET: usize = 2_000_000;

fn list(item: Type) -> Type {
    Type::List(Box::new(item))
}

fn map(value: Type) -> Type {
    Type::Map(Box::new(value))
}

fn declare(parameters: &[(&str, Type)]) -> Vec<(String, Type)> {
    parameters.iter().map(|(name, declared)| ((*name).into(), declared.clone())).collect()
}

#[track_caller]
fn compile(text: &str, parameters: &[(&str, Type)]) -> Program {
    Program::compile(text, declare(parameters)).unwrap_or_else(|it| panic!("{text}: {it:?}"))
}

fn context(json: &str) -> Context {
    serde_json::from_str(json).unwrap()
}

fn ask(program: &Program, json: &str) -> Result<bool, Failure> {
    program.evaluate(&Context::EMPTY, &context(json), &mut { BUDGET })
}

/// Each line of `text` that is not blank.
fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().map(str::trim).filter(|line| !line.is_empty())
}
