use serde_json::json;
use stile_engine::{Model, PersonalEngine, Scratch, Time};

use super::{NOTES, ask, given, notes, when};
use crate::support::{NOW, check, tuple};

const LABELLED: [&str; 5] = [
    "Note:a#labels@Label:red",
    "Note:a#labels@Label:secret",
    "Label:red#cleared@User:ines",
    "Label:red#cleared@User:omar",
    "Label:secret#cleared@User:ines",
];

#[test]
fn every_needs_all_the_parents_and_at_least_one() {
    let engine = notes(LABELLED);
    assert_eq!(check(&engine, "Note:a#open@User:ines"), Ok(true));
    assert_eq!(check(&engine, "Note:a#open@User:omar"), Ok(false));
    assert_eq!(check(&engine, "Note:unlabelled#open@User:ines"), Ok(false));
}

#[test]
fn a_parent_that_is_stored_as_a_subject_id_is_one_that_nobody_satisfies() {
    let engine = notes(LABELLED.into_iter().chain(["Note:a#labels@confidential"]));
    assert_eq!(check(&engine, "Note:a#open@User:ines"), Ok(false));
    let explanation = engine.explain(&tuple("Note:a#open@User:ines"), NOW, &mut Scratch::default());
    assert!(explanation.unwrap().to_string().contains("Note:a#labels@confidential"));

    let (request, open) = (given(json!({})), tuple("Note:a#open@User:ines"));
    let evaluator = engine.evaluator(&request).unwrap();
    let tree = evaluator.expand(&open.set(), 10, 100, &mut Scratch::default()).unwrap();
    assert!(!json!(tree).to_string().contains("ines"), "{tree:?}");
}

#[test]
fn a_parent_that_is_not_in_force_is_no_parent() {
    let mut engine = notes(LABELLED);
    engine.grant_on(&tuple("Note:a#labels@Label:secret"), &when("recent", json!({})));
    let open = |context| ask(&engine, "Note:a#open@User:omar", &given(context)).ok();
    assert_eq!(open(json!({ "minutes": 1 })), Some(false));
    assert_eq!(open(json!({ "minutes": 20 })), Some(true));
    assert_eq!(open(json!({})), None);
}

#[test]
fn a_personal_piece_keeps_the_effect_of_a_hidden_parent_and_of_a_condition_but_names_neither() {
    let engine = notes(LABELLED.into_iter().chain(["Note:a#owners@User:omar"]));
    let (request, scratch) = (given(json!({ "minutes": 7 })), &mut Scratch::default());
    let (open, erase) = (tuple("Note:a#open@User:omar"), tuple("Note:a#erase@User:omar"));
    let evaluator = engine.evaluator(&request).unwrap();
    let may_follow = |it: stile_engine::Tuple<&str>| it.to_string().ends_with("red");
    let piece = evaluator
        .personal_piece(open.subject.borrowed(), [("Note", "a")], may_follow, Time(2000), scratch)
        .unwrap();
    let text = json!(piece).to_string();
    assert!(!text.contains("secret") && !text.contains("minutes"), "{text}");

    let personal = PersonalEngine::new(Model::compile(NOTES).unwrap(), &piece);
    assert_eq!(personal.check(open.set(), NOW, scratch), Ok(Some(false)));
    assert_eq!(personal.check(erase.set(), NOW, scratch), Ok(Some(true)));
}

#[test]
fn a_model_that_would_drop_a_parent_strands_it_as_it_would_a_ban() {
    let mut engine = notes(LABELLED);
    engine.grant_on(&tuple("Note:a#labels@Label:secret"), &when("recent", json!({})));
    let narrower =
        NOTES.replace("(Label | When<Label, typeof recent>)[]", "When<Label, typeof recent>[]");
    let stranded = engine.exclusions_stranded_by(&Model::compile(&narrower).unwrap());
    assert_eq!(
        Vec::from_iter(stranded.iter().map(|it| (&*it.relation, it.count))),
        [("Note#labels", 1)]
    );
}
