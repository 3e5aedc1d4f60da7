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
mod written;

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;

pub use self::written::{FgaCondition, FgaModel, FgaRelation, FgaRewrite, FgaSubject, FgaType};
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
    parse_dsl(files, report, finish)
}

/// The types of a model in JSON.
pub(crate) fn compile_json(file: (&str, &str), report: &mut Report) -> BTreeMap<String, Namespace> {
    parse_json(file, report, finish)
}

/// The files must be known to compile.
pub(crate) fn as_written(files: &[(&str, &str)], is_json: bool) -> Option<FgaModel> {
    let report = &mut Report::default();
    match files {
        &[file] if is_json => parse_json(file, report, |schema, _| written::model(schema)),
        _ => parse_dsl(files, report, |schema, _| written::model(schema)),
    }
}

fn parse_dsl<T>(
    files: &[(&str, &str)],
    report: &mut Report,
    then: fn(&Schema<'_>, &mut Findings<'_>) -> T,
) -> T {
    let sources: Vec<_> =
        files.iter().map(|(name, text)| read_source(name, text, dsl::lex)).collect();
    let (mut schema, mut findings) = (Schema::default(), Findings::new(report));
    let parsed = sources.iter().map(|source| dsl::parse(source, &mut schema, &mut findings));
    modules::join(parsed.collect(), &mut schema, &mut findings);
    then(&schema, &mut findings)
}

fn parse_json<T>(
    (name, text): (&str, &str),
    report: &mut Report,
    then: fn(&Schema<'_>, &mut Findings<'_>) -> T,
) -> T {
    let source = Arc::new(Source::named(name, text));
    let mut findings = Findings::new(report);
    let schema = json::parse(&source, &mut findings);
    then(&schema, &mut findings)
}

fn finish(schema: &Schema<'_>, findings: &mut Findings<'_>) -> BTreeMap<String, Namespace> {
    let Some(scope) = resolve(schema, &DIALECT, findings) else { return BTreeMap::new() };
    validate::check(&scope, findings);
    lower(scope, Language::Fga)
}
