//! TLS, keys and waiting.

use serde_json::json;
use stile_testing::Setup;
use stile_testing::shell::{Outcome, Shell, address};

#[tokio::test]
async fn tls_is_the_default_and_a_plain_server_is_met_with_the_flag_to_pass() {
    let server = Setup::memory().start().await;
    let shell = Shell::new().remotes(&address(&server, "read"), &address(&server, "write"));
    for line in ["status", "status --block", "check a view Doc:x", "export"] {
        shell.run(line).await.fails("pass --insecure-disable-transport-security");
    }
    let plain = shell.run("status --endpoint write --insecure-disable-transport-security");
    assert_eq!(plain.await.ok(), "SERVING\n");
}

#[tokio::test]
async fn a_certificate_must_be_trusted_and_name_the_authority() {
    let made = rcgen::generate_simple_self_signed(["stile.test".to_owned()]).unwrap();
    let tls = json!({"cert": {"path": "cert.pem"}, "key": {"path": "key.pem"}});
    let config = json!({"dsn": "memory", "namespaces": [], "serve": {"read": {"tls": tls}}});
    let setup = Setup::keto(&config.to_string()).file("cert.pem", made.cert.pem());
    let server = setup.file("key.pem", made.signing_key.serialize_pem()).start().await;
    let stranger = rcgen::generate_simple_self_signed(["other.test".to_owned()]).unwrap();
    let trusting = |certificate: String| {
        let shell = Shell::new().remotes(&address(&server, "read"), &address(&server, "write"));
        shell.file("ca.pem", certificate).env("SSL_CERT_FILE", "ca.pem")
    };

    let wary = trusting(stranger.cert.pem());
    wary.run("status --authority stile.test").await.fails("not trusted");
    wary.run("status --insecure-skip-hostname-verification").await.ok();
    wary.run("status --insecure-disable-transport-security").await.fails("expect TLS");
    trusting(made.cert.pem()).run("status").await.fails("not trusted");
    trusting(made.cert.pem()).env("KETO_AUTHORITY", "stile.test").run("export").await.ok();
}

#[tokio::test]
async fn a_key_comes_from_stiles_variables_or_ketos() {
    let setup = Setup::memory().env("STILE_API_KEY", "writes").env("STILE_READ_API_KEY", "reads");
    let server = setup.start().await;
    let shell = |name, key| Shell::at(&server).env(name, key).file("t", "Doc:a#viewers@ines");
    let (reads, writes) =
        (["check a view Doc:a", "export"], ["relation-tuple create t", "import t"]);

    for line in reads.into_iter().chain(writes) {
        shell("STILE_API_KEY", "wrong").run(line).await.fails("set STILE_API_KEY");
        shell("STILE_API_KEY", "writes").run(line).await.ok();
        shell("KETO_BEARER_TOKEN", "writes").run(line).await.ok();
        let read_only = shell("STILE_READ_API_KEY", "reads").run(line).await;
        if reads.contains(&line) {
            read_only.ok()
        } else {
            read_only.fails("can only read")
        };
    }
}

#[tokio::test]
async fn a_flag_wins_over_its_variable() {
    let server = Setup::memory().start().await;
    let shell = Shell::new().remotes("not an address", "not an address");
    shell.run("status").await.fails("--read-remote must be HOST:PORT");
    shell.run(&format!("status --read-remote {}", server.url("read"))).await.ok();
}

#[tokio::test]
async fn block_waits_for_a_server_that_cannot_answer_yet() {
    let server = Setup::memory().start().await;
    let gate = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let remote = format!("http://{}", gate.local_addr().unwrap());
    let shell = Shell::new().remotes(&remote, &remote);
    let child = shell.command(["status", "--block"]).spawn().unwrap();

    drop(gate.accept().await.unwrap());
    let (mut client, _) = gate.accept().await.unwrap();
    let mut upstream = tokio::net::TcpStream::connect(address(&server, "read")).await.unwrap();
    tokio::spawn(async move { tokio::io::copy_bidirectional(&mut client, &mut upstream).await });
    assert_eq!(Outcome::of(child).await.ok(), "SERVING\n");
}
