//! TLS, gRPC-Web, reflection, and the one field that Stile adds.

use prost::Message;
use serde_json::json;
use stile_testing::{Call, Server, Setup};
use tonic_reflection::pb::v1::server_reflection_request::MessageRequest;
use tonic_reflection::pb::v1::server_reflection_response::MessageResponse;
use tonic_reflection::pb::v1::{ServerReflectionRequest, ServerReflectionResponse};

use super::client::proto::*;
use super::client::*;

fn framed_check() -> Vec<u8> {
    frame(false, &check("Doc:a#view@ines").encode_to_vec())
}

/// Both versions of reflection have the same messages.
async fn reflect(server: &Server, method: &str, question: MessageRequest) -> MessageResponse {
    let request = ServerReflectionRequest { message_request: Some(question), host: String::new() };
    let reply: ServerReflectionResponse = server.rpc("write", method, &request).reply().await;
    reply.message_response.unwrap()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_port_with_a_certificate_serves_grpc_over_tls() {
    let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let serve = json!({"read": {"tls": {"cert": {"path": "cert"}, "key": {"path": "key"}}}});
    let config = json!({"dsn": "memory", "namespaces": {"location": "model.ts"}, "serve": serve});
    let setup = Setup::keto(&config.to_string()).file("cert", made.cert.pem());
    let server = setup.file("key", made.signing_key.serialize_pem()).start().await;
    server.put("Doc:a#viewers@ines").await.revision();

    let trusted = reqwest::Certificate::from_der(made.cert.der()).unwrap();
    let url = format!("{}/{CHECK}", server.url("read"));
    let call = Rpc::by(Call::client().tls_certs_only([trusted]), &url, "application/grpc");
    assert!(call.body(framed_check()).reply::<CheckResponse>().await.allowed);
}

#[tokio::test(flavor = "multi_thread")]
async fn grpc_web_works_over_http_1_with_the_same_keys() {
    let server = Setup::memory().env("STILE_API_KEY", "w").start().await;
    server.put("Doc:a#viewers@ines").key("w").await.revision();
    let url = format!("{}/{CHECK}", server.url("read"));
    let call = || {
        Rpc::by(Call::client().http1_only(), &url, "application/grpc-web+proto")
            .body(framed_check())
    };

    call().assert_refused(tonic::Code::Unauthenticated, "API key").await;
    let mut replies = call().key("w").open().await.unwrap();
    assert!(replies.next::<CheckResponse>().await.unwrap().allowed);
    assert_eq!(replies.next_frame().await.unwrap(), b"grpc-status:0\r\n");
}

#[tokio::test(flavor = "multi_thread")]
async fn reflection_lists_and_describes_the_services_of_its_port() {
    let server = Setup::memory().start().await;
    let mut served = [TRANSACT, VERSION, HEALTH, REFLECT, OLD_REFLECT]
        .map(|method| method.split_once('/').unwrap().0);
    served.sort_unstable();

    for method in [REFLECT, OLD_REFLECT] {
        let listed = reflect(&server, method, MessageRequest::ListServices(String::new())).await;
        let MessageResponse::ListServicesResponse(listed) = listed else { panic!("{listed:?}") };
        let mut names: Vec<_> = listed.service.into_iter().map(|it| it.name).collect();
        names.sort_unstable();
        assert_eq!(names, served);

        for name in names {
            let file = reflect(&server, method, MessageRequest::FileContainingSymbol(name)).await;
            assert!(matches!(file, MessageResponse::FileDescriptorResponse(_)), "{file:?}");
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_node_that_is_cut_off_says_why() {
    let server = Setup::memory().start().await;
    server.put("Group:a#members@Group:a#members").await.revision();
    let tree = async |max_depth| {
        let request = ExpandRequest { max_depth, ..expand("Group:a#members") };
        server.rpc("read", EXPAND, &request).reply::<ExpandResponse>().await.tree.unwrap()
    };

    assert_eq!(tree(1).await.cut(), Cut::Depth);
    let whole = tree(3).await;
    assert_eq!((whole.cut(), whole.children[0].cut()), (Cut::Unspecified, Cut::Cycle));
}
