//! What a cache of pieces may keep, above all of relations too wide to send whole.

use serde_json::json;
use stile_engine::{Engine, PartialAnswer, PartialEngine, Piece, PieceBuilder, Request, Scratch};

use super::{given, in_office, notes, with_tuples};
use crate::support::{NOW, tuple};

/// An origin whose `Note:a` has a hundred readers and a hundred bans, and a cache of it.
struct Pair {
    origin: Engine,
    cache: PartialEngine,
    /// The size limit of a piece.
    room: usize,
}

impl Pair {
    fn new<const N: usize>(tuples: [&str; N]) -> Self {
        let crowd = |n| [format!("Note:a#readers@User:r{n}"), format!("Note:a#banned@User:b{n}")];
        let crowd = Vec::from_iter((0..100).flat_map(crowd));
        let origin = notes(crowd.iter().map(String::as_str).chain(tuples));
        Self { cache: PartialEngine::new(origin.model().clone(), usize::MAX), origin, room: 2048 }
    }

    /// Fetches the piece for a question, and returns it as it travelled.
    fn fetch(&mut self, question: &str, request: &Request) -> String {
        let mut builder = PieceBuilder::new(&self.origin, NOW, self.cache.recent());
        builder.set_limits(64, self.room);
        builder.add_question_with(&tuple(question), request, &mut Scratch::default()).unwrap();
        let text = json!(builder.finish()).to_string();
        self.cache.add(serde_json::from_str::<Piece>(&text).unwrap());
        text
    }

    /// The cache's answer, or `None` on a miss.
    fn cached(&mut self, question: &str, request: &Request) -> Option<bool> {
        match self.cache.check_with(&tuple(question), request, &mut Scratch::default()).unwrap() {
            PartialAnswer::NotEnoughData(_) => None,
            answer => Some(answer == PartialAnswer::Allowed),
        }
    }
}

const READ: &str = "Note:a#read@User:ines";

#[test]
fn a_wildcard_in_a_wide_relation_is_sent_and_its_change_drops_the_object() {
    let (mut pair, plain) = (Pair::new(["Note:a#owners@User:ines"]), Request::at(NOW));
    pair.fetch(READ, &plain);
    assert_eq!(pair.cached(READ, &plain), Some(true));

    let ban = tuple("Note:a#banned@User:*");
    pair.origin.insert(&ban);
    pair.cache.forget(&ban);
    assert_eq!(pair.cached(READ, &plain), None);
    pair.fetch(READ, &plain);
    assert_eq!(pair.cached(READ, &plain), Some(false));

    pair.origin.remove(&ban);
    pair.cache.forget(&ban);
    assert_eq!(pair.cached(READ, &plain), None);
}

#[test]
fn a_conditional_grant_in_a_wide_relation_is_cached_for_any_context_until_it_changes() {
    let (mut pair, grant) = (Pair::new([]), tuple("Note:a#readers@User:ines"));
    pair.origin.grant_on(&grant, &in_office());
    let [inside, outside] = ["10.0.0.1", "192.0.2.1"].map(|ip| given(json!({ "ip": ip })));
    let piece = pair.fetch(READ, &inside);
    assert!(!piece.contains("10.0.0.1"), "{piece}");
    assert_eq!(
        [pair.cached(READ, &inside), pair.cached(READ, &outside)],
        [Some(true), Some(false)]
    );

    pair.origin.remove(&grant);
    pair.cache.forget(&grant);
    assert_eq!(pair.cached(READ, &inside), None);
}

#[test]
fn an_answer_that_read_a_context_or_a_contextual_tuple_is_never_settled() {
    let mut pair = Pair { room: 0, ..Pair::new([]) };
    pair.origin.grant_on(&tuple("Note:a#readers@User:ines"), &in_office());
    pair.fetch(READ, &given(json!({ "ip": "10.0.0.1" })));
    assert_eq!(pair.cached(READ, &given(json!({ "ip": "192.0.2.1" }))), None);

    let omar = "Note:a#read@User:omar";
    pair.fetch(omar, &with_tuples(["Note:a#owners@User:omar"]));
    assert_eq!(pair.cached(omar, &Request::at(NOW)), None);
}

#[test]
fn a_settled_answer_is_not_used_beside_contextual_tuples() {
    let mut pair = Pair { room: 0, ..Pair::new(["Note:a#owners@User:ines"]) };
    pair.fetch(READ, &Request::at(NOW));
    assert_eq!(pair.cached(READ, &Request::at(NOW)), Some(true));
    assert_eq!(pair.cached(READ, &with_tuples(["Note:a#banned@User:ines"])), None);
}

#[test]
fn a_piece_follows_contextual_tuples_and_never_holds_them() {
    let mut pair = Pair::new(["Team:staff#members@User:ines"]);
    let request = with_tuples(["Note:new#readers@Team:staff#members"]);
    let piece = pair.fetch("Note:new#read@User:ines", &request);
    assert!(!piece.contains("readers"), "{piece}");
    assert_eq!(pair.cached("Note:new#read@User:ines", &request), Some(true));
    assert_eq!(pair.cached("Note:new#read@User:ines", &Request::at(NOW)), Some(false));
}
