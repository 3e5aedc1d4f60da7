use serde_json::json;
use stile_engine::{CheckError, Filter, GrantTerms, Model, Scratch, Terms, Time};

use super::{NOTES, ask, given, in_office, notes, when};
use crate::support::{NOW, check, engine, tuple};

fn lacks(outcome: Result<impl Sized, CheckError>) -> Vec<String> {
    match outcome {
        Err(CheckError::MissingContext { parameters, .. }) => parameters,
        _ => Vec::new(),
    }
}

#[test]
fn a_grant_counts_while_its_condition_holds_and_its_own_context_wins() {
    let mut engine = notes([]);
    engine.grant_on(&tuple("Note:a#readers@User:ines"), &in_office());
    let read = |context| ask(&engine, "Note:a#read@User:ines", &given(context));
    assert_eq!(read(json!({ "ip": "10.1.2.3" })), Ok(true));
    assert_eq!(read(json!({ "ip": "192.0.2.1" })), Ok(false));
    assert_eq!(read(json!({ "ip": "192.0.2.1", "range": "0.0.0.0/0" })), Ok(false));
}

#[test]
fn a_missing_parameter_is_an_error_only_if_the_answer_hangs_on_it() {
    let mut engine = notes(["Note:a#owners@User:ines", "Note:a#banned@User:zoe"]);
    for user in ["ines", "omar", "zoe"] {
        engine.grant_on(&tuple(&format!("Note:a#readers@User:{user}")), &in_office());
    }
    assert_eq!(check(&engine, "Note:a#read@User:ines"), Ok(true));
    assert_eq!(check(&engine, "Note:a#read@User:zoe"), Ok(false));
    assert_eq!(check(&engine, "Note:a#erase@User:omar"), Ok(false));
    assert_eq!(lacks(check(&engine, "Note:a#read@User:omar")), ["ip"]);
    assert_eq!(lacks(check(&engine, "Note:a#erase@User:ines")), ["minutes"]);

    let (question, scratch) = (tuple("Note:a#read@User:omar"), &mut Scratch::default());
    assert_eq!(lacks(engine.objects("Note", "read", &question.subject, NOW, scratch)), ["ip"]);
    assert_eq!(lacks(engine.subjects(&question.set(), None, NOW, scratch)), ["ip"]);
    assert_eq!(lacks(engine.expand(&question.set(), 5, 100, NOW, scratch)), ["ip"]);
}

#[test]
fn a_ban_whose_condition_fails_or_is_gone_does_not_let_its_subject_in() {
    let mut engine = notes(["Note:a#owners@User:ines"]);
    engine.grant_on(&tuple("Note:a#banned@User:ines"), &in_office());
    let outcome = ask(&engine, "Note:a#read@User:ines", &given(json!({ "ip": "at home" })));
    assert!(matches!(outcome, Err(CheckError::ConditionFailed { .. })), "{outcome:?}");

    let without = "class User implements Namespace {}
        class Note implements Namespace {
          related: { banned: User[] }
          permits = { read: (ctx) => !this.related.banned.includes(ctx.subject) }
        }";
    engine.set_model(Model::compile(without).unwrap());
    let error = check(&engine, "Note:a#read@User:ines").unwrap_err();
    assert!(error.to_string().contains("the model has no condition `office`"), "{error}");
}

#[test]
fn a_grant_cannot_leave_out_a_condition_that_its_relation_requires() {
    let engine = notes(["Note:a#editors@User:ines", "Note:a#editors@omar"]);
    assert_eq!(check(&engine, "Note:a#editors@User:ines"), Ok(false));
    assert_eq!(check(&engine, "Note:a#editors@omar"), Ok(false));

    let admit = |text, terms| engine.model().admit_grant_on(&tuple(text), &terms);
    assert_eq!(admit("Note:a#editors@User:ines", in_office()), Ok(()));
    let misfits = [
        admit("Note:a#editors@User:ines", GrantTerms::NONE),
        admit("Note:a#editors@omar", GrantTerms::NONE),
        admit("Note:a#owners@User:ines", in_office()),
        admit("Note:a#editors@User:ines", when("ofice", json!({}))),
        admit("Note:a#editors@User:ines", when("office", json!({ "rang": "10.0.0.0/8" }))),
        admit("Note:a#editors@User:ines", when("office", json!({ "range": 10 }))),
    ];
    insta::assert_snapshot!(misfits.map(|it| it.unwrap_err().to_string()).join("\n"));
}

#[test]
fn no_released_call_reports_a_conditional_grant_as_an_unconditional_one() {
    let (mut engine, grant) = (notes([]), tuple("Note:a#readers@User:ines"));
    engine.grant_on(&grant, &in_office());
    assert_eq!(engine.grants(&grant), []);
    assert_eq!(engine.stored(&grant.set(), NOW), []);
    assert_eq!(engine.tuples(&Filter::default(), None).count(), 0);
    assert!(serde_json::from_value::<Terms>(json!(in_office())).is_err());

    assert_eq!(engine.all_grants(&grant), [in_office()]);
    assert_eq!(Vec::from_iter(engine.all_tuples(&Filter::default(), None)), [grant.borrowed()]);
}

#[test]
fn writing_a_tuple_again_replaces_its_condition() {
    let (mut engine, grant) = (notes([]), tuple("Note:a#readers@User:ines"));
    let elsewhere = when("office", json!({ "range": "192.0.2.0/24" }));
    for terms in [in_office(), elsewhere, GrantTerms::NONE, in_office()] {
        assert_eq!(
            [engine.grant_on(&grant, &terms), engine.grant_on(&grant, &terms)],
            [true, false]
        );
        assert_eq!((engine.len(), engine.all_grants(&grant)), (1, vec![terms]));
    }
}

#[test]
fn conditions_are_charged_to_the_budget() {
    let source = r#"
        const pairs = condition<{ list: Int[] }>("list.all(a, list.all(b, a + b >= 0))")
        class Doc implements Namespace { permits = { view: (ctx) => !pairs(ctx) } }"#;
    let mut engine = stile_engine::Engine::new(Model::compile(source).unwrap());
    engine.set_budget(10_000);
    let view = |count| ask(&engine, "Doc:a#view@ines", &given(json!({ "list": vec![1; count] })));
    assert_eq!(view(10), Ok(false));
    assert_eq!(view(200), Err(CheckError::OverBudget { budget: 10_000 }));
}

#[test]
fn the_conditions_of_a_list_share_one_budget_that_cheap_ones_never_use_up() {
    let source = r#"
        const small = condition<{ list: Int[] }>("list.all(it, it < 2)")
        class User implements Namespace {}
        class Doc implements Namespace { related: { viewers: When<User, typeof small>[] } }"#;
    let mut engine = stile_engine::Engine::new(Model::compile(source).unwrap());
    engine.set_budget(10_000);
    for n in 0..2000 {
        engine.grant_on(&tuple(&format!("Doc:{n}#viewers@User:ines")), &when("small", json!({})));
    }
    let list = |length| {
        let (request, ines) =
            (given(json!({ "list": vec![1; length] })), tuple("a:b#c@User:ines").subject);
        let evaluator = engine.evaluator(&request).unwrap();
        evaluator.objects("Doc", "viewers", &ines, &mut Scratch::default()).map(|ids| ids.len())
    };
    assert_eq!(list(5), Ok(2000));
    assert_eq!(list(500), Err(CheckError::OverBudget { budget: 10_000 }));
}

#[test]
fn a_hidden_grant_whose_condition_is_in_doubt_leaves_no_trace_in_the_piece_of_an_outsider() {
    let source =
        NOTES.replace("editors: When<User,", r#"editors: When<SubjectSet<Team, "members">,"#);
    let plain = engine(Model::compile(&source).unwrap(), ["Note:a#owners@User:ines"]);
    let mut shared = plain.clone();
    shared.grant_on(&tuple("Note:a#editors@Team:secret#members"), &in_office());
    let ines = tuple("a:b#c@User:ines").subject;
    let [plain, shared] = [&plain, &shared].map(|it| {
        let (asked, scratch) = ([("Note", "a")], &mut Scratch::default());
        it.personal_piece(ines.borrowed(), asked, |_| false, NOW..Time(2000), scratch).unwrap()
    });
    assert_eq!(plain, shared);
}

#[test]
fn an_explanation_shows_each_condition_with_the_values_that_it_saw() {
    let mut engine = notes(["Note:a#owners@User:omar"]);
    engine.grant_on(&tuple("Note:a#readers@User:ines"), &in_office());
    let request = given(json!({ "ip": "10.1.2.3", "minutes": 40, "unrelated": "secret" }));
    let evaluator = engine.evaluator(&request).unwrap();
    let explanations = ["Note:a#read@User:ines", "Note:a#erase@User:omar"]
        .map(|it| evaluator.explain(&tuple(it), &mut Scratch::default()).unwrap().to_string());
    insta::assert_snapshot!(explanations.join("\n\n"));
}
