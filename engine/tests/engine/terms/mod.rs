//! Issuers, expiry, `Delegated` and `orAnyGroup`, by example.

mod answers;
mod cost;
mod language;

use stile_engine::{Engine, Loader, Model, Terms, Time};

use crate::support::tuple;

/// Owners share, and so do those whom they let. A restriction on a group binds only that group.
const SHARING: &str = r#"
class User implements Namespace {}
class Group implements Namespace {
  related: { members: (User | SubjectSet<Group, "members">)[] }
}
class Doc implements Namespace {
  related: {
    owners: User[]
    sharers: Delegated<User[], "share">
    viewers: Delegated<(User | Group)[], "share">
    barred: (User | Group)[]
  }
  permits = {
    share: (ctx) =>
      this.related.owners.includes(ctx.subject) || this.related.sharers.includes(ctx.subject),
    viewAlone: (ctx) =>
      this.related.viewers.includes(ctx.subject) && !this.related.barred.includes(ctx.subject),
    view: (ctx) =>
      ctx.orAnyGroup<SubjectSet<Group, "members">>((ctx) => this.permits.viewAlone(ctx)),
  }
}"#;

fn sharing(grants: impl IntoIterator<Item = impl AsRef<str>>) -> Engine {
    with_grants(SHARING, grants)
}

/// Each grant is `TUPLE [by ISSUER] [until TIME]`.
fn with_grants(model: &str, grants: impl IntoIterator<Item = impl AsRef<str>>) -> Engine {
    let mut loader = Loader::new();
    for grant in grants {
        let (rest, end) = cut(grant.as_ref(), " until ");
        let (text, issuer) = cut(rest, " by ");
        let terms = Terms {
            issuer: issuer.map(|issuer| issuer.parse().unwrap()),
            expires_at: end.map(|end| Time(end.parse().unwrap())),
            extra: None,
        };
        loader.push_grant(&tuple(text), terms);
    }
    loader.finish(Model::compile(model).unwrap())
}

fn cut<'a>(text: &'a str, word: &str) -> (&'a str, Option<&'a str>) {
    text.split_once(word).map_or((text, None), |(before, after)| (before, Some(after)))
}
