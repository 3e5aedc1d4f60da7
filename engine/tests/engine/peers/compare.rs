//! Gives a peer and our engine the same random worlds, and accounts for every difference.

use std::collections::BTreeMap;
use std::env;
use std::io::{self, Write};

use stile_engine::{Engine, Model};

use super::generate::Generator;
use super::known::{Disagreement, Known, Scope};
use super::question::{Answer, Question};
use super::world::{Grant, Language, Schema};

const GRANTS: usize = 60;
const QUESTIONS: usize = 60;
/// How many differences without a reason are shown in full.
const SHOWN: usize = 20;

/// A server. Each error is the text of a refusal.
pub trait Peer {
    const LANGUAGE: Language;
    const KNOWN: &'static [Known];

    /// The model in each form that its language has, by file name.
    fn files(schema: &Schema) -> Vec<(&'static str, String)>;
    /// Starts afresh with a model.
    fn reset(&mut self, schema: &Schema) -> Result<(), String>;
    fn write(&self, grants: &[Grant]) -> Result<(), String>;
    fn answer(&self, question: &Question) -> Answer;
}

struct Comparison<P> {
    peer: P,
    seed: u64,
    counts: BTreeMap<&'static str, usize>,
    unexplained: Vec<String>,
}

/// Compares as many models as `PEER_MODELS` says, from the seed `PEER_SEED` on.
pub fn compare(peer: impl Peer) {
    let setting = |name, default| env::var(name).map_or(default, |it| it.parse().unwrap());
    let (first, models) = (setting("PEER_SEED", 0), setting("PEER_MODELS", 300));
    let mut comparison =
        Comparison { peer, seed: 0, counts: BTreeMap::new(), unexplained: Vec::new() };
    for seed in first..first + models {
        comparison.seed = seed;
        comparison.world();
    }
    let Comparison { counts, unexplained, .. } = comparison;
    writeln!(io::stderr(), "{counts:#?}").unwrap();
    assert!(unexplained.is_empty(), "{}", unexplained.join("\n"));
    // Shows that the worlds are not so empty or so amiss that there is nothing to differ on.
    assert!(models < 20 || counts["same: allowed"] > usize::try_from(models).unwrap());
}

impl<P: Peer> Comparison<P> {
    fn world(&mut self) {
        let mut generator = Generator::new(P::LANGUAGE, self.seed);
        let schema = generator.schema();
        let Some(models) = self.models(&schema) else { return };
        let grants = self.write(&schema, &models[0], generator.grants(&schema, GRANTS));
        let engines = Vec::from_iter(models.iter().map(|model| engine(model, &grants)));
        for _ in 0..QUESTIONS {
            let question = generator.question(&schema);
            let (ours, theirs) = (question.answer(&engines[0]), self.peer.answer(&question));
            for other_form in &engines[1..] {
                assert_eq!(question.answer(other_form), ours, "seed {}: {question}", self.seed);
            }
            if ours.agrees_with(&theirs) {
                self.count(kind(&ours));
                continue;
            }
            let summary = format!("{question}\n  ours: {ours:?}\n  theirs: {theirs:?}");
            let reason = self.reason(&schema, &engines[0], &grants, &question, theirs);
            let mut details = String::new();
            if reason.is_none() && self.unexplained.len() < SHOWN {
                details = self.shrink(&schema, &models[0], &grants, &question);
            }
            self.record(reason, format!("{summary}{details}"));
        }
    }

    /// The model compiled from each of its forms, if both sides take it.
    fn models(&mut self, schema: &Schema) -> Option<Vec<Model>> {
        let theirs = self.peer.reset(schema).err();
        let files = P::files(schema);
        let compiled = files.iter().map(|(name, text)| Model::compile_files([(*name, &**text)]));
        let compiled = Vec::from_iter(compiled);
        let is_valid = compiled[0].is_ok();
        assert!(compiled.iter().all(|it| it.is_ok() == is_valid), "{compiled:?}\n{}", files[0].1);

        let models = compiled.into_iter().collect::<Result<Vec<_>, _>>();
        let ours = models.as_ref().err().map(|error| error.render(""));
        if is_valid == theirs.is_none() {
            self.count(if is_valid { "same: model taken" } else { "same: model refused" });
            return models.ok();
        }
        let words = theirs.as_ref().or(ours.as_ref()).unwrap();
        let known =
            P::KNOWN.iter().find(|it| matches!(it.scope, Scope::Model(to) if to(schema, words)));
        let details = format!("the model\n  ours: {ours:?}\n  theirs: {theirs:?}\n{}", files[0].1);
        self.record(known.map(|it| it.name), details);
        None
    }

    /// Writes the grants that both sides take, and returns them. The peer may keep no other.
    fn write(&mut self, schema: &Schema, model: &Model, grants: Vec<Grant>) -> Vec<Grant> {
        let mut taken = Vec::new();
        let mut has_extra = false;
        for grant in grants {
            let ours = model.admit_grant_on(&grant.tuple(), &grant.terms()).err();
            let theirs = self.peer.write(std::slice::from_ref(&grant)).err();
            if ours.is_some() != theirs.is_some() {
                has_extra |= theirs.is_none();
                let details = format!("{grant:?}\n  ours: {ours:?}\n  theirs: {theirs:?}");
                let known = P::KNOWN.iter().find(|it| {
                    matches!(it.scope, Scope::Tuple(to) if to(schema, &grant, theirs.as_deref()))
                });
                self.record(known.map(|it| it.name), details);
            } else if ours.is_some() {
                self.count("same: tuple refused");
            } else {
                self.count("same: tuple taken");
                taken.push(grant);
            }
        }
        if has_extra {
            self.load(schema, &taken);
        }
        taken
    }

    fn load(&mut self, schema: &Schema, grants: &[Grant]) {
        self.peer.reset(schema).unwrap();
        if !grants.is_empty() {
            self.peer.write(grants).unwrap();
        }
    }

    fn reason(
        &self,
        schema: &Schema,
        engine: &Engine,
        grants: &[Grant],
        question: &Question,
        theirs: Answer,
    ) -> Option<&'static str> {
        let ask = &|other: &Question| (other.answer(engine), self.peer.answer(other));
        let ours = question.answer(engine);
        Disagreement { schema, grants, question, ours, theirs, ask, known: P::KNOWN }.reason()
    }

    /// The model, and as few of the grants as still show a difference without a reason.
    fn shrink(
        &mut self,
        schema: &Schema,
        model: &Model,
        all: &[Grant],
        question: &Question,
    ) -> String {
        let (mut needed, mut answers) = (all.to_vec(), None);
        for index in (0..all.len()).rev() {
            let mut fewer = needed.clone();
            fewer.remove(index);
            self.load(schema, &fewer);
            let engine = engine(model, &fewer);
            let (ours, theirs) = (question.answer(&engine), self.peer.answer(question));
            if !ours.agrees_with(&theirs)
                && self.reason(schema, &engine, &fewer, question, theirs.clone()).is_none()
            {
                (needed, answers) = (fewer, Some((ours, theirs)));
            }
        }
        self.load(schema, all);
        format!("\n  {answers:?} on {needed:#?}\n{}", P::files(schema)[0].1)
    }

    fn record(&mut self, reason: Option<&'static str>, details: String) {
        self.count(reason.unwrap_or("differs without a reason"));
        if reason.is_none() {
            self.unexplained.push(format!("seed {}: {details}", self.seed));
        }
    }

    fn count(&mut self, what: &'static str) {
        *self.counts.entry(what).or_default() += 1;
    }
}

fn engine(model: &Model, grants: &[Grant]) -> Engine {
    let mut engine = Engine::new(model.clone());
    for grant in grants {
        engine.grant_on(&grant.tuple(), &grant.terms());
    }
    engine
}

fn kind(answer: &Answer) -> &'static str {
    match answer {
        Answer::Allowed(true) => "same: allowed",
        Answer::Allowed(false) => "same: denied",
        Answer::Ids(ids) if ids.is_empty() => "same: empty list",
        Answer::Ids(_) => "same: list",
        Answer::Everyone { .. } => "same: everyone",
        Answer::MissingContext => "same: missing context",
        Answer::Failed(_) => "same: question refused",
    }
}
