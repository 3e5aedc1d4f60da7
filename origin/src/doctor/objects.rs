//! Checks that the bucket has every object that a file refers to, and no unrecorded objects of a
//! drive.
//!
//! The rows are read before the bucket. A drive stores an object before a file refers to it, and
//! deletes it hours after the last reference goes, so a running drive causes no false alarm.

use std::collections::{BTreeMap, BTreeSet};

use futures_util::{StreamExt, TryStreamExt, stream};
use sqlx::PgConnection;
use stile_base::work;
use stile_drive::Blob;
use stile_storage::client::{Client, Error};
use uuid::Uuid;

use super::bucket::ObjectSource;
use super::findings::with_examples;
use super::{Findings, bucket};

const CHECK: &str = "objects";
const LOOK_UPS_AT_ONCE: usize = 16;

/// An object that a file refers to.
struct ReferencedObject {
    /// Its size according to the database.
    size: u64,
    /// One of the files that refer to it.
    file: Uuid,
    /// Its size in the bucket, or `None` if it has not been seen there.
    found: Option<u64>,
}

#[derive(Default)]
struct Inventory {
    referenced: BTreeMap<String, ReferencedObject>,
    /// Keys in the drive's own format that no file refers to.
    others: Vec<String>,
}

pub async fn examine(
    sql: &mut PgConnection,
    store: &ObjectSource<'_>,
    findings: &mut Findings,
) -> anyhow::Result<()> {
    let mut inventory = Inventory { referenced: referenced(sql).await?, ..Inventory::default() };
    let counted = match store {
        ObjectSource::Remote(client) => {
            inventory.list(client).await.map_err(|it| (it.to_string(), bucket::advice(&it)))
        }
        ObjectSource::Local(folder) => work::long(|| {
            stile_storage::local::sizes(folder, |key, size| inventory.record(key, size))
        })
        .map_err(|it| (it.to_string(), "run this as the server's user")),
    };
    if let Err((error, advice)) = counted {
        findings.fail(CHECK, format!("cannot list the objects: {error}"), advice);
        return Ok(());
    }

    let mut report = |what, is_at_fault: fn(&ReferencedObject) -> bool, advice| {
        let faults =
            Vec::from_iter(inventory.referenced.iter().filter(|(_, object)| is_at_fault(object)));
        if !faults.is_empty() {
            let examples =
                faults.iter().map(|(key, object)| format!("{key} of file {}", object.file));
            findings.fail(CHECK, with_examples(what, faults.len(), examples), advice);
        }
    };
    report(
        "objects that files hold, and the bucket lacks",
        |object| object.found.is_none(),
        "check that it is the right bucket; put them back from its backup, or purge those files",
    );
    report(
        "objects that do not have the size on record",
        |object| object.found.is_some_and(|size| size != object.size),
        "put the former content back; or purge a backfilled file, and backfill with --again",
    );

    let unrecorded =
        sqlx::query_scalar("SELECT unnest($1) EXCEPT SELECT key FROM stile_blobs ORDER BY 1");
    let unrecorded: Vec<String> = unrecorded.bind(&inventory.others).fetch_all(sql).await?;
    if !unrecorded.is_empty() {
        let found = with_examples(
            "objects of a drive's that this one has no record of",
            unrecorded.len(),
            &unrecorded,
        );
        let advice = "they are newer than a restored backup, or another drive's; nothing collects \
            them, so delete them once you are sure";
        findings.warn(CHECK, found, advice);
    }
    findings.pass(
        CHECK,
        format!("the bucket has every object that files hold ({})", inventory.referenced.len()),
    );
    Ok(())
}

async fn referenced(sql: &mut PgConnection) -> sqlx::Result<BTreeMap<String, ReferencedObject>> {
    let rows = sqlx::query_as(
        "SELECT key, size, item FROM stile_blobs JOIN stile_versions ON blob = key
        WHERE item IS NOT NULL",
    );
    let referenced = rows.fetch(sql).map_ok(|(key, size, file): (String, i64, Uuid)| {
        (key, ReferencedObject { size: size.unsigned_abs(), file, found: None })
    });
    referenced.try_collect().await
}

impl Inventory {
    fn record(&mut self, key: String, size: u64) {
        match self.referenced.get_mut(&key) {
            Some(object) => object.found = Some(size),
            None if Blob::is_own_key(&key) => self.others.push(key),
            None => {}
        }
    }

    /// Lists only the top-level prefixes under which files have objects, since the rest of the
    /// bucket may be vast. Objects that the listings do not show are then looked up one by one.
    async fn list(&mut self, client: &Client) -> Result<(), Error> {
        let tops = self.referenced.keys().filter_map(|key| key.get(..=key.find('/')?));
        for prefix in BTreeSet::from_iter(tops.chain([Blob::PREFIX]).map(String::from)) {
            let mut cursor = None;
            loop {
                let page = client.list_objects(&prefix, cursor.as_ref()).await?;
                for object in page.entries {
                    self.record(object.key, object.size);
                }
                let Some(next) = page.next else { break };
                cursor = Some(next);
            }
        }
        let unseen = self.referenced.iter_mut().filter(|(_, object)| object.found.is_none());
        let look_ups = stream::iter(unseen).map(|(key, object)| look_up(client, key, object));
        look_ups.buffer_unordered(LOOK_UPS_AT_ONCE).try_collect().await
    }
}

async fn look_up(client: &Client, key: &str, object: &mut ReferencedObject) -> Result<(), Error> {
    let Ok(key) = key.parse() else { return Ok(()) };
    match client.head(&key).await {
        Ok(head) => object.found = Some(head.size),
        Err(Error::NotFound) => {}
        Err(error) => return Err(error),
    }
    Ok(())
}
