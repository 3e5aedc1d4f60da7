use proptest::prelude::*;
use proptest::sample::select;
use stile_engine::{
    Engine, PartialAnswer, PartialEngine, Piece, PieceBuilder, Scratch, Time, Tuple,
};

use super::naive::gives_up;
use super::world::{Grant, Text, grant, questions, sets, subjects, world};
use crate::support::NOW;

/// Something that happens to a cache or to the graph behind it.
#[derive(Clone, Debug)]
enum Event {
    Question(Tuple<Text>),
    Answer(Tuple<Text>),
    Object(Tuple<Text>),
    Grant(Grant),
    /// The clock moves on, and grants may expire.
    Tick,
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
        2 => any::<bool>().prop_flat_map(grant).prop_map(Event::Grant),
        1 => Just(Event::Tick),
        1 => any::<prop::sample::Index>().prop_map(Event::Delete),
    ]
}

/// Limits so low that these small graphs have wide relations and overflow a piece.
fn limits() -> impl Strategy<Value = (usize, usize)> {
    (select(&[0, 1, 2, 64][..]), select(&[3, 12, 2048][..]))
}

fn over_the_wire(builder: PieceBuilder<'_>) -> Piece {
    serde_json::from_str(&serde_json::to_string(&builder.finish()).unwrap()).unwrap()
}

fn agrees_or_abstains(
    cache: &mut PartialEngine,
    engine: &Engine,
    now: Time,
) -> Result<(), TestCaseError> {
    let scratch = &mut Scratch::default();
    for question in questions() {
        match cache.check(&question, now, scratch) {
            Ok(PartialAnswer::NotEnoughData(missing)) => prop_assert!(!missing.is_empty()),
            answer => {
                let expected = engine.check(&question, now, scratch).map(PartialAnswer::from);
                prop_assert!(
                    gives_up(&answer) || gives_up(&expected) || answer.ok() == expected.ok(),
                    "{}",
                    question
                );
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
        let mut now = NOW;
        for event in events {
            let mut builder = PieceBuilder::new(&engine, now, cache.recent());
            builder.set_limits(width, size);
            match &event {
                Event::Question(question) => drop(builder.add_question(question, scratch)),
                Event::Answer(question) => {
                    builder.set_limits(width, 0);
                    drop(builder.add_question(question, scratch));
                }
                Event::Object(it) => drop(builder.add_object(it.namespace, it.object)),
                _ => {}
            }
            cache.add(over_the_wire(builder));
            match event {
                Event::Grant((tuple, terms)) => {
                    engine.grant(&tuple, &terms);
                    cache.forget(&tuple);
                }
                Event::Delete(index) if !world.grants.is_empty() => {
                    let (tuple, terms) = index.get(&world.grants);
                    engine.revoke(tuple, terms.issuer.as_ref());
                    cache.forget(tuple);
                }
                Event::Tick => now.0 += 1,
                _ => {}
            }
            prop_assert!(cache.bytes() <= max_bytes);
            agrees_or_abstains(&mut cache, &engine, now)?;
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
            let mut builder = PieceBuilder::new(&engine, NOW, cache.recent());
            builder.set_limits(width, size);
            let Ok(allowed) = builder.add_question(&question, scratch) else { continue };
            prop_assert_eq!(Ok(allowed), engine.check(&question, NOW, scratch));
            let piece = over_the_wire(builder);
            prop_assert!(piece.size() <= size + 1);
            cache.add(piece);
            let answer = cache.check(&question, NOW, scratch);
            prop_assert!(gives_up(&answer) || answer == Ok(allowed.into()), "{}: {:?}", question, answer);
        }
    }
}
