//! Stile's permission engine: a model, a graph of tuples, and every decision made from the two.
//!
//! It does no I/O and reads no clock, so a server, an edge worker and a browser that hold the same
//! tuples give the same answers.
//!
//! What this manual shows keeps working in later versions. Hidden items are for Stile's own crates.

#![no_std]
#![warn(missing_docs)]
#![deny(unreachable_pub)]

extern crate alloc;

mod cel;
mod check;
mod checker;
mod context;
mod cow;
mod diagnostics;
mod engine;
mod evaluator;
mod expand;
mod explain;
mod fga;
mod graph;
mod languages;
mod list;
mod loader;
mod model;
mod opl;
mod partial;
mod references;
mod request;
mod rules;
mod schema;
mod sharing;
mod sort;
mod stranded;
mod table;
mod text;
mod tuple;
mod zed;

pub use check::{CheckError, Scratch};
pub use checker::Checker;
pub use context::{Context, ContextValue};
pub use diagnostics::{Diagnostic, ModelError, Position, Severity};
pub use engine::Engine;
pub use evaluator::Evaluator;
pub use expand::{Cut, Tree, TreeKind};
pub use explain::{Claim, Evaluation, Explanation, Logic, Reason};
pub use fga::{FgaCondition, FgaModel, FgaRelation, FgaRewrite, FgaSubject, FgaType};
pub use languages::ModelFormat;
pub use list::{Everyone, Subjects};
pub use loader::Loader;
pub use model::{Misfit, Model};
pub use partial::{EquivalentObjects, PersonalContents, PersonalEngine, PersonalPiece};
pub use partial::{Fingerprint, PartialAnswer, PartialEngine, Piece, PieceBuilder};
pub use request::Request;
pub use sharing::BoundModel;
pub use stranded::Stranded;
pub use text::{EncodingError, decode_text};
pub use tuple::{
    Condition, Filter, GrantTerms, Misreading, Subject, SubjectSet, Terms, Time, Tuple,
    TupleTextError, read_tuples,
};
