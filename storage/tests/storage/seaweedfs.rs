//! One SeaweedFS on loopback for a whole test binary. Other crates include this file by path.

use std::io::{self, Write};
use std::net::TcpListener;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs};

use futures_util::stream;
use stile_storage::client::{Client, Error};
use stile_storage::{Bucket, Credentials, Settings};
use tokio::sync::OnceCell;

const START_DEADLINE: Duration = Duration::from_secs(180);

const IDENTITIES: &str = r#"{"identities": [{
    "name": "tests",
    "credentials": [{"accessKey": "tests", "secretKey": "only-for-tests"}],
    "actions": ["Admin", "List", "Read", "Write"]
}]}"#;

/// Runs a command until standard input closes, which it does however the tests end.
const WHILE_PARENT_LIVES: &str = r#"
    exec 3<&0
    "$@" >log 2>&1 & server=$!
    { read -r _ <&3; kill -KILL $server; } & watcher=$!
    wait $server
    kill $watcher 2>/dev/null && tail -n 20 log
    rm -rf "$FOLDER" $SOCKETS
"#;

/// The settings of a bucket that all tests share, or `None`, with a notice, without SeaweedFS.
pub async fn settings() -> Option<Settings> {
    static RUNNING: OnceCell<Option<(Settings, Child)>> = OnceCell::const_new();
    let running = RUNNING.get_or_init(|| async {
        let Some(weed) = env::var_os("WEED_BIN").map(PathBuf::from).filter(|it| it.is_file())
        else {
            // Not `eprintln!`, which the harness hides when a test passes.
            let notice =
                "SKIPPING the tests on SeaweedFS: WEED_BIN names no file. Use `make test`.";
            let _ = writeln!(io::stderr(), "{notice}");
            return None;
        };
        // Another process can take a port between its choice and its use.
        for _ in 0..3 {
            if let Some(running) = start(&weed).await {
                return Some(running);
            }
        }
        panic!("SeaweedFS does not start");
    });
    running.await.as_ref().map(|(settings, _)| settings.clone())
}

async fn start(weed: &Path) -> Option<(Settings, Child)> {
    let folder = tempfile::tempdir().unwrap().keep();
    fs::write(folder.join("s3.json"), IDENTITIES).unwrap();
    let servers = ["s3", "master", "volume", "filer"]
        .map(|name| (name, [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap())))
        .map(|(name, listeners)| (name, listeners.map(|it| it.local_addr().unwrap().port())));
    let [(_, [s3_port, _]), ..] = servers;
    let ports = servers.map(|(name, [http, grpc])| {
        [format!("-{name}.port={http}"), format!("-{name}.port.grpc={grpc}")]
    });
    // No flag moves these.
    let sockets =
        servers.map(|(name, [_, grpc])| format!("/tmp/seaweedfs-{name}-grpc-{grpc}.sock"));

    // Later versions open one more fixed port, and earlier ones refuse its flag.
    let usage = Command::new(weed).args(["server", "-h"]).output().unwrap().stderr;
    let has_lance = String::from_utf8_lossy(&usage).contains("-s3.port.lance");

    let mut child = Command::new("sh")
        .args(["-c", WHILE_PARENT_LIVES, "sh"])
        .arg(weed.canonicalize().unwrap())
        .args(["server", "-ip=127.0.0.1", "-ip.bind=127.0.0.1", "-master.telemetry=false"])
        .args(["-s3", "-s3.config=s3.json", "-s3.port.iceberg=0"])
        .args(has_lance.then_some("-s3.port.lance=0"))
        .args(["-s3.localSocket=s3.sock", "-filer.localSocket=filer.sock"])
        .args(["-dir=.", "-volume.max=32", "-master.volumeSizeLimitMB=1024"])
        .args(ports.as_flattened())
        .env("SOCKETS", sockets.join(" "))
        .env("FOLDER", &folder)
        .env("TMPDIR", &folder)
        .current_dir(&folder)
        .stdin(Stdio::piped())
        .stderr(Stdio::null())
        // Out of Ctrl-C's reach, so that the shell lives to clean up.
        .process_group(0)
        .spawn()
        .unwrap();

    let settings = Settings {
        endpoint: format!("http://127.0.0.1:{s3_port}"),
        public_endpoint: None,
        bucket: "tests".into(),
        region: "us-east-1".into(),
        addressing: Default::default(),
        credentials: Credentials {
            access_key_id: "tests".into(),
            secret_access_key: "only-for-tests".into(),
            session_token: None,
        },
        lifetimes: Default::default(),
    };
    let client = Client::new(Bucket::new(settings.clone()).unwrap()).unwrap();
    // The first write makes the bucket and its volumes. Having volumes, a 4.18 master that is under
    // 15 s old says that it is warming up. Each such refusal makes the filer close its shared
    // connection, which fails any other write under way with a 500. A lone write just waits, so
    // SeaweedFS is ready once a second one has succeeded.
    let (mut writes, started) = (0, Instant::now());
    while child.try_wait().unwrap().is_none() {
        let probe = format!("probe-{writes}").parse().unwrap();
        match client.put(&probe, 1, stream::iter([io::Result::Ok("x".into())])).await {
            Ok(()) | Err(Error::PreconditionFailed) => {
                client.delete(&probe).await.unwrap();
                writes += 1;
            }
            Err(error) => assert!(started.elapsed() < START_DEADLINE, "SeaweedFS: {error}"),
        }
        if writes == 2 {
            return Some((settings, child));
        }
        tokio::time::sleep(Duration::from_millis(200)).await;
    }
    None
}
