//! Traps are found, and their harmless look-alikes are not.

use insta::assert_snapshot;
use stile_engine::Model;

use super::{LIBRARY, compile, messages, rendered, with_class, with_permit};

/// The findings whose message holds `words`.
fn findings(source: &str, words: &str) -> Vec<String> {
    messages(&compile(source).lint()).into_iter().filter(|it| it.contains(words)).collect()
}

#[test]
fn each_trap_is_shown_in_place_among_the_warnings() {
    let source = "class User implements Namespace {}
class Group implements Namespace {
  related: { members: (User | Group)[] }
}
class Doc implements Namespace {
  related: {
    parents: Doc[]
    viewers: (User | Group)[]
    banned: User[]
    auditors: User[]
  }
  permits = {
    comment: (ctx) => !this.related.banned.includes(ctx.subject) ||,
    view: (ctx) => this.related.viewers.includes(ctx.subject) &&
      !this.related.parents.traverse((p) => p.permits.view(ctx)),
  }
}
";
    assert_snapshot!(rendered(&compile(source).lint()));
}

#[test]
fn tidy_and_legacy_models_have_no_findings() {
    assert_eq!(compile(LIBRARY).lint(), []);
    assert_eq!(Model::legacy(["files"]).lint(), []);
}

#[test]
fn a_relation_is_used_by_a_subject_set_or_a_traversal_but_not_by_itself() {
    let source = with_class(
        "related: {
           up: Doc[]; target: User[]; inner: User[]; outer: SubjectSet<Doc, inner>[]
           ring: SubjectSet<Doc, ring>[]
         }
         permits = {
           p: (ctx) => this.related.up.traverse(x => x.related.target.includes(ctx.subject)),
           q: (ctx) => this.related.outer.includes(ctx.subject),
         }",
    );
    assert_eq!(findings(&source, "uses"), ["no permit or subject set uses `ring`"]);
}

#[test]
fn a_plain_group_is_fine_when_traversed_or_beside_its_subject_set() {
    let lint = |types: &str, permits: &str| {
        let class = format!("related: {{ members: {types} }} permits = {{ {permits} }}");
        findings(&with_class(&class), "bring").len()
    };
    let traversal = "p: (ctx) => this.related.members.traverse(x => x.permits.p(ctx))";
    assert_eq!(lint("Doc[]", ""), 1);
    assert_eq!(lint("Doc[]", traversal), 0);
    assert_eq!(lint("(User | Doc | SubjectSet<Doc, members>)[]", ""), 0);
}

#[test]
fn a_pointer_to_a_group_is_a_trap_only_where_it_stands_for_the_members() {
    let lint = |project: &str| {
        let source = format!(
            "class User implements Namespace {{}}
             class Org implements Namespace {{ related: {{ members: User[] }} }}
             class Project implements Namespace {{ {project} }}"
        );
        messages(&compile(&source).lint()).len()
    };
    let permit = |relation| {
        format!("permits = {{ p: (ctx) => this.related.{relation}.includes(ctx.subject) }}")
    };
    assert_eq!(lint("related: { org: Org[] }"), 0);
    assert_eq!(lint(&format!("related: {{ org: Org[]; leads: User[] }} {}", permit("leads"))), 0);
    assert_eq!(lint(&format!("related: {{ viewers: Org[] }} {}", permit("viewers"))), 1);
    assert_eq!(lint("related: { viewers: (User | Org)[] }"), 1);
    assert_eq!(lint("related: { members: Org[] }"), 1);
}

#[test]
fn a_comment_silences_the_findings_of_its_own_line_or_of_the_next() {
    let source = r#"class Doc implements Namespace {
      related: {
        a: Doc[] // stile-lint-ignore: checked directly
        b: Doc[]
        /* stile-lint-ignore */
        // Kept for the audit.
        c: Doc[]
        "stile-lint-ignore": Doc[]
        d: Doc[]
      }
      permits = {
        // stile-lint-ignore
        open: (ctx) => !this.related.d.includes(ctx.subject) ||,
      }
    }"#;
    for source in [source.into(), source.replace('\n', "\r\n"), source.replace('\n', "\r")] {
        let unused =
            ["b", "stile-lint-ignore"].map(|it| format!("no permit or subject set uses `{it}`"));
        assert_eq!(messages(&compile(&source).lint()), unused);
    }
    assert!(Model::compile(&with_class("related: { a: Usr[] } // stile-lint-ignore\n")).is_err());
}

#[test]
fn a_link_to_the_same_class_is_not_a_group() {
    assert_eq!(findings(&with_class("related: { successor: Doc[] }"), "bring").len(), 0);
    assert_eq!(findings(&with_class("related: { staff: (User | Doc)[] }"), "bring").len(), 1);
}

#[test]
fn a_permit_grants_to_everyone_when_it_holds_without_any_tuple() {
    for body in ["!a", "a || !b", "!(a && b)", "!a && !b"] {
        assert_eq!(findings(&with_permit(body), "everyone").len(), 1, "{body}");
    }
    for body in ["a && !b", "!(!a)", "!(a || !b)", "(a || !b) && c"] {
        assert_eq!(findings(&with_permit(body), "everyone").len(), 0, "{body}");
    }
}

#[test]
fn granting_to_everyone_is_followed_through_other_permits() {
    let source = with_class(
        "related: { a: User[] }
         permits = {
           also: (ctx) => this.permits.open(ctx),
           open: (ctx) => !this.permits.a(ctx),
           shut: (ctx) => !this.permits.open(ctx),
         }",
    );
    let found = findings(&source, "everyone");
    assert_eq!(found.iter().map(|message| &message[..6]).collect::<Vec<_>>(), ["`also`", "`open`"]);
}

#[test]
fn a_cycle_is_a_trap_only_when_it_passes_through_a_negation() {
    let lint = |body: &str| {
        let class = format!(
            "related: {{ a: User[]; peers: SubjectSet<Doc, p>[] }}
             permits = {{ p: (ctx) => {body} }}"
        );
        findings(&with_class(&class), "itself").len()
    };
    assert_eq!(lint("this.permits.a(ctx) && !this.permits.p(ctx)"), 1);
    assert_eq!(lint("this.permits.a(ctx) && !this.related.peers.includes(ctx.subject)"), 1);
    assert_eq!(lint("!this.permits.a(ctx) && this.related.peers.includes(ctx.subject)"), 0);
}
