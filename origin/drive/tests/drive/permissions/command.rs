//! `stile permission`.

use std::fmt::Write;

use stile_testing::drive::{Actor, Drive};
use tokio::process::Command;

/// The command as a shell would show it, with what it prints and any failure.
async fn run(drive: &Drive, actor: &Actor, arguments: &[&str]) -> String {
    let mut command = Command::new(stile_testing::program());
    command.env_clear().env("STILE_TOKEN", &actor.token).env("STILE_URL", drive.url());
    // A token for this machine goes to no proxy. Nothing can listen on port 0.
    command.env("HTTP_PROXY", "http://127.0.0.1:0");
    let output = command.arg("permission").args(arguments).output().await.unwrap();
    let name = actor.email.split('@').next().unwrap();
    let mut shown = format!("{name}$ {}\n", arguments.join(" "));
    shown += &String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    if !output.status.success() {
        writeln!(shown, "[{}]", output.status.code().unwrap()).unwrap();
    }
    shown
}

#[tokio::test]
async fn the_commands_grant_revoke_check_and_print_pathways() {
    let drive = Drive::behind_edge(&[]).await;
    let [ed, fred, alice, bob] = drive.users(["ed", "fred", "alice", "bob"]).await;
    let drive = drive.restarted(&[&format!("--implied={}=a:b", ed.entity)]).await;
    let group = fred.at(&drive.url()).group("cool_group").await;
    fred.at(&drive.url()).let_join(&group, &alice.entity).await;
    let (stranger, system) = (drive.visitor().with_token("wrong"), drive.system());

    let mut shown = String::new();
    for (actor, arguments) in [
        (&ed, &["grant", "Fred@example.com", "a:b", "--extra", r#"{"n": 1}"#][..]),
        (&fred, &["grant", &group.entity, "a:b", "--expires-at", "2999-01-01T00:00:00Z"]),
        (&bob, &["grant", "alice@example.com", "a"]),
        (&alice, &["check", "z", "a:b:c"]),
        (&alice, &["scan", "a:b"]),
        (&fred, &["grant", "ed@example.com", "a:b"]),
        (&ed, &["scan", "a:b"]),
        (&fred, &["revoke", "ed@example.com", "a:b"]),
        (&fred, &["scan", "a:b", "--format", "jsonpointer=/1/data"]),
        (&ed, &["scan", "a:b:c"]),
        (&system, &["scan", "z"]),
        (&ed, &["revoke", "fred@example.com", "a:b"]),
        (&ed, &["revoke", "fred@example.com", "a:b"]),
        (&alice, &["check", "a:b", "--format", "json"]),
        (&alice, &["scan", "a:b"]),
        (&ed, &["grant", "nobody@example.com", "a"]),
        (&ed, &["grant", "fred@example.com", "a", "--extra", "{"]),
        (&ed, &["grant", "fred@example.com", "fs:/ed/none:read"]),
        (&stranger, &["check", "a"]),
    ] {
        shown += &run(&drive, actor, arguments).await;
    }
    insta::assert_snapshot!("commands", shown.replace(&group.id, "GROUP"));
}
