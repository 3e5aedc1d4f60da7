//! What SpiceDB's schemas mean.

use serde_json::json;
use stile_engine::{CheckError, Terms, Time};

use super::{ZED, check_in, compile, errors, members, on_condition};
use crate::support::{check, engine, tuple};

const USERS: [&str; 4] = ["ines", "omar", "pia", "stranger"];

#[test]
fn union_binds_tightest_then_intersection_then_exclusion() {
    type Meaning = fn(bool, bool, bool) -> bool;
    let cases: [(&str, Meaning); 9] = [
        ("aaa & bbb + ccc", |a, b, c| a && (b || c)),
        ("aaa + bbb & ccc", |a, b, c| (a || b) && c),
        ("aaa - bbb + ccc", |a, b, c| a && !(b || c)),
        ("aaa + bbb - ccc", |a, b, c| (a || b) && !c),
        ("aaa - bbb & ccc", |a, b, c| a && !(b && c)),
        ("aaa - bbb - ccc", |a, b, c| a && !b && !c),
        ("aaa - (bbb - ccc)", |a, b, c| a && (!b || c)),
        ("(aaa + nil) & (bbb - nil)", |a, b, _| a && b),
        ("aaa & nil + (nil - bbb) + ccc", |a, _, c| a && c),
    ];
    // The bits of a user's id say which relations they are in.
    let has = |user: u8, bit: usize| user >> bit & 1 == 1;
    let mut tuples = Vec::new();
    for (bit, relation) in ["aaa", "bbb", "ccc"].into_iter().enumerate() {
        let users = (0..8).filter(|&user| has(user, bit));
        tuples.extend(users.map(|user| format!("doc:x#{relation}@user:{user}")));
    }
    for (expression, meaning) in cases {
        let schema = format!(
            "definition user {{}}
            definition doc {{
                relation aaa: user; relation bbb: user; relation ccc: user
                permission act = {expression}
            }}"
        );
        let engine = engine(compile(&[("s.zed", &schema)]), &tuples);
        for user in 0..8 {
            let expected = meaning(has(user, 0), has(user, 1), has(user, 2));
            let question = format!("doc:x#act@user:{user}");
            assert_eq!(check(&engine, &question), Ok(expected), "{expression} for {user:03b}");
        }
    }
}

#[test]
fn an_arrow_needs_any_parent_and_all_needs_every_one_of_at_least_one() {
    let tuples = [
        "shelf:a#parent@shelf:left",
        "shelf:a#parent@shelf:right",
        "shelf:left#reader@user:*",
        "shelf:left#banned@user:pia",
        "shelf:right#reader@user:ines",
        "shelf:a#editor@user:ines",
        "shelf:a#editor@user:omar",
        "shelf:orphan#editor@user:ines",
    ];
    let engine = engine(compile(&[ZED]), tuples);
    assert_eq!(members(&engine, "shelf:a#read", &USERS), ["ines", "omar", "stranger"]);
    assert_eq!(members(&engine, "shelf:a#audit", &USERS), ["ines"]);
    assert_eq!(members(&engine, "shelf:orphan#audit", &USERS), [""; 0]);
    assert_eq!(members(&engine, "shelf:a#nobody", &USERS), [""; 0]);
    assert_eq!(members(&engine, "user:omar#profile", &USERS), ["omar"]);
}

#[test]
fn an_arrow_skips_types_that_lack_its_target_and_tuples_that_do_not_fit() {
    let tuples = [
        "shelf:a#parent@acme/team:design#member",
        "acme/team:design#member@user:pia",
        "shelf:a#parent@shelf:top#reader",
        "shelf:top#reader@user:ines",
        "shelf:a#reader@user:omar",
        "shelf:a#read@user:stranger",
    ];
    assert_eq!(members(&engine(compile(&[ZED]), tuples), "shelf:a#read", &USERS), ["omar"]);
}

#[test]
fn a_grant_has_the_caveat_and_the_expiry_that_its_type_says() {
    let model = compile(&[ZED]);
    let expiring = Terms { expires_at: Some(Time(2000)), ..Terms::NONE };
    let team = tuple("shelf:a#reader@acme/team:design#member");
    assert_eq!(model.admit_grant(&team, &expiring), Ok(()));
    assert!(model.admit(&team).is_err());
    assert!(model.admit_grant(&tuple("shelf:a#banned@user:ines"), &expiring).is_err());
    assert!(model.admit(&tuple("shelf:a#banned@ines")).is_err());

    let mut engine = engine(model, [""; 0]);
    let terms = on_condition("small", json!({"limits": {"//size}": 10}}));
    engine.grant_on(&tuple("shelf:a#editor@user:ines"), &terms);
    let ask = |context| check_in(&engine, "shelf:a#read@user:ines", context);
    assert_eq!((ask(json!({"size": 9})), ask(json!({"size": 10}))), (Ok(true), Ok(false)));
    assert!(matches!(ask(json!({})), Err(CheckError::MissingContext { .. })));
}

#[test]
fn partials_and_imports_make_one_schema() {
    let common = "use partial
        definition user {}
        partial owned { relation owner: user }
        partial editable {
            ...owned
            permission edit = owner
        }";
    let root = "use import
        import \"./parts/common.zed\"
        definition doc {
            ...editable
            permission view = edit
        }";
    let (root, common) = (("app/root.zed", root), ("app/parts/common.zed", common));
    let engine = engine(compile(&[root, common]), ["doc:x#owner@user:pia"]);
    assert_eq!(members(&engine, "doc:x#view", &USERS), ["pia"]);

    assert_eq!(errors(&[root]), ["app/root.zed:2:16: cannot import `./parts/common.zed`"]);
    let looping = common.1.replace("relation owner: user", "relation owner: user; ...editable");
    assert_eq!(
        errors(&[root, (common.0, &looping)]),
        ["app/parts/common.zed:3:50: `doc` includes `editable` twice"]
    );
}

#[test]
fn an_annotation_is_checked_only_with_its_flag() {
    let schema = "definition user {}
        definition bot {}
        definition team { relation member: bot }
        definition doc {
            relation owner: user | team#member
            permission edit: user = owner
            permission view: user | bot = edit
        }";
    compile(&[("s.zed", schema)]);
    assert_eq!(
        errors(&[("s.zed", &format!("use typechecking\n{schema}"))]),
        ["s.zed:7:24: the annotation of `edit` lacks `bot`"]
    );
}

#[test]
fn the_word_of_a_flag_that_is_off_is_a_name() {
    let schema = "definition user {
        relation self: user with expiration
        permission profile = self
    }
    caveat expiration(late bool) { !late }";
    let engine = engine(compile(&[("s.zed", schema)]), [""; 0]);
    assert_eq!(members(&engine, "user:omar#profile", &USERS), [""; 0]);
}

#[test]
fn a_question_about_a_misspelt_subject_set_is_refused_and_not_denied() {
    let schema = "definition user {}\ndefinition team { relation member: user | team#member }";
    let teams = engine(compile(&[("schema.zed", schema)]), ["team:a#member@team:b#member"]);
    assert_eq!(check(&teams, "team:a#member@team:b#member"), Ok(true));
    let misspelt = check(&teams, "team:a#member@team:b#members").unwrap_err();
    assert_eq!(misspelt.to_string(), "`team` has no relation or permit `members`");
}

#[test]
fn a_stored_grant_without_an_end_is_stranded_once_its_type_demands_one() {
    let schema = |subject| {
        let text = "use expiration\ndefinition user {}\ndefinition doc { relation viewer: TYPE }";
        compile(&[("s.zed", &text.replace("TYPE", subject))])
    };
    let mut engine = engine(schema("user"), ["doc:a#viewer@user:ines"]);
    engine.set_model(schema("user with expiration"));
    assert_eq!(check(&engine, "doc:a#viewer@user:ines"), Ok(false));
    assert_eq!(engine.stranded().len(), 1);
}
