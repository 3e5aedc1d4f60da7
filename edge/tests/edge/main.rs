//! The cache, against answers that arrive in every order. `worker` tests the Worker itself, on
//! workerd.

#![cfg(test)]

mod assets;
mod worker;

use stile_drive_wire::sync::{Answer, Request};
use stile_edge::cache::{Cache, Checks, Lookup, Millis};
use stile_engine::{Engine, PieceBuilder, Scratch, Time, Tuple};
use stile_wire::sync::{Commit, Position, Setup, Update};
use stile_wire::{ApiKeys, Check, Circumstances, Limits, ModelSource, Query, Revision, WriterId};

const LEASE: Millis = 1000;
const GRANT: &str = "doc:plans#viewer@ines";

/// A request and its answer, held up somewhere between the origin and the edge.
struct Trip {
    request: Request,
    answer: Answer,
    asked_at: Millis,
}

fn revision(sequence: u64) -> Revision {
    Revision { writer: WriterId(1), sequence }
}

/// Asks about the grant at `sequence`. Each commit toggles it, so it is stored at odd numbers.
fn ask(cache: &Cache, sequence: u64, asked_at: Millis) -> Trip {
    let model = ModelSource { legacy_namespaces: vec!["doc".into()], ..ModelSource::default() };
    let (mut engine, grant) =
        (Engine::new(model.compile().unwrap()), GRANT.parse::<Tuple>().unwrap());
    if sequence % 2 == 1 {
        engine.insert(&grant);
    }
    let mut builder = PieceBuilder::new(&engine, Time(0), []);
    builder.add_question(&grant, &mut Scratch::default()).unwrap();

    let request = cache.request(None);
    let commit = |sequence| Commit { revision: revision(sequence), tuples: vec![grant.clone()] };
    let update = match request.since {
        Some(since) => {
            Update::Commits((since.revision.sequence + 1..=sequence).map(commit).collect())
        }
        None => {
            let (keys, limits) = (ApiKeys::default(), Limits::DEFAULT);
            Update::Reset(Box::new(Setup {
                model,
                model_id: None,
                keys,
                limits,
                has_cors: false,
                gateway: None,
                extension: None,
            }))
        }
    };
    let position = Position { revision: revision(sequence), setup: 0 };
    let answer = Answer {
        position,
        update,
        lease_ms: LEASE,
        key_lease_ms: None,
        answers: vec![],
        extension: None,
        piece: builder.finish(),
    };
    Trip { request, answer, asked_at }
}

fn deliver(cache: &mut Cache, trip: &Trip) {
    cache.apply(&trip.request, trip.answer.clone(), trip.asked_at, trip.asked_at);
}

fn lookup(cache: &mut Cache, now: Millis) -> Lookup<Vec<bool>> {
    let query = Query::parse("namespace=doc&object=plans&relation=viewer&subject_id=ines").unwrap();
    let (tuple, shared) = (query.tuple(&Limits::DEFAULT).unwrap(), Circumstances::default());
    let questions = vec![Check { tuple, circumstances: Circumstances::default() }];
    cache.lookup(
        &Checks { questions, shared, authorization: None, min_revision: None, model: None },
        now,
    )
}

#[test]
fn in_whatever_order_answers_arrive_a_hit_is_true_of_its_revision_and_never_goes_back() {
    for is_warm in [false, true] {
        for order in [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]] {
            let mut cache = Cache::new(1 << 20);
            if is_warm {
                let first = ask(&cache, 1, 0);
                deliver(&mut cache, &first);
            }
            let trips = [1, 2, 3].map(|sequence| ask(&cache, sequence, sequence));
            let mut newest = 0;
            for index in order {
                deliver(&mut cache, &trips[index]);
                let Lookup::Hit(allowed, at) = lookup(&mut cache, 10) else {
                    panic!("no hit in {order:?}")
                };
                assert_eq!(allowed, [at.sequence % 2 == 1], "{order:?}");
                assert!(at.sequence >= newest, "{order:?}");
                newest = at.sequence;
            }
            assert!(!is_warm || newest == 3, "{order:?}");
        }
    }
}

#[test]
fn after_a_write_through_the_edge_nothing_asked_for_before_it_is_a_hit() {
    let mut cache = Cache::new(1 << 20);
    let before = ask(&cache, 1, 0);

    cache.note_write(revision(2), 5);
    deliver(&mut cache, &before);
    assert_eq!(lookup(&mut cache, 6), Lookup::Miss);

    let after = ask(&cache, 2, 5);
    deliver(&mut cache, &after);
    assert_eq!(lookup(&mut cache, 6), Lookup::Hit(vec![false], revision(2)));
}

#[test]
fn a_lease_ends_on_time_and_when_the_clock_is_set_back() {
    let mut cache = Cache::new(1 << 20);
    let trip = ask(&cache, 1, 5000);
    deliver(&mut cache, &trip);

    assert_eq!(lookup(&mut cache, 5000 + LEASE - 1), Lookup::Hit(vec![true], revision(1)));
    assert_eq!(lookup(&mut cache, 5000 + LEASE), Lookup::Miss);
    assert_eq!(lookup(&mut cache, 4999), Lookup::Miss);
}

#[test]
fn one_request_renews_at_half_the_lease_and_another_only_if_that_fails() {
    let mut cache = Cache::new(1 << 20);
    let trip = ask(&cache, 1, 0);
    deliver(&mut cache, &trip);

    let claims = [499, 500, 501, 749, 750].map(|now| cache.claim_renewal(now));
    assert_eq!(claims, [false, true, false, false, true]);
}
