//! A model with its tuples: the type that most callers start from.

use crate::check::{Doubt, Goal, Search, Truth, View, WholeGraph};
use crate::graph::{Graph, NodeId, SubjectKey};
use crate::rules::{RuleId, Rules};
use crate::{CheckError, Filter, Model, Scratch, Subject, SubjectSet, Tuple};

/// A model and every tuple, ready to answer.
///
/// ```
/// use stile_engine::{Engine, Model, Scratch, Tuple};
///
/// let mut engine = Engine::new(Model::legacy(["chats", "teams"]));
/// engine.insert(&"chats:memes#member@teams:design#member".parse::<Tuple>()?);
/// engine.insert(&"teams:design#member@ines".parse::<Tuple>()?);
///
/// let question: Tuple = "chats:memes#member@ines".parse()?;
/// assert!(engine.check(&question, &mut Scratch::default())?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Engine {
    pub(crate) model: Model,
    pub(crate) graph: Graph,
    pub(crate) rules: Rules,
    pub(crate) budget: usize,
}

/// Builds an [`Engine`] from many tuples, faster than inserting them one at a time.
#[derive(Debug, Default)]
pub struct Loader {
    graph: Graph,
}

impl Loader {
    /// A loader with no tuples.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a tuple. Repeats count once.
    pub fn push(&mut self, tuple: &Tuple<impl AsRef<str>>) {
        self.graph.append(tuple.borrowed());
    }

    /// An engine that reads the tuples against `model`.
    pub fn finish(self, model: Model) -> Engine {
        let mut graph = self.graph;
        graph.sort();
        let rules = Rules::new(&model, &mut graph.vocabulary);
        Engine { model, graph, rules, budget: Engine::DEFAULT_BUDGET }
    }
}

impl Engine {
    /// The steps that one question may take unless [`Self::set_budget`] says otherwise. A step is
    /// one tuple or operand followed; a subject is found among any number of tuples in one.
    pub const DEFAULT_BUDGET: usize = 2_000_000;

    /// An engine with no tuples.
    pub fn new(model: Model) -> Self {
        Loader::new().finish(model)
    }

    /// The model in force.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Replaces the model and keeps the tuples, at a cost that does not depend on their number.
    pub fn set_model(&mut self, model: Model) {
        self.rules = Rules::new(&model, &mut self.graph.vocabulary);
        self.model = model;
    }

    /// Sets how many steps one question may take before it fails with [`CheckError::OverBudget`].
    pub fn set_budget(&mut self, steps: usize) {
        self.budget = steps;
    }

    /// Stores a tuple, and says whether it is new. Ask [`Model::admit`] first to refuse bad ones.
    pub fn insert(&mut self, tuple: &Tuple<impl AsRef<str>>) -> bool {
        let is_new = self.graph.insert(tuple.borrowed());
        self.rules.bind(&self.model, &self.graph.vocabulary);
        is_new
    }

    /// Removes a tuple, and says whether it was there.
    pub fn remove(&mut self, tuple: &Tuple<impl AsRef<str>>) -> bool {
        self.graph.find(tuple.borrowed()).map(|link| self.graph.remove(link)).is_some()
    }

    /// Whether exactly this tuple is stored. For what it implies, use [`Self::check`].
    pub fn contains(&self, tuple: &Tuple<impl AsRef<str>>) -> bool {
        self.graph.find(tuple.borrowed()).is_some()
    }

    /// How many tuples are stored.
    pub fn len(&self) -> usize {
        self.graph.len()
    }

    /// Whether no tuple is stored.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The stored tuples that match `filter` and come after `after`, which need not be stored. The
    /// order means nothing, but every engine has the same one.
    pub fn tuples<'a>(
        &'a self,
        filter: &Filter,
        after: Option<&Tuple>,
    ) -> impl Iterator<Item = Tuple<&'a str>> + use<'a> {
        self.graph.scan(filter.clone(), after.cloned())
    }

    /// Whether the question's subject holds its relation or permit on its object. The answer is
    /// exact at any depth and width.
    pub fn check(
        &self,
        question: &Tuple<impl AsRef<str>>,
        scratch: &mut Scratch,
    ) -> Result<bool, CheckError> {
        self.check_in(WholeGraph, question.borrowed(), scratch)
    }

    pub(crate) fn check_in(
        &self,
        view: impl View,
        question: Tuple<&str>,
        scratch: &mut Scratch,
    ) -> Result<bool, CheckError> {
        let subject = self.subject(question.subject)?;
        let Some(goal) = self.goal(question.set())? else { return Ok(false) };
        self.answer(Search::new(self, subject, view, scratch).truth(goal)?)
    }

    /// `None` if no tuple was ever stored under a relation that the model leaves open.
    pub(crate) fn goal(&self, set: SubjectSet<&str>) -> Result<Option<Goal>, CheckError> {
        Ok(self.rule(set.namespace, set.relation)?.map(|rule| {
            let object = self.graph.nodes.find(self.rules[rule].kind.namespace, set.object);
            Goal { object: object.unwrap_or(NodeId::ABSENT), rule }
        }))
    }

    pub(crate) fn rule(
        &self,
        namespace: &str,
        relation: &str,
    ) -> Result<Option<RuleId>, CheckError> {
        self.require_namespace(namespace)?;
        let kind = self.graph.vocabulary.kind(namespace, relation);
        match kind.and_then(|kind| self.rules.named(kind)) {
            Some(rule) if self.rules[rule].is_declared() => Ok(Some(rule)),
            None if self.model.takes_undeclared(namespace, relation) => Ok(None),
            _ => Err(unknown_relation(namespace, relation)),
        }
    }

    pub(crate) fn subject(&self, subject: Subject<&str>) -> Result<SubjectKey, CheckError> {
        if let Subject::Set(set) = subject {
            self.require_namespace(set.namespace)?;
        }
        Ok(self.graph.subject_key(subject).unwrap_or(SubjectKey::STRANGER))
    }

    pub(crate) fn require_namespace(&self, namespace: &str) -> Result<(), CheckError> {
        let missing = || CheckError::UnknownNamespace { namespace: namespace.into() };
        self.model.declares(namespace).then_some(()).ok_or_else(missing)
    }

    /// Only a part of the graph can leave data missing, and its caller handles that first.
    pub(crate) fn answer(&self, truth: Truth) -> Result<bool, CheckError> {
        truth.map_err(|doubt| match doubt {
            Doubt::Undeclared(rule) => {
                let set = self.graph.set(self.rules[rule].kind, NodeId::ABSENT);
                unknown_relation(set.namespace, set.relation)
            }
            Doubt::NegativeCycle | Doubt::Missing => CheckError::NegativeCycle,
        })
    }
}

fn unknown_relation(namespace: &str, relation: &str) -> CheckError {
    CheckError::UnknownRelation { namespace: namespace.into(), relation: relation.into() }
}
