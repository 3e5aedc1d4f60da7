//! The metrics and OPL ports, CORS and TLS.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};
use stile_testing::{Call, MODEL, Setup, tuple_json};

fn serving(serve: Value) -> Setup {
    let config = json!({"dsn": "memory", "namespaces": {"location": "model.ts"}, "serve": serve});
    Setup::keto(&config.to_string())
}

#[tokio::test]
async fn metrics_count_checks_requests_and_tuples() {
    let server = serving(json!({})).start().await;
    server.put("Doc:a#viewers@ines").await.revision();
    let questions = ["Doc:a#view@ines", "Doc:a#view@omar", "Doc:b#view@omar", "Doc:a#fly@ines"];
    server.check_batch(questions.map(tuple_json).to_vec()).await.revision();

    let page = server.call("metrics", "GET", "/metrics/prometheus").await.text;
    for line in [
        r#"stile_checks_total{result="allowed"} 1"#,
        r#"stile_checks_total{result="denied"} 2"#,
        r#"stile_checks_total{result="error"} 1"#,
        r#"stile_http_requests_total{port="write",code="201"} 1"#,
        "stile_tuples 1",
    ] {
        assert!(page.lines().any(|it| it == line), "no `{line}` in {page}");
    }
}

#[tokio::test]
async fn the_syntax_route_lists_a_models_faults_with_their_places() {
    let server = serving(json!({})).start().await;
    let check = |model: &str| server.call("opl", "POST", "/opl/syntax/check").body(model);
    assert_eq!(check(MODEL).await.json(), json!({}));

    let report = check(&MODEL.replace("banned: User", "banned: Usr")).await.json();
    let error = &report["errors"][0];
    assert!(error["message"].as_str().unwrap().contains("`Usr`"), "{report}");
    assert_eq!(error["start"], json!({"Line": 11, "column": 13}));
}

#[tokio::test]
async fn cors_lets_in_only_the_origins_listed_and_only_on_its_own_port() {
    let cors = json!({"enabled": true, "allowed_origins": ["https://*.example.com"], "max_age": 9});
    let server = serving(json!({"read": {"cors": cors}})).env("STILE_API_KEY", "key").start().await;
    let preflight = |port, origin| {
        let call = server.call(port, "OPTIONS", "/relation-tuples/check");
        call.header("origin", origin).header("access-control-request-method", "POST")
    };
    let app = "https://app.example.com";

    let reply = preflight("read", app).await;
    assert_eq!((reply.status, reply.header("access-control-allow-origin")), (200, Some(app)));
    assert!(reply.header("access-control-allow-headers").unwrap().contains("stile-min-revision"));
    assert_eq!(reply.header("access-control-max-age"), Some("9"));
    let reply = server.get("/namespaces").key("key").header("origin", app).await;
    let exposed = reply.header("access-control-expose-headers").unwrap();
    assert!(exposed.contains("stile-revision") && exposed.contains("stile-warning"));

    for (port, origin) in [("read", "https://app.example.com.test"), ("write", app)] {
        assert_eq!(preflight(port, origin).await.header("access-control-allow-origin"), None);
    }
}

#[tokio::test]
async fn a_port_with_a_certificate_speaks_both_versions_of_http_over_tls_alone() {
    let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let key = BASE64_STANDARD.encode(made.signing_key.serialize_pem());
    let tls = json!({"cert": {"path": "cert.pem"}, "key": {"base64": key}});
    let setup = serving(json!({"read": {"tls": tls}})).file("cert.pem", made.cert.pem());
    let server = setup.start().await;

    let url = server.url("read") + "/health/ready";
    let client = || {
        Call::client().tls_certs_only([reqwest::Certificate::from_der(made.cert.der()).unwrap()])
    };
    let negotiated = client().build().unwrap().get(&url).send().await.unwrap();
    assert_eq!(negotiated.version(), reqwest::Version::HTTP_2);
    assert_eq!(Call::by(client().http1_only(), "GET", &url).await.status, 200);
    assert!(Call::new("GET", &url.replace("https", "http")).try_send().await.is_err());
    assert_eq!(server.call("write", "GET", "/health/ready").await.status, 200);
}
