//! Compiles OpenFGA's models, from its DSL and from JSON.
//!
//! What OpenFGA's server refuses is an error. What only its editor tools refuse, such as a type that
//! is listed twice, is a warning.

mod dsl;
mod entry;
mod json;
mod modules;
mod rewrite;
mod validate;

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;

use crate::cel::MappedRanges;
use crate::diagnostics::{Report, Source};
use crate::model::{Language, Namespace};
use crate::schema::{Dialect, Findings, Schema, lower, read_source, resolve};

const DIALECT: Dialect = Dialect {
    definition: "type",
    member: "relation",
    condition: "condition",
    hints: &[],
    mapped_ranges: MappedRanges::Unmapped,
};

/// The types of one model: a file of the DSL, or several modules.
pub(crate) fn compile_dsl(
    files: &[(&str, &str)],
    report: &mut Report,
) -> BTreeMap<String, Namespace> {
    let sources: Vec<_> =
        files.iter().map(|(name, text)| read_source(name, text, dsl::lex)).collect();
    let (mut schema, mut findings) = (Schema::default(), Findings::new(report));
    let parsed = sources.iter().map(|source| dsl::parse(source, &mut schema, &mut findings));
    modules::join(parsed.collect(), &mut schema, &mut findings);
    finish(&schema, &mut findings)
}

/// The types of a model in JSON.
pub(crate) fn compile_json(
    (name, text): (&str, &str),
    report: &mut Report,
) -> BTreeMap<String, Namespace> {
    let source = Arc::new(Source::named(name, text));
    let mut findings = Findings::new(report);
    let schema = json::parse(&source, &mut findings);
    finish(&schema, &mut findings)
}

fn finish(schema: &Schema<'_>, findings: &mut Findings<'_>) -> BTreeMap<String, Namespace> {
    let Some(scope) = resolve(schema, &DIALECT, findings) else { return BTreeMap::new() };
    validate::check(&scope, findings);
    lower(scope, Language::Fga)
}
