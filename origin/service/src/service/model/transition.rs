//! The step from one model to the next: which tuples its renames move, and which it strands.

use std::collections::{BTreeMap, HashSet};
use std::str::FromStr;

use stile_engine::{
    Engine, Filter, GrantTerms, Model, Stranded, Subject, SubjectSet, Terms, Tuple,
};
use stile_store::{CompiledModel, Edit, State};
use stile_wire::{Limits, StrandedTuples};

use super::ModelReport;
use crate::error::Error;

const EXAMPLES: usize = 3;
const MAX_RENAMES: usize = 100;

/// `Type.old:new`. It applies wherever a grant names that relation: as its own, in its subject, or in
/// its issuer.
#[derive(Clone, Debug)]
pub struct Rename {
    namespace: String,
    old: String,
    new: String,
}

pub(super) struct Transition<'a> {
    pub state: &'a State,
    pub next: &'a CompiledModel,
    pub renames: &'a [Rename],
    /// The tuples that no rename moves, under the model in force.
    unmoved: Engine,
    /// The others under their new names, and under the next model.
    moved: Engine,
    /// Those of them that still count, but do less than they did.
    narrowed: Vec<Tuple<&'a str>>,
    edit: Edit,
}

impl FromStr for Rename {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let parts =
            text.rsplit_once(':').and_then(|(from, new)| Some((from.rsplit_once('.')?, new)));
        match parts {
            Some(((namespace, old), new)) if !old.is_empty() && !new.is_empty() && old != new => {
                Ok(Self { namespace: namespace.into(), old: old.into(), new: new.into() })
            }
            _ => Err(Error::Malformed { field: "rename", fault: "must be Type.old:new" }),
        }
    }
}

impl Rename {
    pub(super) fn admit_all(renames: &[Self], limits: &Limits) -> Result<(), Error> {
        let mut seen = HashSet::new();
        if renames.len() > MAX_RENAMES
            || !renames.iter().all(|it| seen.insert((&it.namespace, &it.old)))
        {
            let fault = "is given over 100 times, or twice for one relation";
            return Err(Error::Malformed { field: "rename", fault });
        }
        Ok(renames.iter().try_for_each(|rename| limits.admit_id("rename", &rename.new))?)
    }

    /// Refuses a misspelt name. A rename that was made before passes, so that a roll-out can resume.
    fn admit(&self, state: &State, next: &Model) -> Result<(), Error> {
        let Self { namespace, old, new } = self;
        let unknown =
            |name| Error::NoSuchRelation { field: "rename", name: format!("{namespace}.{name}") };
        let was_known = |name| state.engine().model().knows((namespace, name));
        let has_tuples = || {
            let relation = format!("{namespace}#{old}");
            state.engine().stranded().iter().any(|it| it.relation == relation)
        };
        if !next.knows((namespace, new)) {
            Err(unknown(new))
        } else if state.model_id().is_some() && !was_known(old) && !was_known(new) && !has_tuples()
        {
            Err(unknown(old))
        } else {
            Ok(())
        }
    }

    /// What the relation is called once all of `renames` are made, at the same moment.
    pub(super) fn apply<'a>(renames: &'a [Self], namespace: &str, relation: &'a str) -> &'a str {
        let rename = renames.iter().find(|it| it.namespace == namespace && it.old == relation);
        rename.map_or(relation, |rename| &rename.new)
    }
}

impl<'a> Transition<'a> {
    /// With renames it reads every tuple. Without, its cost does not depend on their number.
    pub fn new(
        state: &'a State,
        next: &'a CompiledModel,
        renames: &'a [Rename],
    ) -> Result<Self, Error> {
        renames.iter().try_for_each(|rename| rename.admit(state, &next.model))?;
        let (unmoved, moved) = (state.engine().clone(), Engine::new(next.model.clone()));
        let mut transition = Self {
            state,
            next,
            renames,
            unmoved,
            moved,
            narrowed: Vec::new(),
            edit: Edit::default(),
        };
        if !renames.is_empty() {
            transition.take_out_renamed()?;
            transition.put_in_renamed()?;
        }
        Ok(transition)
    }

    /// All but the stranded tuples and the permits.
    pub fn report(&self) -> ModelReport {
        let (old, new) = (self.state.model_source(), &self.next.source);
        ModelReport {
            replaces: self.state.model_id(),
            unchanged: self.state.model_id().is_some()
                && old.fingerprint() == new.fingerprint()
                && old.files == new.files,
            moved: self.edit.removed(),
            warnings: self.next.model.warnings().iter().map(|it| it.render("model")).collect(),
            ..ModelReport::default()
        }
    }

    pub fn strands_any(&self) -> bool {
        self.with_stranded(|counts, _| !counts.is_empty())
    }

    pub fn stranded_with_examples(&self) -> Vec<StrandedTuples> {
        self.with_stranded(|counts, tuples| {
            let mut by_relation = BTreeMap::<String, StrandedTuples>::new();
            for Stranded { relation, count } in counts {
                let none = || StrandedTuples {
                    relation: relation.clone(),
                    count: 0,
                    examples: Vec::new(),
                };
                by_relation.entry(relation.clone()).or_insert_with(none).count += count;
            }
            let mut wanted: usize = by_relation.values().map(|it| it.count.min(EXAMPLES)).sum();
            while wanted > 0
                && let Some(tuple) = tuples.next()
            {
                let stranded = by_relation.get_mut(&relation_of(tuple));
                if let Some(stranded) = stranded.filter(|it| it.examples.len() < EXAMPLES) {
                    stranded.examples.push(tuple.to_string());
                    wanted -= 1;
                }
            }
            by_relation.into_values().collect()
        })
    }

    /// Calls `read` with the counts of the tuples that the step strands, and with those tuples.
    pub fn with_stranded<T>(
        &self,
        read: impl FnOnce(Vec<Stranded>, &mut dyn Iterator<Item = Tuple<&str>>) -> T,
    ) -> T {
        // Tuples from before the first stored model counted under a file, which is not known here.
        let first_model =
            self.state.model_id().is_none().then(|| under(&self.unmoved, &self.next.model));
        let (engine, next, mut counts) = match &first_model {
            Some(engine) => (engine, None, engine.stranded()),
            None => {
                (&self.unmoved, Some(&self.next.model), self.unmoved.stranded_by(&self.next.model))
            }
        };
        counts.extend(self.moved.stranded());
        counts.extend(
            self.narrowed.iter().map(|it| Stranded { relation: relation_of(*it), count: 1 }),
        );
        let moved = self.moved.stranded_tuples(None).chain(self.narrowed.iter().copied());
        read(counts, &mut engine.stranded_tuples(next).chain(moved))
    }

    /// The store as the step would leave it.
    pub fn outcome(&self) -> Engine {
        let mut engine = under(&self.unmoved, &self.next.model);
        for tuple in self.moved.all_tuples(&Filter::default(), None) {
            for terms in self.moved.all_grants(&tuple) {
                engine.grant_on(&tuple, &terms);
            }
        }
        engine
    }

    pub fn into_edit(self) -> Edit {
        self.edit
    }

    fn take_out_renamed(&mut self) -> Result<(), Error> {
        let (engine, renames) = (self.state.engine(), self.renames);
        for tuple in engine.all_tuples(&Filter::default(), None) {
            let renamed = Tuple {
                relation: Rename::apply(renames, tuple.namespace, tuple.relation),
                subject: renamed_subject(renames, tuple.subject),
                ..tuple
            };
            let grants = engine.all_grants(&tuple);
            let issuers = grants.iter().filter_map(|terms| Some(terms.issuer()?.borrowed()));
            if renamed == tuple && issuers.into_iter().all(|it| renamed_subject(renames, it) == it)
            {
                continue;
            }
            self.edit.remove_tuple(engine, tuple);
            self.unmoved.remove(&tuple);
            for terms in grants {
                let (terms, condition) = terms.into_parts();
                let issuer =
                    terms.issuer.as_ref().map(|it| renamed_subject(renames, it.borrowed()).owned());
                let terms = GrantTerms::new(Terms { issuer, ..terms }, condition);
                if is_new(&self.moved, renamed, &terms)? {
                    self.moved.grant_on(&renamed, &terms);
                    if engine.model().narrows([tuple, renamed], &terms, &self.next.model) {
                        self.narrowed.push(renamed);
                    }
                }
            }
        }
        Ok(())
    }

    fn put_in_renamed(&mut self) -> Result<(), Error> {
        for tuple in self.moved.all_tuples(&Filter::default(), None) {
            for terms in self.moved.all_grants(&tuple) {
                if is_new(&self.unmoved, tuple, &terms)? {
                    self.edit.add_grant(tuple, &terms);
                }
            }
        }
        Ok(())
    }
}

/// Whether `engine` lacks the grant. If it has it on other terms, either choice could end a ban early
/// or make access last, so none is made.
fn is_new(engine: &Engine, tuple: Tuple<&str>, terms: &GrantTerms) -> Result<bool, Error> {
    match engine.terms_by(&tuple, terms.issuer()) {
        Some(stored) if stored != *terms => Err(Error::RenameClash(tuple.to_string())),
        stored => Ok(stored.is_none()),
    }
}

fn relation_of(tuple: Tuple<&str>) -> String {
    format!("{}#{}", tuple.namespace, tuple.relation)
}

fn renamed_subject<'a>(renames: &'a [Rename], subject: Subject<&'a str>) -> Subject<&'a str> {
    match subject {
        Subject::Set(set) => Subject::Set(SubjectSet {
            relation: Rename::apply(renames, set.namespace, set.relation),
            ..set
        }),
        id => id,
    }
}

fn under(engine: &Engine, model: &Model) -> Engine {
    let mut engine = engine.clone();
    engine.set_model(model.clone());
    engine
}
