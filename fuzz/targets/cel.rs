//! Any text is a condition or has diagnostics. A condition's answer is never changed by a parameter
//! that it did without, or by a smaller budget, and its negation answers the opposite.
//!
//! An input is an expression, then perhaps a line `---` and JSON to lay over the usual context.

#![no_main]

use serde_json::{Map, Value, json};
use stile_engine::{CheckError, Context, Engine, Model, Request, Scratch, Tuple};
use stile_fuzz::NOW;

const PARAMETERS: &str = "b: boolean; i: Int; u: Uint; d: number; s: string; y: Bytes; \
    p: Duration; t: Timestamp; ip: IpAddress; l: Int[]; m: Record<string, string>; x: unknown";
/// Small enough that an input which spends it all does not slow the fuzzer down.
const BUDGET: usize = 200_000;

libfuzzer_sys::fuzz_target!(|input: &str| {
    let (expression, json) = input.split_once("\n---\n").unwrap_or((input, "{}"));
    let mut values = usual_values();
    if let Ok(context) = serde_json::from_str::<Context>(json) {
        assert_eq!(serde_json::from_str::<Context>(&context.to_string()).unwrap(), context);
        values.extend(serde_json::from_value::<Map<_, _>>(json!(context)).unwrap());
    }
    let Some(mut engine) = compile(expression) else { return };
    let answer = match ask(&engine, &values) {
        Ok(holds) => Some(holds),
        Err(CheckError::ConditionFailed { .. }) => None,
        Err(CheckError::OverBudget { .. }) => return,
        Err(other) => panic!("{other}"),
    };
    let agrees = |outcome: Result<bool, CheckError>| outcome.is_err() || outcome.ok() == answer;

    if let Some(negation) = compile(&format!("!({expression}\n)")) {
        assert!(agrees(ask(&negation, &values).map(|holds| !holds)));
    }
    // A value of the wrong type fails even an expression that does not need it.
    if answer.is_some() {
        for name in usual_values().keys() {
            let mut fewer = values.clone();
            fewer.remove(name);
            assert!(agrees(ask(&engine, &fewer)), "without {name}");
        }
    }
    engine.set_budget(expression.len());
    assert!(agrees(ask(&engine, &values)));
});

fn usual_values() -> Map<String, Value> {
    let values = json!({
        "b": true, "i": -7, "u": 7, "d": 0.5, "s": "aé", "y": "/wA=", "p": "1h30m",
        "t": "2026-01-31T09:30:00Z", "ip": "10.0.0.1", "l": [0, 1, 2], "m": {"a": "b"},
        "x": {"a": [1, null, {"b": "c"}]},
    });
    serde_json::from_value(values).unwrap()
}

/// An engine whose permit `Doc.p` is the expression.
fn compile(expression: &str) -> Option<Engine> {
    let escaped = expression.replace('\\', r"\\").replace('`', r"\`").replace('$', r"\$");
    let source = format!(
        "const c = condition<{{ {PARAMETERS} }}>(`{escaped}`)
        class Doc implements Namespace {{ permits = {{ p: (ctx) => c(ctx) }} }}"
    );
    let model = Model::compile(&source).inspect_err(|error| {
        for diagnostic in error.diagnostics() {
            assert!(diagnostic.start <= diagnostic.end, "{diagnostic:?}");
            assert_eq!(diagnostic.message.lines().count(), 1, "{diagnostic:?}");
        }
    });
    let mut engine = Engine::new(model.ok()?);
    engine.set_budget(BUDGET);
    Some(engine)
}

fn ask(engine: &Engine, values: &Map<String, Value>) -> Result<bool, CheckError> {
    let request = Request::at(NOW).with_context(serde_json::from_value(json!(values)).unwrap());
    let question: Tuple = "Doc:d#p@ines".parse().unwrap();
    engine.evaluator(&request)?.check(&question, &mut Scratch::default())
}
