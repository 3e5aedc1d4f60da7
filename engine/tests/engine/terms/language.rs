//! The two additions to OPL, as the compiler, the linter and the diagrams see them.

use insta::assert_snapshot;
use stile_engine::Model;

use super::{SHARING, with_grants};
use crate::support::check;

const CLASSES: &str = "class User implements Namespace {}
class Group implements Namespace { related: { members: User[] } }";

fn report(doc: &str) -> String {
    let source = format!("{CLASSES}\nclass Doc implements Namespace {{{doc}}}");
    Model::compile(&source).unwrap_err().render("model.ts")
}

#[test]
fn each_mistake_in_a_delegated_relation_is_shown() {
    assert_snapshot!(report(
        r#"
  related: {
    noPermit: Delegated<User[]>
    noList: Delegated<User, "share">
    twice: Delegated<Delegated<User[], "share">, "share">
    twoPermits: Delegated<User[], "share", "edit">
    misspelt: Delegated<User[], "shaer">
    owners: User[]
  }
  permits = { share: (ctx) => this.related.owners.includes(ctx.subject) }
"#
    ));
}

#[test]
fn each_mistake_in_or_any_group_is_shown() {
    assert_snapshot!(report(
        r#"
  related: { parents: Doc[]; owners: Group[] }
  permits = {
    own: (ctx) => this.related.owners.includes(ctx.subject),
    noGroups: (ctx) => ctx.orAnyGroup((ctx) => this.permits.own(ctx)),
    plain: (ctx) => ctx.orAnyGroup<Group>((ctx) => this.permits.own(ctx)),
    misspelt: (ctx) => ctx.orAnyGroup<SubjectSet<Group, "membrs">>(ctx => this.permits.own(ctx)),
    renamed: (ctx) => ctx.orAnyGroup<SubjectSet<Group, "members">>((g) => this.permits.own(ctx)),
    negated: (ctx) => ctx.orAnyGroup<SubjectSet<Group, "members">>(ctx => !this.permits.own(ctx)),
    two: (ctx) => ctx.orAnyGroup<SubjectSet<Group, "members">>((ctx) =>
      this.permits.own(ctx) || this.permits.own(ctx)),
    traversing: (ctx) => ctx.orAnyGroup<SubjectSet<Group, "members">>((ctx) =>
      this.related.parents.traverse((p) => p.permits.own(ctx))),
  }
"#
    ));
}

#[test]
fn a_class_may_be_called_delegated() {
    let model = r#"class Delegated implements Namespace {}
        class Doc implements Namespace {
          related: { owners: Delegated[]; viewers: Delegated<Array<Delegated>, "owners"> }
        }"#;
    let engine = with_grants(
        model,
        ["Doc:a#owners@Delegated:1", "Doc:a#viewers@Delegated:2 by Delegated:1"],
    );
    assert_eq!(check(&engine, "Doc:a#viewers@Delegated:2"), Ok(true));
}

#[test]
fn a_plain_group_under_or_any_group_is_no_trap() {
    assert_eq!(Model::compile(SHARING).unwrap().lint(), []);
}

#[test]
fn traps_are_found_through_both_additions() {
    let source = format!(
        r#"{CLASSES}
class Doc implements Namespace {{
  related: {{ banned: Delegated<(User | Group)[], "welcome"> }}
  permits = {{
    welcome: (ctx) => !this.related.banned.includes(ctx.subject),
    enter: (ctx) => ctx.orAnyGroup<SubjectSet<Group, "members">>(ctx => this.permits.welcome(ctx)),
  }}
}}"#
    );
    let traps = Model::compile(&source).unwrap().lint();
    let traps: Vec<_> = traps.iter().map(|trap| trap.render("model.ts")).collect();
    assert_snapshot!(traps.join("\n\n"));
}

#[test]
fn diagrams_show_what_an_issuer_needs_and_which_groups_count() {
    let model = Model::compile(SHARING).unwrap();
    assert_snapshot!(format!("{}\n{}", model.to_mermaid(), model.to_dot()));
}
