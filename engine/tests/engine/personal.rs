//! What a piece that is cut for one subject holds, and what leaves no trace in it.

use std::collections::BTreeSet;

use stile_engine::{
    CheckError, Engine, Model, PersonalEngine, PersonalPiece, Scratch, Subject, Terms, Time, Tuple,
};

use crate::support::{self, NOW, tuple};

const END: Time = Time(NOW.0 + 100);

const MODEL: &str = r#"
    class User implements Namespace {}
    class Group implements Namespace { related: { members: User[] } }
    class Doc implements Namespace {
      related: {
        parent: Doc[]
        owners: User[]
        blocked: (User | Group)[]
        viewers: Delegated<(User | Group)[], "owners">
      }
      permits = {
        entityViews: (ctx) =>
          this.related.viewers.includes(ctx.subject) ||
          (!this.related.blocked.includes(ctx.subject) &&
            this.related.parent.traverse((it) => it.permits.entityViews(ctx))),
        view: (ctx) =>
          ctx.orAnyGroup<SubjectSet<Group, "members">>((ctx) => this.permits.entityViews(ctx)),
      }
    }"#;

fn model() -> Model {
    Model::compile(MODEL).unwrap()
}

/// Ines is one of the staff, who may view `secret` and so `plan`, which is inside it.
fn world(more: &[&str]) -> Engine {
    let tuples = [
        "Group:staff#members@User:ines",
        "Doc:secret#viewers@Group:staff",
        "Doc:plan#parent@Doc:secret",
    ];
    support::engine(model(), tuples.iter().chain(more))
}

fn subject(text: &str) -> Subject {
    tuple(&format!("Doc:any#viewers@{text}")).subject
}

/// For Ines, who is not to learn of any document whose name starts with `secret`.
fn cut(engine: &Engine, documents: &[&str]) -> PersonalPiece {
    let (ines, scratch) = (subject("User:ines"), &mut Scratch::default());
    let may_follow = |it: Tuple<&str>| !it.subject.to_string().starts_with("Doc:secret");
    let objects = documents.iter().map(|id| ("Doc", *id));
    engine.personal_piece(ines.borrowed(), objects, may_follow, NOW..END, scratch).unwrap()
}

fn views(piece: &PersonalPiece, document: &str, now: Time) -> Option<bool> {
    let question = tuple(&format!("Doc:{document}#view@ignored"));
    let engine = PersonalEngine::new(model(), piece);
    engine.check(question.set(), now, &mut Scratch::default()).unwrap()
}

fn terms(issuer: Option<&str>, end: Option<i64>) -> Terms {
    let expires_at = end.map(|end| Time(NOW.0 + end));
    Terms { issuer: issuer.map(subject), expires_at, extra: Some("\"private\"".into()) }
}

#[test]
fn a_group_inherits_through_a_hidden_folder_unless_a_tuple_in_the_piece_blocks_it() {
    let more = ["Doc:a#parent@Doc:plan", "Doc:b#parent@Doc:plan", "Doc:b#blocked@Group:staff"];
    let piece = cut(&world(&more), &["a", "b"]);
    let answers = ["a", "b", "plan", "secret", "other"].map(|it| views(&piece, it, NOW));
    assert_eq!(answers, [Some(true), Some(false), Some(true), None, None]);
    assert_eq!(views(&piece, "a", END), None);
}

#[test]
fn what_gives_the_subject_nothing_leaves_no_trace() {
    let mut busy = world(&[
        "Group:staff#members@User:omar",
        "Group:board#members@User:omar",
        "Group:choir#members@User:ines",
        "Doc:plan#viewers@Group:board",
        "Doc:plan#blocked@User:omar",
        "Doc:plan#owners@User:zoe",
        "Doc:plan#parent@Doc:secret2",
        "Doc:secret#parent@Doc:secret3",
        "Doc:secret2#blocked@Group:choir",
    ]);
    busy.grant(&tuple("Doc:plan#viewers@User:omar"), &terms(Some("User:zoe"), Some(5)));
    busy.grant(&tuple("Doc:plan#viewers@User:ines"), &terms(Some("User:omar"), Some(6)));
    assert_eq!(cut(&busy, &["plan"]), cut(&world(&[]), &["plan"]));
}

#[test]
fn a_grant_is_sent_without_its_terms_and_the_piece_ends_when_its_issuer_would_lose_it() {
    let mut engine = world(&[]);
    engine.grant(&tuple("Doc:memo#owners@User:zoe"), &terms(None, Some(10)));
    engine.grant(&tuple("Doc:memo#owners@User:omar"), &terms(None, Some(20)));
    for issuer in ["User:zoe", "User:omar"] {
        engine.grant(&tuple("Doc:memo#viewers@User:ines"), &terms(Some(issuer), Some(30)));
    }
    let piece = cut(&engine, &["memo"]);
    assert_eq!(piece.contents, cut(&world(&["Doc:memo#viewers@User:ines"]), &["memo"]).contents);
    assert_eq!(views(&piece, "memo", Time(NOW.0 + 19)), Some(true));
    assert_eq!(piece.until, Time(NOW.0 + 20));
}

#[test]
fn a_file_that_is_like_its_siblings_costs_its_id() {
    let ids = Vec::from_iter((0..1000).map(|number| format!("{number:04}")));
    let tuples = Vec::from_iter(ids.iter().map(|id| format!("Doc:{id}#parent@Doc:plan")));
    let [ids, tuples] = [&ids, &tuples].map(|it| Vec::from_iter(it.iter().map(String::as_str)));
    let piece = cut(&world(&tuples), &ids);
    assert_eq!(views(&piece, "0999", NOW), Some(true));
    assert!(serde_json::to_string(&piece).unwrap().len() < 1000 * r#""0000","#.len() + 1000);
}

#[test]
fn a_piece_has_one_budget_and_leaves_out_what_that_does_not_reach() {
    let documents = Vec::from_iter((0..200).map(|n| format!("d{n}")));
    let tuples = documents.iter().flat_map(|id| {
        [format!("Doc:{id}#parent@Doc:secret-{id}"), format!("Doc:secret-{id}#parent@Doc:secret")]
    });
    let mut engine = world(&Vec::from_iter(Vec::from_iter(tuples).iter().map(String::as_str)));
    let documents = Vec::from_iter(documents.iter().map(String::as_str));
    let answers = |engine: &Engine| {
        let piece = cut(engine, &documents);
        BTreeSet::from_iter(documents.iter().map(|id| views(&piece, id, NOW)))
    };
    assert_eq!(answers(&engine), [Some(true)].into());
    engine.set_budget(500);
    assert_eq!(answers(&engine), [None, Some(true)].into());
}

#[test]
fn a_piece_for_a_subject_that_the_model_lacks_fails_as_the_whole_graph_does() {
    let (engine, ines, scratch) = (world(&[]), subject("User:ines"), &mut Scratch::default());
    let piece =
        engine.personal_piece(ines.borrowed(), [("Doc", "plan")], |_| true, NOW..END, scratch);
    let (mut piece, question) = (piece.unwrap(), tuple("Doc:plan#view@Robot:r2"));
    piece.contents.subject = question.subject.clone();

    let answer = PersonalEngine::new(model(), &piece).check(question.set(), NOW, scratch);
    assert_eq!(answer, Err(CheckError::UnknownNamespace { namespace: "Robot".into() }));
    assert_eq!(answer.err(), engine.check(&question, NOW, scratch).err());
}
