//! `--demo`.

use std::process::Command;

use stile_testing::drive::Drive;
use stile_testing::{Server, Setup};

/// What the printed requests answer when they are pasted into a shell.
fn paste(server: &Server) -> String {
    let printed = server.printed();
    let script = printed.split_once("another terminal:").unwrap_or_else(|| panic!("{printed}")).1;
    let output = Command::new("sh").args(["-ec", script]).env("no_proxy", "*").output().unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

#[tokio::test]
async fn the_printed_requests_work_and_a_restart_adds_nothing() {
    let drive = Drive::from(Setup::up().args(&["--demo"])).await;
    let answers = paste(&drive.server);
    for expected in ["Roadmap.md", "no such item", "hidden from\nOmar", "with the link can read"] {
        assert!(answers.contains(expected), "no `{expected}` in {answers}");
    }
    assert!(!answers.contains("Salaries.csv"));

    let without_sessions = |tuples: Vec<String>| {
        Vec::from_iter(tuples.into_iter().filter(|it| !it.starts_with("Session:")))
    };
    let before = without_sessions(drive.tuples().await);
    let Drive { server, database, setup, .. } = drive;
    assert!(server.stop().await.success());
    let drive = Drive::on(database, setup.args(&["--no-edge"])).await;
    assert_eq!(without_sessions(drive.tuples().await), before);
    assert!(paste(&drive.server).contains("hidden from\nOmar"));
}

#[tokio::test]
async fn a_public_password_is_never_served_to_the_network() {
    for flag in ["--host=0.0.0.0", "--public-url=https://files.example"] {
        let refusal = Setup::up().args(&["--demo", flag]).refusal().await;
        assert!(refusal.contains("only on loopback"), "{refusal}");
    }

    let drive = Drive::with(&["--demo"]).await;
    let later = Setup::up().args(&["--no-edge", "--public-url=https://files.example"]);
    let refusal = later.env("STILE_DATABASE_URL", &drive.database.url()).refusal().await;
    assert!(refusal.contains("stile user disable ines@demo.example"), "{refusal}");
}

#[tokio::test]
async fn the_demo_is_not_added_to_a_drive_that_is_in_use() {
    let drive = Drive::start().await;
    drive.user("ines").await;
    let refusal = drive.setup.clone().args(&["--demo", "--data=second"]).refusal().await;
    assert!(refusal.contains("none is the demo's"), "{refusal}");
    assert_eq!(drive.database.number("SELECT count(*) FROM stile_users").await, 1);
}
