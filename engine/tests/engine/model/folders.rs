//! A model in several files of OPL.

use stile_engine::Model;

use crate::support::{check, engine};

const PEOPLE: &str = r#"
    export const recent = condition<{ minutes: Int }>("minutes < 15")
    export class User implements Namespace {}
    export class Team implements Namespace { related: { members: User[] } }"#;

const DOCS: &str = r#"
    import { recent, Team, type User } from "./people.ts"
    export default class Doc implements Namespace {
      related: { teams: Team[]; viewers: (SubjectSet<Team, "members"> | When<User, typeof recent>)[] }
      permits = { view: (ctx) => this.related.teams.traverse((it) => it.related.members.includes(ctx.subject)) }
    }"#;

#[track_caller]
fn errors<const N: usize>(files: [(&str, &str); N]) -> Vec<String> {
    let error = Model::compile_files(files).unwrap_err();
    error.diagnostics().iter().map(|it| format!("{}: {}", it.file().unwrap(), it.message)).collect()
}

#[test]
fn a_class_can_use_the_classes_and_conditions_of_an_earlier_or_a_later_file() {
    for files in [[("a.ts", PEOPLE), ("b.ts", DOCS)], [("a.ts", DOCS), ("b.ts", PEOPLE)]] {
        let model = Model::compile_files(files).unwrap();
        assert_eq!(model.warnings(), []);
        let engine = engine(model, ["Doc:d#teams@Team:staff", "Team:staff#members@User:ines"]);

        assert_eq!(check(&engine, "Doc:d#view@User:ines"), Ok(true));
        assert_eq!(check(&engine, "Doc:d#view@User:omar"), Ok(false));
    }
}

#[test]
fn a_file_is_checked_against_its_own_class_of_a_name_and_others_against_the_last() {
    let stub = "class Team implements Namespace { related: { leads: Team[] } }";
    let whole = format!("{PEOPLE}\n{DOCS}");
    let model = Model::compile_files([("a.ts", whole.as_str()), ("b.ts", stub)]).unwrap();
    assert_eq!(check(&engine(model, ["Team:t#leads@Team:u"]), "Team:t#leads@Team:u"), Ok(true));

    assert_eq!(
        errors([("a.ts", PEOPLE), ("b.ts", stub), ("c.ts", DOCS)]),
        [
            "c.ts: `Team` has no relation or permit `members`",
            "c.ts: `teams` leads to `Team`, but `Team` has no relation or permit `members`"
        ]
    );
}

#[test]
fn a_name_means_one_thing_in_the_whole_folder() {
    let renamed = DOCS.replace("{ recent, Team,", "{ other as recent, Crew as Team,");
    assert_eq!(
        errors([("a.ts", PEOPLE), ("b.ts", &renamed)]),
        [
            "b.ts: `Team` is the name of a renamed import",
            "b.ts: `Team` is the name of a renamed import",
            "b.ts: `recent` is the name of a renamed import"
        ]
    );
    assert_eq!(
        errors([("a.ts", PEOPLE), ("b.ts", PEOPLE)]),
        ["b.ts: the condition `recent` is declared again"]
    );
}

#[test]
fn or_any_group_in_one_file_rules_out_a_wildcard_of_its_groups_in_another() {
    let open = "class Open implements Namespace { related: { to: Anyone<Team>[] } }";
    let judged = r#"class Judged implements Namespace {
      related: { to: Team[] }
      permits = { p: (ctx) => ctx.orAnyGroup<SubjectSet<Team, "members">>((ctx) => this.related.to.includes(ctx.subject)) }
    }"#;
    assert_eq!(
        errors([("a.ts", open), ("b.ts", judged), ("c.ts", PEOPLE)]),
        ["a.ts: `orAnyGroup` tries each `Team`, so `Anyone` cannot be one"]
    );
}
