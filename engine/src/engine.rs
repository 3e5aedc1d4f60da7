//! A model with its tuples: the type that most callers start from.

use alloc::sync::Arc;
use alloc::vec::Vec;

use crate::graph::{Graph, Kind, Name};
use crate::model::Model;
use crate::rules::{RuleId, Rules};
use crate::tuple::{Filter, Subject, SubjectSet, Terms, Time, Tuple};

/// A model and every tuple, ready to answer.
///
/// A clone is a cheap snapshot. It shares the graph with the original, and a later write to either
/// copies only the few kilobytes that it touches. In WASM a clone costs by the number of objects.
///
/// ```
/// use stile_engine::{Engine, Model, Scratch, Time, Tuple};
///
/// let mut engine = Engine::new(Model::legacy(["chats", "teams"]));
/// engine.insert(&"chats:memes#member@teams:design#member".parse::<Tuple>()?);
/// engine.insert(&"teams:design#member@ines".parse::<Tuple>()?);
///
/// let question: Tuple = "chats:memes#member@ines".parse()?;
/// let now = Time(1_800_000_000_000);
/// assert!(engine.check(&question, now, &mut Scratch::default())?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Engine {
    pub(crate) model: Arc<Model>,
    pub(crate) graph: Graph,
    pub(crate) rules: Arc<Rules>,
    pub(crate) budget: usize,
}

impl Engine {
    /// The steps that one question may take unless [`Self::set_budget`] says otherwise. A step is
    /// one tuple or operand followed; a subject is found among any number of tuples in one.
    pub const DEFAULT_BUDGET: usize = 2_000_000;

    /// An engine with no tuples.
    pub fn new(model: Model) -> Self {
        Self::with_graph(model, Graph::default())
    }

    pub(crate) fn with_graph(model: Model, mut graph: Graph) -> Self {
        let rules = Arc::new(Rules::new(&model, &mut graph.vocabulary));
        Self { model: Arc::new(model), graph, rules, budget: Self::DEFAULT_BUDGET }
    }

    /// The model in force.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Replaces the model and keeps the tuples, at a cost that does not depend on their number.
    pub fn set_model(&mut self, model: Model) {
        self.rules = Arc::new(Rules::new(&model, &mut self.graph.vocabulary));
        self.model = Arc::new(model);
    }

    /// Sets how many steps one question may take before it fails with
    /// [`OverBudget`](crate::CheckError::OverBudget).
    pub fn set_budget(&mut self, steps: usize) {
        self.budget = steps;
    }

    /// The steps that one question may take.
    pub fn budget(&self) -> usize {
        self.budget
    }

    /// Stores a plain tuple, and says whether that is a change. Ask [`Model::admit`] first to
    /// refuse bad ones.
    pub fn insert(&mut self, tuple: &Tuple<impl AsRef<str>>) -> bool {
        self.grant(tuple, &Terms::NONE)
    }

    /// Stores a grant in place of the same issuer's earlier one, and says whether that is a change.
    pub fn grant(&mut self, tuple: &Tuple<impl AsRef<str>>, terms: &Terms) -> bool {
        let is_change = self.graph.grant(tuple.borrowed(), terms);
        self.bind_new_shapes();
        is_change
    }

    /// Removes a tuple with all its grants, and says whether it was there.
    pub fn remove(&mut self, tuple: &Tuple<impl AsRef<str>>) -> bool {
        let mut was_stored = false;
        for tuple_key in self.graph.keys_of(tuple.borrowed()) {
            self.graph.remove(tuple_key);
            was_stored = true;
        }
        was_stored
    }

    /// Removes only the grant by `issuer`, or the one without an issuer, and says if it was there.
    pub fn revoke(&mut self, tuple: &Tuple<impl AsRef<str>>, issuer: Option<&Subject>) -> bool {
        self.graph.revoke(tuple.borrowed(), issuer.map(Subject::borrowed))
    }

    /// Makes every revocation and then every grant, at a cost that follows their number even where
    /// they fall on one large group. A tuple is granted at most once by each issuer.
    pub fn apply<'a>(
        &mut self,
        revocations: impl IntoIterator<Item = (&'a Tuple, Option<&'a Subject>)>,
        grants: impl IntoIterator<Item = (&'a Tuple, &'a Terms)>,
    ) {
        let revocations = revocations.into_iter();
        self.graph.revoke_all(
            revocations.map(|(tuple, issuer)| (tuple.borrowed(), issuer.map(Subject::borrowed))),
        );
        self.graph.grant_all(grants.into_iter().map(|(tuple, terms)| (tuple.borrowed(), terms)));
        self.bind_new_shapes();
    }

    /// Whether exactly this tuple is stored, in force or not. For what it implies, use
    /// [`Self::check`].
    pub fn contains(&self, tuple: &Tuple<impl AsRef<str>>) -> bool {
        self.graph.keys_of(tuple.borrowed()).next().is_some()
    }

    /// The terms of each stored grant of a tuple, sorted by issuer.
    pub fn grants(&self, tuple: &Tuple<impl AsRef<str>>) -> Vec<Terms> {
        let tuple_keys = self.graph.keys_of(tuple.borrowed());
        let mut grants: Vec<_> =
            tuple_keys.flat_map(|tuple_key| self.graph.terms_of(tuple_key)).collect();
        grants.sort_unstable();
        grants
    }

    /// The terms of the stored grant by `issuer`, or of the one without an issuer.
    #[doc(hidden)]
    pub fn grant_by(
        &self,
        tuple: &Tuple<impl AsRef<str>>,
        issuer: Option<&Subject>,
    ) -> Option<Terms> {
        self.graph.terms_from(tuple.borrowed(), issuer.map(Subject::borrowed))
    }

    /// The unexpired grants stored in `set`, sorted. It follows no subject set and checks no
    /// issuer.
    pub fn stored(&self, set: &SubjectSet<impl AsRef<str>>, now: Time) -> Vec<(Subject, Terms)> {
        let grants = self.graph.tuples_in_set(set.borrowed()).flat_map(|tuple_key| {
            self.graph
                .terms_of(tuple_key)
                .map(move |terms| (self.graph.tuple(tuple_key).subject.owned(), terms))
        });
        let mut grants: Vec<_> = grants.filter(|(_, terms)| !terms.has_expired(now)).collect();
        grants.sort_unstable();
        grants
    }

    /// Every stored grant by `issuer`, in no order. It scans all grants that have terms.
    #[doc(hidden)]
    pub fn issued_by(&self, issuer: &Subject) -> impl Iterator<Item = (Tuple<&str>, Terms)> {
        let issuer = self.graph.subject_key(issuer.borrowed());
        issuer.into_iter().flat_map(|issuer| self.graph.issued_by(issuer))
    }

    /// Whether some stored tuple's subject is a set of `namespace`, and not a plain object of it.
    #[doc(hidden)]
    pub fn has_sets_of(&self, namespace: &str) -> bool {
        let namespace = self.graph.vocabulary.name(namespace);
        let mut subjects = self.graph.stored_shapes().map(|(shape, _)| shape.subject);
        subjects.any(|it| Some(it.namespace) == namespace && it.relation != Name::EMPTY)
    }

    /// When the next grant expires. Until then, only a write can change an answer.
    pub fn next_expiry(&self, now: Time) -> Option<Time> {
        self.graph.next_expiry(now)
    }

    /// The stored grants that have expired by `now`, earliest first. Each costs one lookup, however
    /// many others are stored.
    #[doc(hidden)]
    pub fn expired(&self, now: Time) -> impl Iterator<Item = (Tuple<&str>, Terms)> {
        self.graph.expired(now)
    }

    /// How many grants are stored. A plain tuple is one.
    pub fn len(&self) -> usize {
        self.graph.len()
    }

    /// Whether no tuple is stored.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The stored tuples that match `filter` and come after `after`, which need not be stored. The
    /// order is arbitrary, but the same in every engine, so a listing can continue on another.
    pub fn tuples<'a>(
        &'a self,
        filter: &Filter,
        after: Option<&Tuple>,
    ) -> impl Iterator<Item = Tuple<&'a str>> + use<'a> {
        self.graph.scan(filter.clone(), after.cloned())
    }

    /// Brings the rules up to date after a write. They are copied only if it added a shape.
    pub(crate) fn bind_new_shapes(&mut self) {
        if !self.rules.are_bound(&self.graph.vocabulary) {
            Arc::make_mut(&mut self.rules).bind(&self.model, &self.graph.vocabulary);
        }
    }

    /// The rule for `kind`, which is made now if neither the model nor a tuple has needed it yet.
    pub(crate) fn require_rule(&mut self, kind: Kind) -> RuleId {
        Arc::make_mut(&mut self.rules).require(kind, &self.model, &self.graph.vocabulary)
    }
}
