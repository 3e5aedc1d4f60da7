//! A model means what it means in Keto, also where that is not what TypeScript would make of it.

use crate::support::NOW;
use stile_engine::{Engine, Scratch, Tuple};

use super::{compile, with_class, with_permit};

fn allows(source: &str, tuples: &[&str], question: &str) -> bool {
    let mut engine = Engine::new(compile(source));
    for tuple in tuples {
        engine.insert(&Tuple::parse(tuple).unwrap());
    }
    engine.check(&Tuple::parse(question).unwrap(), NOW, &mut Scratch::default()).unwrap()
}

/// Compares the permit with `expected` for every combination of its four relations.
#[track_caller]
fn assert_means(body: &str, expected: fn([bool; 4]) -> bool) {
    let tuples = ["Doc:x#a@ines", "Doc:x#b@ines", "Doc:x#c@ines", "Doc:x#d@ines"];
    for bits in 0..16 {
        let held = [0, 1, 2, 3].map(|bit| bits >> bit & 1 == 1);
        let stored: Vec<_> = (0..4).filter(|&bit| held[bit]).map(|bit| tuples[bit]).collect();
        let allowed = allows(&with_permit(body), &stored, "Doc:x#p@ines");
        assert_eq!(allowed, expected(held), "{body} with {stored:?}");
    }
}

#[test]
fn or_and_and_bind_equally_and_fold_from_the_left() {
    assert_means("a || b && c", |[a, b, c, _]| (a || b) && c);
    assert_means("a && b || c", |[a, b, c, _]| (a && b) || c);
    assert_means("a && b || c && d", |[a, b, c, d]| ((a && b) || c) && d);
}

#[test]
fn parentheses_group() {
    assert_means("a || (b && c)", |[a, b, c, _]| a || (b && c));
    assert_means("(a && b) || (c && d)", |[a, b, c, d]| (a && b) || (c && d));
    assert_means("a && ((b || c)) && d", |[a, b, c, d]| a && (b || c) && d);
    assert_means("a || (b || (c || d))", |[a, b, c, d]| a || b || c || d);
}

#[test]
fn not_takes_one_operand_or_one_group() {
    assert_means("!a && b", |[a, b, _, _]| !a && b);
    assert_means("!(a && b) && c", |[a, b, c, _]| !(a && b) && c);
    assert_means("!(!a)", |[a, _, _, _]| a);
}

#[test]
fn a_missing_operator_is_the_latest_one_or_else_or() {
    assert_means("a b", |[a, b, _, _]| a || b);
    assert_means("a b && c", |[a, b, c, _]| (a || b) && c);
    assert_means("a && b c", |[a, b, c, _]| a && b && c);
    assert_means("a && b !c", |[a, b, c, _]| a && b && !c);
    assert_means("a (b && c) (d)", |[a, b, c, d]| a || (b && c) || d);
}

#[test]
fn a_leading_group_passes_its_operator_on_unless_negated() {
    assert_means("(a && b) (c)", |[a, b, c, _]| a && b && c);
    assert_means("((a &&)) !b", |[a, b, _, _]| a && !b);
    assert_means("!(a && b) (c)", |[a, b, c, _]| !(a && b) || c);
}

#[test]
fn an_operator_with_nothing_on_its_right_counts_for_nothing() {
    assert_means("a &&", |[a, _, _, _]| a);
    assert_means("a && || b", |[a, b, _, _]| a || b);
    assert_means("a || b && || c", |[a, b, c, _]| a || b || c);
    assert_means("a || && b", |[a, b, _, _]| a && b);
}

#[test]
fn an_unclosed_parenthesis_reaches_to_the_end_of_the_block() {
    assert_means("a && !(b || c", |[a, b, c, _]| a && !(b || c));
}

#[test]
fn the_first_member_of_a_name_wins() {
    let source = with_class(
        "related: { a: User[]; b: User[] }
         permits = {
           p: (ctx) => this.related.a.includes(ctx.subject),
           p: (ctx) => this.related.b.includes(ctx.subject),
         }",
    );
    assert!(allows(&source, &["Doc:x#a@ines"], "Doc:x#p@ines"));
    assert!(!allows(&source, &["Doc:x#b@ines"], "Doc:x#p@ines"));
}

#[test]
fn the_last_class_of_a_name_wins() {
    let source = with_permit("a") + &with_permit("b");
    assert!(!allows(&source, &["Doc:x#a@ines"], "Doc:x#p@ines"));
    assert!(allows(&source, &["Doc:x#b@ines"], "Doc:x#p@ines"));
}

#[test]
fn both_forms_of_traverse_check_the_target_on_the_related_object() {
    for call in ["x => x.permits.owners(ctx)", "(x) => x.related.owners.includes(ctx.subject)"] {
        let source = with_class(&format!(
            "related: {{ parents: Doc[]; owners: User[] }}
             permits = {{ p: (ctx) => this.related.parents.traverse({call}) }}"
        ));
        let tuples = ["Doc:x#parents@Doc:y", "Doc:y#owners@ines", "Doc:x#owners@omar"];
        assert!(allows(&source, &tuples, "Doc:x#p@ines"));
        assert!(!allows(&source, &tuples, "Doc:x#p@omar"));
    }
}

#[test]
fn a_comment_ends_at_any_kind_of_line_ending() {
    let source = with_permit("a // unless banned\n&& !b");
    for ending in ["\n", "\r\n", "\r"] {
        let source = source.replace('\n', ending);
        assert!(allows(&source, &["Doc:x#a@ines"], "Doc:x#p@ines"));
        assert!(!allows(&source, &["Doc:x#a@ines", "Doc:x#b@ines"], "Doc:x#p@ines"));
    }
}
