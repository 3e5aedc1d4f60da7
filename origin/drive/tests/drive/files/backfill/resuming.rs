//! Runs of several pages, which are killed or race.

use std::time::Instant;

use futures_util::{StreamExt, stream};
use sqlx::{AssertSqlSafe, Executor, PgConnection};
use stile_testing::drive::Drive;
use stile_testing::drive::files::Store;
use stile_testing::shell::Outcome;
use stile_testing::{Database, eventually};
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::Child;

use super::support::Scene;

const PAGE: usize = 1000;
/// So that folders reach across pages.
const FOLDER: usize = 300;

fn key(index: usize) -> String {
    format!("many/{:04}/{index:07}.txt", index / FOLDER)
}

/// Only the first of each folder has content, since the store takes an empty object much faster.
fn content(index: usize) -> String {
    if index.is_multiple_of(FOLDER) { key(index) } else { String::new() }
}

fn start(scene: &Scene, flags: &[&str]) -> Child {
    let arguments = ["backfill", "many", "--into", &scene.ada.home];
    scene.shell().command(arguments.iter().chain(flags)).spawn().unwrap()
}

/// Starts a run, and returns once it is inside the write that has object `index`. It waits there
/// until the connection is dropped.
async fn run_up_to(scene: &Scene, index: usize) -> (Child, PgConnection) {
    let database = &scene.drive.database;
    let mut blocker = database.connect().await;
    let row = format!("BEGIN; INSERT INTO stile_blobs VALUES ('{}', 0, false, now())", key(index));
    blocker.execute(AssertSqlSafe(row)).await.unwrap();
    let id = sqlx::query_scalar("SELECT pg_backend_pid()").fetch_one(&mut blocker).await;
    let id: i32 = id.unwrap();

    let mut run = start(scene, &[]);
    let mut progress = BufReader::new(run.stderr.as_mut().unwrap()).lines();
    let reached = format!("{} listed", index / PAGE * PAGE);
    while !progress.next_line().await.unwrap().expect("it ended early").starts_with(&reached) {}
    let waiting =
        format!("SELECT count(*) FROM pg_stat_activity WHERE {id} = ANY (pg_blocking_pids(pid))");
    eventually("the write waits", async || database.number(&waiting).await > 0).await;
    (run, blocker)
}

/// With no deadline, since the count may be large.
async fn finish(run: Child) -> (String, String) {
    let output = run.wait_with_output().await.unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    assert!(output.status.success(), "{stderr}");
    (stdout, stderr)
}

async fn keys_of_files(database: &Database) -> Vec<String> {
    let keys = sqlx::query_scalar(
        "SELECT coalesce(blob, 'none') FROM stile_items LEFT JOIN stile_versions
            ON item = stile_items.id
        WHERE stile_items.kind = 'file' ORDER BY blob COLLATE \"C\"",
    );
    keys.fetch_all(&mut database.connect().await).await.unwrap()
}

/// `STILE_BACKFILL_OBJECTS=100000`, with `--nocapture`, runs it at that size and prints its times.
#[tokio::test]
async fn each_object_is_registered_exactly_once_however_runs_are_killed_or_race() {
    let count = std::env::var("STILE_BACKFILL_OBJECTS").map_or(2001, |it| it.parse().unwrap());
    let Some(store) = Store::seaweedfs().await else { return };
    let patient = ["--database-timeout=1m", "--transaction-timeout=1m"];
    let mut scene = Scene::new(store, &patient).await;
    let (keys, folders) = (Vec::from_iter((0..count).map(key)), count.div_ceil(FOLDER));
    let started = Instant::now();
    let lap = |what: &str| println!("{:.1?}: {what}", started.elapsed());
    let store = async |index| scene.store(&key(index), &content(index)).await;
    stream::iter(0..count).for_each_concurrent(16, store).await;
    let objects = scene.objects("many/").await;
    lap("stored");

    let (foreseen, _) = finish(start(&scene, &["--dry-run"])).await;
    assert!(foreseen.starts_with(&format!("Would register {count} of {count} ")), "{foreseen}");
    assert!(foreseen.ends_with(&format!("make {folders} folders.\n")), "{foreseen}");
    lap("dry run");

    let (mut run, blocker) = run_up_to(&scene, count / 2).await;
    run.kill().await.unwrap();
    drop(blocker);
    lap("the command is killed");

    let last_stop = (count * 3 / 4).max(2 * PAGE);
    let (run, blocker) = run_up_to(&scene, last_stop).await;
    let Drive { server, database, setup, .. } = scene.drive;
    server.kill();
    drop(blocker);
    Outcome::of(run).await.fails("the same command goes on from here");
    let done = last_stop / PAGE * PAGE;
    assert_eq!(keys_of_files(&database).await, keys[..done]);
    lap("the origin is killed");

    scene.drive = Drive::on(database, setup).await;
    scene.ada = scene.ada.at(&scene.drive.url());
    let both = tokio::join!(finish(start(&scene, &[])), finish(start(&scene, &[])));
    let resumed = format!("Resuming after {} objects.\n", done - PAGE);
    assert!(both.0.1.starts_with(&resumed) || both.1.1.starts_with(&resumed), "{both:?}");
    lap("two runs at once have finished it");

    let (repeated, progress) = finish(start(&scene, &[])).await;
    assert!(progress.starts_with("1000 listed, 0 new\n"), "{progress}");
    assert!(
        repeated.ends_with(&format!("0 folders.\nRegistered earlier: {count}\n")),
        "{repeated}"
    );
    lap("repeated");

    let (ada, database) = (&scene.ada, &scene.drive.database);
    assert!(keys_of_files(database).await == keys);
    let made = "SELECT count(*) FROM stile_items WHERE kind = 'folder' AND parent IS NOT NULL";
    assert_eq!(database.number(made).await, folders as i64);
    assert_eq!(ada.item_at(&ada.home).await["size"], folders * key(0).len());
    for index in [0, done, (folders - 1) * FOLDER] {
        let file = scene.id(&key(index)["many/".len()..]).await;
        assert_eq!(ada.download(&file).await, content(index));
    }
    assert!(scene.objects("many/").await == objects);
    let examined = scene.drive.setup.doctor().await.stdout;
    assert!(examined.contains("items, accounts and tuples match"), "{examined}");
    assert!(examined.contains(&format!("every object that files hold ({count})")), "{examined}");
    lap("checked, by the doctor too");
}
