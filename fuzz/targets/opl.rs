//! Any text is a model or has diagnostics that point into it, whatever its line endings. A model
//! that compiles gives one answer by a check, an explanation, a list and a piece.

#![no_main]

use serde_json::{Value, json};
use stile_engine::{
    CheckError, Diagnostic, Engine, Model, PartialAnswer, PartialEngine, PieceBuilder, Scratch,
    Subject, SubjectSet, Tuple,
};
use stile_fuzz::NOW;

/// Of each kind, so that a large model does not slow the fuzzer down.
const MOST_SETS: usize = 8;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let text = text.trim_start_matches('\u{feff}');
    let compiled = Model::compile(text);
    let diagnostics = match &compiled {
        Ok(model) => model.lint(),
        Err(error) => error.diagnostics().to_vec(),
    };
    assert!(compiled.is_ok() || !diagnostics.is_empty());
    diagnostics.iter().take(4).for_each(|diagnostic| points_into(text, diagnostic));

    // The one fault that mixed endings cause, on purpose.
    if diagnostics.iter().any(|it| it.message.starts_with("a lone carriage return")) {
        return;
    }
    let saved = format!("\u{feff}{}", text.replace("\r\n", "\n").replace(['\r', '\n'], "\r\n"));
    let outline = |model: &Model| json!(model.diagram());
    let outline_as_saved = Model::compile(&saved).ok().as_ref().map(outline);
    assert_eq!(compiled.as_ref().ok().map(outline), outline_as_saved);

    if let Some((model, outline)) = compiled.ok().zip(outline_as_saved) {
        assert!(model.to_dot().ends_with("}\n") && model.to_mermaid().starts_with("flowchart"));
        evaluate(model, &outline);
    }
});

fn points_into(text: &str, diagnostic: &Diagnostic) {
    let Diagnostic { start, end, message, help, .. } = diagnostic;
    let text = text.replace("\r\n", "\n");
    let line = text.split(['\r', '\n']).nth(end.line as usize - 1).expect("a line of the text");
    assert!(start <= end && end.column as usize <= line.chars().count() + 1, "{diagnostic:?}");
    assert_eq!((message.lines().count(), help.lines().count()), (1, 1), "{diagnostic:?}");

    let rendered = diagnostic.render("model.ts");
    assert!(
        rendered.contains(&format!("model.ts:{}:{}\n", start.line, start.column)),
        "{rendered}"
    );
    assert!(!rendered.contains(|it: char| it.is_control() && it != '\n'), "{rendered:?}");
}

fn evaluate(model: Model, outline: &Value) {
    let (relations, permits) = (sets(outline, "relation"), sets(outline, "permit"));
    let (mut engine, ines) = (Engine::new(model.clone()), Subject::Id("ines"));
    // Ines is in every other relation of `b`, and each relation of `a` leads there.
    for (number, &set) in relations.iter().enumerate() {
        let other = SubjectSet { object: "b", ..set };
        let next = SubjectSet { object: "b", ..relations[(number + 1) % relations.len()] };
        engine.insert(&Tuple::new(set, Subject::Set(SubjectSet { relation: "", ..other })));
        engine.insert(&Tuple::new(set, Subject::Set(next)));
        if number % 2 == 0 {
            engine.insert(&Tuple::new(other, ines));
        }
    }

    let (mut cache, scratch) = (PartialEngine::new(model, usize::MAX), &mut Scratch::default());
    for &set in relations.iter().chain(&permits) {
        let question = Tuple::new(set, ines);
        let Ok(allowed) = engine.check(&question, NOW, scratch) else { continue };
        if let Ok(explanation) = engine.explain(&question, NOW, scratch) {
            assert_eq!(explanation.allowed, allowed, "{question}");
        }
        if let Ok(objects) = engine.objects(set.namespace, set.relation, &ines, NOW, scratch) {
            // A list has only objects that some tuple mentions.
            let is_mentioned = relations.iter().any(|it| it.namespace == set.namespace);
            assert_eq!(objects.contains(&"a"), allowed && is_mentioned, "{question}");
        }
        let mut builder = PieceBuilder::new(&engine, NOW, cache.recent());
        assert_eq!(builder.add_question(&question, scratch), Ok(allowed), "{question}");
        cache.add(builder.finish());
        match cache.check(&question, NOW, scratch) {
            Err(CheckError::UnnamedGroups) => {}
            answer => assert_eq!(answer, Ok(PartialAnswer::from(allowed)), "{question}"),
        }
    }
}

/// The model's first relations or permits, on an object `a`.
fn sets<'a>(outline: &'a Value, kind: &str) -> Vec<SubjectSet<&'a str>> {
    let nodes = outline["nodes"].as_array().into_iter().flatten().filter(|it| it["kind"] == kind);
    let set = |node: &'a Value| {
        let (namespace, relation) = (node["namespace"].as_str()?, node["name"].as_str()?);
        Some(SubjectSet { namespace, object: "a", relation })
    };
    nodes.filter_map(set).take(MOST_SETS).collect()
}
