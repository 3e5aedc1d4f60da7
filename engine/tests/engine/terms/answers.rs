//! What grants with terms allow, and how that is shown.

use insta::assert_snapshot;
use stile_engine::{CheckError, Engine, Scratch, SubjectSet, Time, Tuple};

use super::{SHARING, sharing, with_grants};
use crate::expand::outline;
use crate::support::{NOW, check, tuple};

fn plan() -> Engine {
    sharing([
        "Doc:plan#owners@User:ines",
        "Doc:plan#sharers@User:zoe by User:ines until 2000",
        "Doc:plan#viewers@Group:staff by User:zoe",
        "Group:staff#members@User:omar",
        "Doc:plan#viewers@User:ana by User:ines until 1000",
        "Doc:plan#viewers@User:ana by User:eve",
        "Doc:plan#viewers@User:li until 2000",
    ])
}

fn explain(question: &str) -> String {
    plan().explain(&tuple(question), NOW, &mut Scratch::default()).unwrap().to_string()
}

#[test]
fn an_allow_shows_the_group_and_each_issuer_behind_it() {
    assert_snapshot!(explain("Doc:plan#view@User:omar"));
}

#[test]
fn a_deny_shows_why_each_grant_has_lapsed() {
    assert_snapshot!(explain("Doc:plan#view@User:ana"));
}

#[test]
fn an_expansion_leaves_out_grants_that_are_not_in_force() {
    assert_snapshot!(outline(&plan(), "Doc:plan#view", 5, 100));
}

#[test]
fn a_grant_ends_at_the_instant_that_its_issuers_does() {
    let (engine, question) = (plan(), tuple("Doc:plan#view@User:omar"));
    let at = |now| engine.check(&question, Time(now), &mut Scratch::default()).unwrap();
    assert_eq!([at(1999), at(2000)], [true, false]);
}

#[test]
fn a_ring_of_grants_holds_nobody_up() {
    let mut engine = sharing([
        "Doc:plan#owners@User:ines",
        "Doc:plan#sharers@User:ana by User:ines",
        "Doc:plan#sharers@User:ana by User:ana",
        "Doc:plan#sharers@User:ana by User:zoe",
        "Doc:plan#sharers@User:zoe by User:ana",
    ]);
    let sharers = |engine: &Engine| {
        ["ana", "zoe"].map(|name| check(engine, &format!("Doc:plan#share@User:{name}")).unwrap())
    };
    assert_eq!(sharers(&engine), [true, true]);

    engine.revoke(&tuple("Doc:plan#sharers@User:ana"), Some(&"User:ines".parse().unwrap()));
    assert_eq!(sharers(&engine), [false, false]);
}

#[test]
fn an_issuer_needs_the_permit_on_that_object_and_only_under_a_delegated_relation() {
    let engine = sharing([
        "Doc:plan#owners@User:ines by User:nobody",
        "Doc:plan#viewers@User:omar by User:ines",
        "Doc:budget#viewers@User:omar by User:ines",
    ]);
    assert_eq!(check(&engine, "Doc:plan#view@User:omar"), Ok(true));
    assert_eq!(check(&engine, "Doc:budget#view@User:omar"), Ok(false));
}

#[test]
fn each_group_is_judged_by_itself() {
    let engine = sharing([
        "Doc:plan#viewers@Group:staff",
        "Doc:plan#viewers@Group:interns",
        "Doc:plan#barred@Group:interns",
        "Doc:plan#barred@User:omar",
        "Group:staff#members@Group:design#members",
        "Group:design#members@User:omar",
        "Group:interns#members@User:omar",
        "Group:interns#members@User:zoe",
    ]);
    assert_eq!(check(&engine, "Doc:plan#view@User:omar"), Ok(true));
    assert_eq!(check(&engine, "Doc:plan#view@User:zoe"), Ok(false));
}

#[test]
fn a_permit_that_holds_for_groups_that_no_tuple_names_is_an_error_unless_another_way_grants() {
    let model = SHARING.replace("this.related.viewers.includes(ctx.subject) && ", "");
    let engine = with_grants(&model, ["Doc:plan#barred@User:omar"]);
    assert_eq!(check(&engine, "Doc:plan#view@User:omar"), Err(CheckError::UnnamedGroups));
    assert_eq!(check(&engine, "Doc:plan#view@User:zoe"), Ok(true));
}

#[test]
fn one_checker_answers_for_other_subjects_as_a_check_of_their_own_would() {
    let (engine, mut scratch) = (plan(), Scratch::default());
    let set = |it: &Tuple| SubjectSet {
        namespace: it.namespace.clone(),
        object: it.object.clone(),
        relation: it.relation.clone(),
    };
    let asker = tuple("Doc:plan#view@User:omar");
    let mut checker = engine.checker(&asker.subject, NOW, &mut scratch).unwrap();
    for name in ["zoe", "omar", "eve", "ana", "ines", "nobody"] {
        for permit in ["view", "share"] {
            let text = format!("Doc:plan#{permit}@User:{name}");
            let question = tuple(&text);
            let answer = checker.check_for(&question.subject, &set(&question));
            assert_eq!(answer, check(&engine, &text), "{text}");
        }
    }
    assert_eq!(checker.check(&set(&asker)), Ok(true));
}

#[test]
fn an_issuers_grants_are_found_whether_in_force_or_not() {
    let engine = plan();
    let issued = |name: &str| {
        let issuer = format!("User:{name}").parse().unwrap();
        let mut tuples = Vec::from_iter(engine.issued_by(&issuer).map(|(it, _)| it.to_string()));
        tuples.sort();
        tuples
    };
    assert_eq!(issued("ines"), ["Doc:plan#sharers@User:zoe", "Doc:plan#viewers@User:ana"]);
    assert_eq!(issued("eve"), ["Doc:plan#viewers@User:ana"]);
    assert!(issued("li").is_empty() && issued("nobody").is_empty());
}
