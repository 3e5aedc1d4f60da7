use stile_engine::{Engine, Explanation, Scratch};

use crate::support::{NOW, chain, docs, tuple};

fn explain(engine: &Engine, question: &str) -> Explanation {
    engine.explain(&tuple(question), NOW, &mut Scratch::default()).unwrap()
}

fn plans() -> Engine {
    docs([
        "Doc:budget#parents@Doc:plans",
        "Doc:plans#owners@User:ines",
        "Doc:plans#viewers@Group:staff#members",
        "Group:staff#members@User:omar",
        "Group:staff#members@Group:staff#members",
        "Doc:budget#blocked@Group:staff#members",
    ])
}

#[test]
fn an_allow_shows_the_tuples_and_rules_that_grant_it() {
    insta::assert_snapshot!(explain(&plans(), "Doc:budget#view@User:ines"));
}

#[test]
fn a_deny_shows_what_blocked_it() {
    insta::assert_snapshot!(explain(&plans(), "Doc:budget#view@User:omar"));
}

#[test]
fn a_deny_shows_where_each_way_ended() {
    insta::assert_snapshot!(explain(&plans(), "Doc:budget#view@User:zoe"));
}

#[test]
fn the_json_is_a_flat_list_of_claims() {
    let explanation = explain(&plans(), "Doc:budget#edit@User:ines");
    insta::assert_snapshot!(serde_json::to_string_pretty(&explanation).unwrap());
}

#[test]
fn a_long_proof_is_whole_and_a_long_failure_says_that_it_was_cut() {
    let engine = docs(chain(20_000));

    let allow = explain(&engine, "Group:0#members@User:ines");
    assert_eq!(allow.tuples().count(), 20_000);
    assert!(allow.to_string().len() < 20_000 * 200);

    let deny = explain(&engine, "Group:0#members@User:omar");
    assert_eq!(deny.tuples().count(), 1000);
    assert!(deny.to_string().ends_with("… more ways, none of which grants"));
}
