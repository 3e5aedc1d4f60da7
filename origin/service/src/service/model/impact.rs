//! Who gains and who loses each permit under a new model, on a sample of its objects.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use stile_base::work;
use stile_engine::{
    CheckError, Engine, Filter, Request, Scratch, Subject, SubjectSet, Time, Tuple,
};
use utoipa::ToSchema;

use super::Rename;
use super::transition::Transition;

/// The objects that are sampled in each namespace.
const SAMPLE: usize = 100;
/// How many stranded tuples are searched for objects to sample.
const STRANDED_SEARCHED: usize = 10_000;
const EXAMPLES: usize = 5;
/// A permit's sample ends early once this many subjects have been compared.
const SUBJECTS_PER_PERMIT: usize = 200_000;

/// How one permit's holders change.
#[derive(Debug, Default, Deserialize, Serialize, ToSchema)]
pub struct PermitChange {
    /// Such as `Note#read`.
    pub permit: String,
    /// How many objects were compared. Those with stranded tuples are taken first.
    pub sampled: usize,
    /// On how many of them the holders are not known, as when a condition needs a context.
    pub undecided: usize,
    /// How many pairs of an object and a subject gain the permit.
    pub gains: usize,
    pub losses: usize,
    /// A few of each, as tuple text. `User:*` stands for everyone.
    pub gained: Vec<String>,
    pub lost: Vec<String>,
}

/// Who holds a permit on one object.
#[derive(Default)]
struct Holders {
    named: BTreeSet<Subject>,
    /// The namespaces whose objects all do, each with the ids that do not.
    everyone: BTreeMap<String, BTreeSet<String>>,
}

/// Compares every permit of either model, in the namespaces that have tuples.
pub(super) fn sample(transition: &Transition<'_>, now: Time) -> Vec<PermitChange> {
    let (before, after) = (transition.state.engine(), &transition.outcome());
    let request = Request::at(now);
    let mut changes = Vec::new();
    for (namespace, ids) in &sampled_objects(transition) {
        let renamed = |name| Rename::apply(transition.renames, namespace, name);
        // Each name in the new model, with what it was called in the old one.
        let mut permits = BTreeMap::from_iter(after.model().permits(namespace).map(|it| (it, it)));
        permits.extend(before.model().permits(namespace).map(|old| (renamed(old), old)));

        for (new, old) in permits {
            let mut change =
                PermitChange { permit: format!("{namespace}#{new}"), ..PermitChange::default() };
            let mut compared = 0;
            for object in ids {
                let set = |relation| SubjectSet { namespace: namespace.as_str(), object, relation };
                let holders =
                    |engine, name| work::metered(|it| Holders::of(engine, set(name), &request, it));
                change.sampled += 1;
                match holders(before, old).ok().zip(holders(after, new).ok()) {
                    Some((before, after)) => compared += change.add(set(new), &before, &after),
                    None => change.undecided += 1,
                }
                if compared > SUBJECTS_PER_PERMIT {
                    break;
                }
            }
            changes.push(change);
        }
    }
    changes
}

/// Some ids in each namespace. The order of tuples follows a hash of the id, so they are arbitrary.
fn sampled_objects(transition: &Transition<'_>) -> BTreeMap<String, BTreeSet<String>> {
    let mut sample = BTreeMap::<String, BTreeSet<String>>::new();
    let mut add = |tuple: Tuple<&str>| match sample.get_mut(tuple.namespace) {
        Some(ids) if ids.len() >= SAMPLE => {}
        Some(ids) => _ = ids.insert(tuple.object.into()),
        None => _ = sample.insert(tuple.namespace.into(), [tuple.object.into()].into()),
    };
    transition.with_stranded(|_, tuples| tuples.take(STRANDED_SEARCHED).for_each(&mut add));
    transition.state.engine().all_tuples(&Filter::default(), None).for_each(add);
    sample
}

impl PermitChange {
    /// Compares one object's holders, and returns how many subjects that took.
    fn add(&mut self, set: SubjectSet<&str>, before: &Holders, after: &Holders) -> usize {
        let subjects = BTreeSet::from_iter(before.mentioned().chain(after.mentioned()));
        for subject in &subjects {
            let (count, examples) = match (before.has(subject), after.has(subject)) {
                (false, true) => (&mut self.gains, &mut self.gained),
                (true, false) => (&mut self.losses, &mut self.lost),
                _ => continue,
            };
            *count += 1;
            if examples.len() < EXAMPLES {
                examples.push(Tuple::new(set, subject.borrowed()).to_string());
            }
        }
        subjects.len()
    }
}

impl Holders {
    fn of(
        engine: &Engine,
        set: SubjectSet<&str>,
        request: &Request,
        scratch: &mut Scratch,
    ) -> Result<Self, CheckError> {
        if !engine.model().knows((set.namespace, set.relation)) {
            return Ok(Self::default());
        }
        let evaluator = engine.evaluator(request)?;
        let subjects = evaluator.subjects(&set, None, scratch)?;
        let everyone = subjects.everyone.into_iter().map(|everyone| {
            (everyone.namespace.into(), everyone.except.into_iter().map(String::from).collect())
        });
        Ok(Self {
            named: subjects.named.iter().map(Subject::owned).collect(),
            everyone: everyone.collect(),
        })
    }

    /// The holders, the exceptions, and `*` for all the rest of a namespace.
    fn mentioned(&self) -> impl Iterator<Item = Subject> {
        let others = self.everyone.iter().flat_map(|(namespace, except)| {
            except.iter().map(String::as_str).chain(["*"]).map(move |object| {
                Subject::Set(SubjectSet { namespace: namespace.as_str(), object, relation: "" })
                    .owned()
            })
        });
        self.named.iter().cloned().chain(others)
    }

    fn has(&self, subject: &Subject) -> bool {
        let is_covered = |set: &SubjectSet| {
            self.everyone.get(&set.namespace).is_some_and(|it| !it.contains(&set.object))
        };
        self.named.contains(subject) || matches!(subject, Subject::Set(set) if is_covered(set))
    }
}
