//! Who is let in.

use stile_testing::Setup;

#[tokio::test]
async fn a_key_that_is_set_is_demanded_on_every_route_but_health() {
    let setup = Setup::keto("{dsn: memory, namespaces: {location: model.ts}, log: {level: trace}}");
    let setup = setup.env("STILE_API_KEY", "s3cret-w").env("STILE_READ_API_KEY", "s3cret-r");
    let server = setup.start().await;

    for (port, method, path) in [
        ("read", "GET", "/relation-tuples/check"),
        ("read", "POST", "/relation-tuples/check"),
        ("read", "GET", "/relation-tuples/check/openapi"),
        ("read", "POST", "/relation-tuples/check/openapi"),
        ("read", "POST", "/relation-tuples/batch/check"),
        ("read", "GET", "/relation-tuples"),
        ("read", "GET", "/namespaces"),
        ("read", "GET", "/version"),
        ("metrics", "GET", "/metrics/prometheus"),
        ("opl", "POST", "/opl/syntax/check"),
        ("write", "PUT", "/admin/relation-tuples"),
        ("write", "PATCH", "/admin/relation-tuples"),
        ("write", "DELETE", "/admin/relation-tuples"),
    ] {
        let call = || server.call(port, method, path);
        call().await.assert_refused(401, "API key");
        call().key("s3cret").await.assert_refused(401, "API key");
        assert!(matches!(call().key("s3cret-w").await.status, 200 | 400), "{path}");
        match (port, call().key("s3cret-r").await) {
            ("write", reply) => reply.assert_refused(403, "only read"),
            (_, reply) => assert!(matches!(reply.status, 200 | 400), "{path}"),
        }
        assert_eq!(server.call(port, "GET", "/health/ready").await.status, 200);
    }
    assert!(!server.log().contains("s3cret"));
}

#[tokio::test]
async fn an_address_beyond_loopback_needs_a_key_or_consent() {
    assert!(Setup::memory().start().await.url("read").starts_with("http://127.0.0.1:"));

    let open = Setup::memory().args(&["--host=0.0.0.0"]);
    assert!(open.refusal().await.contains("set STILE_API_KEY"));
    let from_file = Setup::keto("{dsn: memory, namespaces: [], serve: {opl: {host: 0.0.0.0}}}");
    assert!(from_file.refusal().await.contains("the opl port"));

    // With either, start-up gets as far as the model, so no port is in fact opened.
    let open = open.model("class");
    let consenting = open.clone().args(&["--allow-unauthenticated"]);
    for setup in [consenting, open.env("STILE_API_KEY", "s3cret")] {
        assert!(setup.refusal().await.contains("the model is not valid"));
    }
}

#[tokio::test]
async fn keys_that_would_not_protect_stop_start_up() {
    let setup = Setup::memory();
    assert!(setup.clone().env("STILE_API_KEY", "").refusal().await.contains("is empty"));
    let setup = setup.env("STILE_READ_API_KEY", "same");
    assert!(setup.refusal().await.contains("STILE_API_KEY must be too"));
    assert!(setup.env("STILE_API_KEY", "same").refusal().await.contains("must differ"));
}
