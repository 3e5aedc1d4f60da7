//! libpq's URLs and variables: each works, or is refused by name.

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use stile_testing::Database;
use stile_testing::shell::Shell;

#[tokio::test]
async fn what_psql_connects_with_works() {
    let database = Database::local().await;
    let (proxy, tcp) = database.behind_proxy().await;
    let (folder, port) = (Database::sockets().to_str().unwrap(), proxy.address().port());
    let encoded = utf8_percent_encode(folder, NON_ALPHANUMERIC);
    let harmless = "keepalives=1&keepalives_idle=30&tcp_user_timeout=9000&gssencmode=disable\
        &channel_binding=prefer&sslnegotiation=postgres&sslcompression=0&client_encoding=LATIN1\
        &fallback_application_name=app&load_balance_hosts=random&connect_timeout=10\
        &ssl_min_protocol_version=TLSv1.2&target_session_attrs=read-write&sslrootcert=";
    let shell = Shell::new().env("PGOPTIONS", &format!("-c search_path={}", database.schema()));
    for url in [
        format!("postgres://stile@/postgres?host={folder}"),
        format!("postgresql://stile@{encoded}/postgres?sslmode=require"),
        format!(
            "postgres://?user=stile&dbname=postgres&host=/nowhere,{folder}&application_name=a@b"
        ),
        format!("postgres://stile:p?#@s@{encoded}:1,127.0.0.1:{port}/postgres"),
        format!("postgres://stile@[::1]:{port}/postgres?hostaddr=127.0.0.1&sslmode=allow"),
        format!("postgres://stile@/postgres?hostaddr=127.0.0.1&port={port}"),
        format!("{tcp}&{harmless}"),
    ] {
        shell.connect(&url).await.ok();
    }
    let variables = shell.env("PGHOST", &format!("/nowhere,{folder}")).env("PGUSER", "stile");
    variables.env("PGDATABASE", "postgres").connect("postgres://").await.ok();
}

#[tokio::test]
async fn what_cannot_be_honoured_is_refused_by_name() {
    let (_proxy, url) = Database::local().await.behind_proxy().await;
    let url = url.replace("sslmode=disable&", "");
    for (keyword, variable, value) in [
        ("channel_binding", "PGCHANNELBINDING", "require"),
        ("gssencmode", "PGGSSENCMODE", "require"),
        ("hostaddr", "PGHOSTADDR", "hunter2"),
        ("require_auth", "PGREQUIREAUTH", "scram-sha-256"),
        ("requirepeer", "PGREQUIREPEER", "postgres"),
        ("service", "PGSERVICE", "hunter2"),
        ("ssl_min_protocol_version", "PGSSLMINPROTOCOLVERSION", "TLSv1.3"),
        ("sslcertmode", "PGSSLCERTMODE", "require"),
        ("sslcrl", "PGSSLCRL", "revoked.pem"),
        ("sslcrldir", "PGSSLCRLDIR", "revoked"),
        ("sslmode", "PGSSLMODE", "verify_full"),
        ("sslnegotiation", "PGSSLNEGOTIATION", "direct"),
        ("sslrootcert", "PGSSLROOTCERT", "missing.pem"),
        ("target_session_attrs", "PGTARGETSESSIONATTRS", "standby"),
        ("oauth_client_secret", "", "hunter2"),
        ("passfile", "", "passwords"),
        ("port", "", "hunter2"),
        ("replication", "", "database"),
        ("sslmode", "", ""),
        ("sslpassword", "", "hunter2"),
    ] {
        let mut outcomes = vec![Shell::new().connect(&format!("{url}&{keyword}={value}")).await];
        if !variable.is_empty() {
            outcomes.push(Shell::new().env(variable, value).connect(&url).await);
        }
        for outcome in outcomes {
            assert!(!outcome.stderr.contains("hunter2"), "{outcome:?}");
            outcome.fails(&format!("`{keyword}"));
        }
    }

    // The URL overrides a variable.
    let shell = Shell::new().env("PGCHANNELBINDING", "require");
    shell.connect(&format!("{url}&channel_binding=disable")).await.ok();
    // This server has no TLS.
    for demand in ["ssl=true", "requiressl=1", "sslrootcert=system"] {
        Shell::new().connect(&format!("{url}&{demand}")).await.fails("TLS");
    }
    Shell::new().env("PGREQUIRESSL", "1").connect(&url).await.fails("TLS");
    let read_only =
        format!("{url}&default_transaction_read_only=on&target_session_attrs=read-write");
    Shell::new().connect(&read_only).await.fails("`target_session_attrs`");
}
