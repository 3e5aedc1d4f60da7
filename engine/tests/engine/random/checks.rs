use std::collections::BTreeSet;

use proptest::prelude::*;
use stile_engine::{Engine, Filter, Loader, Model, Scratch, Tuple};

use super::naive::Naive;
use super::world::{World, sets, subjects, tuple, world};

fn all_answers(engine: &Engine) -> Vec<Option<bool>> {
    let scratch = &mut Scratch::default();
    let questions = subjects()
        .into_iter()
        .flat_map(|it| sets().into_iter().map(move |set| Tuple::new(set, it)));
    questions.map(|question| engine.check(&question, scratch).ok()).collect()
}

fn all_tuples(engine: &Engine) -> Vec<Tuple<&str>> {
    engine.tuples(&Filter::default(), None).collect()
}

proptest! {
    #![proptest_config(super::config())]

    #[test]
    fn the_engine_agrees_with_the_naive_evaluator(world in world()) {
        let (engine, scratch) = (world.engine(), &mut Scratch::default());
        for subject in subjects() {
            let naive = Naive::new(&world, subject);
            for set in sets() {
                let question = Tuple::new(set, subject);
                prop_assert_eq!(engine.check(&question, scratch).ok(), naive.answer(set), "{}", question);
            }
        }
    }

    #[test]
    fn a_graph_built_by_changes_equals_one_built_at_once(
        world in world(),
        changes in prop::collection::vec((any::<bool>(), any::<prop::sample::Index>(), tuple()), 0..60),
    ) {
        // The model comes last, as after a reload.
        let mut changed = Engine::new(Model::legacy(["A"]));
        let mut expected = BTreeSet::new();
        for tuple in &world.tuples {
            prop_assert_eq!(changed.insert(tuple), expected.insert(*tuple));
        }
        changed.set_model(world.model());
        for (inserts, index, tuple) in changes {
            if inserts {
                prop_assert_eq!(changed.insert(&tuple), expected.insert(tuple));
            } else {
                let tuple = *expected.iter().nth(index.index(expected.len() + 1)).unwrap_or(&tuple);
                prop_assert_eq!(changed.remove(&tuple), expected.remove(&tuple));
            }
        }

        let mut loader = Loader::new();
        expected.iter().rev().chain(&expected).for_each(|tuple| loader.push(tuple));
        let loaded = loader.finish(world.model());
        prop_assert_eq!((changed.len(), loaded.len()), (expected.len(), expected.len()));
        prop_assert_eq!(all_tuples(&changed), all_tuples(&loaded));
        prop_assert_eq!(all_answers(&changed), all_answers(&loaded));
    }

    #[test]
    fn pages_of_tuples_hold_each_match_once_whichever_engine_serves_them(
        world in world(),
        like in tuple(),
        parts in any::<[bool; 4]>(),
    ) {
        let like = like.owned();
        let filter = Filter {
            namespace: parts[0].then_some(like.namespace),
            object: parts[1].then_some(like.object),
            relation: parts[2].then_some(like.relation),
            subject: parts[3].then_some(like.subject),
        };
        let reversed = World { tuples: world.tuples.iter().rev().copied().collect(), ..world.clone() };
        let engines = [world.engine(), reversed.engine()];

        let mut listed = Vec::<Tuple>::new();
        for engine in engines.iter().cycle() {
            let page: Vec<_> = engine.tuples(&filter, listed.last()).take(3).collect();
            if page.is_empty() {
                break;
            }
            listed.extend(page.iter().map(Tuple::owned));
        }
        listed.sort();
        let matches = world.tuples.iter().filter(|tuple| filter.matches(tuple)).map(Tuple::owned);
        prop_assert_eq!(listed, Vec::from_iter(matches.collect::<BTreeSet<_>>()));
    }
}
