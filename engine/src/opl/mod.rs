//! Compiles the Ory Permission Language: text to tokens, tokens to classes, classes to a model.
//!
//! A model that Keto accepts means the same here, quirks of Keto's grammar included, because any
//! other reading could widen access on migration. A quirk draws a warning, or an error where Keto
//! would drop part of the model.

mod cursor;
mod expression;
mod lexer;
mod operand;
mod parser;
mod recovery;
mod relation;
mod resolve;
mod silence;
mod syntax;

use alloc::collections::BTreeMap;
use alloc::sync::Arc;

use crate::diagnostics::{ModelError, Report, Source};
use crate::model::{Declaration, Model, Namespace};
use crate::sort::collect_btree;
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
        let mut source = Source::new(source);
        source.silence_lines_at(&silence::silenced_offsets(source.text()));
        let source = Arc::new(source);
        let mut report = Report::default();
        let file = parser::parse(&source, &mut report);
        resolve::check(&file, &mut report);
        let warnings = report.finish()?;

        // Of two classes with one name the last wins, as in Keto.
        let classes = file.classes.into_iter();
        let namespaces = classes.map(|class| (class.name.text.into(), namespace(class, &source)));
        Ok(Self::new(collect_btree(namespaces), warnings))
    }
}

fn namespace(class: Class<'_>, source: &Arc<Source>) -> Namespace {
    let mut members = BTreeMap::new();
    let mut spans = BTreeMap::new();
    // Of two members with one name the first wins, as in Keto.
    for (name, member) in class.members.into_iter().rev() {
        members.insert(name.text.into(), member);
        spans.insert(name.text.into(), name.span);
    }
    let declaration = Some(Declaration { source: Arc::clone(source), spans });
    Namespace { members, declaration, ..Namespace::default() }
}
