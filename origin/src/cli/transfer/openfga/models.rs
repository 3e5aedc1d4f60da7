//! Copies a store's models, and finds one that admits a tuple.

use std::cell::OnceCell;
use std::collections::HashSet;

use anyhow::{Context, anyhow, ensure};
use axum::http::Method;
use serde::Deserialize;
use serde_json::value::RawValue;
use stile_adapters::openfga::IMPORT_PATH;
use stile_engine::{Model, ModelError};
use stile_service::http::ModelPage;
use stile_wire::{Grant, ModelId, StoreId};

use super::source::Source;
use crate::cli::output::{escape_controls, note};
use crate::cli::remote::Connection;

/// Models are large, and a follower usually needs only to see that the newest is known.
const FIRST_PAGE_SIZE: usize = 1;
const PAGE_SIZE: usize = 20;

/// The versions that both sides have, oldest first.
#[derive(Default)]
pub struct Models(Vec<Version>);

struct Version {
    id: ModelId,
    json: Box<RawValue>,
    compiled: OnceCell<Option<Model>>,
}

#[derive(Deserialize)]
struct Identified {
    id: ModelId,
}

impl Models {
    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// Copies the versions that are new since the last call, with their assertions.
    pub async fn update(
        &mut self,
        store: StoreId,
        source: &Source,
        target: &Connection,
    ) -> anyhow::Result<()> {
        let new = self.new_at(source, store).await?;
        if new.is_empty() {
            return Ok(());
        }
        let mut stored = HashSet::new();
        let take = |page: ModelPage| {
            stored.extend(page.models.iter().map(|it| it.id));
            page.next_page_token
        };
        target.follow_pages("/admin/models", &[], take).await?;
        // The last one stored is in force, so none may be put before one of the copy's own.
        let known = self.0.iter().chain(&new).filter(|it| stored.contains(&it.id)).count();
        ensure!(
            known == stored.len(),
            "the copy has a model that OpenFGA lacks, so it is already in use"
        );

        for (age, version) in new.into_iter().enumerate().rev() {
            let id = version.id;
            // OpenFGA keeps every model for good, also those of schema 1.0, which it no longer runs.
            if age > 0
                && let Err(error) = compile(&version.json)
            {
                let cause = error.diagnostics().first().map_or("", |it| &it.message);
                note(format_args!(
                    "warning: left out the earlier model {id} of the store {store}: {}",
                    escape_controls(cause)
                ));
                continue;
            }
            if !stored.contains(&id) {
                let path = format!("{IMPORT_PATH}/authorization-models/{id}");
                let body = version.json.get().to_owned().into();
                target
                    .rest(Method::PUT, &path, body)
                    .await
                    .with_context(|| format!("the model {id}"))?;
            }
            let assertions = source.assertions(store, id).await?.to_string().into();
            let path = format!("{IMPORT_PATH}/assertions/{id}");
            target
                .rest(Method::PUT, &path, assertions)
                .await
                .with_context(|| format!("the assertions of the model {id}"))?;
            self.0.push(version);
        }
        Ok(())
    }

    pub fn newest(&self) -> anyhow::Result<ModelId> {
        Ok(self.0.last().context("it has tuples, but no model")?.id)
    }

    /// The newest version that admits `grant`. OpenFGA keeps a tuple that only earlier ones do.
    pub fn admitting(&self, Grant { tuple, terms }: &Grant) -> anyhow::Result<ModelId> {
        let mut first_misfit = None;
        for Version { id, json, compiled } in self.0.iter().rev() {
            let model = compiled.get_or_init(|| compile(json).ok());
            match model.as_ref().map(|it| it.admit_grant_on(tuple, terms)) {
                Some(Ok(())) => return Ok(*id),
                Some(Err(misfit)) => first_misfit = first_misfit.or(Some(misfit)),
                None => {}
            }
        }
        let cause = first_misfit.map_or("it has no model".into(), |it| it.to_string());
        Err(anyhow!(
            "no model admits `{tuple}`, which may be a ban: {cause}. Delete or rewrite it in OpenFGA"
        ))
    }

    /// Newest first.
    async fn new_at(&self, source: &Source, store: StoreId) -> anyhow::Result<Vec<Version>> {
        let (mut new, mut token) = (Vec::new(), String::new());
        loop {
            let size = if token.is_empty() { FIRST_PAGE_SIZE } else { PAGE_SIZE };
            let page = source.models(store, &token, size).await?;
            for json in page.entries {
                let Identified { id } = serde_json::from_str(json.get())?;
                if self.0.last().is_some_and(|known| known.id == id) {
                    return Ok(new);
                }
                new.push(Version { id, json, compiled: OnceCell::new() });
            }
            token = page.token;
            if token.is_empty() {
                return Ok(new);
            }
        }
    }
}

fn compile(json: &RawValue) -> Result<Model, ModelError> {
    Model::compile_files([("model.json", json.get())])
}
