//! Writes from a client whose messages have more than Stile's.

use prost::Message;
use prost::encoding::bytes::encode;
use stile_testing::Setup;
use tonic::Code;

use super::client::proto::*;
use super::client::*;

const VIEWER: &str = "Doc:a#viewers@User:li";

/// Field 77, inside the messages with these field numbers. Appended to a message, it merges into it.
fn unknown_field_within(path: &[u32]) -> Vec<u8> {
    path.iter().chain(&[77]).rev().fold(b"office".to_vec(), |inner, number| field(*number, inner))
}

fn field(number: u32, content: Vec<u8>) -> Vec<u8> {
    let mut bytes = Vec::new();
    encode(number, &content, &mut bytes);
    bytes
}

#[tokio::test(flavor = "multi_thread")]
async fn a_write_with_an_unknown_field_or_action_is_refused_and_a_question_is_not() {
    let server = Setup::memory().start().await;
    let send =
        |port, method, bytes: Vec<u8>| server.rpc(port, method, &()).body(frame(false, &bytes));
    let delta = transact(&[VIEWER]).relation_tuple_deltas.remove(0);
    for (path, message) in [
        (&[][..], "RelationTupleDelta"),
        (&[2], "RelationTuple"),
        (&[2, 4, 2], "SubjectSet"),
        (&[2, 1000], "Subject"),
        (&[2, 1003], "Condition"),
    ] {
        let request = field(1, [delta.encode_to_vec(), unknown_field_within(path)].concat());
        let cause = format!("field 77 of `{message}`");
        send("write", TRANSACT, request).assert_refused(Code::InvalidArgument, &cause).await;
    }
    let relation_tuple_deltas = vec![RelationTupleDelta { action: 3, ..delta.clone() }, delta];
    let guarded =
        server.rpc("write", TRANSACT, &TransactRelationTuplesRequest { relation_tuple_deltas });
    guarded.assert_refused(Code::InvalidArgument, "entry 0: 3 is not an action").await;
    assert_eq!(server.tuples().await, [""; 0]);

    server.put(VIEWER).await.revision();
    for query in [1, 2] {
        let request =
            [field(query, field(1, "Doc".into())), unknown_field_within(&[query])].concat();
        send("write", DELETE, request).assert_refused(Code::InvalidArgument, "field 77").await;
    }
    let question = [check(VIEWER).encode_to_vec(), unknown_field_within(&[8])].concat();
    assert!(send("read", CHECK, question).reply::<CheckResponse>().await.allowed);
}
