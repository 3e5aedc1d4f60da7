use proptest::option;
use proptest::prelude::*;
use stile_engine::{Condition, GrantTerms, Subject, SubjectSet, Terms, Time, Tuple, decode_text};

use super::*;

const TUPLE: &str = r#"{"namespace":"Doc","object":"a","relation":"r","subject_id":"ines"}"#;

fn read_with(mut reader: TupleReader, bytes: &[u8], piece: usize) -> Result<Vec<Entry>, String> {
    let mut entries = Vec::new();
    for piece in bytes.chunks(piece) {
        entries.extend(reader.push(piece).map_err(|error| error.to_string())?);
    }
    entries.extend(reader.finish().map_err(|error| error.to_string())?);
    Ok(entries)
}

fn read(text: &str) -> Result<Vec<Entry>, String> {
    read_with(TupleReader::new(), text.as_bytes(), 4096)
}

fn encodings(text: &str) -> [Vec<u8>; 6] {
    let marked = format!("\u{feff}{text}");
    let little = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big = |text: &str| text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    [text.into(), little(text), big(text), little(&marked), big(&marked), marked.into()]
}

fn hostile_grant() -> impl Strategy<Value = Grant> {
    let id = || "[a-c]{0,3}|[a*:#@()/\\[{\\],\"\\\\ \t\r\n\u{1b}\u{85}\u{feff}éઅ🦀]{0,4}";
    let set = move || {
        let parts = (id(), id(), id());
        parts.prop_map(|(namespace, object, relation)| SubjectSet { namespace, object, relation })
    };
    let subject = move || prop_oneof![id().prop_map(Subject::Id), set().prop_map(Subject::Set)];
    let extra = prop_oneof![
        id().prop_map(|text| serde_json::json!({&text: [text, "\0"]}).to_string()),
        "-?[1-9][0-9]{0,24}(\\.[0-9]{1,20})?(e-[1-9])?|true|false|\\[null\\]",
    ];
    let end = (0..250_000_000_000_000i64).prop_map(Time);
    let condition = (id(), id(), any::<i64>()).prop_map(|(name, text, number)| {
        let context = serde_json::json!({&text: [text, "\0", {"number": number}]});
        Condition::new(name, serde_json::from_value(context).unwrap())
    });
    let terms = (option::of(subject()), option::of(end), option::of(extra), option::of(condition))
        .prop_map(|(issuer, expires_at, extra, condition)| {
            GrantTerms::new(Terms { issuer, expires_at, extra }, condition)
        });
    (set(), subject(), prop_oneof![Just(GrantTerms::NONE), terms])
        .prop_map(|(set, subject, terms)| Grant { tuple: Tuple::new(set, subject), terms })
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(24))]

    #[test]
    fn what_is_written_is_read_back_however_it_is_encoded_and_cut(
        tuples in prop::collection::vec(hostile_grant(), 0..120),
        ending in prop::sample::select(vec!["\n", "\r\n", "\r"]),
        encoding in 0..6usize,
        piece in 1..300usize,
    ) {
        let json: Vec<_> = tuples.iter().map(|it| serde_json::to_string(it).unwrap()).collect();
        let (texts, fitting): (Vec<_>, Vec<_>) =
            tuples.iter().filter_map(|it| Some((text_line(it)?, it.clone()))).unzip();
        let files = [
            (format!("[{}]", json.join(&format!(",{ending}"))), &tuples),
            (json.join(ending), &tuples),
            (texts.join(ending), &fitting),
        ];
        for (file, expected) in files {
            // Without a byte-order mark, UTF-16 is detected by its ASCII characters, so add some.
            let padded = format!("{}{file}", " ".repeat(200));
            let entries = read_with(TupleReader::new(), &encodings(&padded)[encoding], piece);
            prop_assert_eq!(entries, Ok((1..).zip(expected.iter().cloned()).collect()));
        }
    }

    #[test]
    fn a_line_of_text_is_never_taken_for_json(tuple in hostile_grant()) {
        if let Some(line) = text_line(&tuple) {
            prop_assert_eq!(read(&line), Ok(vec![(1, tuple)]));
        }
    }
}

#[test]
fn an_array_that_is_cut_anywhere_is_refused() {
    let grant = TUPLE.replace('}', r#","extra":[-1.5e+3,2E-1,true,"\u00e9"]}"#);
    let file = format!("[\n{TUPLE},\n{grant}\n]");
    for end in 0..file.len() {
        let error = read_with(TupleReader::array(), &file.as_bytes()[..end], 7).unwrap_err();
        assert!(error.contains("cut short"), "{end}: {error}");
    }
}

#[test]
fn a_fault_is_reported_with_its_line() {
    let many = format!("{TUPLE}\r\n").repeat(100);
    let cases = [
        ("\n\nDoc:a#r@ines\nDoc:a#r".into(), "line 4: the subject is missing"),
        (format!("{many}{{\n\"objekt\": 1}}"), "line 102: unknown field `objekt`"),
        ("{\r\r\"object\": 7}".into(), "line 3: invalid type: integer `7`, expected a string"),
        (TUPLE.replace(r#""object":"a","#, ""), "line 1: missing field `object`"),
        (TUPLE.replace(r#""a""#, "null"), "line 1: invalid type: null"),
        (TUPLE.replace(r#""ines""#, "null"), "line 1: the subject is missing"),
        (
            TUPLE.replace('}', r#","subject_set":{"namespace":"","object":""}}"#),
            "line 1: give `subject_id` or",
        ),
        (TUPLE.replace('}', r#","expires_at":"soon"}"#), "line 1: `expires_at` must be"),
        (TUPLE.replace('}', r#","issuer":"ines"}"#), "line 1: `issuer` must be"),
        (format!("[{TUPLE},\n]"), "line 2: expected a tuple as a JSON object, found ']'"),
        (format!("[{TUPLE}\n{TUPLE}]"), "line 2: expected `,` or `]`"),
        (format!("[]\n[{TUPLE}]"), "line 2: expected nothing after the array"),
        (format!("{TUPLE}\n{{\"object\""), "line 2: the JSON ends before"),
        (format!("\nDoc:a#r@{}", "x".repeat(2 * MAX_ENTRY_BYTES)), "line 2: a tuple runs on"),
    ];
    for (file, expected) in cases {
        let error = read(&file).unwrap_err();
        assert!(error.starts_with(expected), "{error}");
    }
}

#[test]
fn a_line_that_is_no_tuple_is_shown() {
    let error = read("Doc:a#r@ines\r\n```json\r\n").unwrap_err();
    assert!(error.ends_with("the line starts with \"```json\""), "{error}");
}

#[test]
fn comments_may_come_before_json() {
    let file = format!("{}[{TUPLE}]", "// Exported on Monday.\r\n".repeat(100));
    let entries = read_with(TupleReader::new(), file.as_bytes(), 1);
    assert_eq!(entries, Ok(vec![(101, "Doc:a#r@ines".parse::<Tuple>().unwrap().into())]));
}

#[test]
fn a_late_fault_in_the_encoding_is_placed_as_in_the_whole_file() {
    let text = "Doc:a#r@ines\r\n".repeat(500);
    let [utf8, utf16, ..] = encodings(&text);
    let faulty = [
        [&utf8[..], b"Doc:a#r@in\xe8s\n"].concat(),
        [&utf8[..], &utf16[..]].concat(),
        [&utf16[..], b"Doc:a#r@omar\r\n"].concat(),
        [&utf16[..], b"D"].concat(),
    ];
    for bytes in faulty {
        let expected = decode_text(&bytes).unwrap_err().to_string();
        assert_eq!(read_with(TupleReader::new(), &bytes, 101), Err(expected));
    }
}
