//! What the tests of every crate share: the real `stile` binary, on real Postgres where storage
//! matters, a network that can fail, and clients.
//!
//! Each crate has one test program, which links once and shares one Postgres.

#![allow(
    clippy::expect_used,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::unwrap_used,
    reason = "a helper that fails should fail its test"
)]
#![allow(missing_debug_implementations, reason = "no test prints them")]

mod api;
pub mod client;
pub mod collector;
pub mod daemon;
pub mod drive;
pub mod edge;
mod events;
mod expiry;
pub mod floors;
pub mod issuer;
pub mod nginx;
pub mod office;
pub mod pgbouncer;
mod postgres;
mod program;
pub mod proxy;
pub mod raw;
mod server;
pub mod shell;

use std::time::{Duration, Instant};

pub use api::Api;
pub use client::{Call, grant_json, tuple_json};
pub use events::Events;
pub use expiry::racing_expiry;
pub use postgres::Database;
pub use program::{in_repository, program};
pub use server::{Server, Setup};

/// Far longer than anything takes, so that only a fault reaches it, even on a busy machine.
pub const DEADLINE: Duration = Duration::from_secs(60);

/// The model that a server has unless it is given another.
pub const MODEL: &str = r#"
class User implements Namespace {}

class Group implements Namespace {
  related: { members: (User | SubjectSet<Group, "members">)[] }
}

class Doc implements Namespace {
  related: {
    viewers: (User | SubjectSet<Group, "members">)[]
    banned: User[]
    parents: Doc[]
  }
  permits = {
    view: (ctx) =>
      (this.related.viewers.includes(ctx.subject) ||
        this.related.parents.traverse((parent) => parent.permits.view(ctx))) &&
      !this.related.banned.includes(ctx.subject),
  }
}
"#;

/// A model in which owners share, and so do those whom they let.
pub const SHARING: &str = r#"
class User implements Namespace {}

class Group implements Namespace {
  related: { members: User[] }
}

class Doc implements Namespace {
  related: {
    owners: User[]
    sharers: Delegated<User[], "share">
    viewers: Delegated<(User | Group)[], "share">
  }
  permits = {
    share: (ctx) =>
      this.related.owners.includes(ctx.subject) || this.related.sharers.includes(ctx.subject),
    view: (ctx) =>
      this.permits.share(ctx) ||
      ctx.orAnyGroup<SubjectSet<Group, "members">>((ctx) =>
        this.related.viewers.includes(ctx.subject)),
  }
}
"#;

/// Waits until `holds` does.
pub async fn eventually(what: &str, mut holds: impl AsyncFnMut() -> bool) {
    let started = Instant::now();
    while !holds().await {
        assert!(started.elapsed() < DEADLINE, "gave up waiting until {what}");
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
}
