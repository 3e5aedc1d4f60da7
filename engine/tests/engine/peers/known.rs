//! The differences that are meant, each as narrowly as a test can tell it. Each is a row in
//! `docs/developers/languages.md`.

use std::collections::BTreeSet;

use serde_json::json;
use stile_engine::SubjectSet;

use super::generate::IDS;
use super::question::{Answer, Ask, Question};
use super::world::{Allowed, Grant, Schema};

pub struct Known {
    pub name: &'static str,
    pub scope: Scope,
}

pub enum Scope {
    /// A model that only one side refuses, in these words.
    Model(fn(&Schema, &str) -> bool),
    /// A tuple that only one side refuses. The words are the peer's, if it is the one.
    Tuple(fn(&Schema, &Grant, Option<&str>) -> bool),
    Answer(fn(&Disagreement<'_>) -> bool),
}

pub struct Disagreement<'a> {
    pub schema: &'a Schema,
    pub grants: &'a [Grant],
    pub question: &'a Question,
    pub ours: Answer,
    pub theirs: Answer,
    /// Our answer and the peer's to any question.
    pub ask: &'a dyn Fn(&Question) -> (Answer, Answer),
    pub known: &'static [Known],
}

pub const IN_OPENFGA: &[Known] = &[
    Known {
        name: "A relation met twice",
        scope: Scope::Model(|schema, refusal| {
            (refusal.contains("potential loop") || refusal.contains("no entrypoints"))
                && schema.can_fill_every_member()
        }),
    },
    Known {
        name: "A set in itself",
        scope: Scope::Tuple(|_, grant, refusal| refusal.is_some() && grant.set == grant.subject),
    },
    Known {
        name: "Another form's condition",
        scope: Scope::Tuple(|schema, grant, refusal| {
            refusal.is_none() && has_another_forms_condition(schema, grant)
        }),
    },
    Known {
        name: "Another form's condition",
        scope: Scope::Answer(|it| {
            let mut contextual = it.question.contextual.iter();
            it.ours.has_failed_with("does not fit")
                && contextual.any(|grant| has_another_forms_condition(it.schema, grant))
        }),
    },
    Known {
        name: "Exceptions to a wildcard",
        scope: Scope::Answer(|it| {
            matches!((&it.ours, &it.theirs), (Answer::Everyone { .. }, Answer::Everyone { .. }))
                && it.is_borne_out_by_checks()
        }),
    },
    Known {
        name: "A contextual tuple that is also stored",
        scope: Scope::Answer(|it| {
            let mut fewer = it.question.clone();
            fewer.contextual.retain(|grant| it.grants.iter().all(|it| it.tuple() != grant.tuple()));
            fewer.contextual.len() < it.question.contextual.len() && it.is_accounted_for(&fewer)
        }),
    },
    Known {
        name: "A parameter that is not needed",
        scope: Scope::Answer(|it| {
            let is_refused = it.theirs == Answer::MissingContext
                || it.question.ask == Ask::Objects && it.theirs.has_failed_with("Internal");
            is_refused && it.lacks_context() && it.holds_in_any_context()
        }),
    },
    Known {
        name: "A parameter that is needed",
        scope: Scope::Answer(|it| {
            it.ours == Answer::MissingContext
                && it.completions().all(|complete| it.is_accounted_for(&complete))
        }),
    },
    Known {
        name: "A cycle beneath `but not`",
        scope: Scope::Answer(|it| {
            let is_denied_there =
                it.ours == Answer::Allowed(true) && it.theirs == Answer::Allowed(false);
            (is_denied_there || it.ours.has_failed_with("a cycle through"))
                && it.sets().any(|set| it.schema.excludes_cycle(set, &it.all_grants()))
        }),
    },
    Known {
        name: "A list that its checks contradict",
        scope: Scope::Answer(|it| it.is_borne_out_by_checks()),
    },
];

pub const IN_SPICEDB: &[Known] = &[
    Known {
        name: "A wildcard behind a shared name",
        scope: Scope::Model(|schema, refusal| {
            refusal.contains("wildcard") && has_namesakes_unlike_in_wildcards(schema)
        }),
    },
    Known {
        name: "A subject set under a wildcard",
        scope: Scope::Answer(|it| {
            let asked = it.question.subject;
            let is_wildcard_of_its_type = |grant: &Grant| {
                (grant.subject.namespace, grant.subject.object) == (asked.namespace, "*")
            };
            !asked.relation.is_empty() && it.grants.iter().any(is_wildcard_of_its_type)
        }),
    },
    Known {
        name: "A cycle in the model or the tuples",
        scope: Scope::Answer(|it| {
            it.theirs.has_failed_with("max depth")
                && it.sets().any(|set| it.schema.reaches_cycle(set, it.grants))
        }),
    },
    Known {
        name: "A wildcard as the subject",
        scope: Scope::Answer(|it| {
            it.question.subject.object == "*" && it.theirs.has_failed_with("wildcard")
        }),
    },
    Known {
        name: "A list that its checks contradict",
        scope: Scope::Answer(|it| it.is_borne_out_by_checks()),
    },
];

impl Disagreement<'_> {
    /// The name of the known difference that this is a case of.
    pub fn reason(&self) -> Option<&'static str> {
        let applies = |it: &&Known| matches!(it.scope, Scope::Answer(to) if to(self));
        self.known.iter().find(applies).map(|it| it.name)
    }

    /// Whether the two agree on a simpler question, or differ on it in a known way.
    fn is_accounted_for(&self, question: &Question) -> bool {
        let (ours, theirs) = (self.ask)(question);
        ours.agrees_with(&theirs)
            || Disagreement { question, ours, theirs, ..*self }.reason().is_some()
    }

    /// Whether our list is what our checks say of each id, and the peer's checks say the same.
    fn is_borne_out_by_checks(&self) -> bool {
        if self.question.ask == Ask::Check {
            return false;
        }
        let checks = IDS.map(|id| self.question.about(id));
        let answers = checks.each_ref().map(|check| (self.ask)(check).0);
        let fits = match self.ours {
            Answer::MissingContext => answers.contains(&Answer::MissingContext),
            _ => answers.iter().zip(IDS).all(|(answer, id)| {
                Some(answer) == self.ours.has(id).map(Answer::Allowed).as_ref()
            }),
        };
        fits && checks.iter().all(|check| self.is_accounted_for(check))
    }

    fn lacks_context(&self) -> bool {
        self.completions().any(|complete| complete.context != self.question.context)
    }

    /// Whether ours stays the answer when the missing values are given, low or high.
    fn holds_in_any_context(&self) -> bool {
        self.ours != Answer::MissingContext
            && self
                .completions()
                .all(|it| (self.ask)(&it).0.agrees_with(&self.ours) && self.is_accounted_for(&it))
    }

    /// The question with every parameter given, in ways that make each condition true and false.
    fn completions(&self) -> impl Iterator<Item = Question> {
        let fillings = [
            json!({"level": 0, "here": "home", "there": "home", "open": true}),
            json!({"level": 2, "here": "park", "there": "shop", "open": false}),
        ];
        fillings.into_iter().map(|mut context| {
            context
                .as_object_mut()
                .unwrap()
                .extend(self.question.context.as_object().unwrap().clone());
            Question { context, ..self.question.clone() }
        })
    }

    /// The sets that the question is about.
    fn sets(&self) -> impl Iterator<Item = SubjectSet<&'static str>> {
        IDS.into_iter().map(|id| self.question.about(id).set)
    }

    fn all_grants(&self) -> Vec<Grant> {
        [self.grants, &self.question.contextual].concat()
    }
}

/// Whether the relation takes the subject's form, and takes its condition only with another form of
/// the same type: `user:a with low` under `[user, user:* with low]`.
fn has_another_forms_condition(schema: &Schema, grant: &Grant) -> bool {
    let Some(member) = schema.member(grant.set.namespace, grant.set.relation) else { return false };
    let condition = grant.condition.as_ref().map(|(name, _)| *name);
    let form = (grant.subject.relation, grant.subject.object == "*");
    let of_type = member.allowed.iter().filter(|it| it.namespace == grant.subject.namespace);
    let (same, other): (Vec<_>, Vec<_>) =
        of_type.partition(|it: &&Allowed| (it.relation, it.is_wildcard) == form);
    let takes = |forms: &[&Allowed]| forms.iter().any(|it| it.condition == condition);
    !same.is_empty() && !takes(&same) && takes(&other)
}

/// Whether two relations have one name, and only one of them takes a wildcard, itself or through a
/// subject set. SpiceDB remembers that by the name alone.
fn has_namesakes_unlike_in_wildcards(schema: &Schema) -> bool {
    let mut takers = BTreeSet::new();
    while let Some((owner, member)) = schema.members().find(|(owner, member)| {
        let leads_to_one =
            |it: &Allowed| it.is_wildcard || takers.contains(&(it.namespace, it.relation));
        !takers.contains(&(*owner, member.name)) && member.allowed.iter().any(leads_to_one)
    }) {
        takers.insert((owner, member.name));
    }
    schema.members().any(|(owner, member)| {
        !takers.contains(&(owner, member.name)) && takers.iter().any(|it| it.1 == member.name)
    })
}
