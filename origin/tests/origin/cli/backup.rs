//! `stile backup` and `stile restore`, on the permission service.

use std::os::unix::fs::PermissionsExt;

use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use stile_engine::Subject;
use stile_testing::shell::{Shell, viewers};
use stile_testing::{Database, SHARING, Server, Setup, eventually};

const TABLES: &str = "SELECT count(*) FROM pg_tables WHERE schemaname = current_schema";

fn on(database: &Database) -> Shell {
    Shell::new().env("DSN", &database.url())
}

/// `backup` after an edit, with a checksum that fits.
fn resealed(backup: &str, from: &str, to: &str) -> String {
    assert!(backup.contains(from), "no `{from}` in {backup}");
    let body = backup[..backup.rfind("sha256 ").unwrap()].replacen(from, to, 1);
    let digits = String::from_iter(Sha256::digest(&body).iter().map(|byte| format!("{byte:02x}")));
    format!("{body}sha256 {digits}\n")
}

/// Every grant with its terms, and every check that can be made of these objects and users.
async fn answers(server: &Server, objects: &[&str]) -> (Value, Vec<Value>) {
    let mut checks = Vec::new();
    for (object, user) in
        objects.iter().flat_map(|it| ["ines", "omar", "priya"].map(|user| (it, user)))
    {
        checks.extend(["view", "share"].map(|relation| {
            let subject = json!({"namespace": "User", "object": user, "relation": ""});
            json!({
                "namespace": "Doc", "object": object, "relation": relation, "subject_set": subject
            })
        }));
    }
    let mut grants =
        server.get("/relation-tuples?page_size=500").await.json()["relation_tuples"].take();
    grants.as_array_mut().unwrap().sort_by_key(Value::to_string);
    let results = server.check_batch(checks).await.json();
    (
        grants,
        results["results"].as_array().unwrap().iter().map(|it| it["allowed"].clone()).collect(),
    )
}

#[tokio::test]
async fn a_restored_store_answers_as_at_the_backup_and_refuses_every_later_revision() {
    let (database, copy) = (Database::new().await, Database::new().await);
    let server = Setup::on(&database.url()).model(SHARING).start().await;
    let objects = ["plain", "\\.", "\n\\.\n", "\\N", "tab\there\r", "日本", "table stile_log"];
    for object in objects {
        let grant = |relation, user, mut terms: Value| {
            terms["subject_set"] = json!({"namespace": "User", "object": user, "relation": ""});
            (terms["namespace"], terms["object"]) = (json!("Doc"), json!(object));
            terms["relation"] = json!(relation);
            server.admin("PUT", "").json(&terms)
        };
        grant("owners", "ines", json!({})).await.revision();
        let issuer: Subject = "User:ines".parse().unwrap();
        let terms =
            json!({"issuer": issuer, "expires_at": "2120-01-01T00:00:00Z", "extra": [object]});
        grant("viewers", "omar", terms).await.revision();
    }
    let (before, last) =
        (answers(&server, &objects).await, server.get("/namespaces").await.revision());
    assert_eq!(before.1.iter().filter(|it| **it == true).count(), 3 * objects.len());
    database.run("CREATE TABLE stile_tuples_old AS TABLE stile_tuples").await;

    let shell = on(&database);
    let saved = shell.run("backup saved").await;
    assert!(saved.stderr.contains(&format!("at revision {last}")), "{saved:?}");
    assert_eq!(shell.path("saved").metadata().unwrap().permissions().mode() & 0o777, 0o600);
    let later = server.patch(["-Doc:plain#owners@User:ines"]).await.revision();

    on(&copy).pipe(shell.read("saved"), "restore -").await.ok();
    let restored = Setup::on(&copy.url()).model(SHARING).start().await;
    assert_eq!(answers(&restored, &objects).await, before);
    let check =
        |server: &Server, revision| server.check("Doc:plain#view@User:ines").at_least(revision);
    assert!(check(&restored, last).await.allowed());
    let same_number = restored.put("Doc:new#owners@User:ines").await.revision();
    assert_eq!(same_number.sequence, later.sequence);
    check(&restored, later).await.assert_refused(409, "restore");
    check(&server, same_number).await.assert_refused(409, "another store");
}

#[tokio::test]
async fn a_backup_is_of_one_instant_while_writes_go_on() {
    let database = Database::new().await;
    let server = Setup::on(&database.url()).start().await;
    // More than one piece of a restore, and time for writes between one table and the next.
    Shell::at(&server).pipe(viewers(4000), "import -").await.ok();
    let writes = async {
        for index in 0.. {
            server.put(&format!("Doc:{index}#banned@User:ines")).await.revision();
        }
    };
    let shell = on(&database);
    let backup = tokio::select! {
        backup = shell.run("backup -") => backup.ok(),
        () = writes => unreachable!(),
    };

    let copy = Database::new().await;
    on(&copy).pipe(backup, "restore -").await.ok();
    let sequence = copy.number("SELECT sequence FROM stile_head").await;
    for same in [
        "SELECT count(*) - 3999 FROM stile_tuples",
        "SELECT max(sequence) FROM stile_log",
        "SELECT max(last_sequence) FROM stile_writers",
    ] {
        assert_eq!(copy.number(same).await, sequence, "{same}");
    }
}

#[tokio::test]
async fn a_file_that_is_not_a_whole_backup_or_a_database_that_is_in_use_is_refused() {
    let (database, empty) = (Database::new().await, Database::new().await);
    on(&empty).run("backup saved").await.fails("no tables of Stile's");
    Shell::new().run("backup saved").await.fails("pass --data DIR");
    Shell::new().run("backup saved --database-url memory").await.fails("keeps nothing");
    let server = Setup::on(&database.url()).start().await;
    server.patch(["Doc:a#viewers@ines", "Doc:a#banned@ines"]).await.revision();
    let backup = on(&database).run("backup -").await.ok();

    let last_line = backup.rfind("sha256 ").unwrap();
    for (file, cause) in [
        (String::new(), "it is empty"),
        ("Doc:a#viewers@ines\n".into(), "not as `stile backup` wrote it"),
        (backup[..15].into(), "cut short"),
        (backup[..backup.len() / 2].into(), "cut short"),
        (backup[..last_line].into(), "cut short"),
        (backup[..backup.len() - 1].into(), "cut short"),
        (backup.replace("banned", "bannet"), "damaged"),
        (backup.repeat(2), "damaged"),
        (backup.replace("stile backup 1", "stile backup 2"), "has layout 2"),
        (resealed(&backup, "\"format\":201", "\"format\":99"), "in format 99"),
        (
            resealed(&backup, "table stile_writers (id,", "table stile_writers (key,"),
            "lacks the table",
        ),
        (resealed(&backup, "last_sequence)\n", "last_sequence)\nnot\tnumbers\n"), "invalid input"),
    ] {
        on(&empty).file("saved", file).run("restore saved").await.fails(cause);
        assert_eq!(empty.number(TABLES).await, 0, "{cause}");
    }
    let shell = Shell::new().file("saved", &backup[..last_line]);
    shell.run("restore saved --data new").await.fails("cut short");
    assert!(!shell.path("new").exists());

    server.put("Doc:later#viewers@ines").await.revision();
    on(&database).pipe(&backup, "restore -").await.fails("has Stile's tables already");
    assert_eq!(database.number("SELECT count(*) FROM stile_tuples").await, 3);
    // As the refusal advises, and beneath a server that goes on running.
    on(&database).run("migrate down 0 --yes").await.ok();
    on(&database).pipe(&backup, "restore -").await.ok();
    let listing = async || server.get("/relation-tuples").await;
    let is_level =
        async || matches!(listing().await, it if it.status == 200 && !it.text.contains("later"));
    eventually("the server reloads", is_level).await;
}

#[tokio::test]
async fn a_backup_that_was_saved_again_as_text_restores_the_same() {
    let database = Database::new().await;
    let server = Setup::on(&database.url()).start().await;
    server.patch(["Doc:año#viewers@inês"]).await.revision();
    let backup = on(&database).run("backup -").await.ok();
    let tables = |backup: &str| {
        let tables = backup[..backup.rfind("sha256").unwrap()].split("\ntable ").skip(1);
        // A restore leaves a record of itself.
        String::from_iter(tables.filter(|table| !table.starts_with("stile_restores")))
    };

    let windows = format!("\u{feff}{}", backup.replace('\n', "\r\n"));
    let utf16 = Vec::from_iter(windows.encode_utf16().flat_map(u16::to_le_bytes));
    for file in [windows.as_bytes(), &windows.as_bytes()[3..], &utf16] {
        let empty = Database::new().await;
        on(&empty).file("saved", file).run("restore saved").await.ok();
        assert_eq!(tables(&on(&empty).run("backup -").await.ok()), tables(&backup));
    }
    let damaged = windows.replace("año", "ano");
    on(&database).file("saved", damaged).run("restore saved").await.fails("damaged");
}

#[tokio::test]
async fn what_could_mean_another_database_is_refused() {
    for line in ["up -c keto.yml", "user disable ines@example.com -c keto.yml"] {
        Shell::new().run(line).await.fails("does not read Keto's configuration");
    }
    let shell = Shell::new().env("DSN", "postgres://stile@127.0.0.1:1/stile");
    for command in ["backup saved --data data", "restore saved --data data"] {
        shell.run(command).await.fails("both DSN and a data folder");
    }
    shell.run("doctor -c keto.yml").await.fails("stile doctor serve");
}

#[tokio::test]
async fn a_backup_whose_reader_has_gone_fails() {
    let database = Database::new().await;
    let _server = Setup::on(&database.url()).start().await;
    let shell = Shell::new().env("STILE_DATABASE_URL", &database.url());
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let child = shell.command(["backup", "-"]).stdout(writer).spawn().unwrap();
    stile_testing::shell::Outcome::of(child).await.fails("cut short");
}
