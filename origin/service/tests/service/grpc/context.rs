//! The context and the contextual tuples that Stile adds to every question.

use prost::Message;
use prost::encoding::bytes::encode;
use stile_testing::Setup;
use stile_testing::office::{self, INSIDE, OUTSIDE};
use tonic::Code;

use super::client::proto::*;
use super::client::*;

const PLAN: &str = "Doc:plan#view@User:ines";
const BAN: &str = "Doc:plan#banned@User:ines";

fn from(ip: &str) -> String {
    format!(r#"{{"ip": "{ip}"}}"#)
}

fn question(method: &str) -> String {
    format!("ory.keto.relation_tuples.v1alpha2.QuestionService/{method}")
}

#[tokio::test(flavor = "multi_thread")]
async fn checks_and_batches_read_both_and_name_what_is_missing() {
    let server = office::start(Setup::memory()).await;
    let inside = CheckRequest { context: from(INSIDE), ..check(PLAN) };
    let mut replies = server.rpc("read", CHECK, &inside).open().await.unwrap();
    assert_eq!(replies.metadata()["stile-context"], "applied");
    assert!(replies.next::<CheckResponse>().await.unwrap().allowed);
    let given = |tuples| CheckRequest { contextual_tuples: tuples, ..inside.clone() };
    let banned = server.rpc("read", CHECK, &given(vec![tuple(BAN)]));
    assert!(!banned.reply::<CheckResponse>().await.allowed);

    let lacking = server.rpc("read", CHECK, &check(PLAN)).open().await.err().unwrap();
    assert_eq!(lacking.code(), Code::FailedPrecondition);
    assert_eq!(lacking.metadata().get("stile-missing-parameters").unwrap(), "ip");
    for (faulty, cause) in [
        (CheckRequest { context: "[]".into(), ..check(PLAN) }, "`context`"),
        (given(vec![tuple("Dog:plan#banned@User:ines")]), "does not fit"),
        (given(vec![RelationTuple::default()]), "`contextual_tuples[0]`"),
        (given(vec![RelationTuple::default(); 257]), "limit of 256"),
    ] {
        server.rpc("read", CHECK, &faulty).assert_refused(Code::InvalidArgument, cause).await;
    }
    let (mut request, mut restricted) = (inside.encode_to_vec(), tuple(BAN).encode_to_vec());
    encode(77, &b"office".to_vec(), &mut restricted);
    encode(1001, &restricted, &mut request);
    let call = server.rpc("read", CHECK, &()).body(frame(false, &request));
    call.assert_refused(Code::InvalidArgument, "field 77").await;

    let own = |context, contextual_tuples| Circumstances { context, contextual_tuples };
    let mut request = BatchCheckRequest {
        context: from(INSIDE),
        circumstances: vec![
            Circumstances::default(),
            own(from(OUTSIDE), vec![]),
            own(String::new(), vec![tuple(BAN)]),
            Circumstances::default(),
        ],
        ..batch(&[PLAN, PLAN, PLAN, "Doc:plan#edit@User:ines"])
    };
    let results = server.rpc("read", BATCH, &request).reply::<BatchCheckResponse>().await.results;
    let verdicts = Vec::from_iter(results.iter().map(|it| (it.allowed, it.error.is_empty())));
    assert_eq!(verdicts, [(true, true), (false, true), (false, true), (false, false)]);
    assert_eq!(results[3].missing_parameters, ["minutes"]);
    request.circumstances.pop();
    server
        .rpc("read", BATCH, &request)
        .assert_refused(Code::InvalidArgument, "one entry for each")
        .await;
}

#[tokio::test(flavor = "multi_thread")]
async fn trees_lists_and_explanations_read_both() {
    let server = office::start(Setup::memory()).await;
    let (context, contextual_tuples) = (from(INSIDE), vec![tuple(BAN)]);

    let request = ExpandRequest {
        context: context.clone(),
        contextual_tuples: contextual_tuples.clone(),
        ..expand("Doc:plan#banned")
    };
    let tree = server.rpc("read", EXPAND, &request).reply::<ExpandResponse>().await.tree.unwrap();
    assert_eq!(tree.children[0].tuple.as_ref().unwrap().subject, tuple(BAN).subject);

    let request = ListObjectsRequest {
        namespace: "Doc".into(),
        relation: "view".into(),
        subject: tuple(PLAN).subject,
        context: context.clone(),
        contextual_tuples,
        ..Default::default()
    };
    let page: ListObjectsResponse =
        server.rpc("read", &question("ListObjects"), &request).reply().await;
    assert_eq!(page.objects, ["budget", "menu"]);

    let request = ListSubjectsRequest {
        set: Some(SubjectSet {
            namespace: "Doc".into(),
            object: "menu".into(),
            relation: "view".into(),
        }),
        context: context.clone(),
        contextual_tuples: vec![tuple("Doc:menu#banned@User:li")],
        ..Default::default()
    };
    let page: ListSubjectsResponse =
        server.rpc("read", &question("ListSubjects"), &request).reply().await;
    assert_eq!(page.subjects, []);
    assert_eq!(page.everyone[0].except, ["eve", "li", "omar"]);

    let request = ExplainRequest { tuple: Some(tuple(PLAN)), context, ..Default::default() };
    let answer: ExplainResponse = server.rpc("read", &question("Explain"), &request).reply().await;
    assert!(answer.allowed && answer.explanation.contains(INSIDE), "{answer:?}");
}
