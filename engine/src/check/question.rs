//! Looks up a question's strings in the graph and the rules.

use super::{CheckError, Goal};
use crate::engine::Engine;
use crate::graph::{Kind, Name, NodeId, SubjectKey};
use crate::model::Language;
use crate::rules::RuleId;
use crate::tuple::{Subject, SubjectSet, Tuple};

impl Engine {
    /// [`Self::goal`] and [`Self::subject`] together, which lets their cache misses overlap.
    pub(crate) fn resolve(
        &self,
        question: Tuple<&str>,
    ) -> Result<Option<(Goal, SubjectKey)>, CheckError> {
        let (kind, id) = self.subject_kind(question.subject)?;
        Ok(self.rule(question.namespace, question.relation)?.map(|rule| {
            let object = (self.rules[rule].kind.namespace, question.object);
            let subject = (kind.unwrap_or(Kind::ID).namespace, id);
            match self.graph.nodes.find_pair(object, subject) {
                // A set can be a member of itself, even if no tuple mentions its object.
                [None, None] if object == subject => {
                    (Goal::new(NodeId::ABSENT, rule), subject_key(kind, Some(NodeId::ABSENT)))
                }
                [object, subject] => {
                    (Goal::new(object.unwrap_or(NodeId::ABSENT), rule), subject_key(kind, subject))
                }
            }
        }))
    }

    /// The goal for `set`. `None` if its namespace accepts any relation name, and no tuple has
    /// ever used this one.
    pub(crate) fn goal(&self, set: SubjectSet<&str>) -> Result<Option<Goal>, CheckError> {
        Ok(self.rule(set.namespace, set.relation)?.map(|rule| {
            let object = self.graph.nodes.find(self.rules[rule].kind.namespace, set.object);
            Goal::new(object.unwrap_or(NodeId::ABSENT), rule)
        }))
    }

    pub(crate) fn subject(&self, subject: Subject<&str>) -> Result<SubjectKey, CheckError> {
        let (kind, id) = self.subject_kind(subject)?;
        Ok(subject_key(kind, kind.and_then(|kind| self.graph.nodes.find(kind.namespace, id))))
    }

    pub(crate) fn rule(
        &self,
        namespace: &str,
        relation: &str,
    ) -> Result<Option<RuleId>, CheckError> {
        match self.kind(namespace, relation)?.and_then(|kind| self.rules.named(kind)) {
            Some(rule) if self.rules[rule].is_declared() => Ok(Some(rule)),
            None if self.model.takes_undeclared(namespace, relation) => Ok(None),
            _ => Err(CheckError::unknown_relation(namespace, relation)),
        }
    }

    pub(crate) fn require_namespace(&self, namespace: &str) -> Result<Name, CheckError> {
        let missing = || CheckError::UnknownNamespace { namespace: namespace.into() };
        self.rules.namespaces.get(namespace).copied().ok_or_else(missing)
    }

    /// The subject's kind, and its id.
    fn subject_kind<'a>(
        &self,
        subject: Subject<&'a str>,
    ) -> Result<(Option<Kind>, &'a str), CheckError> {
        Ok(match subject {
            Subject::Id(id) => (Some(Kind::ID), id),
            Subject::Set(set) if self.is_undeclared(set) => {
                return Err(CheckError::unknown_relation(set.namespace, set.relation));
            }
            Subject::Set(set) => (self.kind(set.namespace, set.relation)?, set.object),
        })
    }

    /// Outside OPL a subject set must name a member, so that a misspelt one is not simply denied.
    fn is_undeclared(&self, set: SubjectSet<&str>) -> bool {
        !set.relation.is_empty()
            && self.model.language(set.namespace) != Language::Opl
            && self.model.member(set.namespace, set.relation).is_none()
    }

    /// `None` if neither the model nor any tuple has used the relation's name.
    fn kind(&self, namespace: &str, relation: &str) -> Result<Option<Kind>, CheckError> {
        let namespace = self.require_namespace(namespace)?;
        Ok(self.graph.vocabulary.name(relation).map(|relation| Kind { namespace, relation }))
    }
}

/// A subject that no tuple mentions keeps its kind, or a ban on `User:*` would miss a new user.
fn subject_key(kind: Option<Kind>, node: Option<NodeId>) -> SubjectKey {
    match (kind, node) {
        (Some(kind), Some(node)) => SubjectKey { kind, node },
        (Some(kind), None) => SubjectKey::unnamed(kind),
        (None, _) => SubjectKey::STRANGER,
    }
}
