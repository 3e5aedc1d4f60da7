use proptest::prelude::*;
use proptest::sample::select;
use stile_engine::{Cutter, Engine, PartialAnswer, PartialEngine, Piece, Scratch, Tuple};

use super::world::{Text, sets, subjects, tuple, world};

/// Something that happens to a cache or to the graph behind it.
#[derive(Clone, Debug)]
enum Event {
    Question(Tuple<Text>),
    Answer(Tuple<Text>),
    Object(Tuple<Text>),
    Toggle(Tuple<Text>),
    Delete(prop::sample::Index),
}

fn question() -> impl Strategy<Value = Tuple<Text>> {
    (select(sets()), select(subjects().to_vec()))
        .prop_map(|(set, subject)| Tuple::new(set, subject))
}

fn event() -> impl Strategy<Value = Event> {
    prop_oneof![
        4 => question().prop_map(Event::Question),
        2 => question().prop_map(Event::Answer),
        3 => question().prop_map(Event::Object),
        2 => tuple().prop_map(Event::Toggle),
        1 => any::<prop::sample::Index>().prop_map(Event::Delete),
    ]
}

/// Limits so low that these small graphs have wide relations and overflow a piece.
fn limits() -> impl Strategy<Value = (usize, usize)> {
    (select(&[0, 1, 2, 64][..]), select(&[3, 12, 2048][..]))
}

fn over_the_wire(cutter: Cutter<'_>) -> Piece {
    serde_json::from_str(&serde_json::to_string(&cutter.finish()).unwrap()).unwrap()
}

fn agrees_or_abstains(cache: &mut PartialEngine, engine: &Engine) -> Result<(), TestCaseError> {
    let scratch = &mut Scratch::default();
    for (set, subject) in sets().into_iter().flat_map(|set| subjects().map(|it| (set, it))) {
        let question = Tuple::new(set, subject);
        match cache.check(&question, scratch) {
            Ok(PartialAnswer::NotEnoughData(missing)) => prop_assert!(!missing.is_empty()),
            answer => {
                let expected = engine.check(&question, scratch).map(PartialAnswer::from);
                prop_assert_eq!(answer.ok(), expected.ok(), "{}", question);
            }
        }
    }
    Ok(())
}

proptest! {
    #![proptest_config(super::config())]

    #[test]
    fn a_cache_agrees_with_the_whole_graph_or_says_not_enough_data(
        world in world(),
        events in prop::collection::vec(event(), 1..16),
        (width, size) in limits(),
        max_bytes in select(&[20_000, usize::MAX][..]),
    ) {
        let (mut engine, scratch) = (world.engine(), &mut Scratch::default());
        let mut cache = PartialEngine::new(world.model(), max_bytes);
        for event in events {
            let mut cutter = Cutter::new(&engine, cache.recent()).with_limits(width, size);
            let mut changed = None;
            match event {
                Event::Question(question) => drop(cutter.add_question(&question, scratch)),
                Event::Answer(question) => drop(cutter.add_answer(&question, scratch)),
                Event::Object(it) => drop(cutter.add_object(it.namespace, it.object)),
                Event::Toggle(tuple) => changed = Some(tuple),
                Event::Delete(_) if world.tuples.is_empty() => {}
                Event::Delete(index) => changed = Some(*index.get(&world.tuples)),
            }
            cache.add(over_the_wire(cutter));
            if let Some(tuple) = changed {
                let _ = engine.insert(&tuple) || engine.remove(&tuple);
                cache.forget(&tuple);
            }
            prop_assert!(cache.bytes() <= max_bytes);
            agrees_or_abstains(&mut cache, &engine)?;
        }
    }

    #[test]
    fn one_piece_is_enough_for_the_question_that_it_was_cut_for(
        world in world(),
        questions in prop::collection::vec(question(), 1..12),
        (width, size) in limits(),
    ) {
        let (engine, scratch) = (world.engine(), &mut Scratch::default());
        let mut cache = PartialEngine::new(world.model(), usize::MAX);
        for question in questions {
            let mut cutter = Cutter::new(&engine, cache.recent()).with_limits(width, size);
            let Ok(allowed) = cutter.add_question(&question, scratch) else { continue };
            prop_assert_eq!(Ok(allowed), engine.check(&question, scratch));
            let piece = over_the_wire(cutter);
            prop_assert!(piece.size() <= size + 1);
            cache.add(piece);
            prop_assert_eq!(cache.check(&question, scratch), Ok(allowed.into()), "{}", question);
        }
    }
}
