use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use serde_json::Value;
use stile_engine::{
    CheckError, Engine, PersonalEngine, PersonalPiece, Scratch, Subject, Time, Tuple,
};

use super::generate::world;
use super::naive::{gives_up, has_doubtful_condition};
use super::world::{CLASSES, IDS, Language, OPEN, PERMITS, Text, World, set, sets, subjects};
use crate::support::NOW;

/// Past the last expiry of any world.
const END: Time = Time(NOW.0 + 4);

type Object = (Text, Text);

/// Whom a piece is cut for, the objects that they ask about, and those that they may be led to.
#[derive(Clone, Debug)]
struct Request {
    subject: Subject<Text>,
    asked: Vec<Object>,
    visible: Vec<Object>,
}

fn request() -> impl Strategy<Value = Request> {
    let classes = CLASSES.into_iter().chain([OPEN]);
    let objects = Vec::from_iter(classes.flat_map(|class| IDS.map(|id| (class, id))));
    let some = |count| subsequence(objects.clone(), count);
    (select(subjects().to_vec()), some(1..5), some(0..9))
        .prop_map(|(subject, asked, visible)| Request { subject, asked, visible })
}

impl Request {
    fn cut(&self, world: &World, engine: &Engine, from: Time) -> Option<PersonalPiece> {
        let may_follow = |tuple: Tuple<&str>| match tuple.subject {
            Subject::Set(set) => self.visible.contains(&(set.namespace, set.object)),
            Subject::Id(_) => false,
        };
        let (asked, scratch) = (self.asked.iter().copied(), &mut Scratch::default());
        let request = world.request(from);
        let evaluator = engine.evaluator(&request).unwrap();
        let piece = evaluator.personal_piece(self.subject, asked, may_follow, END, scratch);
        Some(serde_json::from_str(&serde_json::to_string(&piece.ok()?).unwrap()).unwrap())
    }

    fn is_subject(&self, namespace: &str, id: &str) -> bool {
        matches!(self.subject, Subject::Set(it) if (it.namespace, it.object) == (namespace, id))
    }
}

fn check(
    world: &World,
    engine: &Engine,
    question: Tuple<Text>,
    now: Time,
) -> Result<bool, CheckError> {
    engine.evaluator(&world.request(now))?.check(&question, &mut Scratch::default())
}

/// Whether nothing is an error, and no `orAnyGroup` can lie within another.
fn is_simple(world: &World, engine: &Engine) -> bool {
    let groups = IDS.map(|id| Subject::Set(set("team", id, "")));
    let has_answers = |subject| {
        let sets =
            sets().into_iter().filter(|it| world.language == Language::Opl || it.namespace != OPEN);
        let mut questions = sets.map(|set| Tuple::new(set, subject));
        questions.all(|question| check(world, engine, question, NOW).is_ok())
    };
    let is_sound = |tuple: Tuple<Text>| match tuple.subject {
        Subject::Set(it) if it.relation == "undeclared" => false,
        Subject::Set(it) if tuple.relation == "link" => it.namespace != OPEN,
        _ => tuple.relation != "undeclared",
    };
    let is_flat = |tuple: Tuple<Text>| match tuple.subject {
        Subject::Set(it) => !PERMITS.contains(&it.relation),
        Subject::Id(_) => true,
    };
    let source = world.source();
    let tries_only_relations = source
        .split("orAnyGroup")
        .skip(1)
        .all(|rest| rest.find("this.related") == rest.find("this."));
    (!source.contains("orAnyGroup") || (tries_only_relations && world.tuples().all(is_flat)))
        && world.tuples().all(is_sound)
        && !has_doubtful_condition(world)
        && subjects().into_iter().chain(groups).all(has_answers)
}

/// Every object that some JSON names as a set.
fn named(json: &Value, found: &mut BTreeSet<(String, String)>) {
    if let (Some(namespace), Some(id)) = (json["namespace"].as_str(), json["object"].as_str()) {
        found.insert((namespace.into(), id.into()));
    }
    let fields = json.as_object().into_iter().flat_map(|it| it.values());
    fields.chain(json.as_array().into_iter().flatten()).for_each(|it| named(it, found));
}

proptest! {
    #![proptest_config(super::config())]

    #[test]
    fn a_personal_piece_agrees_with_the_whole_graph_until_it_expires(
        world in world(),
        request in request(),
    ) {
        let (engine, scratch) = (world.engine(), &mut Scratch::default());
        let Some(piece) = request.cut(&world, &engine, NOW) else { return Ok(()) };
        let personal = PersonalEngine::new(world.model(), &piece);
        let must_answer = is_simple(&world, &engine);
        for (set, now) in sets().into_iter().flat_map(|it| (NOW.0..=END.0).map(move |n| (it, Time(n)))) {
            let expected = check(&world, &engine, Tuple::new(set, request.subject), now);
            match personal.check(set, now, scratch) {
                answer if now >= piece.until => prop_assert!(!matches!(answer, Ok(Some(_)))),
                Ok(None) => {
                    let was_asked = request.asked.contains(&(set.namespace, set.object));
                    prop_assert!(!(must_answer && was_asked), "no answer for {}", set);
                }
                answer => prop_assert!(
                    gives_up(&answer) || gives_up(&expected) || answer.ok().flatten() == expected.ok(),
                    "{} at {:?}", set, now
                ),
            }
        }
    }

    #[test]
    fn a_personal_piece_names_only_what_its_subject_may_know_and_ends_only_for_a_change(
        world in world(),
        request in request(),
    ) {
        let engine = world.engine();
        let Some(piece) = request.cut(&world, &engine, NOW) else { return Ok(()) };
        let (json, mut found) = (serde_json::to_value(&piece).unwrap(), BTreeSet::new());
        named(&json, &mut found);
        prop_assert!(!json.to_string().contains("\"x\""), "a parameter is in {}", json);
        for alike in &piece.contents.objects {
            found.extend(alike.ids.iter().map(|id| (alike.namespace.clone(), id.clone())));
        }
        for (namespace, id) in &found {
            let is_among = |objects: &[Object]| objects.contains(&(namespace, id));
            let is_own_group = |&it: &Text| {
                (namespace.as_str(), id.as_str()) == ("team", it)
                    && check(&world, &engine, Tuple::new(set("team", it, "member"), request.subject), NOW) != Ok(false)
            };
            prop_assert!(
                is_among(&request.asked) || is_among(&request.visible)
                    || id == "*" || request.is_subject(namespace, id) || IDS.iter().any(is_own_group),
                "{}:{} is in {}", namespace, id, json
            );
        }

        let unled = Request { visible: Vec::new(), ..request };
        if let Some(piece) = unled.cut(&world, &engine, NOW).filter(|it| it.until < END) {
            prop_assert_ne!(unled.cut(&world, &engine, piece.until).map(|it| it.contents), Some(piece.contents));
        }
    }
}
