//! The private Postgres under `--data`.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::process::Command;

use rustix::process::{Pid, Signal, kill_process};
use stile_testing::{Setup, eventually};

/// Line `index` of `postmaster.pid`.
fn server_fact(setup: &Setup, data: &str, index: usize) -> String {
    let facts = fs::read_to_string(setup.path(data).join("postgres/data/postmaster.pid")).unwrap();
    facts.lines().nth(index).unwrap().to_owned()
}

fn kill_postgres(setup: &Setup, data: &str) {
    let pid = Pid::from_raw(server_fact(setup, data, 0).parse().unwrap()).unwrap();
    kill_process(pid, Signal::KILL).unwrap();
}

// One story, since each new cluster costs seconds.
#[tokio::test]
async fn a_private_postgres_keeps_every_write_however_it_or_its_owner_ends() {
    // Too long for a socket's path, and beneath a folder that only its owner may enter.
    let data = format!("closed/{} with spaces", "long".repeat(30));
    let setup = Setup::private().args(&["--data", &data]);
    setup.write(&format!("{data}/postgres/data.new/PG_VERSION"), "half made");
    fs::set_permissions(setup.path("closed"), fs::Permissions::from_mode(0o700)).unwrap();

    let server = setup.start().await;
    server.put("Doc:1#viewers@ines").await.revision();
    let first_sockets = PathBuf::from(server_fact(&setup, &data, 4));
    assert_eq!(fs::metadata(&first_sockets).unwrap().permissions().mode() & 0o777, 0o700);
    assert_eq!(server_fact(&setup, &data, 5), "", "it listens on no address");
    assert!(setup.refusal().await.contains("another stile is using it"));

    let copied =
        Command::new("cp").arg("-a").args([&data, "copy"].map(|it| setup.path(it))).status();
    assert!(copied.unwrap().success());
    setup.shell().run("backup saved --data copy").await.ok();
    assert!(UnixStream::connect(first_sockets.join(".s.PGSQL.5432")).is_ok());

    server.kill();
    let server = setup.start().await;
    server.put("Doc:2#viewers@ines").await.revision();
    assert!(!first_sockets.exists());

    kill_postgres(&setup, &data);
    let written = async || server.put("Doc:3#viewers@ines").await.status == 201;
    server.wait_for_log("starting it again").await;
    eventually("Postgres is back", written).await;

    server.kill();
    kill_postgres(&setup, &data);
    let server = setup.start().await;
    assert_eq!(server.tuples().await.len(), 3);

    let last_sockets = PathBuf::from(server_fact(&setup, &data, 4));
    assert!(server.stop().await.success());
    assert!(!setup.path(&data).join("postgres/data/postmaster.pid").exists());
    assert!(!last_sockets.exists());
}

#[tokio::test]
async fn a_missing_postgres_is_named_with_what_to_do() {
    let said = Setup::private().env("STILE_POSTGRES_BIN", "nowhere").refusal().await;
    assert!(said.contains("STILE_POSTGRES_BIN names no folder with Postgres"), "{said}");

    let setup = Setup::private().file("stile-data/postgres/data/PG_VERSION", "99\n");
    setup.write("stile-data/lock", "");
    for said in
        [setup.refusal().await, setup.shell().run("backup saved --data stile-data").await.stderr]
    {
        let parts = ["Postgres 99 is not installed", "Install it beside", "`stile restore`"];
        assert!(parts.iter().all(|part| said.contains(part)), "{said}");
    }
}
