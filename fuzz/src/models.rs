//! What every language's target checks.
//!
//! Any text is a model or has diagnostics that point into it, whatever its line endings. A model
//! that compiles gives one answer by a check, an explanation, a list and a piece.

use serde_json::{Value, json};
use stile_engine::{
    CheckError, Diagnostic, Engine, Model, ModelError, PartialAnswer, PartialEngine, PieceBuilder,
    Scratch, Subject, SubjectSet, Tuple,
};

use crate::NOW;

/// Of each kind, so that a large model does not slow the fuzzer down.
const MOST_SETS: usize = 8;

/// `text` is the files of one model, with a line `---` between them. Their names end in `ending`.
pub fn check_model(ending: &str, text: &str) {
    let texts = text.split("\n---\n").map(|it| it.trim_start_matches('\u{feff}').to_owned());
    let files = Vec::from_iter((0..).map(|number| format!("{number}.{ending}")).zip(texts));
    let compiled = compile(&files);
    let diagnostics = match &compiled {
        Ok(model) => model.lint(),
        Err(error) => error.diagnostics().to_vec(),
    };
    assert!(compiled.is_ok() || !diagnostics.is_empty());
    for diagnostic in diagnostics.iter().take(4) {
        let file = files.iter().find(|(name, _)| diagnostic.file() == Some(name));
        let (name, text) = file.expect("one of the files");
        points_into(name, text, diagnostic);
    }

    // The one fault that mixed endings cause, on purpose. It also makes a text no OPL.
    let is_ambiguous = |it: &Diagnostic| it.message.starts_with("a lone carriage return");
    if diagnostics.iter().any(is_ambiguous) || ending != "ts" && text.contains("implements") {
        return;
    }
    let saved = Vec::from_iter(files.iter().map(|(name, text)| {
        let text = text.replace("\r\n", "\n").replace(['\r', '\n'], "\r\n");
        (name.clone(), format!("\u{feff}{text}"))
    }));
    let outline = |model: &Model| json!(model.diagram());
    let outline_as_saved = compile(&saved).ok().as_ref().map(outline);
    assert_eq!(compiled.as_ref().ok().map(outline), outline_as_saved);

    if let Some((model, outline)) = compiled.ok().zip(outline_as_saved) {
        assert!(model.to_dot().ends_with("}\n") && model.to_mermaid().starts_with("flowchart"));
        // Only OPL has subjects with no type.
        let typed = Subject::Set(SubjectSet { namespace: "user", object: "ines", relation: "" });
        evaluate(model, &outline, if ending == "ts" { Subject::Id("ines") } else { typed });
    }
}

fn compile(files: &[(String, String)]) -> Result<Model, ModelError> {
    Model::compile_files(files.iter().map(|(name, text)| (name.as_str(), text.as_str())))
}

fn points_into(name: &str, text: &str, diagnostic: &Diagnostic) {
    let Diagnostic { start, end, message, help, .. } = diagnostic;
    let text = text.replace("\r\n", "\n");
    let line = text.split(['\r', '\n']).nth(end.line as usize - 1).expect("a line of the text");
    assert!(start <= end && end.column as usize <= line.chars().count() + 1, "{diagnostic:?}");
    assert_eq!((message.lines().count(), help.lines().count()), (1, 1), "{diagnostic:?}");

    let rendered = diagnostic.render(name);
    assert!(rendered.contains(&format!("{name}:{}:{}\n", start.line, start.column)), "{rendered}");
    assert!(!rendered.contains(|it: char| it.is_control() && it != '\n'), "{rendered:?}");
}

fn evaluate(model: Model, outline: &Value, ines: Subject<&str>) {
    let (relations, permits) = (sets(outline, "relation"), sets(outline, "permit"));
    let mut engine = Engine::new(model.clone());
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
