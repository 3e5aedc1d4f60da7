//! A browser's engine takes any piece, and answers only of its objects and before its end. Where it
//! holds only tuples, each answer is true of every graph that has those objects.

#![no_main]

use arbitrary::{Result, Unstructured};
use serde_json::json;
use stile_engine::{
    Engine, EquivalentObjects, PersonalContents, PersonalEngine, PersonalPiece, Scratch, Subject,
    SubjectSet, Tuple,
};
use stile_fuzz::{
    NOW, assert_agrees, class, id, maybe, model, name, set, some, subject, time, tuple,
};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = run(&mut Unstructured::new(bytes));
});

fn run(bytes: &mut Unstructured) -> Result<()> {
    let (subject, strict) = (subject(bytes)?, bytes.arbitrary()?);
    let (groups, objects) = (some(bytes, 2, set)?, some(bytes, 5, alike)?);
    let conditions = some(bytes, 2, |it| Ok((class(it)?, name(it)?, it.arbitrary()?)))?;
    let contents = PersonalContents { subject, strict, groups, objects, conditions };
    let piece = PersonalPiece { until: time(bytes)?, contents };
    assert_eq!(serde_json::from_value(json!(piece)).ok().as_ref(), Some(&piece));
    let personal = PersonalEngine::new(model(!strict), &piece);

    let PersonalContents { subject, objects, .. } = &piece.contents;
    let describes = |set: SubjectSet<&str>| {
        objects
            .iter()
            .any(|it| it.namespace == set.namespace && it.ids.iter().any(|it| it == set.object))
    };
    let elsewhere = some(bytes, 4, tuple)?.into_iter().filter(|it| !describes(it.set()));
    let tuples = Vec::from_iter(objects.iter().flat_map(tuples_of).chain(elsewhere));
    let mut whole = Engine::new(model(strict));
    tuples.iter().for_each(|tuple| _ = whole.insert(tuple));

    // The piece's groups are a claim too, which only the permit `shared` rests on.
    let is_plain = |tuple: &Tuple| {
        let leads_to_claim = matches!(&tuple.subject, Subject::Set(it) if it.relation == "shared");
        !leads_to_claim && !["shared", ""].contains(&tuple.relation.as_str())
    };
    let is_honest = objects.iter().all(|it| it.settled.is_empty() && it.blocked.is_empty())
        && tuples.iter().all(is_plain);
    let scratch = &mut Scratch::default();
    for set in some(bytes, 8, set)? {
        let Ok(Some(allowed)) = personal.check(set.borrowed(), NOW, scratch) else { continue };
        assert!(NOW < piece.until && describes(set.borrowed()), "{set:?}");
        let question = Tuple::new(set, subject.clone());
        if is_honest && is_plain(&question) {
            assert_agrees(allowed, whole.check(&question, NOW, scratch), &question);
        }
    }
    Ok(())
}

fn alike(bytes: &mut Unstructured) -> Result<EquivalentObjects> {
    let read = |it: &mut Unstructured| Ok((name(it)?, maybe(it, name)?, maybe(it, subject)?));
    Ok(EquivalentObjects {
        namespace: class(bytes)?,
        tuples: some(bytes, 4, |it| Ok((name(it)?, subject(it)?)))?,
        settled: some(bytes, 2, read)?,
        blocked: some(bytes, 1, read)?,
        ids: some(bytes, 3, id)?,
    })
}

fn tuples_of(
    EquivalentObjects { namespace, tuples, ids, .. }: &EquivalentObjects,
) -> impl Iterator<Item = Tuple> {
    ids.iter().flat_map(move |object| {
        tuples.iter().map(move |(relation, subject)| {
            Tuple::new(SubjectSet { namespace, object, relation }.owned(), subject.clone())
        })
    })
}
