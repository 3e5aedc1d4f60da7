//! A model with its tuples: the type that most callers start from.

use alloc::sync::Arc;
use alloc::vec::Vec;

use once_cell::race::OnceBox;

use crate::graph::{Graph, Kind, Name};
use crate::model::Model;
use crate::rules::{DeclaredShapes, RuleId, Rules};
use crate::sort::sort_long;
use crate::tuple::{Filter, GrantTerms, Subject, SubjectSet, Terms, TermsRef, Time, Tuple};

/// A model and every tuple, ready to answer.
///
/// A clone is a cheap snapshot. It shares the graph with the original, and a later write to either
/// copies only the few kilobytes that it touches. In WASM that write costs by the number of
/// objects.
///
/// [`Terms`] cannot hold a condition, so the calls that return them leave conditional grants out.
/// A copy made with them would lack conditional bans too: use [`Self::all_tuples`] and
/// [`Self::all_grants`].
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
    /// Made by the first question that has contextual tuples.
    pub(crate) declared: Arc<OnceBox<DeclaredShapes>>,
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
        let (model, declared) = (Arc::new(model), Arc::default());
        Self { model, graph, rules, declared, budget: Self::DEFAULT_BUDGET }
    }

    /// The model in force.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Replaces the model and keeps the tuples, at a cost that does not depend on their number.
    pub fn set_model(&mut self, model: Model) {
        self.rules = Arc::new(Rules::new(&model, &mut self.graph.vocabulary));
        self.model = Arc::new(model);
        self.declared = Arc::default();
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
        let is_change = self.graph.grant(tuple.borrowed(), terms.borrowed());
        self.follow_write();
        is_change
    }

    /// As [`Self::grant`], on terms that may have a condition. Ask [`Model::admit_grant_on`] first.
    pub fn grant_on(&mut self, tuple: &Tuple<impl AsRef<str>>, terms: &GrantTerms) -> bool {
        let is_change = self.graph.grant(tuple.borrowed(), terms.borrowed());
        self.follow_write();
        is_change
    }

    /// Removes a tuple with all its grants, and says whether it was there.
    pub fn remove(&mut self, tuple: &Tuple<impl AsRef<str>>) -> bool {
        let tuple_keys: Vec<_> = self.graph.keys_of(tuple.borrowed()).collect();
        tuple_keys.iter().for_each(|tuple_key| self.graph.remove(*tuple_key));
        !tuple_keys.is_empty()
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
        self.apply_borrowed(
            revocations,
            grants.into_iter().map(|(it, terms)| (it, terms.borrowed())),
        );
    }

    /// As [`Self::apply`], on terms that may have conditions.
    pub fn apply_on<'a>(
        &mut self,
        revocations: impl IntoIterator<Item = (&'a Tuple, Option<&'a Subject>)>,
        grants: impl IntoIterator<Item = (&'a Tuple, &'a GrantTerms)>,
    ) {
        self.apply_borrowed(
            revocations,
            grants.into_iter().map(|(it, terms)| (it, terms.borrowed())),
        );
    }

    /// Whether exactly this tuple is stored, on any terms, in force or not. For what it implies, use
    /// [`Self::check`].
    pub fn contains(&self, tuple: &Tuple<impl AsRef<str>>) -> bool {
        self.graph.keys_of(tuple.borrowed()).next().is_some()
    }

    /// The terms of each stored grant of a tuple that has no condition, sorted by issuer.
    pub fn grants(&self, tuple: &Tuple<impl AsRef<str>>) -> Vec<Terms> {
        self.all_grants(tuple).into_iter().filter_map(GrantTerms::into_unconditional).collect()
    }

    /// The terms of each stored grant of a tuple, conditional or not, sorted by issuer.
    pub fn all_grants(&self, tuple: &Tuple<impl AsRef<str>>) -> Vec<GrantTerms> {
        let tuple_keys = self.graph.keys_of(tuple.borrowed());
        let mut grants: Vec<_> =
            tuple_keys.flat_map(|tuple_key| self.graph.terms_of(tuple_key)).collect();
        sort_long(&mut grants);
        grants
    }

    /// The terms of the stored grant by `issuer`, or of the one without an issuer.
    #[doc(hidden)]
    pub fn terms_by(
        &self,
        tuple: &Tuple<impl AsRef<str>>,
        issuer: Option<&Subject>,
    ) -> Option<GrantTerms> {
        self.graph.terms_from(tuple.borrowed(), issuer.map(Subject::borrowed))
    }

    /// The unexpired grants stored in `set` that have no condition, sorted. It follows no subject
    /// set and checks no issuer.
    pub fn stored(&self, set: &SubjectSet<impl AsRef<str>>, now: Time) -> Vec<(Subject, Terms)> {
        let grants = self.graph.tuples_in_set(set.borrowed()).flat_map(|tuple_key| {
            let terms = self.graph.terms_of(tuple_key).filter_map(GrantTerms::into_unconditional);
            terms.map(move |terms| (self.graph.tuple(tuple_key).subject.owned(), terms))
        });
        let mut grants: Vec<_> = grants.filter(|(_, terms)| !terms.has_expired(now)).collect();
        grants.sort_unstable();
        grants
    }

    /// Every stored grant by `issuer` that has no condition, in no order. It scans all grants that
    /// have terms.
    #[doc(hidden)]
    pub fn issued_by(&self, issuer: &Subject) -> impl Iterator<Item = (Tuple<&str>, Terms)> {
        let issuer = self.graph.subject_key(issuer.borrowed());
        let issued =
            issuer.into_iter().flat_map(|issuer| self.graph.issued_by(move |it| it == issuer));
        issued.filter_map(|(tuple, terms)| Some((tuple, terms.into_unconditional()?)))
    }

    /// Whether some stored grant has a condition.
    #[doc(hidden)]
    pub fn has_conditional_grants(&self) -> bool {
        self.graph.stored_shapes().any(|(shape, _)| shape.condition.is_some())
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
    pub fn expired_grants(&self, now: Time) -> impl Iterator<Item = (Tuple<&str>, GrantTerms)> {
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
    ///
    /// A tuple whose every grant has a condition is left out.
    pub fn tuples<'a>(
        &'a self,
        filter: &Filter,
        after: Option<&Tuple>,
    ) -> impl Iterator<Item = Tuple<&'a str>> + use<'a> {
        self.graph.scan(filter.clone(), after.cloned(), |shape| shape.condition.is_none())
    }

    /// As [`Self::tuples`], with conditional ones too. [`Self::all_grants`] has their terms.
    pub fn all_tuples<'a>(
        &'a self,
        filter: &Filter,
        after: Option<&Tuple>,
    ) -> impl Iterator<Item = Tuple<&'a str>> + use<'a> {
        self.graph.scan(filter.clone(), after.cloned(), |_| true)
    }

    fn apply_borrowed<'a>(
        &mut self,
        revocations: impl IntoIterator<Item = (&'a Tuple, Option<&'a Subject>)>,
        grants: impl Iterator<Item = (&'a Tuple, TermsRef<'a>)>,
    ) {
        let revocations = revocations.into_iter();
        self.graph.revoke_all(
            revocations.map(|(tuple, issuer)| (tuple.borrowed(), issuer.map(Subject::borrowed))),
        );
        self.graph.grant_all(grants.map(|(tuple, terms)| (tuple.borrowed(), terms)));
        self.follow_write();
    }

    /// Brings all that is made from the vocabulary up to date after a write.
    pub(crate) fn follow_write(&mut self) {
        self.bind_new_shapes();
        if self.declared.get().is_some_and(|it| !it.extend(&self.graph.vocabulary, &self.rules)) {
            self.declared = Arc::default();
        }
    }

    /// Binds the rules to any new shape. They are copied only if there is one.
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
