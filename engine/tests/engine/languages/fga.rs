//! What OpenFGA's models mean, in both forms.

use serde_json::json;
use stile_engine::{CheckError, Filter, Misfit};

use super::{FGA, JSON, check_in, compile, errors, members, on_condition};
use crate::support::{check, engine, tuple};

const USERS: [&str; 5] = ["ines", "omar", "pia", "raul", "stranger"];

#[test]
fn a_relation_holds_its_own_tuples_and_its_rewrite_under_one_name() {
    let tuples = [
        "shelf:a#reader@user:ines",
        "shelf:a#editor@user:omar",
        "shelf:a#parent@shelf:top",
        "shelf:top#reader@team:design#member",
        "team:design#member@user:pia",
        "shelf:a#reader@user:raul",
        "shelf:a#banned@user:raul",
    ];
    for file in [FGA, JSON] {
        let engine = engine(compile(&[file]), tuples);
        // Raul's own tuple does not get round the `but not`.
        assert_eq!(members(&engine, "shelf:a#reader", &USERS), ["ines", "omar", "pia"]);
        assert_eq!(members(&engine, "shelf:a#curator", &USERS), ["omar"]);
        assert_eq!(engine.tuples(&Filter::default(), None).count(), tuples.len());
        assert!(engine.contains(&tuple("shelf:a#reader@user:ines")));
    }
}

#[test]
fn a_wildcard_grants_to_and_bans_users_whom_no_tuple_names() {
    let tuples = [
        "shelf:open#reader@user:*",
        "shelf:open#banned@user:raul",
        "shelf:shut#reader@user:*",
        "shelf:shut#banned@user:*",
    ];
    let engine = engine(compile(&[FGA]), tuples);
    assert_eq!(members(&engine, "shelf:open#reader", &USERS), ["ines", "omar", "pia", "stranger"]);
    assert_eq!(members(&engine, "shelf:shut#reader", &USERS), [""; 0]);
    assert_eq!(check(&engine, "shelf:open#reader@team:design"), Ok(false));
}

#[test]
fn narrowing_a_model_takes_access_away_even_through_a_traversal() {
    let tuples =
        ["shelf:a#parent@shelf:top", "shelf:top#reader@user:ines", "shelf:a#reader@user:*"];
    let mut engine = engine(compile(&[FGA]), tuples);
    let narrowed = FGA.1.replace("      user:*,\n", "");
    engine.set_model(compile(&[(FGA.0, &narrowed)]));
    assert_eq!(members(&engine, "shelf:a#reader", &USERS), ["ines"]);

    let box_type = "type box\n  relations\n    define reader: [user]\ntype shelf";
    let narrowed = narrowed.replace("[shelf, team]", "[box]").replace("type shelf", box_type);
    engine.set_model(compile(&[(FGA.0, &narrowed)]));
    assert_eq!(members(&engine, "shelf:a#reader", &USERS), [""; 0]);
}

#[test]
fn a_traversal_skips_a_type_that_lacks_its_target() {
    let tuples =
        ["shelf:a#parent@team:design", "team:design#member@user:pia", "shelf:a#editor@user:omar"];
    assert_eq!(members(&engine(compile(&[FGA]), tuples), "shelf:a#reader", &USERS), ["omar"]);
}

#[test]
fn only_tuples_of_the_declared_types_are_admitted_or_count() {
    let model = compile(&[FGA]);
    for text in ["shelf:a#editor@ines", "shelf:a#editor@user:*", "shelf:a#editor@team:x#member"] {
        assert!(matches!(model.admit(&tuple(text)), Err(Misfit::SubjectType { .. })), "{text}");
    }
    assert!(matches!(model.admit(&tuple("shelf:a#curator@user:x")), Err(Misfit::Permit { .. })));
    assert!(model.admit(&tuple("user:a#friend@user:b")).is_err());

    let stored = ["shelf:a#editor@ines", "shelf:a#editor@user:*", "shelf:a#curator@user:pia"];
    let engine = engine(model, stored);
    assert_ne!(check(&engine, "shelf:a#editor@ines"), Ok(true));
    assert_eq!(members(&engine, "shelf:a#editor", &USERS), [""; 0]);
    assert_eq!(members(&engine, "shelf:a#curator", &USERS), [""; 0]);
}

#[test]
fn a_conditional_grant_counts_while_its_condition_holds() {
    for file in [FGA, JSON] {
        let mut engine = engine(compile(&[file]), [""; 0]);
        let terms = on_condition("small", json!({"limits": {"#size}": 10}}));
        engine.grant_on(&tuple("shelf:a#editor@user:ines"), &terms);
        let ask = |context| check_in(&engine, "shelf:a#reader@user:ines", context);
        assert_eq!((ask(json!({"size": 9})), ask(json!({"size": 10}))), (Ok(true), Ok(false)));
        assert!(matches!(ask(json!({})), Err(CheckError::MissingContext { .. })));
    }
}

#[test]
fn parentheses_decide_what_is_excluded() {
    let model = "model\nschema 1.1\ntype user\ntype doc\nrelations
        define a: [user]\ndefine b: [user]\ndefine c: [user]
        define left: (a but not b) but not c
        define right: a but not (b but not c)
        define mixed: (a and b) or (c but not a)";
    let tuples = ["a@user:ines", "a@user:omar", "b@user:omar", "c@user:omar", "c@user:pia"];
    let engine = engine(compile(&[("m.fga", model)]), tuples.map(|it| format!("doc:x#{it}")));
    assert_eq!(members(&engine, "doc:x#left", &USERS), ["ines"]);
    assert_eq!(members(&engine, "doc:x#right", &USERS), ["ines", "omar"]);
    assert_eq!(members(&engine, "doc:x#mixed", &USERS), ["omar", "pia"]);
}

#[test]
fn modules_make_one_model_in_any_order() {
    let core = ("core.fga", "module core\ntype user\ntype org\n relations\n define admin: [user]");
    let wiki = "module wiki
        extend type org
          relations
            define can_edit: [user] or admin
        type page
          relations
            define org: [org]
            define edit: can_edit from org";
    let wiki = ("wiki.fga", wiki);
    let tuples = ["org:o#admin@user:ines", "org:o#can_edit@user:pia", "page:p#org@org:o"];
    for files in [[core, wiki], [wiki, core]] {
        let engine = engine(compile(&files), tuples);
        assert_eq!(members(&engine, "page:p#edit", &USERS), ["ines", "pia"]);
    }
    assert_eq!(
        errors(&[wiki, ("a.fga", "module a\ntype user")]),
        ["wiki.fga:2:21: there is no type `org` to extend"]
    );
    let clash = ("clash.fga", "module clash\nextend type org\n relations\n define admin: [org]");
    assert_eq!(errors(&[core, clash]), ["clash.fga:4:9: `org` already has `admin`"]);
    assert_eq!(
        errors(&[core, ("whole.fga", "model\n schema 1.1\ntype bot")]),
        ["whole.fga:1:1: this is a whole model, but it is one of several files"]
    );
}
