//! Tuples as a command line spells them: `SUBJECT RELATION NAMESPACE:OBJECT`.

use anyhow::{Context, bail};
use stile_engine::{Subject, SubjectSet, Tuple};

#[derive(Debug, clap::Args)]
pub struct Question {
    /// An id, an object such as User:ines, or a set such as Group:staff#members
    subject: String,
    #[command(flatten)]
    pub set: SetArguments,
}

#[derive(Debug, clap::Args)]
pub struct SetArguments {
    /// A relation or a permit
    relation: String,
    /// The object, or only its namespace if its id follows
    #[arg(value_name = "NAMESPACE:OBJECT")]
    object: String,
    #[arg(hide = true)]
    id: Option<String>,
}

impl Question {
    pub fn tuple(&self) -> anyhow::Result<Tuple> {
        Ok(Tuple::new(self.set.resolve()?, subject(&self.subject)?))
    }
}

impl SetArguments {
    pub fn resolve(&self) -> anyhow::Result<SubjectSet> {
        let Some(id) = &self.id else { return set(&self.object, &self.relation) };
        Ok(SubjectSet {
            namespace: self.object.clone(),
            object: id.clone(),
            relation: self.relation.clone(),
        })
    }
}

/// Builds a subject set from an object, written `NAMESPACE:OBJECT`, and a relation.
pub fn set(object: &str, relation: &str) -> anyhow::Result<SubjectSet> {
    match object.split_once(':') {
        Some((namespace, object)) if !namespace.is_empty() => {
            Ok(SubjectSet { namespace, object, relation }.owned())
        }
        _ => bail!("`{object}` is not an object: expected NAMESPACE:OBJECT"),
    }
}

pub fn subject(text: &str) -> anyhow::Result<Subject> {
    text.parse().ok().with_context(|| {
        format!("`{text}` is not a subject: expected ID or NAMESPACE:OBJECT[#RELATION]")
    })
}

/// Like [`subject`], but refuses text in which the id would swallow something else, such as a
/// trailing comment.
pub fn subject_for_write(text: &str) -> anyhow::Result<Subject> {
    subject(text)?;
    Subject::parse_for_write(text).with_context(|| format!("`{text}`"))
}
