//! The table of a model's versions.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use sqlx::postgres::{PgArguments, PgRow};
use sqlx::query::Query;
use sqlx::{Postgres, Row};
use stile_wire::{ModelId, ModelSource};
use uuid::Uuid;

use super::head::revision;
use super::history::{NOW, author};
use super::scope::{Scope, Tables};
use super::{Connection, DatabaseError, Pool, with_deadline};
use crate::record::{Micros, ModelVersion, WhichModels};

const COLUMNS: &str = "id, sequence, writer, committed_at, key, actor, is_from_file, source";

/// The column `source`.
#[derive(Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct StoredSource {
    /// The name and the text of each.
    files: Vec<(String, String)>,
    legacy_namespaces: Vec<String>,
    strict: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    gateway: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    assertions: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    renamed_at: Option<u64>,
}

impl Connection {
    pub(super) async fn insert_model(
        &mut self,
        version: &ModelVersion,
    ) -> Result<(), DatabaseError> {
        let Tables { models, store_column, store_value, .. } = self.scope.tables();
        let insert = self.scope.query(format!(
            "INSERT INTO {models} ({store_column} {COLUMNS})
            VALUES ({store_value} $2, $3, $4, $5, $6, $7, false, $8)"
        ));
        let insert = insert
            .bind(Uuid::from_u128(version.id.0))
            .bind(version.revision.sequence.cast_signed())
            .bind(version.revision.writer.0.cast_signed())
            .bind(version.time.0)
            .bind(&version.author.key)
            .bind(&version.author.actor)
            .bind(encode(&version.source, None)?);
        with_deadline(self.timeout, insert.execute(&mut self.raw)).await.map(drop)
    }

    /// The model in force, if it is a stored one.
    pub(super) async fn newest_stored_model(
        &mut self,
    ) -> Result<Option<ModelVersion>, DatabaseError> {
        self.one_model(WhichModels::StoredBefore { sequence: u64::MAX, count: 1 }).await
    }

    pub(crate) async fn model(
        &mut self,
        id: ModelId,
    ) -> Result<Option<ModelVersion>, DatabaseError> {
        self.pin().await?;
        let version = self.one_model(WhichModels::Stored(id)).await?;
        self.unpin().await?;
        Ok(version)
    }

    async fn one_model(
        &mut self,
        which: WhichModels,
    ) -> Result<Option<ModelVersion>, DatabaseError> {
        let row = select(self.scope, which).fetch_optional(&mut self.raw);
        with_deadline(self.timeout, row).await?.as_ref().map(version).transpose()
    }
}

impl Pool {
    pub(crate) async fn models(
        &self,
        scope: Scope,
        which: WhichModels,
    ) -> Result<Vec<ModelVersion>, DatabaseError> {
        self.within_deadline(select(scope, which).fetch_all(self))
            .await?
            .iter()
            .map(version)
            .collect()
    }

    pub(crate) async fn set_assertions(
        &self,
        scope: Scope,
        version: &ModelVersion,
        assertions: String,
    ) -> Result<(), DatabaseError> {
        let Tables { models, own, .. } = scope.tables();
        let update =
            scope.query(format!("UPDATE {models} SET source = $3 WHERE {own} AND id = $2"));
        let update = update
            .bind(Uuid::from_u128(version.id.0))
            .bind(encode(&version.source, Some(assertions))?);
        self.within_deadline(update.execute(self)).await.map(drop)
    }

    /// Records that the default store took `source` from a file this long ago, unless that is the
    /// last model on record.
    pub(crate) async fn record_file_model(
        &self,
        id: ModelId,
        source: &ModelSource,
        age: Duration,
    ) -> Result<(), DatabaseError> {
        let insert = Scope::Default.query(format!(
            "INSERT INTO stile_models ({COLUMNS})
            SELECT $2, sequence, writer, {NOW} - $3, NULL, NULL, true, $4 FROM stile_head
            WHERE $4 IS DISTINCT FROM (
                SELECT source FROM stile_models ORDER BY committed_at DESC LIMIT 1
            )
            ON CONFLICT DO NOTHING"
        ));
        let age = Micros(0).plus(age).0;
        let insert = insert.bind(Uuid::from_u128(id.0)).bind(age).bind(encode(source, None)?);
        self.within_deadline(insert.execute(self)).await.map(drop)
    }
}

fn select<'q>(scope: Scope, which: WhichModels) -> Query<'q, Postgres, PgArguments> {
    let Tables { models, own, .. } = scope.tables();
    let select =
        |rest| scope.query(format!("SELECT {COLUMNS} FROM {models} WHERE {own} AND {rest}"));
    let signed = |sequence| i64::try_from(sequence).unwrap_or(i64::MAX);
    match which {
        WhichModels::Stored(id) => select("NOT is_from_file AND id = $2").bind(Uuid::from_u128(id.0)),
        WhichModels::StoredBefore { sequence, count } => {
            let newest = select("NOT is_from_file AND sequence < $2 ORDER BY sequence DESC LIMIT $3");
            newest.bind(signed(sequence)).bind(count as i64)
        }
        // A stored model goes by its commit, and a file's by the time.
        WhichModels::InForce { sequence, time } => select(
            "CASE WHEN is_from_file THEN committed_at <= $3 ELSE sequence <= $2 END
            ORDER BY CASE WHEN is_from_file THEN -1 ELSE sequence END DESC, committed_at DESC LIMIT 1",
        )
        .bind(signed(sequence))
        .bind(time.0),
    }
}

fn encode(source: &ModelSource, assertions: Option<String>) -> serde_json::Result<String> {
    serde_json::to_string(&StoredSource {
        files: source.named_files().map(|(name, text)| (name.into(), text.into())).collect(),
        legacy_namespaces: source.legacy_namespaces.clone(),
        strict: source.strict,
        gateway: source.gateway.clone(),
        renamed_at: source.renamed_at,
        assertions,
    })
}

fn version(row: &PgRow) -> Result<ModelVersion, DatabaseError> {
    let StoredSource { files, legacy_namespaces, strict, gateway, assertions, renamed_at } =
        serde_json::from_str(row.try_get("source")?)?;
    Ok(ModelVersion {
        id: ModelId(row.try_get::<Uuid, _>("id")?.as_u128()),
        revision: revision(row.try_get("writer")?, row.try_get("sequence")?),
        time: Micros(row.try_get("committed_at")?),
        author: author(row)?,
        assertions,
        is_from_file: row.try_get("is_from_file")?,
        source: ModelSource {
            legacy_namespaces,
            strict,
            gateway,
            renamed_at,
            ..ModelSource::of_files(files)
        },
    })
}
