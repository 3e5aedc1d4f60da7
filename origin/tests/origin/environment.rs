//! Variables and arguments as deployments give them.

use stile_testing::Setup;
use stile_testing::shell::Shell;

fn with(setup: Setup, variables: &[(&str, &str)]) -> Setup {
    variables.iter().fold(setup, |setup, (name, value)| setup.env(name, value))
}

#[tokio::test]
async fn service_links_blanks_and_any_spelling_of_a_word_stop_no_start() {
    let variables = [
        ("STILE_METRICS_PORT", "tcp://127.0.0.1:1"),
        ("STILE_STRICT", "True"),
        ("STILE_ALLOW_UNAUTHENTICATED", "0"),
        ("STILE_LOG_LEVEL", "INFO"),
        ("STILE_LOG_FORMAT", "JSON"),
        ("STILE_LEASE", ""),
        ("STILE_EDGE_PORT", " "),
        ("STILE_READ_API_KEY", ""),
        ("STILE_EDGE_KEY", ""),
    ];
    let server = with(Setup::memory(), &variables).args(&["all"]).start().await;
    server.put("Doc:a#view@ines").await.assert_refused(400, "permit");
    assert_eq!((server.find_url("metrics"), server.find_url("edge")), (None, None));

    let ketos = [
        ("SERVE_READ_PORT", "tcp://127.0.0.1:1"),
        ("LOG_LEVEL", "WARNING"),
        ("FEATURE_FLAGS_STRICT_MODE", "Yes"),
        ("STILE_MODEL", ""),
        ("STILE_DATABASE_URL", ""),
    ];
    let setup = Setup::keto("dsn: memory\nnamespaces: {location: model.ts}").args(&["public"]);
    let server = with(setup, &ketos).start().await;
    server.put("Doc:a#view@ines").await.assert_refused(400, "permit");
    assert!(server.log().contains("a word after `serve` has no effect"));

    let shell = Shell::new().env("STILE_MAX_MODEL_BYTES", "").env("KETO_READ_REMOTE", "");
    shell.env("STILE_STRICT", "1").run("lint model.ts").await.ok();
}

#[tokio::test]
async fn a_drive_takes_its_variables_by_the_same_rules() {
    let variables = [
        ("STILE_ORIGIN_PORT", "tcp://127.0.0.1:1"),
        ("STILE_NO_EDGE", "on"),
        ("STILE_S3_VIRTUAL_HOST", "False"),
        ("STILE_S3_ENDPOINT", ""),
        ("STILE_S3_ACCESS_KEY_ID", ""),
        ("STILE_KRATOS_URL", ""),
        ("STILE_APPS", ""),
    ];
    let server = with(Setup::up(), &variables).start().await;
    assert_eq!(server.url("drive"), server.url("origin"));
}

#[tokio::test]
async fn a_bad_value_names_its_variable() {
    for (name, value) in [
        ("STILE_EDGE_PORT", "tcp"),
        ("STILE_STRICT", "maybe"),
        ("STILE_LOG_LEVEL", "loud"),
        ("STILE_LEASE", "soon"),
        ("STILE_DATABASE_TIMEOUT", "0s"),
        ("STILE_DATABASE_URL", "db:5432"),
        ("DSN", "db:5432"),
        ("LOG_LEVEL", "loud"),
        ("LIMIT_MAX_READ_DEPTH", "deep"),
        ("NAMESPACES", r#"[{"nam": "a"}]"#),
    ] {
        let said =
            Setup::keto("dsn: memory\nnamespaces: [{name: a}]").env(name, value).refusal().await;
        assert!(said.contains(name), "{said}");
    }
    let overridden = Setup::memory().env("STILE_LEASE", "1s").args(&["--lease=soon"]);
    assert!(!overridden.refusal().await.contains("STILE_LEASE"));
}

#[tokio::test]
async fn a_stray_word_that_was_meant_as_a_setting_is_refused() {
    let off = Setup::memory().args(&["--allow-unauthenticated", "false"]);
    assert!(off.refusal().await.contains("a switch takes no value"));
    assert!(Setup::memory().args(&["keto.yml"]).refusal().await.contains("-c keto.yml"));
}
