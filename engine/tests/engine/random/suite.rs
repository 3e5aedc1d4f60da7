//! One suite for both builds of the engine. This runs it natively and leaves it in
//! `target/tmp/suite.json`, where the JavaScript package's tests run it in WASM.

use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;
use serde_json::{Value, json};
use stile_engine::Scratch;

use super::generate::world;
use super::naive::{Naive, gives_up};
use super::world::{Grant, World, questions};
use crate::support::NOW;

#[test]
fn the_suite_has_every_kind_of_answer_and_passes_natively() {
    let (mut runner, scratch) = (TestRunner::deterministic(), &mut Scratch::default());
    let (mut cases, mut answers) = (Vec::new(), Vec::new());
    for _ in 0..80 {
        let world = writable(world().new_tree(&mut runner).unwrap().current());
        let (engine, request) = (world.engine(), world.request(NOW));
        let evaluator = engine.evaluator(&request).unwrap();
        let (naive, mut checks) = (Naive::new(&world), Vec::new());
        for question in questions() {
            let (answer, allowed) = (evaluator.check(&question, scratch), naive.answer(question));
            if !gives_up(&answer) {
                assert_eq!(answer.ok(), allowed, "{question} in {world:?}");
                checks.push(json!({ "tuple": question, "allowed": allowed }));
                answers.push(allowed);
            }
        }
        cases.push(json!({
            "files": { world.file_name(): world.source() },
            "strict": world.strict,
            "now": NOW,
            "grants": grants_json(&world.grants),
            "contextual": grants_json(&world.contextual),
            "context": world.context,
            "checks": checks,
        }));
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

/// Drops the conditional grants that do not fit, since the package refuses to write them. Other
/// misfits it can store under legacy namespaces, before it is given the model.
fn writable(mut world: World) -> World {
    let model = world.model();
    world.grants.retain(|(tuple, terms)| {
        terms.condition().is_none() || model.misfit_on(tuple, terms).is_none()
    });
    world
}

fn grants_json(grants: &[Grant]) -> Value {
    grants.iter().map(|(tuple, terms)| json!({ "tuple": tuple, "terms": terms })).collect()
}
