//! Diagrams and lints.

use insta::assert_snapshot;

use super::{FGA, JSON, ZED, compile, rendered};

#[test]
fn diagrams_show_wildcards_conditions_and_every() {
    let model = compile(&[ZED]);
    assert_snapshot!(format!("{}\n{}", model.to_mermaid(), model.to_dot()));
}

#[test]
fn sound_models_have_nothing_to_lint() {
    for file in [FGA, JSON, ZED] {
        assert_eq!(compile(&[file]).lint(), [], "{}", file.0);
    }
}

#[test]
fn lints_speak_the_language_of_the_file_that_they_are_in() {
    let core = "module core
type user
type group
  relations
    define member: [user, group]
type doc
  relations
    define rival: [doc]
    define checked_directly: [user]";
    let game = "module game
extend type doc
  relations
    define win: [user] but not lose from rival
    define lose: [user] or win";
    let zed = "definition bot {}
definition fleet {
	relation member: bot | fleet
}
definition task {
	relation rival: task
	relation owner: bot
	relation spare: bot
	permission win = owner - rival->win
}";
    let mut findings = compile(&[("core.fga", core), ("game.fga", game)]).lint();
    findings.extend(compile(&[("schema.zed", zed)]).lint());
    assert_snapshot!(rendered(&findings));
}
