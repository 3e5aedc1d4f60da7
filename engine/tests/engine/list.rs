use stile_engine::{CheckError, Engine, Scratch, Subject, SubjectSet};

use crate::support::{NOW, chain, docs};

fn objects<'a>(
    engine: &'a Engine,
    relation: &str,
    subject: &str,
) -> Result<Vec<&'a str>, CheckError> {
    engine.objects(
        "Doc",
        relation,
        &subject.parse::<Subject>().unwrap(),
        NOW,
        &mut Scratch::default(),
    )
}

fn subjects(engine: &Engine, set: &str) -> Result<Vec<String>, CheckError> {
    let subjects =
        engine.subjects(&set.parse::<SubjectSet>().unwrap(), None, NOW, &mut Scratch::default());
    Ok(subjects?.iter().map(Subject::to_string).collect())
}

#[test]
fn lists_resolve_groups_and_folders_and_leave_out_the_blocked() {
    let engine = docs([
        "Doc:plans#viewers@Group:staff#members",
        "Group:staff#members@User:omar",
        "Group:staff#members@User:ines",
        "Group:staff#members@robot",
        "Doc:roadmap#parents@Doc:plans",
        "Doc:budget#parents@Doc:plans",
        "Doc:budget#blocked@User:omar",
    ]);

    assert_eq!(objects(&engine, "view", "User:ines").unwrap(), ["budget", "plans", "roadmap"]);
    assert_eq!(objects(&engine, "view", "User:omar").unwrap(), ["plans", "roadmap"]);
    assert_eq!(subjects(&engine, "Doc:budget#view").unwrap(), ["robot", "User:ines"]);
}

#[test]
fn a_bare_negation_lists_whatever_some_tuple_mentions() {
    let engine = docs(["Doc:budget#blocked@User:omar", "Doc:plans#owners@User:ines"]);

    assert_eq!(objects(&engine, "mention", "User:omar").unwrap(), ["plans"]);
    assert_eq!(objects(&engine, "mention", "User:new").unwrap(), ["budget", "plans"]);
    assert_eq!(subjects(&engine, "Doc:budget#mention").unwrap(), ["User:ines"]);
}

#[test]
fn an_entry_that_cannot_be_decided_fails_the_list_and_does_not_drop_out_of_it() {
    let engine = docs(["Doc:a#rivals@Doc:a", "Doc:a#owners@User:ines", "Doc:b#owners@User:ines"]);

    assert_eq!(objects(&engine, "win", "User:ines"), Err(CheckError::NegativeCycle));
    assert_eq!(subjects(&engine, "Doc:a#win"), Err(CheckError::NegativeCycle));
}

#[test]
fn lists_reach_through_100_000_groups() {
    let engine = docs(chain(100_000).chain(["Doc:plans#viewers@Group:0#members".into()]));

    assert_eq!(objects(&engine, "view", "User:ines").unwrap(), ["plans"]);
    assert_eq!(subjects(&engine, "Doc:plans#view").unwrap(), ["User:ines"]);
}

#[test]
fn subjects_in_thousands_of_groups_under_a_negation_do_not_each_walk_them_all() {
    let team =
        |n| [format!("Group:all#members@Group:{n}#members"), format!("Group:{n}#members@User:{n}")];
    let share = ["Doc:plans#viewers@Group:all#members", "Doc:plans#blocked@User:7"];
    let mut engine = docs((0..5000).flat_map(team).chain(share.map(String::from)));
    engine.set_budget(100);

    assert_eq!(subjects(&engine, "Doc:plans#view").unwrap().len(), 4999);
}
