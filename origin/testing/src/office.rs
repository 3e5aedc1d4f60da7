//! A model with conditions and wildcards, and questions that come with a context.

use serde_json::{Value, json};

use crate::{Server, Setup, grant_json, tuple_json};

pub const MODEL: &str = r#"
const office = condition<{ ip: IpAddress; range: string }>("ip.in_cidr(range)")
const recent = condition<{ minutes: Int }>("minutes < 15")

class User implements Namespace {}

class Group implements Namespace {
  related: { members: User[] }
}

class Doc implements Namespace {
  related: {
    viewers: (User | Anyone<User> | When<User, typeof office> | SubjectSet<Group, "members">)[]
    banned: (User | Anyone<User> | When<User, typeof office>)[]
  }
  permits = {
    view: (ctx) =>
      this.related.viewers.includes(ctx.subject) && !this.related.banned.includes(ctx.subject),
    edit: (ctx) => this.permits.view(ctx) && recent(ctx),
  }
}
"#;

pub const INSIDE: &str = "10.1.2.3";
pub const OUTSIDE: &str = "192.0.2.1";

/// Ines views the plan and the budget from the office, and the staff view the plan from anywhere.
/// Everyone views the menu, except Eve, and Omar while he is at the office.
pub async fn start(setup: Setup) -> Server {
    let server = setup.model(MODEL).start().await;
    let grants = [
        at_office("Doc:plan#viewers@User:ines"),
        at_office("Doc:budget#viewers@User:ines"),
        tuple_json("Doc:plan#viewers@Group:staff#members"),
        tuple_json("Doc:menu#viewers@User:*"),
        tuple_json("Doc:menu#banned@User:eve"),
        at_office("Doc:menu#banned@User:omar"),
    ];
    let changes = grants.iter().map(|it| json!({"action": "insert", "relation_tuple": it}));
    server.admin("PATCH", "").json(&changes.collect()).await.revision();
    server
}

/// A grant that counts only at the office.
pub fn at_office(tuple: &str) -> Value {
    grant_json(tuple, json!({"condition": {"name": "office", "context": {"range": "10.0.0.0/8"}}}))
}

/// A question that is asked from the address `ip`.
pub fn from(ip: &str, question: &str) -> Value {
    grant_json(question, json!({"context": {"ip": ip}}))
}

/// A question with contextual tuples.
pub fn given(tuples: &[&str], question: &str) -> Value {
    let tuples = Vec::from_iter(tuples.iter().copied().map(tuple_json));
    grant_json(question, json!({"contextual_tuples": tuples}))
}
