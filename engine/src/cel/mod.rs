//! The Common Expression Language, in which conditions are written, as OpenFGA and SpiceDB have it.
//!
//! `lexer` and `parser` read the text, `checker` resolves its names and types, and `evaluator` runs
//! the result. An evaluation that fails is never false, since under `!` that would grant.

mod arithmetic;
mod checker;
mod collections;
mod compare;
mod convert;
mod evaluator;
mod fault;
mod function;
mod lexer;
mod meter;
mod mistake;
mod network;
mod node;
mod parameter;
mod parser;
mod pattern;
mod quoted;
mod syntax;
#[cfg(test)]
mod tests;
mod time;
mod value;

use alloc::string::String;
use alloc::vec::Vec;
use alloc::{format, vec};

use crate::context::{Context, Json, MAX_NESTING};
use crate::diagnostics::{Quoted, nearest};
use crate::sort::sort_by;
use evaluator::Evaluator;
use fault::{Fault, Outcome};
use meter::Meter;
pub(crate) use mistake::Mistake;
pub(crate) use network::MappedRanges;
use node::Node;
use parameter::Parameter;
pub(crate) use parameter::Type;
use value::Value;

/// The limit of cel-go and SpiceDB, though they count characters.
const MAX_TEXT_BYTES: usize = 100_000;
/// A set of parameters is the bits of one word.
const MAX_PARAMETERS: usize = u64::BITS as usize;
/// The values of this many parameters are kept on the stack.
const FEW_PARAMETERS: usize = 6;

/// A type-checked expression whose value is a boolean.
#[derive(Debug)]
pub(crate) struct Program {
    text: String,
    /// Sorted by name.
    parameters: Vec<Parameter>,
    root: Node,
}

/// Why an evaluation gave neither true nor false.
#[derive(Clone, Debug, Eq, PartialEq)]
pub(crate) enum Failure {
    /// The result depends on these parameters, which neither context has. They are sorted.
    Missing(Vec<String>),
    /// A value is not of its parameter's type, or an operation failed. The text says which.
    Invalid(String),
    OverBudget,
}

impl Program {
    pub(crate) fn compile(text: &str, declared: Vec<(String, Type)>) -> Result<Self, Vec<Mistake>> {
        Self::compile_with(text, declared, MappedRanges::Unmapped)
    }

    /// As [`Self::compile`], with a choice on the one point where the two peers differ.
    pub(crate) fn compile_with(
        text: &str,
        declared: Vec<(String, Type)>,
        mapped_ranges: MappedRanges,
    ) -> Result<Self, Vec<Mistake>> {
        let parameters = declared.into_iter().map(|(name, declared)| Parameter { name, declared });
        let mut parameters: Vec<_> = parameters.collect();
        sort_by(&mut parameters, |a, b| a.name.cmp(&b.name));
        if let Some((message, help)) = broken_limit(text, &parameters) {
            return Err(vec![Mistake::new(&(0..text.len()), &message, help)]);
        }
        let expr = parser::parse(text).map_err(|mistake| vec![mistake])?;
        let root = checker::check(&expr, &parameters, mapped_ranges)?;
        Ok(Self { text: text.into(), parameters, root })
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    /// A parameter is read from `stored` if it is there, and otherwise from `asked`. Each operation
    /// is taken from `budget`.
    ///
    /// A value of the wrong type is refused even if the result does not need it, as in the peers,
    /// so that a caller's mistake shows on every question and not just on some.
    pub(crate) fn evaluate(
        &self,
        stored: &Context,
        asked: &Context,
        budget: &mut usize,
    ) -> Result<bool, Failure> {
        let mut meter = Meter::new(*budget);
        let outcome = if self.parameters.len() <= FEW_PARAMETERS {
            self.run(&mut [const { None }; FEW_PARAMETERS], stored, asked, &mut meter)
        } else {
            self.run(&mut vec![None; self.parameters.len()], stored, asked, &mut meter)
        };
        *budget = meter.steps_left();
        outcome.map_err(|fault| self.failure(fault))
    }

    /// Fails if a parameter has no value, whether or not the result would depend on it. It also fails
    /// if the grant has a value for a parameter that is gone, since OpenFGA counts no such grant.
    pub(crate) fn require_every_parameter(
        &self,
        stored: &Context,
        asked: &Context,
        budget: &mut usize,
    ) -> Result<(), Failure> {
        *budget = budget.checked_sub(self.parameters.len()).ok_or(Failure::OverBudget)?;
        let is_declared = |name: &str| self.parameters.iter().any(|it| it.name == name);
        if let Some((name, _)) = stored.fields().iter().find(|(name, _)| !is_declared(name)) {
            let cause = format!("a grant has a value for {}, which is no parameter", Quoted(name));
            return Err(Failure::Invalid(cause));
        }
        let missing =
            self.parameters.iter().filter(|it| argument(&it.name, stored, asked).is_none());
        let missing: Vec<_> = missing.map(|parameter| parameter.name.clone()).collect();
        if missing.is_empty() { Ok(()) } else { Err(Failure::Missing(missing)) }
    }

    /// The value that an evaluation sees for each parameter that has one.
    pub(crate) fn values(&self, stored: &Context, asked: &Context) -> Context {
        let names = self.parameters.iter().map(|parameter| parameter.name.as_str());
        let fields = names.filter_map(|it| Some((it.into(), argument(it, stored, asked)?.clone())));
        Context::from_sorted(fields.collect())
    }

    /// Checks a grant's own context: each value must be for a parameter, and of its type.
    pub(crate) fn admit(&self, stored: &Context) -> Result<(), String> {
        for (name, json) in stored.fields() {
            let Some(parameter) = self.parameters.iter().find(|it| *it.name == **name) else {
                let message = format!("there is no parameter {}", Quoted(name));
                let names = self.parameters.iter().map(|parameter| parameter.name.as_str());
                return Err(match nearest(name, names) {
                    Some(nearest) => format!("{message}; did you mean {}?", Quoted(nearest)),
                    None => message,
                });
            };
            if let Err(Fault::Invalid(message)) = parameter.read(json, &mut Meter::new(usize::MAX))
            {
                return Err(message.into());
            }
        }
        Ok(())
    }

    fn run<'a>(
        &'a self,
        arguments: &mut [Option<Value<'a>>],
        stored: &'a Context,
        asked: &'a Context,
        meter: &mut Meter,
    ) -> Outcome<bool> {
        for (parameter, slot) in self.parameters.iter().zip(arguments.iter_mut()) {
            match argument(&parameter.name, stored, asked) {
                Some(json) => *slot = Some(parameter.read(json, meter)?),
                None => meter.charge(1)?,
            }
        }
        Evaluator { arguments, meter }.truth(&self.root, None)
    }

    fn failure(&self, fault: Fault) -> Failure {
        match fault {
            Fault::Missing(set) => {
                let parameters = self.parameters.iter().enumerate();
                let missing = parameters.filter(|(position, _)| (set >> position) & 1 == 1);
                Failure::Missing(missing.map(|(_, parameter)| parameter.name.clone()).collect())
            }
            Fault::Invalid(message) => Failure::Invalid(message.into()),
            Fault::OverBudget => Failure::OverBudget,
        }
    }
}

fn argument<'a>(name: &str, stored: &'a Context, asked: &'a Context) -> Option<&'a Json> {
    stored.get(name).or_else(|| asked.get(name))
}

/// The message and the help for a condition that is too large, or has two parameters of one name.
fn broken_limit(text: &str, parameters: &[Parameter]) -> Option<(String, &'static str)> {
    let split = "split it into several conditions";
    if text.len() > MAX_TEXT_BYTES {
        return Some((format!("this expression is longer than {MAX_TEXT_BYTES} bytes"), split));
    }
    if parameters.len() > MAX_PARAMETERS {
        return Some((format!("this condition has more than {MAX_PARAMETERS} parameters"), split));
    }
    if let Some(it) = parameters.iter().find(|it| it.declared.nesting() >= MAX_NESTING) {
        let message = format!("the type of {} nests deeper than a context can", Quoted(&it.name));
        return Some((message, "use fewer lists and maps"));
    }
    let [twice, _] = parameters.array_windows().find(|[a, b]| a.name == b.name)?;
    Some((format!("the parameter {} is declared twice", Quoted(&twice.name)), "rename one"))
}
