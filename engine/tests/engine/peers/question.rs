//! Questions, answers in one form for every engine, and our own engine's.

use std::collections::BTreeSet;
use std::fmt;

use serde_json::Value;
use stile_engine::{CheckError, Engine, Request, Scratch, Subject, SubjectSet, Tuple};

use super::world::{Grant, NOW, Name};

/// A list leaves out the id of the side that it asks for.
#[derive(Clone)]
pub struct Question {
    pub ask: Ask,
    pub set: SubjectSet<Name>,
    pub subject: SubjectSet<Name>,
    pub context: Value,
    pub contextual: Vec<Grant>,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Ask {
    Check,
    Objects,
    Subjects,
}

pub type Ids = BTreeSet<String>;

#[derive(Clone, Debug, Eq, PartialEq)]
pub enum Answer {
    Allowed(bool),
    Ids(Ids),
    /// Every subject of the type but these.
    Everyone {
        except: Ids,
    },
    MissingContext,
    Failed(String),
}

impl Question {
    pub fn answer(&self, engine: &Engine) -> Answer {
        match self.try_answer(engine) {
            Ok(answer) => answer,
            Err(CheckError::MissingContext { .. }) => Answer::MissingContext,
            Err(error) => Answer::Failed(error.to_string()),
        }
    }

    /// The check that decides whether `id` is in this list.
    pub fn about(&self, id: Name) -> Self {
        let mut check = Self { ask: Ask::Check, ..self.clone() };
        match self.ask {
            Ask::Check => {}
            Ask::Objects => check.set.object = id,
            Ask::Subjects => check.subject.object = id,
        }
        check
    }

    fn try_answer(&self, engine: &Engine) -> Result<Answer, CheckError> {
        let Self { set, subject, .. } = *self;
        let context = serde_json::from_value(self.context.clone()).unwrap();
        let mut request = Request::at(NOW).with_context(context);
        for grant in &self.contextual {
            request = request.with_tuple(grant.tuple(), grant.terms());
        }
        let (evaluator, scratch) = (engine.evaluator(&request)?, &mut Scratch::default());
        let member = Subject::Set(subject);
        Ok(match self.ask {
            Ask::Check => Answer::Allowed(evaluator.check(&Tuple::new(set, member), scratch)?),
            Ask::Objects => {
                let objects = evaluator.objects(set.namespace, set.relation, &member, scratch)?;
                Answer::Ids(objects.into_iter().map(String::from).collect())
            }
            Ask::Subjects if subject.relation.is_empty() => {
                let subjects = evaluator.subjects(&set, Some(subject.namespace), scratch)?;
                match subjects.everyone.first() {
                    Some(all) => Answer::Everyone {
                        except: all.except.iter().map(|&id| id.into()).collect(),
                    },
                    None => Answer::Ids(ids(&subjects.named)),
                }
            }
            Ask::Subjects => {
                let sets =
                    evaluator.subject_sets(&set, subject.namespace, subject.relation, scratch);
                Answer::Ids(ids(&sets?))
            }
        })
    }
}

impl Answer {
    /// Two failures agree however they are worded.
    pub fn agrees_with(&self, other: &Self) -> bool {
        self == other || matches!((self, other), (Self::Failed(_), Self::Failed(_)))
    }

    /// What a list says of one id, or `None` if this is no list.
    pub fn has(&self, id: &str) -> Option<bool> {
        match self {
            Self::Ids(ids) => Some(ids.contains(id)),
            Self::Everyone { except } => Some(!except.contains(id)),
            _ => None,
        }
    }

    pub fn has_failed_with(&self, words: &str) -> bool {
        matches!(self, Self::Failed(message) if message.contains(words))
    }
}

impl fmt::Display for Question {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { set, subject, .. } = self.about("?");
        write!(f, "{set}@{subject} with {} and {:?}", self.context, self.contextual)
    }
}

fn ids(subjects: &[Subject<&str>]) -> Ids {
    let id = |subject: &Subject<&str>| match *subject {
        Subject::Set(set) => set.object.to_owned(),
        Subject::Id(id) => panic!("the untyped subject `{id}`"),
    };
    subjects.iter().map(id).collect()
}
