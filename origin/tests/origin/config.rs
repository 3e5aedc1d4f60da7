//! keto.yml and Keto's environment variables.

use std::fs;

use base64::prelude::{BASE64_STANDARD, BASE64_URL_SAFE, Engine};
use serde_json::json;
use stile_testing::{Database, MODEL, Server, Setup};

const FREE_PORTS: &str =
    "serve: {read: {port: 0}, write: {port: 0}, metrics: {port: 0}, opl: {port: 0}}";
const MINIMAL: &str = "dsn: memory\nnamespaces: [{name: a}]\n";

async fn namespaces(server: &Server) -> Vec<String> {
    let list = server.get("/namespaces").await.json()["namespaces"].take();
    list.as_array().unwrap().iter().map(|it| it["name"].as_str().unwrap().into()).collect()
}

fn with_namespaces(value: &str) -> Setup {
    Setup::keto(&format!("dsn: memory\nnamespaces: {value}"))
}

fn class(name: &str) -> String {
    format!("class {name} implements Namespace {{}}")
}

#[tokio::test]
async fn every_setting_of_ketos_is_accepted() {
    let config = r#"
        $schema: https://example.com/schema.json
        version: v0.14.0
        dsn: memory
        namespaces: {location: "file://./model.ts", experimental_strict_mode: false}
        log: {level: debug, format: json, leak_sensitive_values: true, redaction_text: x}
        limit:
          max_read_depth: 5
          max_read_width: 100
          max_batch_check_size: 2
          batch_check_max_parallelization: 5
          max_expand_size: 0
        feature_flags: {strict_mode: true, expand_rewrites: true}
        secrets: {pagination: [0123456789abcdef]}
        tracing: {provider: jaeger, providers: {jaeger: {}}}
        profiling: ""
        clients: {http: {disallow_private_ip_ranges: true}}
        serve:
          read: &port {host: localhost, cors: {enabled: false, debug: true}}
          write: {<<: *port, write_listen_file: "file://./write.txt"}
          opl:
    "#;
    let setup = Setup::keto(config).args(&["--sqa-opt-out"]);
    let server = setup.start().await;

    server.check_batch(vec![json!({}); 3]).await.assert_refused(400, "batch limit of 2");
    server.put("Doc:a#view@ines").await.assert_refused(400, "permit");
    let address = fs::read_to_string(setup.path("write.txt")).unwrap();
    assert_eq!(format!("http://{address}"), server.url("write"));
    let first: serde_json::Value = server.log().lines().next().unwrap().parse().unwrap();
    assert_eq!(first["message"], "`tracing` has no effect: set OTEL_ENABLED to send traces");
}

#[tokio::test]
async fn later_files_win_then_variables_then_flags() {
    let setup =
        Setup::keto("dsn: mysql://\nnamespaces: [{name: yaml}]\nlimit: {max_batch_check_size: 1}")
            .file("second.json", r#"{"dsn": "memory", "limit": {"max_read_depth": 9}}"#)
            .file("third.toml", "[[namespaces]]\nname = 'toml'\nid = 0\n")
            .args(&["-c", "second.json", "--config", "third.toml"]);
    let assert_limit = async |server: &Server, limit: usize| {
        let reply = server.check_batch(vec![json!({}); 9]).await;
        reply.assert_refused(400, &format!("batch limit of {limit}"));
    };
    let server = setup.start().await;
    assert_eq!(namespaces(&server).await, ["toml"]);
    assert_limit(&server, 1).await;

    let setup = setup.env("LIMIT_MAX_BATCH_CHECK_SIZE", "2").env("NAMESPACES_LOCATION", "model.ts");
    let server = setup.start().await;
    assert_eq!(namespaces(&server).await, ["Doc", "Group", "User"]);
    assert_limit(&server, 2).await;

    assert_limit(&setup.args(&["--max-batch-checks=3"]).start().await, 3).await;
}

#[tokio::test]
async fn without_flags_the_home_folder_or_the_environment_says_it_all() {
    let setup = Setup::bare();
    assert!(setup.refusal().await.contains("pass --model FILE, or -c keto.yml"));

    let mut from_variables =
        setup.clone().env("DSN", "memory").env("NAMESPACES", r#"[{"name":"b"}]"#);
    for port in ["READ", "WRITE", "METRICS", "OPL"] {
        from_variables = from_variables.env(&format!("SERVE_{port}_PORT"), "0");
    }
    assert_eq!(namespaces(&from_variables.start().await).await, ["b"]);

    setup.write("keto.yml", format!("{MINIMAL}{FREE_PORTS}"));
    assert_eq!(namespaces(&setup.start().await).await, ["a"]);
}

#[tokio::test]
async fn with_a_model_flag_ketos_settings_and_extra_ports_stay_out() {
    let setup = Setup::memory().file("keto.yml", "nonsense: 1").env("SERVE_READ_HOST", "0.0.0.0");
    let server = setup.start().await;
    assert_eq!((server.find_url("metrics"), server.find_url("opl")), (None, None));
}

#[tokio::test]
async fn every_form_of_namespaces_is_read() {
    let encoded = BASE64_URL_SAFE.encode(class("A") + "// ???>>>");
    let setups = [
        with_namespaces("[{name: A, id: 0, config: {}}]"),
        with_namespaces(&format!("{{location: 'base64://{encoded}'}}")),
        with_namespaces(&format!("base64://{}", BASE64_STANDARD.encode("name: A"))),
        with_namespaces("{location: 'file://my%20model.ts'}").file("my model.ts", class("A")),
        with_namespaces("file://./a.yml").file("a.yml", "- {id: 0, name: A}"),
        with_namespaces("file://./a.json").file("a.json", r#"{"name": "A"}"#),
    ];
    for setup in setups {
        assert_eq!(namespaces(&setup.start().await).await, ["A"]);
    }

    let opl_folder = with_namespaces("{location: 'file://./opl'}")
        .file("opl/a.ts", class("A"))
        .file("opl/more/b.ts", class("B"))
        .file("opl/.a.ts.swp", "\0");
    let legacy_folder = Setup::keto("dsn: memory")
        .file("keto_namespaces/a.yml", "name: A\nid: 0")
        .file("keto_namespaces/b.toml", "name = 'B'")
        .file("keto_namespaces/README.md", "# Namespaces");
    let listing = with_namespaces("file://.").file("all.yml", "namespaces: [{id: 0, name: A}, B]");
    listing.shell().run("namespace validate all.yml").await.ok();
    for setup in [opl_folder, legacy_folder, listing] {
        assert_eq!(namespaces(&setup.start().await).await, ["A", "B"]);
    }
}

#[tokio::test]
async fn a_model_is_fetched_from_a_url_whose_secrets_stay_out_of_errors() {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    let site = axum::Router::new().route("/model.ts", axum::routing::get(MODEL));
    tokio::spawn(axum::serve(listener, site).into_future());
    let at = |path| with_namespaces(&format!("{{location: 'http://me:hunter2@{address}/{path}'}}"));

    assert_eq!(namespaces(&at("model.ts").start().await).await, ["Doc", "Group", "User"]);
    let said = at("gone.ts?token=hunter2").refusal().await;
    assert!(
        said.contains("gone.ts") && said.contains("404") && !said.contains("hunter2"),
        "{said}"
    );
    let barred = at("model.ts").env("CLIENTS_HTTP_DISALLOW_PRIVATE_IP_RANGES", "true");
    assert!(barred.refusal().await.contains("put the model in a file"));
}

#[tokio::test]
async fn files_saved_on_windows_read_like_clean_ones() {
    let config = "dsn: memory  \n\nnamespaces:\n  location: file://model.ts\n";
    let marked = |text: &str| format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let encodings: [fn(String) -> Vec<u8>; 3] = [
        String::into_bytes,
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for encode in encodings {
        let setup = Setup::keto("").file("keto.yml", encode(marked(config)));
        let server = setup.file("model.ts", encode(marked(MODEL))).start().await;
        assert_eq!(namespaces(&server).await, ["Doc", "Group", "User"]);
    }
}

#[tokio::test]
async fn a_faulty_setting_stops_start_up_by_name() {
    for (layer, cause) in [
        ("dns: memory", "unknown field `dns`"),
        ("serve: {read: {prot: 1}}", "`serve.read.prot`"),
        ("serve: {read: {port: 65536}}", "`serve.read.port`"),
        ("limit: {max_batch_check_size: 0}", "`limit.max_batch_check_size`"),
        ("log: {format: gelf}", "`log.format`"),
        ("namespaces: {locaton: model.ts}", "`namespaces.locaton`"),
        ("namespaces: {location: 'ws://models'}", "`ws://` is not supported"),
        ("namespaces: {location: absent.ts}", "cannot read absent.ts"),
        ("namespaces: file://model.ts", "for OPL, set `namespaces.location`"),
        ("serve: {write: {tls: {cert: {path: model.ts}}}}", "both `tls.cert` and `tls.key`"),
        ("serve: {read: {cors: {enabled: true, allow_credentials: true}}}", "list `cors.allowed"),
        ("a: b: c", "layer.yml"),
    ] {
        let setup = Setup::keto(MINIMAL).file("layer.yml", layer).args(&["-c", "layer.yml"]);
        let said = setup.refusal().await;
        assert!(said.contains(cause), "{layer}: {said}");
    }
    assert!(Setup::keto("namespaces: []").refusal().await.contains("`dsn` is missing"));
}

#[tokio::test]
async fn a_database_that_cannot_be_used_is_refused_without_its_password() {
    for (dsn, cause) in [
        ("mysql://me:hunter2@tcp(db:3306)/keto", "MySQL is not supported: give a postgres://"),
        ("cockroach://me:hunter2@db/keto", "CockroachDB is not supported"),
        ("sqlite://keto.db?key=hunter2", "SQLite is not supported"),
        ("host=db password=hunter2", "starts with postgres://"),
        ("postgres://me:hunter2@db:port/keto", "invalid port"),
    ] {
        let said = Setup::keto(MINIMAL).env("DSN", dsn).refusal().await;
        assert!(said.contains(cause) && !said.contains("hunter2"), "{said}");
    }
    let setup = Setup::keto(MINIMAL).file("a.toml", "\ndsn = \"postgres://me:hunter2@db");
    let said = setup.args(&["-c", "a.toml"]).refusal().await;
    assert!(said.contains("line 2") && !said.contains("hunter2"), "{said}");
}

#[tokio::test]
async fn ketos_own_database_and_url_can_be_used_as_they_are() {
    let database = Database::new().await;
    database.run("CREATE TABLE keto_relation_tuples AS SELECT 1").await;
    let pool = "max_conns=20&max_idle_conns=4&max_conn_lifetime=5m&pool_max_conns=9";
    let config = format!("dsn: '{}&{pool}'\nnamespaces: [{{name: a}}]", database.url());
    Setup::keto(&config).start().await.put("a:b#c@d").await.revision();

    let others = "SELECT count(*) FROM pg_tables \
                  WHERE schemaname = current_schema AND NOT starts_with(tablename, 'stile_')";
    assert_eq!(database.number(others).await, 1);
    assert_eq!(database.number("SELECT count(*) FROM stile_tuples").await, 1);
}
