//! Compiles SpiceDB's schemas. The files that are given make one schema, as if each were imported.

mod annotation;
mod compose;
mod flags;
mod lexer;
mod member;
mod parser;
mod validate;

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::vec::Vec;

use crate::cel::MappedRanges;
use crate::diagnostics::Report;
use crate::model::{Language, Namespace};
use crate::schema::{Dialect, Findings, Schema, lower, read_source, resolve};

const DIALECT: Dialect = Dialect {
    definition: "definition",
    member: "relation or permission",
    condition: "caveat",
    hints: &[
        ("expiration", "for grants that expire, start the file with `use expiration`"),
        ("self", "for the object itself, start the file with `use self`"),
    ],
    mapped_ranges: MappedRanges::Literal,
};

/// The definitions of one schema.
pub(crate) fn compile(files: &[(&str, &str)], report: &mut Report) -> BTreeMap<String, Namespace> {
    let sources: Vec<_> =
        files.iter().map(|(name, text)| read_source(name, text, lexer::lex)).collect();
    let (mut schema, findings) = (Schema::default(), &mut Findings::new(report));
    let files: Vec<_> = sources.iter().map(|it| parser::parse(it, &mut schema, findings)).collect();
    let checks_types = files.iter().any(|file| file.flags.typechecking);
    compose::check_imports(&files, &sources, &mut schema, findings);
    compose::expand_partials(files, &mut schema, findings);
    let Some(scope) = resolve(&schema, &DIALECT, findings) else { return BTreeMap::new() };
    validate::check(&scope, findings);
    if checks_types {
        annotation::check(&scope, findings);
    }
    lower(scope, Language::Zed)
}

/// The names of the files that one imports, but for those whose path is refused.
pub(crate) fn imports(name: &str, text: &str) -> Vec<String> {
    let source = read_source(name, text, lexer::lex);
    let (mut schema, mut report) = (Schema::default(), Report::default());
    let file = parser::parse(&source, &mut schema, &mut Findings::new(&mut report));
    file.imports.iter().filter_map(compose::imported_name).collect()
}
