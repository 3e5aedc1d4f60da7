//! A clone is a snapshot: later writes do not reach it, and it does not disturb them.

use std::collections::BTreeMap;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::Config;
use stile_engine::{Engine, Filter, GrantTerms, Scratch, Subject, Terms, Time, Tuple};

use super::generate::{Features, grant, world};
use super::naive::{Naive, gives_up};
use super::world::{Grant, World, questions};
use crate::support::{NOW, tuple};

type Stored = BTreeMap<(Tuple, Option<Subject>), GrantTerms>;

/// Bystanders that no question is about. They make one object's edges and grants span several
/// leaves, and the nodes several pages.
fn crowd(numbers: impl Iterator<Item = i64>) -> Vec<(Tuple, GrantTerms)> {
    let grant = |number| {
        let expires_at = (number % 4 == 0).then_some(Time(NOW.0 - 100 + number));
        (
            tuple(&format!("team:0#member@user:{number}x")),
            Terms { expires_at, ..Terms::NONE }.into(),
        )
    };
    numbers.map(grant).collect()
}

fn owned<'a>(grants: impl IntoIterator<Item = &'a Grant>) -> Vec<(Tuple, GrantTerms)> {
    grants.into_iter().map(|(tuple, terms)| (tuple.owned(), terms.clone())).collect()
}

fn apply(
    engine: &mut Engine,
    stored: &mut Stored,
    revoked: &[(Tuple, GrantTerms)],
    granted: &[(Tuple, GrantTerms)],
) {
    engine.apply_on(
        revoked.iter().map(|(tuple, terms)| (tuple, terms.issuer())),
        granted.iter().map(|(tuple, terms)| (tuple, terms)),
    );
    for (tuple, terms) in revoked {
        stored.remove(&(tuple.clone(), terms.issuer().cloned()));
    }
    for (tuple, terms) in granted {
        stored.insert((tuple.clone(), terms.issuer().cloned()), terms.clone());
    }
}

fn assert_holds(engine: &Engine, stored: &Stored, world: &World) {
    let expected =
        Vec::from_iter(stored.iter().map(|((it, _), terms)| (it.borrowed(), terms.clone())));
    let tuples = engine.all_tuples(&Filter::default(), None);
    let mut found = Vec::from_iter(
        tuples.flat_map(|it| engine.all_grants(&it).into_iter().map(move |terms| (it, terms))),
    );
    found.sort();
    assert_eq!((engine.len(), &found), (expected.len(), &expected));

    let mut expired = Vec::from_iter(engine.expired_grants(NOW));
    assert!(expired.is_sorted_by_key(|(_, terms)| terms.expires_at()));
    expired.sort();
    assert!(expired.iter().eq(expected.iter().filter(|(_, terms)| terms.has_expired(NOW))));
    let expiries = expected.iter().filter_map(|(_, terms)| terms.expires_at());
    assert_eq!(engine.next_expiry(NOW), expiries.filter(|at| *at > NOW).min());

    let (naive, scratch) = (Naive::new(world), &mut Scratch::default());
    let request = world.request(NOW);
    let evaluator = engine.evaluator(&request).unwrap();
    for question in questions() {
        let answer = evaluator.check(&question, scratch);
        assert!(gives_up(&answer) || answer.ok() == naive.answer(question), "{question}");
    }
}

proptest! {
    #![proptest_config(Config { cases: super::config().cases / 8, ..super::config() })]

    #[test]
    fn each_clone_keeps_the_tuples_and_the_naive_answers_of_its_moment(
        mut world in world(),
        rounds in vec((2..5usize, vec(grant(Features::ALL), 0..16), 0..400i64, 1..400i64), 3),
    ) {
        let (mut engine, mut stored) = (Engine::new(world.model()), Stored::new());
        apply(&mut engine, &mut stored, &[], &crowd(0..400));
        apply(&mut engine, &mut stored, &[], &owned(&world.grants));
        let mut snapshots = Vec::new();
        for (stride, granted, first, count) in rounds {
            snapshots.push((engine.clone(), stored.clone(), world.clone()));

            let revoked = Vec::from_iter(world.grants.iter().step_by(stride).cloned());
            world.grants.retain(|it| !revoked.contains(it));
            apply(&mut engine, &mut stored, &owned(&revoked), &[]);
            // Frees nodes, whose ids the next grants take while the snapshots still use them.
            apply(&mut engine, &mut stored, &crowd(first..first + count), &[]);
            for new in granted {
                apply(&mut engine, &mut stored, &[], &owned([&new]));
                world.grants.retain(|old| (old.0, old.1.issuer()) != (new.0, new.1.issuer()));
                world.grants.push(new);
            }
            apply(&mut engine, &mut stored, &[], &crowd(count..count + first));
            if stride == 2 {
                world.strict = !world.strict;
                engine.set_model(world.model());
            }
        }
        assert_holds(&engine, &stored, &world);
        for (snapshot, stored, world) in &snapshots {
            assert_holds(snapshot, stored, world);
        }
    }
}
