//! What is read from a request, and what is refused.

use std::borrow::Cow;

use stile_engine::{GrantTerms, Model, Subject, SubjectSet, Terms, Time, Tuple};
use stile_wire::{
    Access, Ancestry, ApiKeys, Grant, KeyDigest, Limits, ModelSource, Query, RequestError,
    RequestTuple, Revision, Warnings, WriterId, json, terms, to_query,
};

const LIMITS: Limits = Limits { id_bytes: 8, batch_checks: 2, batch_changes: 2, ..Limits::DEFAULT };

const READER: json::QuestionReader<fn() -> bool> =
    json::QuestionReader { limits: &LIMITS, has_conditions: || true };

fn question(body: &[u8]) -> Result<RequestTuple<'_>, RequestError> {
    READER.check_by_post(&Query::default(), body).map(|check| check.tuple)
}

fn revision(writer: u64, sequence: u64) -> Revision {
    Revision { writer: WriterId(writer), sequence }
}

#[test]
fn any_tuple_survives_the_query_form() {
    let set = SubjectSet { namespace: "a b+c", object: "%20&=#", relation: "" };
    for subject in [Subject::Id("é/?"), Subject::Set(set)] {
        let tuple = Tuple::new(set, subject);
        let text = to_query(&tuple);
        assert_eq!(Query::parse(&text).unwrap().tuple(&LIMITS).unwrap().borrowed(), tuple);
    }
}

#[test]
fn a_faulty_query_is_refused_by_field() {
    for (rest, named) in [
        ("", "the subject is missing"),
        ("subject=a", "`subject` is not read"),
        ("subject_id=a&subject_set.object=b", "not both"),
        ("subject_set.namespace=a&subject_set.relation=", "`subject_set.object` is missing"),
        ("subject_id=123456789", "`subject_id` has 9 bytes, over the id limit of 8"),
        ("subject_id=a%00", "`subject_id` holds a NUL"),
        ("subject_id=%ff", "`subject_id` is not valid UTF-8"),
    ] {
        let text = format!("namespace=n&object=o&relation=r&{rest}");
        let error = Query::parse(&text).and_then(|query| query.tuple(&LIMITS)).unwrap_err();
        assert!(error.to_string().contains(named), "{rest}: {error}");
    }
}

#[test]
fn json_is_read_as_loosely_as_keto_reads_it_and_borrowed() {
    let body = br#"{"Namespace":"n","object":null,"subject_id":"a","subject_set":{},"more":1}"#;
    let tuple = question(body).unwrap();
    let set = SubjectSet { namespace: "n", object: "", relation: "" };
    assert_eq!(tuple.borrowed(), Tuple::new(set, Subject::Id("a")));
    assert!(matches!(tuple.namespace, Cow::Borrowed(_)));
}

#[test]
fn json_names_match_in_any_case_but_only_once_and_only_in_objects() {
    let tuple = question(br#"{"OBJECT":"o","Subject_Set":{"oBject":"s"}}"#).unwrap();
    assert_eq!(tuple.to_string(), ":o#@:s");

    assert!(question(br#"{"object":"a","OBJECT":"b","subject_id":"s"}"#).is_err());
    assert!(question(br#"["n","o","r","s",null]"#).is_err());
    let change = br#"[{"action":{"insert":null},"relation_tuple":{"subject_id":"s"}}]"#;
    assert!(json::steps(change, &LIMITS, &mut Warnings::default()).is_err());
}

#[test]
fn faulty_json_is_refused_by_field() {
    let error = question(br#"{"subject_set":{"object":1}}"#).unwrap_err();
    assert!(error.to_string().contains("`subject_set.object`"), "{error}");
    let error =
        json::steps(br#"[{"action":"upsert"}]"#, &LIMITS, &mut Warnings::default()).unwrap_err();
    assert!(error.to_string().contains("`[0].action`"), "{error}");
}

#[test]
fn a_restriction_is_told_from_a_harmless_name_in_any_spelling() {
    let is_refused = |name| Warnings::default().unknown_in_write("", name).is_err();
    let restrictions = "expires expire_at ExpiresIn expiry optionalExpiresAt expries_at exp TTL \
        ttl_seconds timeToLive not_before notAfter valid_until validFrom end_date condition condtion \
        optional_caveat context issued_by dry-run TTLSeconds ttlms grantttl validfrom validthru validity";
    assert_eq!(Vec::from_iter(restrictions.split(' ').filter(|name| !is_refused(name))), [""; 0]);
    let harmless = "id note comment created_at commit_time tenant shard_id trace_context export \
        throttle sender issue notify validated __typename";
    assert_eq!(Vec::from_iter(harmless.split(' ').filter(|name| is_refused(name))), [""; 0]);
}

#[test]
fn a_name_that_was_meant_for_a_questions_context_is_told_from_a_harmless_one() {
    let is_refused =
        |name: &&str| question(format!(r#"{{"subject_id":"a","{name}":1}}"#).as_bytes()).is_err();
    let meant = "contextualTuples contextual-tuples contextual_tuple contexual_tuples context_tuples \
        ctx_tuples tuple_keys contextual contex contexts conetxt context.ip ctx caveat_context";
    assert_eq!(Vec::from_iter(meant.split(' ').filter(|name| !is_refused(name))), [""; 0]);
    let harmless = "content content_type trace_context text tuple condition extra issuer note _";
    assert_eq!(Vec::from_iter(harmless.split(' ').filter(is_refused)), [""; 0]);
}

#[test]
fn warnings_fit_a_header_and_no_number_of_them_hides_a_restriction() {
    let fields = String::from_iter((0..999).map(|n| format!(r#""{n}{}":1,"#, "x".repeat(n))));
    let mut warnings = Warnings::default();
    json::grant(format!(r#"{{{fields}"subject_id":"a"}}"#).as_bytes(), &LIMITS, &mut warnings)
        .unwrap();
    (0..999).for_each(|n| warnings.ignored(&"é".repeat(n)));
    let text = warnings.text().unwrap();
    assert!(text.is_ascii() && text.len() < 1500 && text.ends_with("and more"), "{text}");

    let body = format!(r#"{{{fields}"subject_id":"a","ttl":0}}"#);
    assert!(
        json::grant(body.as_bytes(), &LIMITS, &mut warnings)
            .unwrap_err()
            .to_string()
            .contains("`ttl`")
    );
}

#[test]
fn an_entry_of_a_batch_check_fails_alone() {
    let entries = READER
        .batch(&Query::default(), br#"{"tuples":[null,{"subject_id":"a"}]}"#)
        .unwrap()
        .entries;
    assert_eq!(entries.iter().map(Result::is_ok).collect::<Vec<_>>(), [false, true]);
}

#[test]
fn a_history_includes_only_what_its_own_writers_reached() {
    let history = Ancestry::from_iter([revision(1, 7), revision(2, 12)]);
    assert!(history.includes(revision(1, 7)));
    assert!(!history.includes(revision(1, 8)), "lost in a restore");
    assert!(!history.includes(revision(3, 1)), "from another store");
}

#[test]
fn a_revision_cut_short_is_refused() {
    let text = revision(u64::MAX, 0x123).to_string();
    assert_eq!(text.parse(), Ok(revision(u64::MAX, 0x123)));
    assert!(text[..text.len() - 1].parse::<Revision>().is_err());
}

#[test]
fn each_key_gives_its_own_access_and_nothing_else_gives_any() {
    let write = KeyDigest::of("full").to_string().parse().ok();
    let keys = ApiKeys { write, read: Some(KeyDigest::of("peek")) };
    let access = |header: &str| keys.access(Some(header.as_bytes()));
    assert_eq!(access("Bearer full"), Access::Admin);
    assert_eq!(access("bearer peek"), Access::Read);
    for header in ["", "full", "Bearer ", "Basic full", "Bearer fulll"] {
        assert_eq!(access(header), Access::None, "{header}");
    }
    assert_eq!(keys.access(None), Access::None);
    assert_eq!(ApiKeys::default().access(None), Access::Admin);
}

#[test]
fn a_grant_is_written_whatever_its_time_and_can_be_read_back() {
    assert!(terms::expiry("9999-12-30T22:00:00.999Z").is_err());
    for (end, written) in [(i64::MAX, "9999-12-30T22:00:00Z"), (i64::MIN, "0001-01-01T00:00:00Z")] {
        let tuple = "Doc:plan#viewers@User:ines".parse().unwrap();
        let terms = Terms { expires_at: Some(Time(end)), ..Terms::NONE };
        let json = serde_json::to_string(&Grant::unconditional(tuple, terms)).unwrap();
        let read: Grant = serde_json::from_str(&json).unwrap();
        assert_eq!(read.terms.expires_at(), terms::expiry(written).ok(), "{json}");
    }
}

#[test]
fn every_reader_of_a_grant_takes_all_that_the_writer_gives() {
    let group = SubjectSet { namespace: "Group", object: "staff", relation: "members" }.owned();
    for subject in [Subject::Id("ines".into()), Subject::Set(group)] {
        // Every term is named, so a new one does not compile until it is tested here.
        let terms = Terms {
            issuer: Some(subject.clone()),
            expires_at: Some(Time(1_900_000_000_123)),
            extra: Some(r#"{"why":["audit",1.50]}"#.into()),
        };
        let set = SubjectSet { namespace: "Doc", object: "plan", relation: "viewers" }.owned();
        let condition = terms::condition("office".into(), r#"{"floors": [1, 2]}"#).unwrap();
        let terms = GrantTerms::new(terms, Some(condition));
        let grant = Grant { tuple: Tuple::new(set, subject), terms };
        let text = serde_json::to_string(&grant).unwrap();

        let mut warnings = Warnings::default();
        let loose = json::grant(text.as_bytes(), &Limits::DEFAULT, &mut warnings).unwrap();
        let strict =
            serde_json::from_str::<json::StrictGrant>(&text).unwrap().into_grant().unwrap();
        let canonical: Grant = serde_json::from_str(&text).unwrap();
        assert_eq!([&loose, &strict, &canonical], [&grant; 3], "{text}");
        assert_eq!(warnings.text(), None);
    }
}

#[test]
fn a_model_keeps_its_language_on_the_way_to_an_edge_or_fails_to_compile_there() {
    let source = |name: &str, text: &str| ModelSource::of_files([(name.into(), text.into())]);
    // As OPL this is valid, and has no class.
    let zed = source("schema.zed", "definition user {}");
    let sent = serde_json::to_value(&zed).unwrap();
    assert_eq!(serde_json::from_value::<ModelSource>(sent.clone()).unwrap(), zed);
    assert!(zed.compile().unwrap().declares("user"));
    // An edge that knows only OPL compiles each of `files`.
    assert!(Model::compile(sent["files"][0].as_str().unwrap()).is_err());
    assert_eq!(zed.fingerprint(), source("elsewhere/other.zed", &zed.files[0]).fingerprint());
    assert_ne!(zed.fingerprint(), source("schema.ts", &zed.files[0]).fingerprint());

    let text = "class User implements Namespace {}";
    let unnamed = serde_json::json!({"files": [text], "legacy_namespaces": [], "strict": false});
    assert!(
        serde_json::from_value::<ModelSource>(unnamed).unwrap().compile().unwrap().declares("User")
    );
    for opl in [source("model.ts", text), source("model.fga", text)] {
        assert_eq!(serde_json::to_value(&opl).unwrap()["files"][0], text);
        assert_eq!(opl.fingerprint(), 0xa568_bc40_4020_99f7);
    }
}
