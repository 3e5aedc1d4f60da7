//! Pictures of a model.

use insta::assert_snapshot;

use super::{LIBRARY, compile};

const ODD_NAMES: &str = r#"class 'a"] --> b; <i>\' implements Namespace {
  related: { 'end
%%{init}%% `&amp;` #quot;': ''[] }
}
class '' implements Namespace {}"#;

#[test]
fn mermaid_shows_types_operands_and_traversals() {
    assert_snapshot!(compile(LIBRARY).to_mermaid());
}

#[test]
fn dot_shows_types_operands_and_traversals() {
    assert_snapshot!(compile(LIBRARY).to_dot());
}

#[test]
fn odd_names_stay_text() {
    let model = compile(ODD_NAMES);
    assert_snapshot!(format!("{}\n{}", model.to_mermaid(), model.to_dot()));
}
