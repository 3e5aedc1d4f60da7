//! No text makes the compiler panic, overflow its stack or take more than linear time.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use stile_engine::Model;

use super::{LIBRARY, compile, errors, with_class, with_permit};

const MEBIBYTE: usize = 1 << 20;

const FRAGMENTS: &[&str] = &[
    "class ",
    "related",
    "permits",
    "this",
    "Array",
    "SubjectSet",
    "(",
    ")",
    "{",
    "}",
    "[",
    "]",
    "<",
    ">",
    "=",
    "=>",
    ".",
    ",",
    ":",
    ";",
    "|",
    "||",
    "&&",
    "!",
    "\"",
    "'",
    "/*",
    "//",
    "\r",
    "\n",
    "\t",
    "é",
    "\u{feff}",
    "\u{301}",
    "𝒳",
    "\0",
    "",
];

/// Compiles, lints, draws and renders, and checks what holds for every diagnostic.
fn exercise(source: &str) {
    let diagnostics = match Model::compile(source) {
        Ok(model) => {
            assert!(model.to_dot().ends_with("}\n") && model.to_mermaid().starts_with("flowchart"));
            model.lint()
        }
        Err(error) => {
            assert!(!error.diagnostics().is_empty());
            error.diagnostics().to_vec()
        }
    };
    for diagnostic in diagnostics {
        assert!(diagnostic.start <= diagnostic.end);
        assert_eq!((diagnostic.message.lines().count(), diagnostic.help.lines().count()), (1, 1));
        let place = format!("model.ts:{}:{}\n", diagnostic.start.line, diagnostic.start.column);
        let rendered = diagnostic.render("model.ts");
        assert!(rendered.contains(&place) && rendered.len() < 4096, "{place}{rendered}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn arbitrary_text_gets_an_answer(source in any::<String>()) {
        exercise(&source);
    }

    #[test]
    fn a_jumble_of_tokens_gets_an_answer(parts in prop::collection::vec(select(FRAGMENTS), 0..40)) {
        exercise(&with_class(&parts.concat()));
    }

    #[test]
    fn a_damaged_model_gets_an_answer(
        edits in prop::collection::vec((any::<Index>(), 0..12usize, select(FRAGMENTS)), 1..4),
    ) {
        let mut source: Vec<char> = LIBRARY.chars().collect();
        for (at, removed, inserted) in edits {
            let start = at.index(source.len());
            source.splice(start..source.len().min(start + removed), inserted.chars());
        }
        exercise(&String::from_iter(source));
    }
}

#[test]
fn a_mebibyte_of_alternating_operators_compiles() {
    let model = compile(&with_permit(&format!("a{}", " && b || c".repeat(MEBIBYTE / 80))));
    assert_eq!(model.lint().len(), 102);
}

#[test]
fn a_mebibyte_of_permits_in_one_chain_is_linted() {
    let link = |n| format!("p{n}: (ctx) => this.permits.p{}(ctx),", n + 1);
    let links: String = (0..25_000).map(link).collect();
    let source = with_class(&format!("related: {{ p25000: User[] }} permits = {{ {links} }}"));
    assert_eq!(compile(&source).lint(), []);
}

#[test]
fn a_mebibyte_of_mistakes_gets_a_short_report() {
    let misspelt =
        |n| format!("class Class{n} implements Namespace {{ related: {{ a: Clas{n}[] }} }}");
    let sources = [
        with_permit(&"(".repeat(MEBIBYTE / 2)),
        "class ".repeat(MEBIBYTE / 6),
        (0..MEBIBYTE / 64).map(misspelt).collect(),
    ];
    for source in sources {
        assert!(Model::compile(&source).unwrap_err().render("model.ts").len() < 100_000);
    }
}

#[test]
fn traversals_that_would_take_quadratic_time_to_check_are_refused() {
    let types = vec!["Doc"; 10_000].join("|");
    let entry = |n| {
        format!(
            "related: {{ r{n}: SubjectSet<Doc, wide>[] }}
             permits = {{ p{n}: (ctx) => this.related.r{n}.traverse(x => x.permits.p0(ctx)) }}"
        )
    };
    let entries: String = (0..100).map(entry).collect();
    assert_eq!(
        errors(&with_class(&format!("related: {{ wide: ({types})[] }} {entries}"))),
        ["the traversals up to `r99` reach too many types to check"]
    );
}
