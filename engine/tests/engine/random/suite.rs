//! One suite for both builds of the engine. This runs it natively and leaves it in
//! `target/tmp/suite.json`, where the JavaScript package's tests run it in WASM.

use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;
use serde_json::json;
use stile_engine::{Scratch, Tuple};

use super::naive::Naive;
use super::world::{sets, subjects, world};

#[test]
fn the_suite_has_every_kind_of_answer_and_passes_natively() {
    let (mut runner, scratch) = (TestRunner::deterministic(), &mut Scratch::default());
    let (mut cases, mut answers) = (Vec::new(), Vec::new());
    for _ in 0..60 {
        let world = world().new_tree(&mut runner).unwrap().current();
        let (engine, mut checks) = (world.engine(), Vec::new());
        for subject in subjects() {
            let naive = Naive::new(&world, subject);
            for set in sets() {
                let (question, allowed) = (Tuple::new(set, subject), naive.answer(set));
                assert_eq!(
                    engine.check(&question, scratch).ok(),
                    allowed,
                    "{question} in {world:?}"
                );
                checks.push(json!({ "tuple": question, "allowed": allowed }));
                answers.push(allowed);
            }
        }
        let (model, strict, tuples) = (world.source(), world.strict, world.tuples);
        cases.push(json!({ "model": model, "strict": strict, "tuples": tuples, "checks": checks }));
    }

    for kind in [Some(true), Some(false), None] {
        let count = answers.iter().filter(|answer| **answer == kind).count();
        assert!(count * 100 > answers.len(), "only {count} answers are {kind:?}");
    }
    let path = concat!(env!("CARGO_TARGET_TMPDIR"), "/suite.json");
    std::fs::write(path, json!(cases).to_string()).unwrap();
}
