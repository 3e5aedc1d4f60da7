//! Every format that has been released can still be opened, and a newer one is left alone.
//!
//! `tests/formats/NNNN` has a drive of that format: its backup, its local bucket's objects, and the
//! answers that it gave. `scripts/write-fixture` adds the newest. None is ever rewritten.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine as _};
use serde_json::json;
use stile_testing::drive::{Drive, PASSWORD};
use stile_testing::{Database, Setup, eventually};

use super::answers::{Answer, Tokens};
use super::story::{Story, TIMELESS};

const OBJECTS: &str = "data/files/objects";

fn entries(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

fn in_crate(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn newest_format() -> usize {
    stile_drive::SCHEMA.newest().number() as usize
}

fn fixture(format: usize) -> PathBuf {
    in_crate(&format!("tests/formats/{format:04}"))
}

fn copy_files(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for file in entries(from) {
        fs::copy(&file, to.join(file.file_name().unwrap())).unwrap();
    }
}

#[test]
fn the_newest_format_has_a_fixture() {
    let format = newest_format();
    let backup = fs::read_to_string(fixture(format).join("backup.txt")).unwrap_or_default();
    // A backup names the format of its tables, which include those for stores.
    let of_tables = stile_drive::SCHEMA.newest().with_stores();
    let is_there = backup.contains(&format!("\n{{\"format\":{of_tables},"));
    assert!(is_there, "format {format} has no fixture: run scripts/write-fixture");
}

#[tokio::test]
async fn a_drive_of_each_format_is_upgraded_and_answers_as_it_did() {
    futures_util::future::join_all(entries(in_crate("tests/formats")).into_iter().map(open)).await;
}

async fn open(fixture: PathBuf) {
    let database = Database::new().await;
    let setup = Setup::up().args(&TIMELESS).env("STILE_DATABASE_URL", &database.url());
    setup.shell().run(&format!("restore {}", fixture.join("backup.txt").display())).await.ok();
    copy_files(&fixture.join("objects"), &setup.path(OBJECTS));
    let drive = Drive::on(database, setup).await;
    let format = drive.database.number("SELECT format::bigint FROM stile_head").await;
    assert_eq!(format as usize, newest_format());

    let stored = fs::read_to_string(fixture.join("answers.jsonl")).unwrap();
    let (tokens, answers) = stored.split_once('\n').unwrap();
    let tokens: Tokens = serde_json::from_str(tokens).unwrap();
    assert!(answers.lines().count() > 100);
    for line in answers.lines() {
        let then: Answer = serde_json::from_str(line).unwrap();
        let now = then.asked_of(&drive, &tokens).await;
        assert!(now.upholds(&then), "{}:\nthen {then:?}\nnow {now:?}", fixture.display());
    }

    // It can be written to: a password is still read, and a stored tuple found by its key.
    let ada = drive.signed_in(&drive.sign_in("ada@example.com", PASSWORD).await);
    assert_eq!(ada.download(&ada.upload(&ada.home, "new", "new").await).await, "new");
    ada.with_token(&tokens["bob"]).post("auth/logout", json!({})).await.ok();
    let examined = drive.setup.doctor().await.ok();
    assert!(!examined.contains("warning"), "{examined}");
}

#[tokio::test]
async fn the_names_and_tags_of_an_older_backup_get_their_keys() {
    let database = Database::new().await;
    let setup = Setup::up().args(&TIMELESS).env("STILE_DATABASE_URL", &database.url());
    setup.shell().run(&format!("restore {}", fixture(7).join("backup.txt").display())).await.ok();
    // More items than one batch, with keys that no version would give them.
    database
        .run(
            "INSERT INTO stile_items
                (id, parent, kind, name, sort_name, grams, created_at, modified_at)
            SELECT gen_random_uuid(), id, 'file', 'Łódź ' || n, 'stale', '{}', 0, 0
            FROM stile_items, generate_series(1, 1500) AS n WHERE name = 'Lapsed';
            UPDATE stile_items SET name = 'Straße', tags = '{søren,tax}' WHERE name = 'Lapsed';
            UPDATE stile_users SET name = 'Đức' WHERE name = 'bob';
            UPDATE stile_groups SET name = 'Ærø' WHERE name = 'Staff'",
        )
        .await;
    let drive = Drive::on(database, setup).await;
    let ada = drive.signed_in(&drive.sign_in("ada@example.com", PASSWORD).await);

    for query in ["q=STRASSE", "tag=soren", "tag=tax"] {
        assert_eq!(ada.names_at(&format!("search?{query}")).await, ["Straße"]);
    }
    ada.try_folder(&ada.home, "Straße").await.assert_refused(409, "already has");
    for (typed, name) in [("duc", "Đức"), ("aero", "Ærø")] {
        assert_eq!(ada.get(&format!("directory?q={typed}")).await.ok()["matches"][0]["name"], name);
    }
    let rewritten = "SELECT count(*) FROM stile_items WHERE sort_name LIKE 'lodz 0%' AND search_name LIKE 'lodz %'";
    assert_eq!(drive.database.number(rewritten).await, 1500);

    // A page token of that format holds a key of the former order.
    let position = json!({"kind": "folder", "name": "a", "number": 0, "id": ada.home});
    let token = BASE64_URL_SAFE_NO_PAD.encode(json!([["name", "asc"], position]).to_string());
    let page = ada.get(&format!("items/{}/children?page_token={token}", ada.home)).await;
    page.assert_refused(400, "in this order");
}

#[tokio::test]
#[ignore = "it adds to the repository: run scripts/write-fixture"]
async fn write_the_newest_fixture() {
    let folder = fixture(newest_format());
    assert!(!folder.exists(), "{} exists, and is not to be rewritten", folder.display());
    let drive = Drive::from(Setup::up().args(&TIMELESS)).await;
    let story = Story::tell(&drive).await;
    let [ada, _, cleo] = &story.users;
    let soon = jiff::Timestamp::now() + Duration::from_secs(5);
    let share = format!("items/{}/shares/{}", story.files[0], cleo.entity);
    ada.put(&share, json!({"level": "write", "expires_at": soon})).await.ok();
    eventually("it expires", async || cleo.level_on(&story.files[0]).await == "hidden").await;

    let answers = story.answers(&drive).await.into_iter().map(|it| serde_json::to_string(&it));
    let lines = [serde_json::to_string(&story.tokens())].into_iter().chain(answers);
    // As time would. It is most of the file, and no answer comes from it.
    drive.database.run("DELETE FROM stile_log").await;
    let backup = drive.setup.shell().run("backup -").await.ok();
    copy_files(&drive.setup.path(OBJECTS), &folder.join("objects"));
    fs::write(folder.join("backup.txt"), backup).unwrap();
    fs::write(folder.join("answers.jsonl"), String::from_iter(lines.map(|it| it.unwrap() + "\n")))
        .unwrap();
}

#[tokio::test]
async fn a_newer_database_is_refused_untouched_by_every_command() {
    let Drive { server, database, setup, .. } = Drive::start().await;
    server.stop().await;
    let shell = setup.shell();
    shell.run("backup saved").await.ok();
    database.run("UPDATE stile_head SET format = 99").await;
    let last_write = "SELECT xmin::text::bigint FROM stile_head";
    let before = database.number(last_write).await;

    assert!(setup.refusal().await.contains("has format 99"));
    for command in [
        "backup newer",
        "restore saved",
        "user disable a@example.com",
        "migrate up -y",
        "migrate down 0 -y",
    ] {
        shell.run(command).await.fails("has format 99");
    }
    assert!(setup.doctor().await.fails("1 problem").contains("has format 99"));
    assert_eq!(database.number(last_write).await, before);
    assert!(!setup.path("newer").exists());
}

/// When each file and folder at or beneath `path` was last written.
fn times(path: &Path) -> BTreeMap<PathBuf, SystemTime> {
    let inside = if path.is_dir() { entries(path) } else { Vec::new() };
    let own = (path.into(), path.metadata().unwrap().modified().unwrap());
    inside.iter().flat_map(|it| times(it)).chain([own]).collect()
}

// One story, since each new cluster costs seconds.
#[tokio::test]
async fn a_data_folder_is_restored_backed_up_served_or_not_and_refused_untouched_once_newer() {
    let setup = Setup::up().args(&["--no-edge"]);
    let (shell, marker) = (setup.shell(), setup.path("data/stile-format"));
    let oldest = fixture(5).join("backup.txt");
    let restore = format!("restore {} --data data", oldest.display());
    shell.run("backup saved --data data").await.fails("holds no database");
    shell.run(&restore).await.ok();
    // Neither this nor the doctor upgrades it, so the old version can still be gone back to.
    assert!(shell.run("backup - --data data").await.ok().contains("{\"format\":5,"));
    fs::write(setup.path("data/postgres/data/postgresql.auto.conf"), "fsync = off").unwrap();
    let examined = setup.doctor().await.ok();
    assert!(examined.contains("next start upgrades it") && examined.contains("turn `fsync` on"));
    assert_eq!(fs::read_to_string(&marker).unwrap(), "5\n");

    let server = setup.start().await;
    assert_eq!(fs::read_to_string(&marker).unwrap(), format!("{}\n", newest_format()));
    assert!(shell.run("backup - --data data").await.ok().contains("ada@example.com"));
    shell.run(&restore).await.fails("another stile is using it");
    assert!(server.stop().await.success());

    fs::write(&marker, "99\n").unwrap();
    setup.write("data/files/drafts/unknown", "a newer version may want this");
    let before = times(&setup.path("data"));
    let elsewhere = setup.clone().env("STILE_DATABASE_URL", &Database::new().await.url());
    for server in [&setup, &elsewhere] {
        assert!(server.refusal().await.contains("data has format 99"));
    }
    for command in [
        "serve --model model.ts --data data --read-port 0 --write-port 0",
        "backup saved --data data",
        "user disable ada@example.com --data data",
        &restore,
    ] {
        shell.run(command).await.fails("data has format 99");
    }
    assert!(setup.doctor().await.fails("2 problems").contains("data has format 99"));
    assert_eq!(times(&setup.path("data")), before);

    fs::write(&marker, "").unwrap();
    assert!(setup.refusal().await.contains("holds no number"));
}
