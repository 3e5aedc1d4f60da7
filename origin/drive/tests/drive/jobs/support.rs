//! Stops a job half way, by triggers on its row, and checks what it leaves.

use futures_util::future::join_all;
use serde_json::{Value, json};
use sqlx::PgConnection;
use stile_testing::drive::{Actor, Drive, text};
use stile_testing::eventually;

/// More than one slice, which is 100 items.
pub const FILES: usize = 120;

/// Makes a folder with [`FILES`] files of one byte, and gives it and the files.
pub async fn large_folder(owner: &Actor, parent: &str) -> (String, Vec<String>) {
    let folder = owner.folder(parent, "large").await;
    let first = owner.file(&folder, "0", 1).await;
    let copy = async |number: usize| {
        let form = json!({"parent": folder, "name": number.to_string()});
        text(&owner.post(&format!("items/{first}/copy"), form).await.ok()["id"])
    };
    let mut files = vec![first.clone()];
    files.extend(join_all((1..FILES).map(copy)).await);
    (folder, files)
}

/// Sends a request with `Prefer: respond-async`, and gives the path of its job.
pub async fn start(actor: &Actor, method: &str, path: &str, body: Value) -> String {
    let call = actor.call(method, path).header("prefer", "wait=1, respond-async");
    let reply = actor.send(if body.is_null() { call } else { call.json(&body) }).await;
    assert_eq!(reply.status, 202, "{}", reply.text);
    reply.header("location").unwrap().strip_prefix("/api/").unwrap().to_owned()
}

/// Waits for a job to end, and gives it.
pub async fn ended(actor: &Actor, job: &str) -> Value {
    eventually("the job ends", async || actor.get(job).await.ok()["state"] != "running").await;
    actor.get(job).await.ok()
}

/// Fails the commits of a job for which `condition` holds, and puts off its next run until
/// [`resume`].
pub async fn fail_when(drive: &Drive, condition: &str) {
    let triggers = format!(
        "CREATE OR REPLACE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
            IF new.failures > old.failures THEN new.due_at = new.due_at + interval '1 day';
            ELSIF {condition} THEN RAISE 'injected'; END IF;
            RETURN new;
        END $$;
        CREATE OR REPLACE TRIGGER fail BEFORE UPDATE OF percent, failures ON stile_jobs
        FOR EACH ROW EXECUTE FUNCTION fail()"
    );
    drive.database.run(&triggers).await;
}

pub async fn interrupted(actor: &Actor, job: &str, failures: u32) {
    eventually("the job fails", async || actor.get(job).await.ok()["failures"] == failures).await;
}

/// Ends every job's back-off or lease.
pub async fn make_due(drive: &Drive) {
    drive.database.run("UPDATE stile_jobs SET due_at = now()").await;
}

pub async fn resume(drive: &Drive) {
    drive.database.run("DROP TRIGGER fail ON stile_jobs").await;
    make_due(drive).await;
}

/// Holds a job inside the first commit for which `condition` holds, until the connection is dropped.
pub async fn hold_when(drive: &Drive, condition: &str) -> PgConnection {
    let trigger = format!(
        "CREATE TABLE IF NOT EXISTS gate ();
        CREATE OR REPLACE FUNCTION hold() RETURNS trigger LANGUAGE plpgsql
        AS $$ BEGIN PERFORM FROM gate; RETURN new; END $$;
        CREATE OR REPLACE TRIGGER hold BEFORE UPDATE OF percent ON stile_jobs
        FOR EACH ROW WHEN ({condition}) EXECUTE FUNCTION hold()"
    );
    drive.database.run(&trigger).await;
    let mut gate = drive.database.connect().await;
    sqlx::raw_sql("BEGIN; LOCK gate").execute(&mut gate).await.unwrap();
    gate
}

/// Waits until a job is held, and `writes` writes of other origins wait behind it.
pub async fn held(drive: &Drive, writes: i64) {
    let at_gate = "SELECT count(*) FROM pg_locks WHERE NOT granted AND relation = 'gate'::regclass";
    let behind = "SELECT count(*) FROM pg_locks WHERE locktype = 'tuple' AND relation = 'stile_head'::regclass";
    let database = &drive.database;
    eventually("the job is held", async || {
        database.number(at_gate).await == 1 && database.number(behind).await == writes
    })
    .await;
}

/// No job has left anything behind, and every row's totals are those of its contents.
pub async fn assert_tidy(drive: &Drive) {
    let mut left = drive.tuples().await;
    left.retain(|tuple| tuple.contains("Job:") || tuple.contains("#withheldBy"));
    assert_eq!(left, [""; 0]);
    let faults = "
        SELECT count(*) FROM stile_items AS item CROSS JOIN LATERAL (
            SELECT coalesce(sum(size), 0) AS bytes, coalesce(sum(veils), 0) AS hidden
            FROM stile_items WHERE parent = item.id
        ) AS inside JOIN (
            SELECT id, count(*) FILTER (WHERE relation IN ('cappedAtHidden', 'trashedBy')) AS hiding,
                count(*) FILTER (WHERE relation = 'owner') AS owners,
                count(*) FILTER (WHERE relation = 'holder' OR subject = parent::text) AS places
            FROM stile_items LEFT JOIN stile_tuples ON object = id::text GROUP BY id
        ) AS own USING (id)
        WHERE (kind = 'folder' AND size <> bytes) OR veils <> hidden + hiding
            OR owners <> 1 OR places <> 1";
    assert_eq!(drive.database.number(faults).await, 0);
    let rowless = "SELECT count(*) FROM stile_tuples
        WHERE namespace = 'Item' AND object NOT IN (SELECT id::text FROM stile_items)";
    assert_eq!(drive.database.number(rowless).await, 0);
}

pub async fn count_inside(actor: &Actor, folder: &str) -> usize {
    actor.item_pages(&format!("items/{folder}/children?page_size=1000")).await.concat().len()
}
