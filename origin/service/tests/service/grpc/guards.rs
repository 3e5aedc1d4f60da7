//! Keys and limits hold over gRPC as over REST.

use std::io::Write;

use flate2::write::GzEncoder;
use prost::Message;
use stile_testing::Setup;
use tonic::Code;

use super::client::proto::*;
use super::client::*;

const ALL_PORTS: &str = "{dsn: memory, namespaces: {location: model.ts}}";

fn gzipped(message: &impl Message) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(&message.encode_to_vec()).unwrap();
    frame(true, &encoder.finish().unwrap())
}

#[tokio::test(flavor = "multi_thread")]
async fn a_key_that_is_set_is_demanded_by_every_service_but_health() {
    let setup = Setup::keto(ALL_PORTS).env("STILE_API_KEY", "w").env("STILE_READ_API_KEY", "r");
    let server = setup.start().await;

    let reads = [CHECK, BATCH, EXPAND, LIST, NAMESPACES, VERSION, REFLECT, OLD_REFLECT];
    let others = [("opl", SYNTAX), ("write", TRANSACT), ("write", DELETE)];
    for (port, method) in reads.map(|method| ("read", method)).into_iter().chain(others) {
        let call = || server.rpc(port, method, &());
        let is_let_in = |code| matches!(code, Code::Ok | Code::InvalidArgument);
        call().assert_refused(Code::Unauthenticated, "API key").await;
        call().key("wrong").assert_refused(Code::Unauthenticated, "API key").await;
        assert!(is_let_in(call().key("w").code().await), "{method}");
        match port {
            "write" => call().key("r").assert_refused(Code::PermissionDenied, "only read").await,
            _ => assert!(is_let_in(call().key("r").code().await), "{method}"),
        }
        assert_eq!(server.rpc(port, HEALTH, &()).code().await, Code::Ok);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_service_answers_only_on_its_own_port() {
    let server = Setup::keto(ALL_PORTS).start().await;
    let write = transact(&["Doc:a#viewers@ines"]);
    for (port, method) in [
        ("read", TRANSACT),
        ("opl", TRANSACT),
        ("write", CHECK),
        ("read", SYNTAX),
        ("read", &format!("{CHECK}Twice")),
        ("read", "no.Such/Method"),
    ] {
        assert_eq!(server.rpc(port, method, &write).code().await, Code::Unimplemented, "{method}");
    }
    assert!(server.tuples().await.is_empty());
}

#[tokio::test(flavor = "multi_thread")]
async fn each_limit_is_refused_by_name() {
    let limits = ["--max-batch-checks=2", "--max-batch-changes=2", "--max-body-bytes=3000"];
    let server = Setup::keto(ALL_PORTS).args(&limits).args(&["--max-model-bytes=1000"]);
    let server = server.start().await;
    let with_id = |bytes| format!("Doc:a#viewers@{}", "x".repeat(bytes));
    let (small, long, huge) = (&*with_id(1), &*with_id(1025), &*with_id(3000));

    assert_eq!(server.rpc("read", BATCH, &batch(&[small; 2])).code().await, Code::Ok);
    for (call, limit) in [
        (server.rpc("read", BATCH, &batch(&[small; 3])), "batch limit of 2"),
        (server.rpc("write", TRANSACT, &transact(&[small; 3])), "batch limit of 2"),
        (server.rpc("read", CHECK, &check(long)), "id limit of 1024"),
        (server.rpc("write", TRANSACT, &transact(&[small, long])), "id limit of 1024"),
    ] {
        call.assert_refused(Code::InvalidArgument, limit).await;
    }
    for (call, limit) in [
        (server.rpc("read", CHECK, &check(huge)), "body limit of 3000"),
        // On the wire, a bare string is a message with that string as its first field.
        (server.rpc("opl", SYNTAX, &" ".repeat(1001)), "model limit of 1000"),
    ] {
        call.assert_refused(Code::ResourceExhausted, limit).await;
    }
    assert!(server.tuples().await.is_empty());
}

#[tokio::test(flavor = "multi_thread")]
async fn neither_compression_nor_a_second_message_gets_round_a_limit() {
    let limits = ["--max-batch-checks=2", "--max-body-bytes=3000"];
    let server = Setup::memory().args(&limits).start().await;
    let send =
        |frames| server.rpc("read", BATCH, &()).metadata("grpc-encoding", "gzip").body(frames);
    let checks = |count| gzipped(&batch(&vec!["Doc:a#view@ines"; count]));

    assert_eq!(send(checks(2)).reply::<BatchCheckResponse>().await.results.len(), 2);
    send(checks(3)).assert_refused(Code::InvalidArgument, "batch limit").await;
    send(checks(1000)).assert_refused(Code::ResourceExhausted, "body limit").await;
    send([checks(1), checks(3)].concat()).assert_refused(Code::Internal, "one message").await;
}

#[tokio::test(flavor = "multi_thread")]
#[allow(deprecated, reason = "the deprecated query must be guarded too")]
async fn a_delete_that_selects_everything_is_refused() {
    let server = Setup::memory().start().await;
    server.put("Doc:a#viewers@ines").await.revision();

    let no_subject = RelationQuery { subject: Some(Subject::default()), ..Default::default() };
    for request in [
        DeleteRelationTuplesRequest { query: Some(Default::default()), relation_query: None },
        DeleteRelationTuplesRequest { query: None, relation_query: Some(Default::default()) },
        DeleteRelationTuplesRequest { query: None, relation_query: Some(no_subject) },
    ] {
        let call = server.rpc("write", DELETE, &request);
        call.assert_refused(Code::InvalidArgument, "every tuple").await;
    }
    assert_eq!(server.tuples().await, ["Doc:a#viewers@ines"]);
}
