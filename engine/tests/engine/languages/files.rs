//! Which front end reads a file.

use stile_engine::Model;

use super::{FGA, JSON, ZED, compile, errors};
use crate::support::DOCS;

#[test]
fn opl_with_a_class_is_opl_whatever_it_is_called() {
    let expected = Model::compile(DOCS).unwrap().to_dot();
    for name in ["m.ts", "m", "", "m.fga", "m.json", "m.zed"] {
        assert_eq!(compile(&[(name, DOCS)]).to_dot(), expected, "{name}");
    }
    // This is OPL too, but with no class.
    assert!(compile(&[("M.ZED", "definition user {}")]).declares("user"));
    assert!(!compile(&[("m.ts", "definition user {}")]).declares("user"));
}

#[test]
fn a_model_is_in_one_language() {
    assert_eq!(
        errors(&[FGA, ZED]),
        [
            "library.zed:1:1: this file, in SpiceDB's language, cannot join `library.fga`, which is in \
          OpenFGA's DSL"
        ]
    );
    for files in [[("docs.fga", DOCS), FGA], [FGA, JSON], [JSON, JSON]] {
        assert!(matches!(&errors(&files)[..], [only] if only.contains("cannot join")));
    }
}

#[test]
fn a_diagnostic_names_its_file_if_that_has_a_name() {
    let broken = "class Doc implements Namespace { related: { owners: Usr[] } }";
    let error = Model::compile_files([("b.ts", broken), ("a.ts", "\n\n?")]).unwrap_err();
    let files = Vec::from_iter(error.diagnostics().iter().map(|it| it.file()));
    assert_eq!(files, [Some("a.ts"), Some("b.ts")]);
    assert!(error.render("unused").contains("--> b.ts:1:53"));
    assert_eq!(Model::compile_files([("", broken)]).err(), Model::compile(broken).err());
}
