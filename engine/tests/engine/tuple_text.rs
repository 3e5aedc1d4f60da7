//! Tuples as text, alone and in files.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use stile_engine::{Subject, SubjectSet, Tuple, TupleTextError, decode_text, read_tuples};

fn set<'a>(namespace: &'a str, object: &'a str, relation: &'a str) -> SubjectSet<&'a str> {
    SubjectSet { namespace, object, relation }
}

#[track_caller]
fn subject(text: &str) -> Subject<&str> {
    Tuple::parse(text).unwrap().subject
}

#[test]
fn text_is_cut_at_the_first_colon_then_hash_then_at() {
    let expected = Tuple::new(set("mail", "a:b@c", "to#cc"), Subject::Id("ines@example.com"));
    assert_eq!(Tuple::parse("mail:a:b@c#to#cc@ines@example.com"), Ok(expected));
}

#[test]
fn parts_may_be_empty_and_are_not_trimmed() {
    assert_eq!(Tuple::parse(":#@"), Ok(Tuple::new(set("", "", ""), Subject::Id(""))));
    assert_eq!(
        Tuple::parse(" a: b# c@ d"),
        Ok(Tuple::new(set(" a", " b", " c"), Subject::Id(" d")))
    );
}

#[test]
fn a_subject_is_a_set_exactly_when_it_has_a_colon() {
    assert_eq!(subject("a:b#c@User:ines"), Subject::Set(set("User", "ines", "")));
    assert_eq!(subject("a:b#c@Team:x:y#members"), Subject::Set(set("Team", "x:y", "members")));
    assert_eq!(subject("a:b#c@(staff#members)"), Subject::Id("staff#members"));
}

#[test]
fn parentheses_around_a_subject_go_in_a_tuple_and_stay_on_their_own() {
    assert_eq!(subject("a:b#c@(Team:staff#_)"), Subject::Set(set("Team", "staff", "_")));
    assert_eq!(subject("a:b#c@)(ines (admin))"), Subject::Id("ines (admin"));
    assert_eq!("(ines)".parse(), Ok(Subject::Id("(ines)".into())));
}

#[test]
fn text_without_a_namespace_is_read_into_the_empty_one() {
    let expected = Tuple::new(set("", "notes", "access"), Subject::Id("ines"));
    assert_eq!(Tuple::parse("notes#access@ines"), Ok(expected));
    assert_eq!(subject("notes#access@(desk#access)"), Subject::Set(set("", "desk", "access")));
    assert_eq!(subject("desk#child@(notes#)"), Subject::Set(set("", "notes", "")));
    assert_eq!(subject("notes#access@Team:x#members"), Subject::Set(set("Team", "x", "members")));
}

#[test]
fn text_that_keto_accepts_is_never_read_as_lacking_a_namespace() {
    assert_eq!(
        Tuple::parse("a#b@c:d#e@f"),
        Ok(Tuple::new(set("a#b@c", "d", "e"), Subject::Id("f")))
    );
}

#[test]
fn an_error_names_the_missing_part() {
    assert_eq!(Tuple::parse("plans"), Err(TupleTextError::MissingNamespace));
    assert_eq!(Tuple::parse("File:plans@ines"), Err(TupleTextError::MissingRelation));
    assert_eq!(Tuple::parse("File:plans#owners"), Err(TupleTextError::MissingSubject));
    assert_eq!(Tuple::parse("a:b#c@staff#x:y"), Err(TupleTextError::MissingSubjectNamespace));
    assert_eq!("plans#owners".parse::<SubjectSet>(), Err(TupleTextError::MissingNamespace));
}

#[test]
fn printing_adds_no_parentheses_and_omits_an_empty_subject_relation() {
    let reprint = |text: &str| text.parse::<Tuple>().unwrap().to_string();
    assert_eq!(reprint("a:b#c@(Team:staff#members)"), "a:b#c@Team:staff#members");
    assert_eq!(reprint("a:b#@User:ines#"), "a:b#@User:ines");
    assert_eq!(reprint("desk#child@(notes#)"), ":desk#child@:notes");
}

#[test]
fn a_file_is_read_by_trimmed_lines_without_blanks_and_comments() {
    let file =
        "\u{feff}// a:b#c@no\r\n  a:b#c@one \t\r\n\nbroken\ra:b#c@two words\n\u{feff}a:b#c@three";
    let read = read_tuples(file).map(|(line, tuple)| (line, tuple.map(|it| it.subject)));
    let expected = [
        (2, Ok(Subject::Id("one"))),
        (4, Err(TupleTextError::MissingNamespace)),
        (5, Ok(Subject::Id("two words"))),
        (6, Ok(Subject::Id("three"))),
    ];
    assert_eq!(read.collect::<Vec<_>>(), expected);
}

#[test]
fn what_follows_a_tuple_on_its_line_is_never_taken_into_the_subject() {
    for line in ["a:b#c@ines a:b#c@omar", "a:b#c@User:ines\ta:my plans#c@omar", "b#c@ines b#c@omar"]
    {
        assert_eq!(Tuple::parse_line(line), Err(TupleTextError::SeveralTuples), "{line}");
    }
    assert_eq!(Tuple::parse_line("a:b#banned@omar // spam"), Err(TupleTextError::TrailingComment));
    assert_eq!(Tuple::parse_line("a\0:\0b\0#\0c\0@\0d\0"), Err(TupleTextError::Nul));
}

#[test]
fn a_line_that_would_be_about_nobody_is_refused_with_the_way_to_say_it() {
    for (subjects, advice) in [
        (
            &[
                "User:li expires 2099-01-01T00:00:00Z",
                "li\tEXPIRES_AT=2099",
                "(Team:x#members) until 2099-01-01",
                "User:li issuer User:ines",
                "User:li by User:ines",
                "User:li,ttl=60",
                "User:li (expires 2099)",
                r#"User:li {"expires_at": "2099"}"#,
                "User:li with office_hours",
                "User:li with condition office",
                "User:li expiration 2099-01-01",
            ][..],
            "an expiry, an issuer or a condition",
        ),
        (
            &[
                "User:li[expiration:2099-01-01T00:00:00Z]",
                "li[caveat]",
                "Team:x#members[a:{\"b\":1}]",
                "User:li [office_hours]",
            ],
            "the `[…]`",
        ),
        (&["User:li#...", "(User:li#...)"], "leave it out"),
        (&["", "()", "User:"], "the subject is empty"),
        (&[r#""User:li""#, "'li'"], "quotes"),
        (&["User:li,", "User:li;", "User:li, User:bo"], "a line of its own"),
        (&["User: li", " li", "User:li # spam"], "a space"),
    ] {
        for subject in subjects {
            let line = format!("Note:n#banned@{subject}");
            let refusal = Tuple::parse_line(&line).expect_err(&line).to_string();
            assert!(refusal.contains(advice), "{line}: {refusal}");
        }
    }
    assert!(Tuple::parse_line("Note:n #banned@li").is_err());
}

#[test]
fn ids_that_only_resemble_annotations_are_read() {
    let ids = [
        "Air conditioning",
        "Lunch with Omar",
        "Trip with family",
        "What if we",
        "Terms and conditions apply",
        "Sales conditions: general",
        "Contracts expiring 2024",
        "Open until 5",
        "Due by 10:30",
        "Standup, 10:30",
        "Report [draft]",
        "rows[0]",
        "expires",
        "[::1]",
        "a[0].b",
        "Doe, Jo",
        "wait...",
    ];
    for object in ids {
        let subject = Subject::Set(set("Folder", object, ""));
        assert!(Tuple::new(set("File", "a[1]", "parents"), subject).fits_text(), "{object}");
    }
}

#[test]
fn an_id_with_a_colon_prints_unlike_the_object_in_a_tuple_and_as_it_is_alone() {
    let id = Subject::Id("User:bob");
    assert_eq!(Tuple::new(set("a", "b", "c"), id).to_string(), r#"a:b#c@"User:bob""#);
    assert_eq!(format!("{id} {id:#}"), r#"User:bob "User:bob""#);
}

#[test]
fn ordinary_ids_fit_text_with_their_spaces_and_slashes() {
    for object in ["my plans", "https://example.com/a // b", "ines@example.com"] {
        let subject = Subject::Set(set("Team", "night shift", "members"));
        assert!(Tuple::new(set("File", object, "owners"), subject).fits_text(), "{object}");
    }
}

#[test]
fn a_tuple_that_text_would_change_does_not_fit() {
    for id in ["User:ines", "ines (admin)", "ines ", "ines\na:b#c@omar", "ines\r", "ines // x"] {
        assert!(!Tuple::new(set("a", "b", "c"), Subject::Id(id)).fits_text(), "{id}");
    }
    for set in [set("a:", "b", "c"), set("a", "b#", "c"), set("a", "b", "c@"), set("//a", "b", "c")]
    {
        assert!(!Tuple::new(set, Subject::Id("ines")).fits_text(), "{set}");
    }
}

fn any_tuple() -> impl Strategy<Value = Tuple> {
    let part = || prop_oneof![3 => "[ab]{0,2}", 1 => "[ab:#@()/ \r\n\0\u{feff}\u{a0}]{0,3}"];
    let set = || {
        (part(), part(), part()).prop_map(|(namespace, object, relation)| SubjectSet {
            namespace,
            object,
            relation,
        })
    };
    let subject = prop_oneof![part().prop_map(Subject::Id), set().prop_map(Subject::Set)];
    (set(), subject).prop_map(|(set, subject)| Tuple::new(set, subject))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_tuple_fits_text_exactly_when_a_file_gives_it_back(tuple in any_tuple()) {
        let neighbour = Tuple::parse("a:b#c@d").unwrap();
        let file = format!("{tuple}\n{neighbour}\n{tuple}\n");
        let survives = decode_text(file.as_bytes()).is_ok_and(|text| {
            let expected = [tuple.borrowed(), neighbour, tuple.borrowed()].map(Ok);
            read_tuples(&text).map(|(_, read)| read).eq(expected)
        });
        prop_assert_eq!(tuple.fits_text(), survives);
    }
}
