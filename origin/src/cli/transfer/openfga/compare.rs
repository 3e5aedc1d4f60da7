//! Finds the tuples in which a store and its copy differ, in 16 bytes of memory for each that they have.
//!
//! OpenFGA's memory store pages by position, so a delete during a copy can hide another tuple from it.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};

use axum::http::Method;
use stile_adapters::openfga::IMPORT_PATH;
use stile_engine::Tuple;
use stile_wire::{Grant, StoreId};

use super::source::{Page, Source, StoredTuple, grant, read_request};
use crate::cli::remote::Connection;

/// Some may differ only because the source has changed meanwhile.
pub async fn differences(
    store: StoreId,
    source: &Source,
    copy: &Connection,
) -> anyhow::Result<HashSet<Tuple>> {
    let hashers = [RandomState::new(), RandomState::new()];
    let digest =
        |Grant { tuple, terms }: &Grant| hashers.each_ref().map(|it| it.hash_one((tuple, terms)));
    let path = format!("{IMPORT_PATH}/read");
    let page_of_copy =
        async |token: &str| copy.call(Method::POST, &path, Some(read_request(token, None))).await;

    let (mut only_in_copy, mut differing) = (HashSet::new(), HashSet::new());
    visit(&page_of_copy, |grant| _ = only_in_copy.insert(digest(&grant))).await?;
    visit(&async |token: &str| source.tuples(store, token).await, |grant| {
        if !only_in_copy.remove(&digest(&grant)) {
            differing.insert(grant.tuple);
        }
    })
    .await?;
    if !only_in_copy.is_empty() {
        visit(&page_of_copy, |grant| {
            if only_in_copy.contains(&digest(&grant)) {
                differing.insert(grant.tuple);
            }
        })
        .await?;
    }
    Ok(differing)
}

async fn visit(
    page_at: &impl AsyncFn(&str) -> anyhow::Result<Page<StoredTuple>>,
    mut take: impl FnMut(Grant),
) -> anyhow::Result<()> {
    let mut token = String::new();
    loop {
        let page = page_at(&token).await?;
        for stored in &page.entries {
            take(grant(&stored.key)?);
        }
        token = page.token;
        if token.is_empty() {
            return Ok(());
        }
    }
}
