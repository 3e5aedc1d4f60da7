//! Lists subjects by walking forwards from the object.

use alloc::vec;
use alloc::vec::Vec;

use serde::Serialize;

use super::goal_graph::GoalGraph;
use crate::check::{CheckError, Environment, Goal, Scratch, Search};
use crate::engine::Engine;
use crate::graph::{Kind, Name, NodeId, SubjectKey};
use crate::rules::is_wildcard;
use crate::sort::{sort_by, sort_long};
use crate::tuple::{Subject, SubjectSet, Time};

/// What each candidate adds to the work budget of a list.
const STEPS_PER_CANDIDATE: usize = 256;

/// Who is in a set. See [`Evaluator::subjects`](crate::Evaluator::subjects).
#[derive(Clone, Debug, Default, Eq, PartialEq)]
#[non_exhaustive]
pub struct Subjects<'a> {
    /// Those of them that tuples name, sorted. A wildcard is never among these.
    pub named: Vec<Subject<&'a str>>,
    /// The namespaces whose every object is in the set through a wildcard, sorted.
    pub everyone: Vec<Everyone<'a>>,
}

/// Every object of a namespace, unknown ones too, except some.
#[derive(Clone, Debug, Eq, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Everyone<'a> {
    /// The namespace.
    pub namespace: &'a str,
    /// The ids of its objects that are not in the set, sorted.
    pub except: Vec<&'a str>,
}

/// The result of a walk, before it is turned into text.
#[derive(Default)]
struct Found {
    named: Vec<SubjectKey>,
    /// Each kind whose unnamed subjects are in the set, with the named ones that are not.
    everyone: Vec<(Kind, Vec<NodeId>)>,
}

/// Tries subjects against one goal.
struct Trial<'a> {
    engine: &'a Engine,
    environment: Environment<'a>,
    root: Goal,
    goal_graph: GoalGraph,
    scratch: &'a mut Scratch,
}

impl Engine {
    /// The subject ids and plain objects, sorted, that are in `set`. With a `namespace`, only that
    /// namespace's objects. Subject sets are resolved to their members, and not listed.
    ///
    /// The cost follows what the object can reach. Where a bare `!` or a wildcard grants to anyone at
    /// all, the list has each subject that some tuple names and that is not excluded.
    pub fn subjects(
        &self,
        set: &SubjectSet<impl AsRef<str>>,
        namespace: Option<&str>,
        now: Time,
        scratch: &mut Scratch,
    ) -> Result<Vec<Subject<&str>>, CheckError> {
        self.known_subjects_in(now.into(), set.borrowed(), namespace, scratch)
    }

    pub(crate) fn known_subjects_in(
        &self,
        environment: Environment<'_>,
        set: SubjectSet<&str>,
        namespace: Option<&str>,
        scratch: &mut Scratch,
    ) -> Result<Vec<Subject<&str>>, CheckError> {
        let Found { mut named, everyone } =
            self.find_subjects(environment, set, namespace, "", scratch)?;
        for (kind, except) in everyone {
            let known = self.known_subjects().filter(|key| key.kind == kind);
            named.extend(known.filter(|key| except.binary_search(&key.node).is_err()));
        }
        let known = named.into_iter().filter(|key| key.node != NodeId::ABSENT);
        let mut subjects: Vec<_> = known.map(|key| self.graph.subject(key)).collect();
        sort_long(&mut subjects);
        subjects.dedup();
        Ok(subjects)
    }

    /// The subjects in `set` that have `relation`, which is empty for ids and plain objects.
    pub(crate) fn subjects_in<'a>(
        &'a self,
        environment: Environment<'_>,
        set: SubjectSet<&'a str>,
        namespace: Option<&str>,
        relation: &str,
        scratch: &mut Scratch,
    ) -> Result<Subjects<'a>, CheckError> {
        let found = self.find_subjects(environment, set, namespace, relation, scratch)?;
        let named = found.named.into_iter().map(|key| match key.node {
            NodeId::ABSENT => Subject::Set(self.graph.set_or(key.kind, key.node, set.object)),
            _ => self.graph.subject(key),
        });
        let everyone = found.everyone.into_iter().map(|(kind, except)| {
            let ids =
                except.into_iter().map(|node| self.graph.set_or(kind, node, set.object).object);
            let mut except = ids.collect();
            sort_long(&mut except);
            Everyone { namespace: self.graph.vocabulary.text(kind.namespace), except }
        });
        let mut subjects = Subjects { named: named.collect(), everyone: everyone.collect() };
        sort_long(&mut subjects.named);
        sort_by(&mut subjects.everyone, |a, b| a.namespace.cmp(b.namespace));
        Ok(subjects)
    }

    fn find_subjects(
        &self,
        environment: Environment<'_>,
        set: SubjectSet<&str>,
        namespace: Option<&str>,
        relation: &str,
        scratch: &mut Scratch,
    ) -> Result<Found, CheckError> {
        let namespace = namespace.map(|it| self.require_namespace(it)).transpose()?;
        let Some(root) = self.goal(set)? else { return Ok(Found::default()) };
        if environment.needs_every_parameter {
            self.evaluate_conditions_beneath(root, environment, scratch)?;
        }
        let relation = self.graph.vocabulary.name(relation);
        let is_wanted = |kind: Kind| {
            Some(kind.relation) == relation && namespace.is_none_or(|it| it == kind.namespace)
        };

        let goal_graph = GoalGraph::new(self, root, is_wanted);
        let mentioned: Vec<_> = goal_graph.mentions.keys().copied().collect();
        if goal_graph.is_plain(root) {
            return Ok(Found { named: mentioned, everyone: Vec::new() });
        }
        let wildcards =
            goal_graph.wildcards.iter().map(|kind| SubjectKey::unnamed(*kind)).collect();
        let mut trial = Trial { engine: self, environment, root, goal_graph, scratch };
        let (mut named, excluded) = trial.partition(mentioned)?;

        // The subjects that the walk did not find share one answer for each kind with a wildcard,
        // and a stranger's for all the other kinds.
        let everyone = trial.partition(wildcards)?.0.into_iter().map(|unnamed| {
            let of_kind = excluded.iter().filter(|key| key.kind == unnamed.kind);
            let mut except = of_kind.map(|key| key.node).collect();
            sort_long(&mut except);
            (unnamed.kind, except)
        });
        let everyone = everyone.collect();
        let has_strangers = namespace.is_none() || trial.goal_graph.wildcards.is_empty();
        if has_strangers && !trial.partition(vec![SubjectKey::STRANGER])?.0.is_empty() {
            let GoalGraph { mentions, wildcards, .. } = &trial.goal_graph;
            named.extend(self.known_subjects().filter(|key| {
                is_wanted(key.kind) && !mentions.contains_key(key) && !wildcards.contains(&key.kind)
            }));
        }
        Ok(Found { named, everyone })
    }

    /// Each subject id and plain object that is the subject of some tuple, wildcards aside.
    fn known_subjects(&self) -> impl Iterator<Item = SubjectKey> {
        let Self { graph, model, .. } = self;
        graph.nodes.all().filter_map(|node| {
            let mut shapes = graph.nodes.incoming[node].runs().map(|(shape, _)| graph.shape(shape));
            let shape = shapes.find(|shape| {
                shape.subject.relation == Name::EMPTY
                    && !is_wildcard(*shape, model, &graph.vocabulary)
            })?;
            Some(SubjectKey { kind: shape.subject, node })
        })
    }
}

impl Trial<'_> {
    /// The candidates for which the root holds, and those for which it does not.
    fn partition(
        &mut self,
        candidates: Vec<SubjectKey>,
    ) -> Result<(Vec<SubjectKey>, Vec<SubjectKey>), CheckError> {
        let Self { engine, environment, root, goal_graph, scratch } = self;
        let budget =
            engine.budget.saturating_add(candidates.len().saturating_mul(STEPS_PER_CANDIDATE));
        let mut steps = 0;
        let (mut included, mut excluded) = (Vec::new(), Vec::new());
        for subject in candidates {
            steps += goal_graph.mark(subject);
            let mut search = Search::new(engine, subject, *environment, &*goal_graph, scratch);
            let side = if search.holds(*root)? { &mut included } else { &mut excluded };
            side.push(subject);
            steps += search.steps;
            if steps > budget {
                return Err(CheckError::OverBudget { budget });
            }
        }
        Ok((included, excluded))
    }
}
