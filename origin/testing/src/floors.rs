//! A model with conditions and wildcards, whose grants can settle their own conditions.

use serde_json::{Value, json};

pub const MODEL: &str = r#"
const low = condition<{ floor: Int }>("floor < 3")
const high = condition<{ floor: Int }>("floor > 3")

class User implements Namespace {}

class Doc implements Namespace {
  related: {
    viewers: (User | Anyone<User> | When<User, typeof low> | When<User, typeof high>)[]
    banned: (User | When<User, typeof low>)[]
  }
  permits = {
    view: (ctx) =>
      this.related.viewers.includes(ctx.subject) && !this.related.banned.includes(ctx.subject),
  }
}
"#;

/// The terms of a grant on the condition `name`, with `floor` in its own context.
pub fn when(name: &str, floor: i64) -> Value {
    json!({"condition": {"name": name, "context": {"floor": floor}}})
}
