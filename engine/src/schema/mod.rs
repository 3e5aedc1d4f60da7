//! What the front ends for OpenFGA and SpiceDB share: tokens, one syntax tree, the lookup of names,
//! and the step from that tree to a model.
//!
//! Each front end parses its files into a [`Schema`], has it [resolved](resolve), applies its own
//! rules to the [`Scope`], and has that [lowered](lower).

mod cel_text;
mod condition;
mod cursor;
mod findings;
mod lower;
mod resolve;
mod scope;
mod syntax;
mod token;

pub(crate) use cel_text::{CelText, expression_token};
pub(crate) use condition::{ConditionSyntax, scalar_type};
pub(crate) use cursor::{Cursor, MAX_NESTING, Parsed};
pub(crate) use findings::{Findings, suggest};
pub(crate) use lower::lower;
pub(crate) use resolve::{Dialect, MAX_STEPS, resolve};
pub(crate) use scope::{Scope, ScopedMember};
pub(crate) use syntax::{ConditionDef, Definition, MemberDef, Name, Rewrite, Schema, TypeRef};
pub(crate) use token::{Lexeme, Scan, TokenKind, read_source};
