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

use super::bucket::Store;
use super::findings::listed;
use super::{Findings, bucket};

const CHECK: &str = "objects";
const LOOK_UPS_AT_ONCE: usize = 16;

/// An object that a file refers to.
struct Held {
    /// Its size according to the database.
    size: u64,
    /// One of the files that refer to it.
    file: Uuid,
    /// Its size in the bucket, or `None` if it has not been seen there.
    found: Option<u64>,
}

#[derive(Default)]
struct Census {
    held: BTreeMap<String, Held>,
    /// Keys in the drive's own format that no file refers to.
    others: Vec<String>,
}

pub async fn examine(
    sql: &mut PgConnection,
    store: &Store<'_>,
    findings: &mut Findings,
) -> anyhow::Result<()> {
    let mut census = Census { held: held(sql).await?, ..Census::default() };
    let counted = match store {
        Store::Remote(client) => {
            census.list(client).await.map_err(|it| (it.to_string(), bucket::advice(&it)))
        }
        Store::Local(folder) => {
            work::long(|| stile_storage::local::sizes(folder, |key, size| census.see(key, size)))
                .map_err(|it| (it.to_string(), "run this as the server's user"))
        }
    };
    if let Err((error, advice)) = counted {
        findings.fail(CHECK, format!("cannot list the objects: {error}"), advice);
        return Ok(());
    }

    let mut report = |what, is_at_fault: fn(&Held) -> bool, advice| {
        let faults = Vec::from_iter(census.held.iter().filter(|(_, held)| is_at_fault(held)));
        if !faults.is_empty() {
            let examples = faults.iter().map(|(key, held)| format!("{key} of file {}", held.file));
            findings.fail(CHECK, listed(what, faults.len(), examples), advice);
        }
    };
    report(
        "objects that files hold, and the bucket lacks",
        |held| held.found.is_none(),
        "check that it is the right bucket; put them back from its backup, or purge those files",
    );
    report(
        "objects that do not have the size on record",
        |held| held.found.is_some_and(|size| size != held.size),
        "put the former content back; or purge a backfilled file, and backfill with --again",
    );

    let strays =
        sqlx::query_scalar("SELECT unnest($1) EXCEPT SELECT key FROM stile_blobs ORDER BY 1");
    let strays: Vec<String> = strays.bind(&census.others).fetch_all(sql).await?;
    if !strays.is_empty() {
        let found =
            listed("objects of a drive's that this one has no record of", strays.len(), &strays);
        let advice = "they are newer than a restored backup, or another drive's; nothing collects \
            them, so delete them once you are sure";
        findings.warn(CHECK, found, advice);
    }
    findings.pass(
        CHECK,
        format!("the bucket has every object that files hold ({})", census.held.len()),
    );
    Ok(())
}

async fn held(sql: &mut PgConnection) -> sqlx::Result<BTreeMap<String, Held>> {
    let rows = sqlx::query_as(
        "SELECT key, size, item FROM stile_blobs JOIN stile_versions ON blob = key
        WHERE item IS NOT NULL",
    );
    let held = rows.fetch(sql).map_ok(|(key, size, file): (String, i64, Uuid)| {
        (key, Held { size: size.unsigned_abs(), file, found: None })
    });
    held.try_collect().await
}

impl Census {
    fn see(&mut self, key: String, size: u64) {
        match self.held.get_mut(&key) {
            Some(held) => held.found = Some(size),
            None if Blob::is_own_key(&key) => self.others.push(key),
            None => {}
        }
    }

    /// Lists only the top-level prefixes under which files have objects, since the rest of the
    /// bucket may be vast. Objects that the listings do not show are then looked up one by one.
    async fn list(&mut self, client: &Client) -> Result<(), Error> {
        let tops = self.held.keys().filter_map(|key| key.get(..=key.find('/')?));
        for prefix in BTreeSet::from_iter(tops.chain([Blob::PREFIX]).map(String::from)) {
            let mut cursor = None;
            loop {
                let page = client.list_objects(&prefix, cursor.as_ref()).await?;
                for object in page.entries {
                    self.see(object.key, object.size);
                }
                let Some(next) = page.next else { break };
                cursor = Some(next);
            }
        }
        let unseen = self.held.iter_mut().filter(|(_, held)| held.found.is_none());
        let look_ups = stream::iter(unseen).map(|(key, held)| look_up(client, key, held));
        look_ups.buffer_unordered(LOOK_UPS_AT_ONCE).try_collect().await
    }
}

async fn look_up(client: &Client, key: &str, held: &mut Held) -> Result<(), Error> {
    let Ok(key) = key.parse() else { return Ok(()) };
    match client.head(&key).await {
        Ok(object) => held.found = Some(object.size),
        Err(Error::NotFound) => {}
        Err(error) => return Err(error),
    }
    Ok(())
}
