//! Wildcards, conditions, contextual tuples and `every`, by example. `random` has their properties.

mod cached;
mod conditions;
mod contextual;
mod every;
mod wildcards;

use serde_json::Value;
use stile_engine::{
    CheckError, Condition, Context, Engine, GrantTerms, Model, Request, Scratch, Terms,
};

use crate::support::{NOW, engine, tuple};

const NOTES: &str = r#"
    const office = condition<{ ip: IpAddress; range: string }>("ip.in_cidr(range)")
    const recent = condition<{ minutes: Int }>("minutes < 15")

    class User implements Namespace {}
    class Team implements Namespace {
      related: { members: User[] }
    }
    class Label implements Namespace {
      related: { cleared: User[] }
      permits = { see: (ctx) => this.related.cleared.includes(ctx.subject) }
    }
    class Note implements Namespace {
      related: {
        owners: User[]
        readers: (User | Anyone<User> | When<User, typeof office> | SubjectSet<Team, "members">)[]
        editors: When<User, typeof office>[]
        banned: (User | Anyone<User> | When<User, typeof office> | SubjectSet<Team, "members">)[]
        labels: (Label | When<Label, typeof recent>)[]
      }
      permits = {
        read: (ctx) =>
          (this.related.owners.includes(ctx.subject) || this.related.readers.includes(ctx.subject)) &&
          !this.related.banned.includes(ctx.subject),
        erase: (ctx) => this.related.owners.includes(ctx.subject) && recent(ctx),
        open: (ctx) => this.related.labels.every((it) => it.permits.see(ctx)),
        mention: (ctx) => !this.related.banned.includes(ctx.subject),
      }
    }"#;

fn notes<'a>(tuples: impl IntoIterator<Item = &'a str>) -> Engine {
    engine(Model::compile(NOTES).unwrap(), tuples)
}

fn context(json: Value) -> Context {
    serde_json::from_value(json).unwrap()
}

fn when(name: &str, json: Value) -> GrantTerms {
    GrantTerms::new(Terms::NONE, Some(Condition::new(name, context(json))))
}

fn in_office() -> GrantTerms {
    when("office", serde_json::json!({ "range": "10.0.0.0/8" }))
}

fn given(json: Value) -> Request {
    Request::at(NOW).with_context(context(json))
}

fn with_tuples<'a>(tuples: impl IntoIterator<Item = &'a str>) -> Request {
    tuples.into_iter().fold(Request::at(NOW), |it, text| it.with_tuple(tuple(text), Terms::NONE))
}

fn ask(engine: &Engine, question: &str, request: &Request) -> Result<bool, CheckError> {
    engine.evaluator(request)?.check(&tuple(question), &mut Scratch::default())
}
