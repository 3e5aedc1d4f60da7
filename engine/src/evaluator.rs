//! Every kind of question, asked with a context and contextual tuples.

use alloc::vec::Vec;

use once_cell::race::OnceBox;

use crate::check::{CheckError, ContextualTuples, Environment, Scratch};
use crate::checker::Checker;
use crate::engine::Engine;
use crate::expand::Tree;
use crate::explain::Explanation;
use crate::list::Subjects;
use crate::partial::PersonalPiece;
use crate::request::Request;
use crate::tuple::{GrantTerms, Subject, SubjectSet, Time, Tuple};

/// An engine as one [`Request`] sees it. Its methods answer as the engine's of the same name do.
///
/// An answer that hangs on a parameter which the context lacks is
/// [`MissingContext`](CheckError::MissingContext), and so is a list of which any entry does.
///
/// ```
/// use stile_engine::{Engine, Model, Request, Scratch, Terms, Time, Tuple};
///
/// let mut engine = Engine::new(Model::legacy(["chats", "teams"]));
/// engine.insert(&"chats:memes#member@teams:design#member".parse::<Tuple>()?);
///
/// let from_token = "teams:design#member@ines".parse()?;
/// let request = Request::at(Time(1_800_000_000_000)).with_tuple(from_token, Terms::NONE);
/// let question: Tuple = "chats:memes#member@ines".parse()?;
/// assert!(engine.evaluator(&request)?.check(&question, &mut Scratch::default())?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Evaluator<'a> {
    stored: &'a Engine,
    contextual: Option<ContextualTuples<'a>>,
    /// Built by the first question that the fast path cannot answer.
    overlay: OnceBox<Engine>,
    environment: Environment<'a>,
}

impl Engine {
    /// Prepares to answer questions in the circumstances of `request`. It fails if a contextual
    /// tuple does not fit the model.
    pub fn evaluator<'a>(&'a self, request: &'a Request) -> Result<Evaluator<'a>, CheckError> {
        Ok(Evaluator {
            stored: self,
            contextual: self.admit_contextual(request.tuples())?,
            overlay: OnceBox::new(),
            environment: request.environment(),
        })
    }
}

impl Evaluator<'_> {
    /// See [`Engine::check`].
    pub fn check(
        &self,
        question: &Tuple<impl AsRef<str>>,
        scratch: &mut Scratch,
    ) -> Result<bool, CheckError> {
        let question = question.borrowed();
        if let Some(contextual) = &self.contextual
            && self.overlay.get().is_none()
            && let Some(holds) =
                self.stored.contextual_fast_path(question, contextual, self.environment, scratch)
        {
            return Ok(holds);
        }
        self.engine().check_in(self.environment, question, scratch)
    }

    /// See [`Engine::checker`].
    pub fn checker<'a>(
        &'a self,
        subject: &Subject<impl AsRef<str>>,
        scratch: &'a mut Scratch,
    ) -> Result<Checker<'a>, CheckError> {
        self.engine().checker_in(self.environment, subject.borrowed(), scratch)
    }

    /// See [`Engine::objects`].
    pub fn objects<'a>(
        &'a self,
        namespace: &str,
        relation: &str,
        subject: &'a Subject<impl AsRef<str>>,
        scratch: &mut Scratch,
    ) -> Result<Vec<&'a str>, CheckError> {
        let subject = subject.borrowed();
        let own_id = if let Subject::Set(set) = subject { Some(set.object) } else { None };
        self.engine().objects_in(self.environment, (namespace, relation), subject, own_id, scratch)
    }

    /// As [`Engine::subjects`], but a wildcard is listed as such, with its exceptions.
    pub fn subjects<'a>(
        &'a self,
        set: &'a SubjectSet<impl AsRef<str>>,
        namespace: Option<&str>,
        scratch: &mut Scratch,
    ) -> Result<Subjects<'a>, CheckError> {
        self.engine().subjects_in(self.environment, set.borrowed(), namespace, "", scratch)
    }

    /// See [`Engine::subjects`], in which a wildcard stands for the subjects that tuples name.
    #[doc(hidden)]
    pub fn known_subjects(
        &self,
        set: &SubjectSet<impl AsRef<str>>,
        namespace: Option<&str>,
        scratch: &mut Scratch,
    ) -> Result<Vec<Subject<&str>>, CheckError> {
        self.engine().known_subjects_in(self.environment, set.borrowed(), namespace, scratch)
    }

    /// Every grant of a tuple, stored or contextual.
    #[doc(hidden)]
    pub fn all_grants(&self, tuple: &Tuple<impl AsRef<str>>) -> Vec<GrantTerms> {
        self.engine().all_grants(tuple)
    }

    /// The subject sets of one `namespace` and `relation`, such as the members of each team, that
    /// are in `set` as a whole. They are sorted.
    pub fn subject_sets<'a>(
        &'a self,
        set: &'a SubjectSet<impl AsRef<str>>,
        namespace: &str,
        relation: &str,
        scratch: &mut Scratch,
    ) -> Result<Vec<Subject<&'a str>>, CheckError> {
        let engine = self.engine();
        engine.rule(namespace, relation)?;
        let (set, namespace) = (set.borrowed(), Some(namespace));
        Ok(engine.subjects_in(self.environment, set, namespace, relation, scratch)?.named)
    }

    /// See [`Engine::expand`]. A grant whose condition is false is left out, as an expired one is.
    pub fn expand(
        &self,
        set: &SubjectSet<impl AsRef<str>>,
        max_depth: usize,
        max_size: usize,
        scratch: &mut Scratch,
    ) -> Result<Tree, CheckError> {
        self.engine().expand_in(self.environment, set.borrowed(), max_depth, max_size, scratch)
    }

    /// See [`Engine::explain`].
    pub fn explain(
        &self,
        question: &Tuple<impl AsRef<str>>,
        scratch: &mut Scratch,
    ) -> Result<Explanation, CheckError> {
        self.engine().explain_in(self.environment, question.borrowed(), scratch)
    }

    /// As [`Engine::personal_piece`], from the request's time and `until` at the latest. Conditions
    /// are settled as the piece is built, so it has no parameter and is true for this context alone.
    pub fn personal_piece<'a>(
        &'a self,
        subject: Subject<&'a str>,
        objects: impl IntoIterator<Item = (&'a str, &'a str)>,
        may_follow: impl FnMut(Tuple<&str>) -> bool,
        until: Time,
        scratch: &mut Scratch,
    ) -> Result<PersonalPiece, CheckError> {
        let engine = self.engine();
        engine.personal_piece_in(self.environment, subject, objects, may_follow, until, scratch)
    }

    /// See [`Engine::objects_beneath`]. Contextual tuples count too.
    #[doc(hidden)]
    pub fn objects_beneath(
        &self,
        root: (&str, &str),
        follows: impl Fn(&str, &str) -> bool,
    ) -> Vec<(&str, &str)> {
        self.engine().objects_beneath(root, follows, self.environment.now)
    }

    fn engine(&self) -> &Engine {
        match &self.contextual {
            Some(contextual) => self.overlay.get_or_init(|| contextual.overlay()),
            None => self.stored,
        }
    }
}
