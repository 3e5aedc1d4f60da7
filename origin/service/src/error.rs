//! Why a request was refused, over REST or gRPC.
//!
//! Start-up and the command line use `anyhow` instead: nothing there acts on the cause.

use stile_engine::{CheckError, Misfit};
use stile_store::StoreError;
use stile_wire::{RequestError, StrandedTuples};

use crate::tuple_file::TupleFileError;

/// A refusal. `http::error` gives each its status.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Request(#[from] RequestError),
    #[error("`{field}` {fault}")]
    Malformed { field: &'static str, fault: &'static str },
    #[error("the body is over the body limit of {0} bytes")]
    BodyTooLarge(usize),
    #[error("the model is over the model limit of {0} bytes")]
    ModelTooLarge(usize),
    #[error(
        "the file is over the import limit of {0} bytes: raise the server's --max-import-bytes"
    )]
    ImportTooLarge(usize),
    #[error(transparent)]
    TupleFile(#[from] TupleFileError),
    #[error("line {line}: {cause}")]
    RefusedLine { line: usize, cause: String },
    #[error("`{tuple}` has a condition, which this client would not see: {advice}")]
    ConditionUnseen { tuple: String, advice: &'static str },
    #[error("the body did not arrive in time")]
    BodyTooSlow,
    #[error("send an API key as `Authorization: Bearer KEY`")]
    Unauthenticated,
    #[error("only an edge with this origin's STILE_EDGE_KEY may call this route")]
    NotAnEdge,
    #[error("this API key can only read")]
    ReadOnlyKey,
    #[error("this API key is no admin key")]
    NotAdmin,
    #[error("this API key is for one store, and that takes a key to all")]
    OneStoreKey,
    #[error("entry {index}: `{tuple}` is {}, so nothing was changed", if *.must_hold { "required and does not hold" } else { "forbidden and holds" })]
    PreconditionFailed { index: usize, tuple: String, must_hold: bool },
    #[error("the model is not valid\n\n{0}")]
    BadModel(String),
    #[error(
        "the model would strand stored tuples, which then do not count: {}. Move them with `rename`, \
         delete them first, or pass `force=true`",
        summary(.0)
    )]
    Strands(Vec<StrandedTuples>),
    #[error("`{0}` is stored under both names on different terms: delete one of them first")]
    RenameClash(String),
    #[error("the model has changed since the version that `replaces` names")]
    ModelChanged,
    #[error("this store has no such model")]
    NoSuchModel,
    #[error("`{field}` names `{name}`, which is no relation of the model")]
    NoSuchRelation { field: &'static str, name: String },
    #[error("this port has no such route")]
    NoRoute,
    #[error("this route does not take that method")]
    WrongMethod,
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    Check(#[from] CheckError),
    /// Holds the name of the flag that sets the limit.
    #[error("the server is at its limit of --{0}: try again shortly")]
    Overloaded(&'static str),
    /// Holds the name of the flag that the share is of.
    #[error("this store is at its share of --{0}: try again shortly")]
    OverShare(&'static str),
    #[error("the decision log cannot be written")]
    NoDecisionLog,
    #[error("the server is at its limit of {0} imports at once: try again shortly")]
    TooManyImports(usize),
    #[error("the server is stopping")]
    Stopping,
}

impl Error {
    /// The parameters that a question's context lacks, if that is the cause.
    pub fn missing_parameters(&self) -> &[String] {
        match self {
            Self::Check(error) => stile_wire::missing_parameters(error),
            _ => &[],
        }
    }
}

impl From<Misfit> for Error {
    fn from(misfit: Misfit) -> Self {
        Self::Store(misfit.into())
    }
}

fn summary(stranded: &[StrandedTuples]) -> String {
    const LISTED: usize = 5;
    let entry = |it: &StrandedTuples| match it.examples.first() {
        Some(example) => format!("{} in `{}`, such as `{example}`", it.count, it.relation),
        None => format!("{} in `{}`", it.count, it.relation),
    };
    let listed = Vec::from_iter(stranded.iter().take(LISTED).map(entry)).join("; ");
    if stranded.len() > LISTED { format!("{listed}; and more") } else { listed }
}
