use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;
use stile_engine::{Engine, Filter, GrantTerms, Loader, Model, Scratch, Tuple};

use super::generate::{Features, grant, tuple, world};
use super::naive::{Naive, gives_up};
use super::world::{World, questions};
use crate::support::{NOW, tuple as parse};

fn all_grants(engine: &Engine) -> Vec<(Tuple<&str>, Vec<GrantTerms>)> {
    engine
        .all_tuples(&Filter::default(), None)
        .map(|tuple| (tuple, engine.all_grants(&tuple)))
        .collect()
}

proptest! {
    #![proptest_config(super::config())]

    #[test]
    fn the_engine_agrees_with_the_naive_evaluator(world in world()) {
        let (engine, naive, scratch) = (world.engine(), Naive::new(&world), &mut Scratch::default());
        let request = world.request(NOW);
        let evaluator = engine.evaluator(&request).unwrap();
        for question in questions() {
            let answer = evaluator.check(&question, scratch);
            let by_checker = evaluator.checker(&question.subject, scratch).and_then(|mut it| it.check(&question.set()));
            prop_assert!(gives_up(&by_checker) || by_checker.ok() == answer.clone().ok(), "{}", question);
            if !gives_up(&answer) {
                prop_assert_eq!(answer.ok(), naive.answer(question), "{}", question);
            }
        }
    }

    #[test]
    fn a_graph_built_by_changes_equals_one_built_at_once(
        world in world(),
        changes in prop::collection::vec((0..4, any::<prop::sample::Index>(), grant(Features::ALL)), 0..60),
    ) {
        // The model comes last, as after a reload.
        let mut changed = Engine::new(Model::legacy(["team"]));
        let mut expected = BTreeMap::new();
        for (tuple, terms) in world.grants.iter().cloned() {
            changed.grant_on(&tuple, &terms);
            expected.insert((tuple, terms.issuer().cloned()), terms);
        }
        changed.set_model(world.model());
        for (action, index, (new, terms)) in changes {
            let old = expected.keys().nth(index.index(expected.len() + 1)).cloned();
            let (old, issuer) = old.unwrap_or((new, None));
            if action < 2 {
                let tuple = [new, old][action as usize];
                let before = expected.insert((tuple, terms.issuer().cloned()), terms.clone());
                prop_assert_eq!(changed.grant_on(&tuple, &terms), before != Some(terms));
            } else if action == 2 {
                prop_assert_eq!(changed.revoke(&old, issuer.as_ref()), expected.remove(&(old, issuer)).is_some());
            } else {
                let count = expected.extract_if(.., |(tuple, _), _| *tuple == old).count();
                prop_assert_eq!(changed.remove(&old), count > 0);
            }
        }

        let mut loader = Loader::new();
        for ((tuple, _), terms) in expected.iter().rev().chain(&expected) {
            loader.push_grant_on(tuple, terms.clone());
        }
        let loaded = loader.finish(world.model());
        prop_assert_eq!((changed.len(), loaded.len()), (expected.len(), expected.len()));
        prop_assert_eq!(all_grants(&changed), all_grants(&loaded));
        prop_assert_eq!(changed.next_expiry(NOW), loaded.next_expiry(NOW));
        for (tuple, _) in expected.keys() {
            let filter = Filter { subject: Some(tuple.subject.owned()), ..Filter::default() };
            prop_assert!(changed.all_tuples(&filter, None).eq(loaded.all_tuples(&filter, None)));
        }
        for question in questions() {
            let [a, b] = [&changed, &loaded].map(|it| it.check(&question, NOW, &mut Scratch::default()));
            prop_assert!(gives_up(&a) || gives_up(&b) || a.ok() == b.ok(), "{}", question);
        }
    }

    #[test]
    fn contextual_tuples_leave_no_trace(world in world()) {
        let (engine, untouched, scratch) = (world.engine(), world.engine(), &mut Scratch::default());
        let request = world.request(NOW);
        let evaluator = engine.evaluator(&request).unwrap();
        for question in questions() {
            drop(evaluator.check(&question, scratch));
            prop_assert_eq!(engine.check(&question, NOW, scratch), untouched.check(&question, NOW, scratch));
        }
        prop_assert_eq!(all_grants(&engine), all_grants(&untouched));
    }

    #[test]
    fn changes_made_together_equal_the_same_made_one_by_one(before in world(), after in world(), width in 0..80usize) {
        let crowd = |step| (0..width).step_by(step).map(|n| (parse(&format!("team:0#member@user:{n}x")), GrantTerms::NONE));
        let owned = |world: &World| Vec::from_iter(world.grants.iter().map(|(it, terms)| (it.owned(), terms.clone())));
        let (mut together, mut singly) = (before.engine(), before.engine());
        let mut revoked = Vec::from_iter(owned(&before).into_iter().step_by(2));
        for granted in [Vec::from_iter(owned(&after).into_iter().chain(crowd(1))), crowd(3).collect()] {
            together.apply_on(revoked.iter().map(|(it, terms)| (it, terms.issuer())), granted.iter().map(|(it, terms)| (it, terms)));
            revoked.iter().for_each(|(tuple, terms)| _ = singly.revoke(tuple, terms.issuer()));
            granted.iter().for_each(|(tuple, terms)| _ = singly.grant_on(tuple, terms));

            prop_assert_eq!((together.len(), all_grants(&together)), (singly.len(), all_grants(&singly)));
            for (tuple, _) in &granted {
                let filter = Filter { subject: Some(tuple.subject.clone()), ..Filter::default() };
                prop_assert!(together.all_tuples(&filter, None).eq(singly.all_tuples(&filter, None)));
            }
            revoked = granted;
        }
    }

    #[test]
    fn pages_of_tuples_hold_each_match_once_whichever_engine_serves_them(
        world in world(),
        like in tuple(Features::ALL),
        parts in any::<[bool; 4]>(),
    ) {
        let like = like.owned();
        let filter = Filter {
            namespace: parts[0].then_some(like.namespace),
            object: parts[1].then_some(like.object),
            relation: parts[2].then_some(like.relation),
            subject: parts[3].then_some(like.subject),
        };
        let reversed = World { grants: world.grants.iter().rev().cloned().collect(), ..world.clone() };
        let engines = [world.engine(), reversed.engine()];

        let mut listed = Vec::<Tuple>::new();
        for engine in engines.iter().cycle() {
            let page: Vec<_> = engine.all_tuples(&filter, listed.last()).take(3).collect();
            if page.is_empty() {
                break;
            }
            listed.extend(page.iter().map(Tuple::owned));
        }
        listed.sort();
        let matches = world.grants.iter().map(|it| it.0).filter(|tuple| filter.matches(tuple)).map(|it| it.owned());
        prop_assert_eq!(listed, Vec::from_iter(matches.collect::<BTreeSet<_>>()));
    }
}
