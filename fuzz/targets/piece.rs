//! An edge's cache takes any pieces and stays within its size. Where they hold only tuples, what it
//! answers is true of every graph that has those objects: missing data never reads as absent.

#![no_main]

use std::collections::BTreeMap;

use arbitrary::{Result, Unstructured};
use serde_json::{Value, json};
use stile_engine::{
    Engine, PartialAnswer, PartialEngine, Piece, Scratch, Subject, SubjectSet, Terms, Tuple,
};
use stile_fuzz::{
    NOW, assert_agrees, class, id, maybe, model, name, some, subject, terms, time, tuple,
};

/// The tuples of each object.
type Objects = BTreeMap<(String, String), Vec<(String, Subject, Terms)>>;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = run(&mut Unstructured::new(bytes));
});

fn run(bytes: &mut Unstructured) -> Result<()> {
    let (model, max_bytes) = (model(bytes.arbitrary()?), *bytes.choose(&[usize::MAX, 6000, 0])?);
    let (mut cache, scratch) =
        (PartialEngine::new(model.clone(), max_bytes), &mut Scratch::default());
    let has_claims = bytes.arbitrary()?;
    let mut graph = Objects::new();
    graph.extend(some(bytes, 3, object)?);
    while !bytes.is_empty() {
        let objects = some(bytes, 4, object)?;
        let json = piece(bytes, &objects, has_claims)?;
        let piece: Piece = serde_json::from_value(json.clone()).expect("a piece");
        assert_eq!(json!(piece), json);
        cache.add(piece);
        graph.extend(objects);
        maybe(bytes, tuple)?.iter().for_each(|tuple| cache.forget(tuple));
        assert!(cache.bytes() <= max_bytes);

        let mut whole = Engine::new(model.clone());
        for ((namespace, object), tuples) in &graph {
            for (relation, subject, terms) in tuples {
                let set = SubjectSet { namespace, object, relation };
                whole.grant(&Tuple::new(set.borrowed(), subject.borrowed()), terms);
            }
        }
        // An origin names the classes with tuples under the empty relation, and these pieces need not.
        let is_honest = !has_claims && graph.values().flatten().all(|(it, ..)| !it.is_empty());
        for question in some(bytes, 6, tuple)? {
            let allowed = match cache.check(&question, NOW, scratch) {
                Ok(PartialAnswer::NotEnoughData(_)) | Err(_) => continue,
                Ok(answer) => answer == PartialAnswer::Allowed,
            };
            if is_honest {
                assert_agrees(allowed, whole.check(&question, NOW, scratch), &question);
            }
        }
    }
    Ok(())
}

fn object(bytes: &mut Unstructured) -> Result<<Objects as IntoIterator>::Item> {
    let object = (class(bytes)?, id(bytes)?);
    Ok((object, some(bytes, 4, |it| Ok((name(it)?, subject(it)?, terms(it)?)))?))
}

/// Its claims are all that a piece can say beside tuples. Nothing makes them true.
fn piece(
    bytes: &mut Unstructured,
    objects: &[<Objects as IntoIterator>::Item],
    has_claims: bool,
) -> Result<Value> {
    let most = if has_claims { 2 } else { 0 };
    let objects = objects.iter().map(|((namespace, id), tuples)| {
        let wide = some(bytes, most, |it| Ok((name(it)?, *it.choose(&["sets", "nothing"])?)))?;
        Ok(json!({"namespace": namespace, "id": id, "tuples": tuples, "wide": wide}))
    });
    let objects: Vec<_> = objects.collect::<Result<_>>()?;
    let fact = |it: &mut Unstructured| Ok((tuple(it)?, it.arbitrary::<bool>()?));
    Ok(json!({
        "containers": some(bytes, most, class)?,
        "objects": objects,
        "probes": some(bytes, most, fact)?,
        "settled": some(bytes, most, fact)?,
        "settled_until": maybe(bytes, time)?,
    }))
}
