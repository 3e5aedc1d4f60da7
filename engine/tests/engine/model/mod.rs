//! Models: what OPL means, and what Stile says about a model or a tuple that is amiss.

mod conditions;
mod diagnostics;
mod diagrams;
mod folders;
mod grammar;
mod lints;
mod meaning;
mod misfits;
mod robustness;
mod stranded;

use stile_engine::{Diagnostic, Model};

/// Uses most of the language, and has nothing for the linter to find.
const LIBRARY: &str = r#"import { Context, Namespace, SubjectSet } from "@ory/keto-namespace-types"

class User implements Namespace {}

class Team implements Namespace {
  related: {
    members: (User | SubjectSet<Team, "members">)[]
  }
}

/* Shelves hold shelves. */
export class Shelf implements Namespace {
  related: {
    parents: Shelf[];
    readers: Array<User | SubjectSet<Team, "members">>;
    "banned users": User[];
  };

  // A ban beats everything inherited.
  permits = {
    read: (ctx: Context): boolean =>
      (this.related.readers.includes(ctx.subject) ||
        this.related.parents.traverse((shelf) => shelf.permits.read(ctx))) &&
      !this.related["banned users"].includes(ctx.subject),
  };
}
"#;

/// A model whose permit `p` has `body`, in which `a` to `d` stand for checks of those relations.
fn with_permit(body: &str) -> String {
    let expand = |word: &str| match word {
        "a" | "b" | "c" | "d" => format!("this.related.{word}.includes(ctx.subject)"),
        _ => word.into(),
    };
    let spaced = body.replace('!', "! ").replace('(', "( ").replace(')', " )");
    let body = spaced.split(' ').map(expand).collect::<Vec<_>>().join(" ");
    with_class(&format!(
        "related: {{ a: User[]; b: User[]; c: User[]; d: User[] }}\n\
         permits = {{ p: (ctx) => {body} }}"
    ))
}

/// A model of `User`, and of `Doc` with this `body`.
fn with_class(body: &str) -> String {
    format!("class User implements Namespace {{}}\nclass Doc implements Namespace {{\n{body}\n}}\n")
}

#[track_caller]
fn compile(source: &str) -> Model {
    Model::compile(source).unwrap_or_else(|error| panic!("{}", error.render("model.ts")))
}

#[track_caller]
fn errors(source: &str) -> Vec<String> {
    messages(Model::compile(source).expect_err(source).diagnostics())
}

fn messages(diagnostics: &[Diagnostic]) -> Vec<String> {
    diagnostics.iter().map(|diagnostic| diagnostic.message.clone()).collect()
}

fn rendered(diagnostics: &[Diagnostic]) -> String {
    let each = diagnostics.iter().map(|diagnostic| diagnostic.render("model.ts"));
    each.collect::<Vec<_>>().join("\n\n")
}
