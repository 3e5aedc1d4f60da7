//! Backs up, restores and examines one store, while the others are being served.

use jiff::Timestamp;
use sqlx::postgres::PgCopyIn;
use sqlx::{PgConnection, Row};
use stile_wire::{ModelId, Revision, StoreId, StoreRef};
use uuid::Uuid;

use super::catalog::entry;
use super::head::{IS_CLAIMED, revision};
use super::schema::Format;
use super::scope::{Scope, Tables};
use super::session::{BEGIN, BEGIN_SNAPSHOT};
use super::tables::{NO_IDLE_TIMEOUT, Snapshot, Table};
use super::{Connection, Database, DatabaseError, with_deadline};
use crate::entries::StoreEntry;

/// One store being filled, in one transaction. Dropping it leaves the database as it was.
#[derive(Debug)]
pub struct StoreRestore {
    connection: Connection,
    /// The tables to fill. The head is not among them: see [`Self::commit`].
    pub tables: Vec<Table>,
}

/// What examining a store found.
#[derive(Debug)]
pub struct StoreHealth {
    pub store: StoreEntry,
    /// How many tuples it has and its stored model, or why no origin would load it.
    pub outcome: Result<(i64, Option<ModelId>), DatabaseError>,
}

impl Snapshot {
    /// Leaves only one store's rows to copy. Its keys are not among them, since a restore must not
    /// bring back one that was revoked.
    pub async fn narrow_to(&mut self, store: StoreRef) -> Result<StoreEntry, DatabaseError> {
        if !self.format.has_stores() {
            return Err(DatabaseError::NoCatalog);
        }
        let found = self.connection.stores(Some(store)).await?.pop();
        let found = found.ok_or(DatabaseError::NoSuchStore(store))?;
        let scope = found.scope();
        let tables @ Tables { head, own, .. } = scope.tables();
        self.tables.retain(|table| tables.all().contains(&table.bare_name.as_str()));
        for table in &mut self.tables {
            table.only = Some(scope.inline(own));
        }
        let head = scope.query(format!("SELECT writer, sequence FROM {head} WHERE {own}"));
        let head = with_deadline(self.connection.timeout, head.fetch_one(&mut self.connection.raw))
            .await?;
        self.revision = revision(head.try_get(0)?, head.try_get(1)?);
        Ok(found)
    }
}

impl Database {
    /// Empties `store` to be filled from a backup, or creates it. Origins that serve it reload.
    pub async fn start_store_restore(
        &self,
        store: &StoreEntry,
        may_replace: bool,
    ) -> Result<StoreRestore, DatabaseError> {
        self.migrate().await?;
        let scope = store.scope();
        let mut connection = Connection { scope, ..self.connect().await? };
        let owner = format!("SELECT {IS_CLAIMED} FROM stile_head head");
        let owner = connection.begin_and_fetch(BEGIN, &owner).await?;
        self.schema.require_owner(owner.ok_or(DatabaseError::MissingHeadRow)?.try_get(0)?)?;
        connection.lift_time_limits().await?;
        connection.run(NO_IDLE_TIMEOUT).await?;
        // The backup may hold conditions or a stored model, so this goes for the default store too.
        let format = connection.require_format_of_stores().await?;
        let mut tables = connection.tables(format).await?;

        if !store.is_default {
            // This also waits for a purge of the store, and keeps a later one away.
            let list = scope.query(
                "INSERT INTO stile_stores (id, name) VALUES ($1, $2)
                ON CONFLICT (id) DO UPDATE SET is_deleted = false"
                    .into(),
            );
            with_deadline(self.timeout, list.bind(&store.name).execute(&mut connection.raw))
                .await?;
        }
        let Tables { head, own, .. } = scope.tables();
        let lock = scope.query(format!("SELECT sequence FROM {head} WHERE {own} FOR UPDATE"));
        let head = with_deadline(self.timeout, lock.fetch_optional(&mut connection.raw)).await?;
        let was_written =
            head.map(|row| row.try_get::<i64, _>(0)).transpose()?.is_some_and(|it| it > 0);
        if was_written && !may_replace {
            return Err(DatabaseError::StoreExists(store.reference()));
        }
        let [_, filled @ ..] = scope.tables().all();
        connection.delete_rows(&filled).await?;
        tables.retain(|table| filled.contains(&table.bare_name.as_str()));
        Ok(StoreRestore { connection, tables })
    }

    /// Examines one store, or every store.
    pub async fn examine_stores(
        &self,
        only: Option<StoreRef>,
    ) -> Result<Vec<StoreHealth>, DatabaseError> {
        let mut connection = self.connect().await?;
        connection.pin().await?;
        let stores = connection.stores(only).await?;
        connection.unpin().await?;
        if let Some(store) = only.filter(|_| stores.is_empty()) {
            return Err(DatabaseError::NoSuchStore(store));
        }
        let mut found = Vec::new();
        for store in stores {
            connection.scope = store.scope();
            connection.begin(BEGIN_SNAPSHOT).await?;
            connection.lift_time_limits().await?;
            let outcome = connection.examine().await;
            connection.run("ROLLBACK").await?;
            found.push(StoreHealth { store, outcome });
        }
        Ok(found)
    }

    /// Whether the database has Citus, and keyed tables that are not distributed.
    pub async fn is_undistributed(&self) -> Result<bool, DatabaseError> {
        let mut connection = self.connect().await?;
        connection.pin().await?;
        Ok(!connection.undistributed_tables().await?.is_empty())
    }
}

impl StoreRestore {
    /// The name of the table that has the head of `store`.
    pub fn head_table(store: &StoreEntry) -> &'static str {
        store.scope().tables().head
    }

    /// What each row of the store starts with in a backup, which may hold other stores' too.
    pub fn row_prefix(store: &StoreEntry) -> String {
        store.scope().uuid().map(|id| format!("{id}\t")).unwrap_or_default()
    }

    /// Starts a `COPY` into `table`, which accepts rows as [`Snapshot::copy`] wrote them.
    pub async fn copy(
        &mut self,
        table: &Table,
    ) -> Result<PgCopyIn<&mut PgConnection>, DatabaseError> {
        self.connection.copy_into(table).await
    }

    /// Sets the head, and commits if the store then has as many tuples as `expected`.
    pub async fn commit(
        mut self,
        head: Revision,
        expected: i64,
        backed_up_at: Timestamp,
    ) -> Result<(), DatabaseError> {
        let scope = self.connection.scope;
        let (writer, sequence) = (head.writer.0.cast_signed(), head.sequence.cast_signed());
        let values = format!("writer = {writer}, sequence = {sequence}, tuples = {expected}");
        let set_head = match scope {
            Scope::Default => format!("UPDATE stile_head SET {values}"),
            Scope::Keyed(_) => scope.inline(&format!(
                "INSERT INTO stile_store_heads VALUES ($1, {}, {writer}, {sequence}, {expected})
                ON CONFLICT (store) DO UPDATE SET {values}",
                Format::NONE.with_stores()
            )),
        };
        self.connection.run(&set_head).await?;
        self.connection.examine().await?;
        self.connection.note_restore(Some(scope), backed_up_at).await?;
        Ok(sqlx::raw_sql("COMMIT").execute(&mut self.connection.raw).await.map(drop)?)
    }
}

impl StoreEntry {
    fn scope(&self) -> Scope {
        if self.is_default { Scope::Default } else { Scope::Keyed(self.id) }
    }
}

impl Connection {
    async fn stores(&mut self, only: Option<StoreRef>) -> Result<Vec<StoreEntry>, DatabaseError> {
        let id = match only {
            Some(StoreRef::Id(StoreId(id))) => Some(Uuid::from_u128(id)),
            Some(StoreRef::Default) | None => None,
        };
        let stores = sqlx::query(
            "SELECT id, name, is_default FROM stile_stores
            WHERE NOT is_deleted AND ($1 OR id = $2 OR ($2 IS NULL AND is_default)) ORDER BY id",
        );
        let stores = stores.bind(only.is_none()).bind(id).try_map(|row| entry(&row));
        with_deadline(self.timeout, stores.fetch_all(&mut self.raw)).await
    }

    /// Fails as loading the store would, and otherwise gives its count of tuples and its stored model.
    async fn examine(&mut self) -> Result<(i64, Option<ModelId>), DatabaseError> {
        let Tables { head, tuples, own, .. } = self.scope.tables();
        let counts = self.scope.query(format!(
            "SELECT tuples, (SELECT count(*) FROM {tuples} WHERE {own}) FROM {head} WHERE {own}"
        ));
        // No deadline: it reads all of the store's rows.
        let row =
            counts.fetch_optional(&mut self.raw).await?.ok_or(DatabaseError::MissingHeadRow)?;
        let (expected, found) = (row.try_get(0)?, row.try_get(1)?);
        if found != expected {
            return Err(self.scope.miscount(found, expected));
        }
        match self.newest_stored_model().await? {
            Some(version) if version.source.compile().is_err() => {
                Err(DatabaseError::BadModel(version.id))
            }
            version => Ok((found, version.map(|it| it.id))),
        }
    }
}
