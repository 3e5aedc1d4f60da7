use proptest::prelude::*;
use proptest::sample::select;
use stile_engine::{
    Engine, PartialAnswer, PartialEngine, Piece, PieceBuilder, Request, Scratch, Tuple,
};

use super::generate::{any_context, features, grant, world};
use super::naive::gives_up;
use super::world::{Grant, Text, questions, sets, subjects};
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
        2 => features().prop_flat_map(grant).prop_map(Event::Grant),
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
    request: &Request,
) -> Result<(), TestCaseError> {
    let scratch = &mut Scratch::default();
    let evaluator = engine.evaluator(request).unwrap();
    for question in questions() {
        match cache.check_with(&question, request, scratch) {
            Ok(PartialAnswer::NotEnoughData(missing)) => prop_assert!(!missing.is_empty()),
            answer => {
                let expected = evaluator.check(&question, scratch).map(PartialAnswer::from);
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
        events in prop::collection::vec((event(), any::<[bool; 2]>(), any_context()), 1..16),
        (width, size) in limits(),
        max_bytes in select(&[20_000, usize::MAX][..]),
    ) {
        let (mut engine, scratch) = (world.engine(), &mut Scratch::default());
        let mut cache = PartialEngine::new(world.model(), max_bytes);
        let mut now = NOW;
        for (event, [builds_with_tuples, asks_with_tuples], context) in events {
            // A piece is built for one request, and read for others.
            let request = |has_tuples, now| if has_tuples { world.request(now) } else { Request::at(now) };
            let built_for = request(builds_with_tuples, now).with_context(world.context.clone());
            let mut builder = PieceBuilder::new(&engine, now, cache.recent());
            builder.set_limits(width, size);
            match &event {
                Event::Question(question) => drop(builder.add_question_with(question, &built_for, scratch)),
                Event::Answer(question) => {
                    builder.set_limits(width, 0);
                    drop(builder.add_question_with(question, &built_for, scratch));
                }
                Event::Object(it) => drop(builder.add_object(it.namespace, it.object)),
                _ => {}
            }
            cache.add(over_the_wire(builder));
            match event {
                Event::Grant((tuple, terms)) => {
                    engine.grant_on(&tuple, &terms);
                    cache.forget(&tuple);
                }
                Event::Delete(index) if !world.grants.is_empty() => {
                    let (tuple, terms) = index.get(&world.grants);
                    engine.revoke(tuple, terms.issuer());
                    cache.forget(tuple);
                }
                Event::Tick => now.0 += 1,
                _ => {}
            }
            prop_assert!(cache.bytes() <= max_bytes);
            agrees_or_abstains(&mut cache, &engine, &request(asks_with_tuples, now).with_context(context))?;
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
        let request = world.request(NOW);
        let evaluator = engine.evaluator(&request).unwrap();
        // No answer that hangs on its request is settled, so such a question needs room for its tuples.
        let is_plain = world.contextual.is_empty() && !world.has_conditions();
        let (width, size) = if is_plain { (width, size) } else { (64, 2048) };
        for question in questions {
            let mut builder = PieceBuilder::new(&engine, NOW, cache.recent());
            builder.set_limits(width, size);
            let Ok(allowed) = builder.add_question_with(&question, &request, scratch) else { continue };
            prop_assert_eq!(Ok(allowed), evaluator.check(&question, scratch));
            let piece = over_the_wire(builder);
            prop_assert!(piece.size() <= size + 1);
            cache.add(piece);
            let answer = cache.check_with(&question, &request, scratch);
            prop_assert!(gives_up(&answer) || answer == Ok(allowed.into()), "{}: {:?}", question, answer);
        }
    }
}
