//! The fields that Stile adds to `RelationTuple`.

use prost_types::Timestamp;
use serde_json::json;
use stile_testing::floors::{self, when};
use stile_testing::{Setup, grant_json};
use tonic::Code;

use super::client::proto::*;
use super::client::*;

const VIEWER: &str = "Doc:a#viewers@omar";

fn grant() -> RelationTuple {
    RelationTuple {
        issuer: tuple(":#@User:ines").subject,
        expires_at: Some(Timestamp { seconds: 1_893_456_000, nanos: 250_000_000 }),
        extra: Some(r#"{"ticket":7}"#.into()),
        ..tuple(VIEWER)
    }
}

/// `change` says whether `grant` is inserted or deleted.
fn write(change: &str, grant: RelationTuple) -> TransactRelationTuplesRequest {
    let mut request = transact(&[change]);
    request.relation_tuple_deltas[0].relation_tuple = Some(grant);
    request
}

#[tokio::test]
async fn terms_are_written_listed_and_deleted_as_over_rest() {
    let server = Setup::memory().start().await;
    let spaced = RelationTuple { extra: Some("{ \"ticket\": 7 }\n".into()), ..grant() };
    assert_eq!(server.rpc("write", TRANSACT, &write(VIEWER, spaced)).code().await, Code::Ok);

    let terms = json!({"expires_at": "2030-01-01T00:00:00.25Z", "extra": {"ticket": 7}});
    let listed = server.get("/relation-tuples").await.json();
    assert_eq!(
        listed["relation_tuples"],
        json!([grant_json(&format!("{VIEWER} by User:ines"), terms)])
    );

    server.put(VIEWER).await.revision();
    let relation_query = Some(RelationQuery::default());
    let all = ListRelationTuplesRequest { relation_query, ..Default::default() };
    let page: ListRelationTuplesResponse = server.rpc("read", LIST, &all).reply().await;
    assert_eq!(page.relation_tuples, [tuple(VIEWER), grant()]);

    let delete = write(&format!("-{VIEWER}"), grant());
    assert_eq!(server.rpc("write", TRANSACT, &delete).code().await, Code::Ok);
    assert_eq!(server.tuples().await, [VIEWER]);
}

#[tokio::test]
async fn a_condition_is_listed_exactly_and_only_to_a_client_that_reads_it() {
    let server = Setup::memory().model(floors::MODEL).start().await;
    let (ines, everyone) = ("Doc:a#viewers@User:ines", "Doc:b#viewers@User:*");
    let with_context = |context: &str| RelationTuple {
        condition: Some(Condition { name: "high".into(), context: context.into() }),
        ..tuple(ines)
    };
    let grant = with_context(&format!(r#"{{"floor": {}}}"#, i64::MAX));
    let written = server.rpc("write", TRANSACT, &write(ines, grant.clone()));
    assert!(written.reply::<TransactRelationTuplesResponse>().await.keeps_conditions);
    let listed = server.get("/relation-tuples").await.json();
    assert_eq!(listed["relation_tuples"], json!([grant_json(ines, when("high", i64::MAX))]));
    assert_eq!(server.rpc("write", TRANSACT, &transact(&[everyone])).code().await, Code::Ok);

    let list = |object: &str, with_conditions| {
        let query = RelationQuery { object: Some(object.into()), ..Default::default() };
        let relation_query = Some(query);
        let request =
            ListRelationTuplesRequest { relation_query, with_conditions, ..Default::default() };
        server.rpc("read", LIST, &request)
    };
    let page: ListRelationTuplesResponse = list("a", true).reply().await;
    assert_eq!(page.relation_tuples, [grant]);
    list("a", false).assert_refused(Code::FailedPrecondition, "`with_conditions`").await;
    let page: ListRelationTuplesResponse = list("b", false).reply().await;
    assert_eq!(page.relation_tuples, [tuple(everyone)]);

    let empty = RelationTuple { condition: Some(Condition::default()), ..tuple(ines) };
    for faulty in [empty, with_context("[1]"), with_context("{"), with_context(r#"{"flor":1}"#)] {
        let call = server.rpc("write", TRANSACT, &write(ines, faulty));
        call.assert_refused(Code::InvalidArgument, "condition").await;
    }
}

#[tokio::test]
async fn a_malformed_term_is_refused_by_name() {
    let server = Setup::memory().start().await;
    let ending = |seconds, nanos| RelationTuple {
        expires_at: Some(Timestamp { seconds, nanos }),
        ..grant()
    };
    let with_extra = |text: &str| RelationTuple { extra: Some(text.into()), ..grant() };
    for (faulty, cause) in [
        (RelationTuple { issuer: Some(Subject::default()), ..grant() }, "`issuer"),
        (ending(0, -1), "`expires_at`"),
        (ending(i64::MAX, 0), "`expires_at`"),
        // Milliseconds, given as seconds.
        (ending(1_893_456_000_000, 0), "`expires_at`"),
        (with_extra(""), "`extra`"),
        (with_extra("1 2"), "`extra`"),
        (with_extra("\"\0\""), "`extra`"),
        (with_extra(&"9".repeat(4097)), "extra limit of 4096"),
    ] {
        let call = server.rpc("write", TRANSACT, &write(VIEWER, faulty));
        call.assert_refused(Code::InvalidArgument, cause).await;
    }
    assert_eq!(server.tuples().await.len(), 0);
}
