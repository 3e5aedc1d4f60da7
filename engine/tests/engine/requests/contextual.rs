use serde_json::json;
use stile_engine::{CheckError, Engine, Model, Request, Scratch};

use super::{ask, given, in_office, notes, with_tuples};
use crate::support::{check, tuple};

#[test]
fn a_contextual_tuple_counts_for_its_own_request_alone() {
    let engine = notes(["Note:a#readers@Team:staff#members"]);
    let request = with_tuples(["Team:staff#members@User:ines", "Note:b#owners@User:ines"]);
    assert_eq!(ask(&engine, "Note:a#read@User:ines", &request), Ok(true));

    let (evaluator, ines) = (engine.evaluator(&request).unwrap(), tuple("a:b#c@User:ines").subject);
    assert_eq!(
        evaluator.objects("Note", "read", &ines, &mut Scratch::default()),
        Ok(vec!["a", "b"])
    );
    assert_eq!((check(&engine, "Note:a#read@User:ines"), engine.len()), (Ok(false), 1));
}

#[test]
fn one_id_that_the_graph_lacks_is_never_taken_for_another() {
    let request = with_tuples(["Note:new#owners@User:new"]);
    for (question, is_allowed) in [
        ("Note:new#read@User:new", true),
        ("Note:new#read@User:other", false),
        ("Note:other#read@User:new", false),
        ("Note:other#read@User:other", false),
    ] {
        assert_eq!(ask(&notes([]), question, &request), Ok(is_allowed), "{question}");
    }

    // In OpenFGA's language a set is in itself, with no tuple at all.
    let source = "model\n  schema 1.1\ntype doc\n  relations\n    define viewer: [doc#viewer, doc]";
    let engine = Engine::new(Model::compile_files([("model.fga", source)]).unwrap());
    assert_eq!(check(&engine, "doc:a#viewer@doc:a#viewer"), Ok(true));
    assert_eq!(check(&engine, "doc:a#viewer@doc:b#viewer"), Ok(false));
}

#[test]
fn a_contextual_tuple_cannot_lift_a_stored_ban() {
    let engine = notes(["Note:a#owners@User:ines", "Note:a#banned@User:ines"]);
    let request = given(json!({ "ip": "192.0.2.1" }))
        .with_tuple(tuple("Note:a#banned@User:ines"), in_office());
    assert_eq!(ask(&engine, "Note:a#read@User:ines", &request), Ok(false));
}

#[test]
fn contextual_tuples_must_fit_the_model_even_outside_strict_mode_and_be_few() {
    let engine = notes([]);
    for text in
        ["Note:a#read@User:ines", "Note:a#owners@Team:t", "Note:a#baned@User:ines", "User:a#@b"]
    {
        let outcome = ask(&engine, "Note:a#read@User:ines", &with_tuples([text]));
        assert!(matches!(outcome, Err(CheckError::ContextualTuple { .. })), "{text}: {outcome:?}");
    }
    let many = |count| with_tuples(vec!["Note:a#owners@User:ines"; count]);
    assert_eq!(ask(&engine, "Note:a#read@User:ines", &many(Request::MAX_TUPLES)), Ok(true));
    assert_eq!(
        ask(&engine, "Note:a#read@User:ines", &many(Request::MAX_TUPLES + 1)),
        Err(CheckError::TooManyContextualTuples { limit: Request::MAX_TUPLES })
    );
}

#[test]
fn clones_in_different_states_each_read_contextual_tuples_by_their_own_rules() {
    let request = with_tuples(["Team:staff#members@User:ines"]);
    let before = notes([]);
    let mut after = before.clone();
    after.insert(&tuple("Note:a#owners@Team:staff#members"));
    for _ in 0..2 {
        assert_eq!(ask(&before, "Note:a#read@User:ines", &request), Ok(false));
        assert_eq!(ask(&after, "Note:a#read@User:ines", &request), Ok(true));
        after.insert(&tuple("Note:b#labels@Label:red"));
    }
}

#[test]
fn the_memory_for_contextual_tuples_does_not_follow_the_size_of_the_graph() {
    let request = with_tuples(["Team:staff#members@User:new", "Note:7#owners@User:new"]);
    let bytes = |count: usize| {
        let tuples = Vec::from_iter((0..count).map(|n| format!("Note:{n}#owners@User:{n}")));
        let engine = notes(tuples.iter().map(String::as_str));
        assert_eq!(ask(&engine, "Note:7#read@User:new", &request), Ok(true));
        allocation_counter::measure(|| drop(engine.evaluator(&request))).bytes_total
    };
    assert_eq!(bytes(10), bytes(10_000));
}
