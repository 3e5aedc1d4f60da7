//! Which texts are models.

use stile_engine::Model;

use super::{LIBRARY, compile, errors, with_class, with_permit};

#[track_caller]
fn assert_compiles(source: &str) {
    assert!(compile(source).declares("Doc"), "{source}");
}

fn with_relations(relations: &str) -> String {
    with_class(&format!("related: {{ {relations} }}"))
}

fn with_traversal(types: &str, function: &str) -> String {
    with_class(&format!(
        "related: {{ up: {types}; docs: Doc[]; owners: User[] }}
         permits = {{ p: (ctx) => this.related.up.traverse({function}) }}"
    ))
}

#[test]
fn a_tidy_model_compiles_without_warnings() {
    let model = compile(LIBRARY);
    assert_eq!(model.namespaces().collect::<Vec<_>>(), ["Shelf", "Team", "User"]);
    assert_eq!(model.warnings(), []);
}

#[test]
fn an_empty_file_is_an_empty_model() {
    for source in ["", "\u{feff}", "// nothing", "/**/ /*/ */"] {
        assert_eq!(compile(source).namespaces().count(), 0);
    }
}

#[test]
fn whatever_stands_between_classes_is_ignored() {
    let source = "type T = {}; const permits = {} export default class Doc implements Namespace {}";
    assert_compiles(source);
}

#[test]
fn blocks_come_in_any_order_and_number() {
    assert_compiles(&with_class(
        "permits = { p: (ctx) => this.permits.q(ctx) };; related: {}
         permits = { q: (ctx: Context) => this.permits.a(ctx) } related: { a: User[] }",
    ));
}

#[test]
fn a_relation_may_end_in_one_comma() {
    assert_compiles(&with_relations(
        "a: User[] b: (User)[], c: SubjectSet<Doc, a>[],;; d: Array<Doc>; e: Array<User>,",
    ));
    for relations in ["a: Array<User>,,", "a: User[],,", "a: User[];,"] {
        assert_eq!(errors(&with_relations(relations)), ["expected a relation, found `,`"]);
    }
}

#[test]
fn a_union_may_begin_with_one_bar() {
    assert_compiles(&with_relations("a: (\n| User\n| Doc\n)[]; b: Array<| User>"));
    for relations in ["a: (| | User)[]", "a: (|)[]", "a: (User |)[]", "a: | User[]"] {
        assert_eq!(errors(&with_relations(relations)).len(), 1, "{relations}");
    }
}

#[test]
fn a_string_can_stand_for_a_fixed_word_or_sign() {
    assert_compiles(
        r#"class "Doc" "implements" 'Namespace' "{" "related" ":" { a: "Array"<Doc> } }"#,
    );
    assert_compiles(&with_permit(r#""this"."related"."a"."includes"("ctx".'subject')"#));
    assert_eq!(compile(r#""class" Doc implements Namespace {}"#).namespaces().count(), 0);
    assert_eq!(errors(&with_permit(r#"a "||" b"#)).len(), 1);
}

#[test]
fn a_keyword_is_quoted_where_it_is_declared_and_may_be_bare_where_it_is_used() {
    let permits =
        "permits = { p: (ctx) => this.related.class.traverse(ctx => ctx.permits.p(ctx)) }";
    assert_compiles(&with_class(&format!("related: {{ 'class': Doc[] }} {permits}")));
    assert_eq!(errors(&with_relations("ctx: Doc[]")), ["expected a relation, found `ctx`"]);
}

#[test]
fn trailing_commas_in_calls_are_only_for_a_traversal_to_a_relation() {
    assert_compiles(&with_traversal("Doc[]", "x => x.related.owners.includes(ctx.subject,),"));
    let refused = ["expected `)`, found `,`"];
    assert_eq!(errors(&with_traversal("Doc[]", "x => x.permits.p(ctx),")), refused);
    assert_eq!(errors(&with_permit("this.related.a.includes(ctx.subject,)")), refused);
}

#[test]
fn nine_levels_nest_and_ten_do_not() {
    let nested =
        |open: &str, times| with_permit(&format!("{}a{}", open.repeat(times), ")".repeat(times)));
    let refused = ["more than 9 levels of `(` and `!`"];
    assert_compiles(&nested("(", 9));
    assert_eq!(errors(&nested("(", 10)), refused);
    assert_compiles(&with_permit("!(!(!(!(!a))))"));
    assert_eq!(errors(&nested("!(", 5)), refused);
}

#[test]
fn a_plain_operand_needs_an_operator_after_a_group_or_a_negation() {
    for body in ["(a) b", "!a b"] {
        assert_eq!(errors(&with_permit(body)), ["expected `||`, `&&` or `,`, found `this`"]);
    }
}

#[test]
fn a_traversal_is_checked_through_ten_subject_sets_and_no_more() {
    let through = |sets: usize| {
        let link = |n| format!("r{n}: SubjectSet<Doc, r{}>[];", n + 1);
        let links: String = (1..sets).map(link).collect();
        let types = format!("SubjectSet<Doc, r1>[]; {links} r{sets}: Doc[]");
        with_traversal(&types, "x => x.permits.p(ctx)")
    };
    let refused = ["the subject sets in `up` loop, or nest over 10 deep"];
    assert_compiles(&through(10));
    assert_eq!(errors(&through(11)), refused);
    assert_eq!(errors(&with_traversal("SubjectSet<Doc, up>[]", "x => x.permits.p(ctx)")), refused);
}

#[test]
fn names_are_looked_up_in_the_first_class_of_a_name() {
    let source = with_class("") + &with_permit("a");
    assert_eq!(errors(&source), ["the first class named `Doc` has no `a`"]);
}

/// Keto accepts each of these, and then loses a permit, fails on every check or is merely lucky.
mod stricter_than_keto {
    use super::*;

    #[test]
    fn a_permit_is_never_dropped_for_an_empty_body() {
        let source = "class Doc implements Namespace { permits = { p: (ctx) => } }";
        assert_eq!(errors(source), ["expected a check, found `}`"]);
        assert_eq!(errors(&with_permit("||")), ["expected a check, found `||`"]);
        assert_eq!(errors(&with_permit("a || (")), ["expected a check, found `}`"]);
        assert_eq!(errors(&with_permit("a || ()")), ["expected a check, found `)`"]);
        assert_eq!(errors(&with_permit("a && !()")), ["expected a check, found `)`"]);
    }

    #[test]
    fn permits_are_never_dropped_for_a_brace_too_many() {
        let source =
            with_class("related: { a: User[] } } permits = { p: (ctx) => this.permits.a(ctx) }");
        assert_eq!(errors(&source), ["these permits are outside any class"]);
    }

    #[test]
    fn a_repeated_class_has_the_members_that_its_own_permits_name() {
        let source =
            with_permit("a") + &with_class("permits = { p: (ctx) => !this.permits.a(ctx) }");
        assert_eq!(errors(&source), ["`Doc` has no relation or permit `a`"]);
    }

    #[test]
    fn a_name_is_at_most_a_kibibyte() {
        let named = |length| with_relations(&format!("{}: User[]", "a".repeat(length)));
        assert_compiles(&named(1024));
        assert_eq!(errors(&named(1025)), ["this name is longer than 1024 bytes"]);
    }

    #[test]
    fn a_member_has_a_name() {
        assert_eq!(errors(&with_relations("'': User[]")), ["a name cannot be empty"]);
    }

    #[test]
    fn bare_punctuation_is_not_a_name() {
        let source = "class ':' implements Namespace { related: { a: :[] } }";
        assert_eq!(errors(source), ["expected a class name, found `:`"]);
        assert!(Model::compile(&source.replace(":[]", "':'[]")).is_ok());
    }

    #[test]
    fn a_line_end_that_keto_ignores_cannot_hide_code_in_a_comment() {
        for end in ['\r', '\u{2028}', '\u{2029}'] {
            assert_eq!(
                errors(&with_permit(&format!("a // unless banned{end}&& !b\n"))),
                [
                    "a lone carriage return or line separator leaves it unclear where this comment ends"
                ]
            );
        }
        assert_compiles(&with_permit("a // twice converted\r\r\n"));
    }

    #[test]
    fn a_fault_that_runs_up_to_a_crlf_ends_within_its_line() {
        let error = Model::compile("// a\rbc\r\n").unwrap_err();
        let end = error.diagnostics()[0].end;
        assert_eq!((end.line, end.column), (2, 3));
    }
}
