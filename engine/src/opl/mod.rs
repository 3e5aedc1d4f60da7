//! Compiles the Ory Permission Language: text to tokens, tokens to classes, classes to a model.
//!
//! A model that Keto accepts means the same here, quirks of Keto's grammar included, because any
//! other reading could widen access on migration. A quirk draws a warning, or an error where Keto
//! would drop part of the model.

mod condition;
mod conditions_in_use;
mod cursor;
mod embedded;
mod expression;
mod lexer;
mod operand;
mod parser;
mod recovery;
mod relation;
mod resolve;
mod silence;
mod syntax;
mod wildcards;

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;

use crate::cel::Program;
use crate::diagnostics::{ModelError, Report, Source};
use crate::model::{Conditions, Declaration, Model, Namespace};
use condition::CompileCel;
pub(crate) use silence::source;
use syntax::Class;

impl Model {
    /// Compiles OPL text, or reports everything that is wrong with it.
    ///
    /// ```
    /// # use stile_engine::Model;
    /// let model = Model::compile("class User implements Namespace {}")?;
    /// assert!(model.declares("User"));
    /// # Ok::<(), stile_engine::ModelError>(())
    /// ```
    pub fn compile(source: &str) -> Result<Self, ModelError> {
        let mut report = Report::default();
        let namespaces = compile(&[silence::source("", source)], &mut report);
        Ok(Self::new(namespaces, report.finish()?))
    }

    /// Compiles files of OPL, each a name and a text, for a [`PersonalEngine`](crate::PersonalEngine).
    ///
    /// A piece has the results of conditions, so their expressions are skipped, and a WASM build that
    /// calls only this leaves CEL out. In any other engine each condition of this model fails.
    #[doc(hidden)]
    pub fn compile_for_piece(files: &[(&str, &str)]) -> Result<Self, ModelError> {
        let mut report = Report::default();
        let sources: Vec<_> = files.iter().map(|(name, text)| source(name, text)).collect();
        let namespaces = compile_with(&sources, None, &mut report);
        Ok(Self::new(namespaces, report.finish()?))
    }
}

/// The classes of all the files. Of two with one name the last wins, as in Keto.
pub(crate) fn compile(sources: &[Arc<Source>], report: &mut Report) -> BTreeMap<String, Namespace> {
    compile_with(sources, Some(Program::compile), report)
}

fn compile_with(
    sources: &[Arc<Source>],
    compile_cel: Option<CompileCel>,
    report: &mut Report,
) -> BTreeMap<String, Namespace> {
    let files: Vec<_> = sources.iter().map(|it| parser::parse(it, compile_cel, report)).collect();
    resolve::check(&files, report);
    wildcards::check(&files, report);
    let conditions = Arc::new(conditions_in_use::check(&files, report));

    let mut namespaces = BTreeMap::new();
    for (file, source) in files.into_iter().zip(sources) {
        for class in file.classes {
            namespaces.insert(class.name.text.into(), namespace(class, source, &conditions));
        }
    }
    namespaces
}

fn namespace(class: Class<'_>, source: &Arc<Source>, conditions: &Arc<Conditions>) -> Namespace {
    let mut members = BTreeMap::new();
    let mut spans = BTreeMap::new();
    // Of two members with one name the first wins, as in Keto.
    for (name, member) in class.members.into_iter().rev() {
        members.insert(name.text.into(), member);
        spans.insert(name.text.into(), name.span);
    }
    let declaration = Some(Declaration { source: Arc::clone(source), spans });
    Namespace { members, declaration, conditions: Arc::clone(conditions), ..Namespace::default() }
}
