//! Builds a [`PersonalPiece`], and finds out until when it is true.

use alloc::string::String;
use alloc::vec::Vec;
use core::ops::Range;

use hashbrown::{HashMap, HashSet};

use super::summary::{FirstExpiry, IdentityName, ObjectSummary, Traversal};
use super::{EquivalentObjects, PersonalContents, PersonalPiece};
use crate::check::{CheckError, Environment, Goal, Scratch, Search};
use crate::context::Context;
use crate::engine::Engine;
use crate::graph::{Name, NodeId, SubjectKey};
use crate::rules::RuleId;
use crate::sort::{sort_by, sorted};
use crate::tuple::{Subject, Time, Tuple};

/// How often a piece is rebuilt to see whether an expiry changes it. After that many expiries that
/// did not, the piece ends at the next one unchecked.
const MAX_REBUILDS: usize = 16;

/// The subject and the objects of a piece, which are the same for every instant that it is built
/// for.
struct PersonalPieceBuilder<'a> {
    engine: &'a Engine,
    subject: Subject<&'a str>,
    key: SubjectKey,
    context: &'a Context,
    /// Namespace, id and node.
    objects: Vec<(&'a str, &'a str, NodeId)>,
    traversal: Traversal,
}

impl Engine {
    /// What `subject` needs to check any relation or permit of `objects`, each a namespace and an
    /// id, from the start of `time`.
    ///
    /// The piece names no object but those, the subject, groups that the subject is in, and what
    /// the tuples that `may_follow` allows lead to. It ends with `time`, or when an expiry would
    /// change it. An object is left out if some answer behind it is an error, or if the piece as a
    /// whole has used up twice the budget.
    pub fn personal_piece<'a>(
        &'a self,
        subject: Subject<&'a str>,
        objects: impl IntoIterator<Item = (&'a str, &'a str)>,
        may_follow: impl FnMut(Tuple<&str>) -> bool,
        time: Range<Time>,
        scratch: &mut Scratch,
    ) -> Result<PersonalPiece, CheckError> {
        self.personal_piece_in(time.start.into(), subject, objects, may_follow, time.end, scratch)
    }

    pub(crate) fn personal_piece_in<'a>(
        &'a self,
        Environment { now, context, .. }: Environment<'a>,
        subject: Subject<&'a str>,
        objects: impl IntoIterator<Item = (&'a str, &'a str)>,
        may_follow: impl FnMut(Tuple<&str>) -> bool,
        until: Time,
        scratch: &mut Scratch,
    ) -> Result<PersonalPiece, CheckError> {
        scratch.take_steps();
        let key = self.subject(subject)?;
        let traversal = Traversal::default();
        let mut builder = PersonalPieceBuilder {
            engine: self,
            subject,
            key,
            context,
            objects: Vec::new(),
            traversal,
        };
        builder.collect_objects(objects, may_follow, now, scratch)?;

        // Skips expiries that leave the contents unchanged. They may be of other people's grants,
        // which `until` must not reveal.
        let (contents, mut expiry) = builder.at(now, scratch)?;
        for _ in 0..MAX_REBUILDS {
            let Some(instant) = expiry.filter(|it| *it < until) else { break };
            match builder.at(instant, scratch) {
                Ok((later, next)) if later == contents => expiry = next,
                _ => break,
            }
        }
        Ok(PersonalPiece { until: expiry.map_or(until, |it| it.min(until)), contents })
    }
}

impl<'a> PersonalPieceBuilder<'a> {
    /// Collects the objects asked for, and those that the tuples allowed by `may_follow` lead to.
    fn collect_objects(
        &mut self,
        asked: impl IntoIterator<Item = (&'a str, &'a str)>,
        mut may_follow: impl FnMut(Tuple<&str>) -> bool,
        now: Time,
        scratch: &mut Scratch,
    ) -> Result<(), CheckError> {
        let Engine { graph, rules, model, .. } = self.engine;
        let mut search = self.search(now, scratch);
        let mut stack = Vec::from_iter(asked);
        let mut seen = HashSet::new();
        while let Some((namespace, id)) = stack.pop() {
            if !seen.insert((namespace, id)) {
                continue;
            }
            self.engine.require_namespace(namespace)?;
            let object = graph.object(namespace, id).unwrap_or(NodeId::ABSENT);
            self.objects.push((namespace, id, object));
            for (shape, run) in graph.nodes.outgoing[object].runs() {
                let effects = self.traversal.effects.entry(shape);
                let effects = effects
                    .or_insert_with(|| rules.effects(graph.shape(shape), model, &graph.vocabulary));
                // Plain subjects are not followed: only the whole graph shows whether they have
                // members.
                let mut entered = effects.iter().filter_map(|effect| effect.enters).peekable();
                if entered.peek().is_none()
                    || entered.any(|rule| rules[rule].kind.relation == Name::EMPTY)
                {
                    continue;
                }
                for tuple_key in run.map(|edge| edge.tuple_key(object)) {
                    let tuple = graph.tuple(tuple_key);
                    if let Subject::Set(next) = tuple.subject
                        && model.declares(next.namespace)
                        && may_follow(tuple)
                        && search.is_in_force(tuple_key) == Ok(true)
                    {
                        self.traversal.followed.insert(tuple_key);
                        stack.push((next.namespace, next.object));
                    }
                }
            }
        }
        Ok(())
    }

    /// The contents at `now`, and the first expiry that could change them.
    fn at(
        &self,
        now: Time,
        scratch: &mut Scratch,
    ) -> Result<(PersonalContents, Option<Time>), CheckError> {
        let engine @ Engine { graph, rules, model, .. } = self.engine;
        let mut search = self.search(now, scratch);
        let memberships = self.memberships(&mut search)?;
        let mut identities = Vec::from([self.key, SubjectKey::STRANGER]);
        identities.extend(memberships.iter().map(|(group, _)| group));

        let mut equivalent = HashMap::<_, Vec<_>>::new();
        for &(namespace, id, object) in &self.objects {
            if let Ok(summary) =
                ObjectSummary::of(engine, &mut search, &self.traversal, &identities, object)
            {
                equivalent.entry((namespace, summary)).or_default().push(id);
            }
        }

        // A group that makes no difference is omitted, or it would reveal that a hidden tuple names
        // it.
        let mut names =
            Vec::from([IdentityName::Named(self.subject.owned()), IdentityName::Stranger]);
        let mut groups = Vec::new();
        for (group, rule) in memberships {
            if equivalent.keys().any(|(_, it)| it.distinguishes(engine, names.len(), group)) {
                names.push(IdentityName::Named(graph.subject(group).owned()));
                groups.push(graph.set(rules[rule].kind, group.node).owned());
            } else {
                names.push(IdentityName::Omitted);
            }
        }

        let described = equivalent
            .into_iter()
            .map(|((namespace, summary), ids)| (summary.describe(engine, namespace, &names), ids));
        let contents = PersonalContents {
            subject: self.subject.owned(),
            strict: model.is_strict(),
            groups: sorted(groups.into_iter()),
            conditions: self.conditions(&mut search),
            objects: merge_equal(described.collect()),
        };
        Ok((contents, search.view.0))
    }

    fn search<'s>(&self, now: Time, scratch: &'s mut Scratch) -> Search<'s, FirstExpiry>
    where
        'a: 's,
    {
        let environment = Environment { context: self.context, ..now.into() };
        Search::new(self.engine, self.key, environment, FirstExpiry::default(), scratch)
    }

    /// The results of the conditions that the permits of these objects name.
    fn conditions(&self, search: &mut Search<'_, FirstExpiry>) -> Vec<(String, String, bool)> {
        let Engine { graph, rules, .. } = self.engine;
        let results = rules.conditions().filter_map(|(rule, condition)| {
            let class = graph.vocabulary.text(rules[rule].kind.namespace);
            self.objects.iter().find(|(namespace, ..)| *namespace == class)?;
            let holds = search.holds(Goal::new(NodeId::ABSENT, rule)).ok()?;
            Some((class.into(), graph.vocabulary.text(condition.name).into(), holds))
        });
        sorted(results)
    }

    /// The subject's groups among those that an `orAnyGroup` on these objects would try, each with
    /// its membership rule.
    fn memberships(
        &self,
        search: &mut Search<'_, FirstExpiry>,
    ) -> Result<Vec<(SubjectKey, RuleId)>, CheckError> {
        let Engine { graph, rules, .. } = self.engine;
        let roots = rules.tried_for_groups().flat_map(|rule| {
            let class = graph.vocabulary.text(rules[rule].kind.namespace);
            let objects = self.objects.iter().filter(move |(namespace, ..)| *namespace == class);
            objects.map(move |&(.., object)| Goal::new(object, rule))
        });
        let mut memberships = Vec::new();
        for group in search.named_groups(roots) {
            for rule in rules.memberships_of(group.kind) {
                if search.holds(Goal::new(group.node, rule))? {
                    memberships.push((group, rule));
                }
            }
        }
        Ok(memberships)
    }
}

/// One entry for each description, with all its ids. Summaries that differ only in an omitted group
/// are described alike, and two entries would reveal that.
fn merge_equal(mut described: Vec<(EquivalentObjects, Vec<&str>)>) -> Vec<EquivalentObjects> {
    sort_by(&mut described, |a, b| a.0.cmp(&b.0));
    let merged = described.chunk_by(|a, b| a.0 == b.0).filter_map(|alike| {
        let ids = sorted(alike.iter().flat_map(|(_, ids)| ids.iter().copied()));
        let ids = ids.into_iter().map(Into::into).collect();
        Some(EquivalentObjects { ids, ..alike.first()?.0.clone() })
    });
    merged.collect()
}
