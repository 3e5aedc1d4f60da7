//! Checks that an origin could load each store: that its tuples are whole, and its model compiles.

use stile_store::{Database, DatabaseError, StoreHealth};
use stile_wire::StoreRef;

use super::Findings;

const CHECK: &str = "stores";

pub async fn examine(
    database: &Database,
    only: Option<StoreRef>,
    takes_stored_model: bool,
    findings: &mut Findings,
) -> anyhow::Result<()> {
    let tables = database.status().await?.tables;
    if tables != tables.with_stores() {
        let advice = "the next start adds them, as does `stile migrate up`";
        findings.warn(CHECK, "the database has no tables for stores or history yet", advice);
        return Ok(());
    }
    if database.is_undistributed().await? {
        findings.warn(
            CHECK,
            "Citus is installed, but the stores are not distributed",
            "run `stile migrate up`",
        );
    }
    let stores = match database.examine_stores(only).await {
        Err(error @ DatabaseError::NoSuchStore(_)) => {
            findings.fail(CHECK, error, "`stile store list` has their ids");
            return Ok(());
        }
        stores => stores?,
    };

    let (mut sound, mut all_tuples) = (0, 0);
    for StoreHealth { store, outcome } in stores {
        match outcome {
            Ok((_, Some(_))) if store.is_default && !takes_stored_model => {
                findings.fail(
                    CHECK,
                    DatabaseError::TwoModels,
                    "see to that first: no origin starts",
                );
            }
            Ok((tuples, _)) => {
                sound += 1;
                all_tuples += tuples;
            }
            // The check of Postgres has reported it.
            Err(DatabaseError::Miscount { .. }) if store.is_default => {}
            Err(error) => {
                let found = format!("no origin can load {} ({}): {error}", store.id, store.name);
                findings.fail(
                    CHECK,
                    found,
                    format!(
                        "`stile restore --store {} --replace` puts a backup in its place",
                        store.reference()
                    ),
                );
            }
        }
    }
    findings.pass(CHECK, format!("{sound} whole, with {all_tuples} tuples"));
    Ok(())
}
