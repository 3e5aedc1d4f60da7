//! One suite for both builds of the engine. This runs it natively and leaves it in
//! `target/tmp/suite.json`, where the JavaScript package's tests run it in WASM.

use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;
use serde_json::json;
use stile_engine::Scratch;

use super::generate::world;
use super::naive::{Naive, gives_up};
use super::world::{Language, World, questions};
use crate::support::NOW;

#[test]
fn the_suite_has_every_kind_of_answer_and_passes_natively() {
    let (mut runner, scratch) = (TestRunner::deterministic(), &mut Scratch::default());
    let (mut cases, mut answers) = (Vec::new(), Vec::new());
    for _ in 0..60 {
        let is_plain_opl = |it: &World| {
            it.language == Language::Opl
                && it.contextual.is_empty()
                && !it.has_conditions()
                && it.conditions().next().is_none()
        };
        let world = world().prop_filter("", is_plain_opl).new_tree(&mut runner).unwrap().current();
        let (engine, naive, mut checks) = (world.engine(), Naive::new(&world), Vec::new());
        for question in questions() {
            let (answer, allowed) = (engine.check(&question, NOW, scratch), naive.answer(question));
            if !gives_up(&answer) {
                assert_eq!(answer.ok(), allowed, "{question} in {world:?}");
                checks.push(json!({ "tuple": question, "allowed": allowed }));
                answers.push(allowed);
            }
        }
        let grants: Vec<_> = world
            .grants
            .iter()
            .map(|(tuple, terms)| json!({ "tuple": tuple, "terms": terms }))
            .collect();
        let (model, strict) = (world.source(), world.strict);
        cases.push(json!({ "model": model, "strict": strict, "now": NOW, "grants": grants, "checks": checks }));
    }

    assert!(
        answers.len() * 10 > cases.len() * questions().count() * 9,
        "the engine gives up too often"
    );
    for kind in [Some(true), Some(false), None] {
        let count = answers.iter().filter(|answer| **answer == kind).count();
        assert!(count * 100 > answers.len(), "only {count} answers are {kind:?}");
    }
    let path = concat!(env!("CARGO_TARGET_TMPDIR"), "/suite.json");
    std::fs::write(path, json!(cases).to_string()).unwrap();
}
