//! Files as people save them, cut short, or made to be too much.

use stile_engine::{Model, decode_text};

use super::{FGA, JSON, ZED, compile, errors};

const HEADER: &str = "model\nschema 1.1\ntype user\ntype doc\nrelations\n";

#[test]
fn a_mark_utf_16_and_other_line_endings_read_like_a_clean_file() {
    for (name, clean) in [FGA, JSON, ZED] {
        let expected = compile(&[(name, clean)]).to_dot();
        let windows = format!("\u{feff}{}", clean.replace('\n', " \r\n\r\n"));
        let utf16 = Vec::from_iter(windows.encode_utf16().flat_map(u16::to_le_bytes));
        let decoded = decode_text(&utf16).unwrap();
        for text in [&windows, &*decoded, &clean.replace('\n', "\r"), clean.trim_end()] {
            assert_eq!(compile(&[(name, text)]).to_dot(), expected, "{name}");
        }
    }
}

#[test]
fn a_file_cut_anywhere_has_few_errors_and_each_has_help() {
    for (name, text) in [FGA, JSON, ZED] {
        for end in 0..text.len() {
            let Err(error) = Model::compile_files([(name, &text[..end])]) else { continue };
            assert!(error.diagnostics().len() <= 3, "{error}");
            assert!(error.diagnostics().iter().all(|it| !it.help.is_empty()), "{error}");
            assert!(error.render("").contains(name));
        }
    }
}

#[test]
fn nesting_is_limited_to_64() {
    let models = |depth: usize| {
        let nested = |open: &str, inner: &str, close: &str| {
            format!("{}{inner}{}", open.repeat(depth), close.repeat(depth))
        };
        let rewrite = nested("own but not (", "own", ")");
        let expression = nested("own - own & own + (", "own", ")");
        let userset = nested(r#"{"union": {"child": [{"this": {}}, "#, r#"{"this": {}}"#, "]}}");
        let editor =
            format!(r#""editor": {{"union": {{"child": [{{"this": {{}}}}, {userset}]}}}}"#);
        [
            ("m.fga", format!("{HEADER}define own: [user]\ndefine act: {rewrite}")),
            (
                "m.zed",
                format!("definition doc {{ relation own: doc; permission act = {expression} }}"),
            ),
            ("m.json", JSON.1.replace(r#""editor": {"this": {}}"#, &editor)),
        ]
    };
    for (name, text) in models(64) {
        compile(&[(name, &text)]);
    }
    for (name, text) in [65, 5_000].into_iter().flat_map(models) {
        let errors = errors(&[(name, &text)]);
        assert!(errors.iter().all(|it| it.ends_with("nested more than 64 deep")), "{errors:?}");
    }
}

#[test]
fn the_type_of_a_parameter_nests_as_deep_as_a_context_can() {
    let caveat = |depth| {
        let (open, close) = ("list<".repeat(depth), ">".repeat(depth));
        format!("caveat deep(it {open}int{close}) {{ it.size() > 0 }}")
    };
    compile(&[("m.zed", &caveat(31))]);
    for (depth, cause) in [(32, "deeper than a context can"), (5_000, "nested more than 64 deep")] {
        let errors = errors(&[("m.zed", &caveat(depth))]);
        assert!(matches!(&errors[..], [only] if only.ends_with(cause)), "{errors:?}");
    }
}

#[test]
fn long_chains_need_no_stack() {
    let links = (0..10_000).map(|n| format!("define r{n}: r{}\n", n + 1));
    let text = format!("{HEADER}{}define r10000: [user]", String::from_iter(links));
    assert_eq!(compile(&[("m.fga", &text)]).lint(), []);

    let minus = ["own"; 10_000].join(" - ");
    compile(&[(
        "m.zed",
        &format!("definition doc {{ relation own: doc; permission act = {minus} }}"),
    )]);
}

#[test]
fn a_small_file_cannot_demand_a_great_deal_of_work() {
    let repeated = |count, line: fn(usize) -> String| String::from_iter((0..count).map(line));
    let members = repeated(300, |n| format!("relation rel{n}: doc0\n"));
    let definitions = repeated(300, |n| format!("definition doc{n} {{ ...big }}\n"));
    let found =
        errors(&[("m.zed", &format!("use partial\npartial big {{ {members} }}\n{definitions}"))]);
    assert!(matches!(&found[..], [only] if only.ends_with("more than 100000 names")), "{found:?}");

    let types = repeated(1_100, |n| format!("type t{n}\n"));
    let parents = repeated(1_100, |n| format!(", t{n}"));
    let traversals = repeated(1_100, |n| format!("define r{n}: parent from parent\n"));
    let text = format!("{HEADER}define parent: [doc{parents}]\n{traversals}{types}");
    let found = errors(&[("m.fga", &text)]);
    assert!(matches!(&found[..], [only] if only.ends_with("more than 1000000 types")), "{found:?}");
}
