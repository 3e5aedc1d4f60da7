//! Examines a deployment, running or not, and says what to do about each thing that is wrong.
//!
//! It repairs nothing. It writes only a few small objects to the bucket, and deletes them again.

mod bucket;
mod cors;
mod disk;
mod editor;
mod findings;
mod kratos;
mod objects;
mod postgres;
mod records;
mod settings;
mod stores;

use sqlx::PgConnection;
use stile_drive::require_one_source_of_users;
use stile_drive_wire::permission::Extensions;
use stile_store::Database;
use stile_wire::StoreRef;

pub use self::findings::{Finding, Findings, Severity};
use crate::config::{BucketSettings, ServeFlags, UpFlags};

/// Examines the deployment that `stile up` would run with these flags.
pub async fn drive(flags: UpFlags, extensions: Extensions) -> Findings {
    let mut findings = Findings::default();
    let Some((settings, drive_url)) = settings::of_drive(flags, extensions, &mut findings) else {
        return findings;
    };
    let store = bucket::examine(&settings.bucket, &drive_url, &mut findings).await;
    if let BucketSettings::Local(local) = &settings.bucket {
        disk::examine(local, &mut findings);
    }
    let contents = async |_: &Database, sql: &mut PgConnection, findings: &mut Findings| {
        if let Err(error) = require_one_source_of_users(&mut *sql, settings.kratos.is_some()).await
        {
            findings.fail("kratos", error, settings::WOULD_NOT_START);
        }
        records::examine(sql, findings).await?;
        match &store {
            Some(store) => objects::examine(sql, store, findings).await,
            None => Ok(()),
        }
    };
    postgres::examine(&settings.service, &mut findings, contents).await;
    kratos::examine(settings.kratos.as_ref(), &drive_url, &mut findings).await;
    editor::examine(&settings, &mut findings).await;
    findings
}

/// Examines the deployment that `stile serve` would run with these flags, with one of its stores or all.
pub async fn service(flags: &ServeFlags, store: Option<StoreRef>) -> Findings {
    let mut findings = Findings::default();
    if let Some(settings) = settings::of_service(flags, &mut findings).await {
        let contents =
            async |database: &Database, _: &mut PgConnection, findings: &mut Findings| {
                stores::examine(database, store, flags.stored_model, findings).await
            };
        postgres::examine(&settings, &mut findings, contents).await;
    }
    findings
}
