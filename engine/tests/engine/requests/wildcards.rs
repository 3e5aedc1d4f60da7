use stile_engine::{CheckError, Model, Request, Scratch};

use super::{NOTES, notes};
use crate::support::{NOW, check, engine, tuple};

#[test]
fn a_wildcard_stands_for_every_object_of_its_class_and_for_nothing_else() {
    let engine = notes(["Note:a#readers@User:*", "Team:t#members@User:ines"]);
    for (subject, is_allowed) in [
        ("User:ines", true),
        ("User:new", true),
        ("Team:t", false),
        ("Team:t#members", false),
        ("ines", false),
    ] {
        assert_eq!(check(&engine, &format!("Note:a#read@{subject}")), Ok(is_allowed), "{subject}");
    }
}

#[test]
fn a_ban_on_everyone_reaches_a_user_whom_no_tuple_names() {
    let engine = notes(["Note:a#banned@User:*"]);
    assert_eq!(check(&engine, "Note:a#mention@User:new"), Ok(false));
    assert_eq!(check(&engine, "Note:b#mention@User:new"), Ok(true));
}

#[test]
fn a_star_is_an_id_where_no_wildcard_is_declared() {
    let engine = notes(["Note:a#owners@User:*"]);
    assert_eq!(check(&engine, "Note:a#read@User:ines"), Ok(false));
    assert_eq!(check(&engine, "Note:a#read@User:*"), Ok(true));
    assert!(engine.model().is_undeclared_wildcard(&tuple("Note:a#owners@User:*")));
    assert!(!engine.model().is_undeclared_wildcard(&tuple("Note:a#readers@User:*")));
}

#[test]
fn a_list_says_everyone_except_these_and_the_released_one_names_only_who_is_allowed() {
    let engine = notes([
        "Note:a#readers@User:*",
        "Note:a#owners@User:ines",
        "Note:a#banned@User:omar",
        "Note:b#owners@User:zoe",
    ]);
    let (question, scratch) = (tuple("Note:a#read@x"), &mut Scratch::default());
    let (set, request) = (question.set(), Request::at(NOW));
    let evaluator = engine.evaluator(&request).unwrap();
    let listed = evaluator.subjects(&set, None, scratch).unwrap();
    assert_eq!(Vec::from_iter(listed.named.iter().map(ToString::to_string)), ["User:ines"]);
    let everyone = listed.everyone.iter().map(|it| (it.namespace, it.except.clone()));
    assert_eq!(Vec::from_iter(everyone), [("User", vec!["omar"])]);

    let released = engine.subjects(&set, None, NOW, scratch).unwrap();
    assert_eq!(Vec::from_iter(released.iter().map(ToString::to_string)), ["User:ines", "User:zoe"]);
}

#[test]
fn a_model_that_would_turn_a_ban_on_everyone_into_an_id_strands_it() {
    let engine = notes(["Note:a#banned@User:*", "Note:a#readers@User:*"]);
    let plain = NOTES.replace("Anyone<User> | When<User, typeof office> | ", "");
    let stranded = engine.exclusions_stranded_by(&Model::compile(&plain).unwrap());
    assert_eq!(Vec::from_iter(stranded.iter().map(|it| &it.relation)), ["Note#banned"]);
}

#[test]
fn a_merge_that_gives_groups_a_wildcard_never_lets_a_banned_group_in() {
    let folder = |banned| {
        format!(
            "class User implements Namespace {{}}
            class Team implements Namespace {{ related: {{ members: User[] }} }}
            class Folder implements Namespace {{ related: {{ banned: {banned}[] }} }}"
        )
    };
    let note = r#"class Note implements Namespace {
        related: { folder: Folder[] }
        permits = {
          barred: (ctx) => this.related.folder.traverse((it) => it.related.banned.includes(ctx.subject)),
          read: (ctx) => !ctx.orAnyGroup<SubjectSet<Team, "members">>((ctx) => this.permits.barred(ctx)),
        }
    }"#;
    let mut model = Model::compile(&(folder("Team") + note)).unwrap();
    model.merge(Model::compile(&folder("Anyone<Team>")).unwrap());
    let tuples = ["Note:a#folder@Folder:f", "Folder:f#banned@Team:*", "Team:t#members@User:ines"];
    let outcome = check(&engine(model, tuples), "Note:a#read@User:ines");
    assert_eq!(outcome, Err(CheckError::UnnamedGroups));
}
