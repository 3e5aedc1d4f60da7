//! Stores a new version of the model, and says beforehand what it would change.
//!
//! A model that *strands* stored tuples is refused unless it is forced, since a ban that no longer
//! counts lets its subject in.

mod impact;
mod transition;

use serde::{Deserialize, Serialize};
use stile_base::work;
use stile_store::{CompiledModel, ModelVersion, State, StoreError, Write};
use stile_wire::{ModelId, ModelSource, Revision, StrandedTuples};
use utoipa::ToSchema;

pub use self::impact::PermitChange;
pub use self::transition::Rename;
use self::transition::Transition;
use super::paging::{Paged, Paging};
use super::{At, Tenant};
use crate::error::Error;

/// A version comes with its source, so a page of them is short.
const MAX_PAGE_SIZE: usize = 20;

/// A request to store a model.
#[derive(Debug)]
pub struct ModelWrite {
    /// The name and the text of each file. A name's ending gives its language.
    pub files: Vec<(String, String)>,
    /// By default as in the model that it replaces.
    pub strict: Option<bool>,
    pub renames: Vec<Rename>,
    pub is_forced: bool,
    pub is_dry_run: bool,
    /// What must be the model in force, if the caller cares.
    pub replaces: Option<Replaced>,
    pub version: NewVersion,
}

/// When a write of a model makes a version.
#[derive(Clone, Copy, Debug)]
pub enum NewVersion {
    IfChanged,
    Always,
    /// Always, under the id that it has in the store that this one is a copy of.
    As(ModelId),
}

/// A version, or `None` for a store that has no model yet.
type Replaced = Option<ModelId>;

/// What a model's write did, or in a dry run would do.
#[derive(Debug, Default, Deserialize, Serialize, ToSchema)]
pub struct ModelReport {
    /// The version that is now in force. A dry run has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    pub id: Option<ModelId>,
    /// The version that was in force, if there was one.
    pub replaces: Option<ModelId>,
    /// Whether that version has the same source. If no tuple moves either, nothing is stored.
    pub unchanged: bool,
    /// How many grants the renames move.
    pub moved: usize,
    /// The tuples that would no longer count. Without `force`, they make the write a 409.
    pub stranded: Vec<StrandedTuples>,
    /// In a dry run, who gains and who loses each permit.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub permits: Vec<PermitChange>,
    /// The compiler's warnings.
    pub warnings: Vec<String>,
}

impl Tenant {
    pub async fn write_model(
        &self,
        write: ModelWrite,
        at_least: Option<Revision>,
    ) -> Result<At<ModelReport>, Error> {
        let ModelWrite { files, strict, renames, is_forced, is_dry_run, replaces, version } = write;
        Rename::admit_all(&renames, self.limits())?;
        // The report must be of the latest model, whichever origin stored that.
        self.store().catch_up().await?;
        if let NewVersion::As(id) = version
            && self.store().model_version(id).await?.is_some()
        {
            return Err(Error::Malformed { field: "id", fault: "is that of a stored version" });
        }
        let (model, first_look) = {
            let reading = self.read(at_least.into()).await?;
            if reading.has_file_model() {
                return Err(StoreError::ModelFromFile.into());
            }
            let inherited = reading.model_id().map(|_| reading.model_source().strict);
            let strict = strict.or(inherited).unwrap_or(self.service.is_strict);
            work::long(|| {
                let gateway = reading.model_source().gateway.clone();
                let model =
                    compile(ModelSource { strict, gateway, ..ModelSource::of_files(files) })?;
                require_replaced(&reading, replaces)?;
                // Done first outside the head lock, since finding examples may read every tuple.
                let transition = Transition::new(&reading, &model, &renames)?;
                let mut value = ModelReport {
                    stranded: transition.stranded_with_examples(),
                    ..transition.report()
                };
                if is_dry_run {
                    value.permits = impact::sample(&transition, reading.now);
                }
                Ok::<_, Error>((model.clone(), At { revision: reading.revision(), value }))
            })?
        };
        if is_dry_run {
            return Ok(first_look);
        }
        let ModelReport { stranded, warnings, .. } = first_look.value;
        if !is_forced && !stranded.is_empty() {
            return Err(Error::Strands(stranded));
        }

        let work_out = move |state: &State| {
            require_replaced(state, replaces)?;
            let mut model = model;
            model.source.gateway.clone_from(&state.model_source().gateway);
            let transition = Transition::new(state, &model, &renames)?;
            // A tuple may have been written since the first look.
            if !is_forced && transition.strands_any() {
                return Err(Error::Strands(transition.stranded_with_examples()));
            }
            let mut report = ModelReport { stranded, warnings, ..transition.report() };
            let mut edit = transition.into_edit();
            model.source.renamed_at = match report.moved {
                0 => state.model_source().renamed_at,
                _ => Some(state.revision().sequence + 1),
            };
            let has_effect = !report.unchanged || report.moved > 0;
            report.id = match version {
                NewVersion::IfChanged if !has_effect => report.replaces,
                NewVersion::IfChanged | NewVersion::Always => Some(edit.set_model(model)?),
                NewVersion::As(id) => {
                    edit.set_model_as(id, model);
                    Some(id)
                }
            };
            Ok((Write::Edit(edit.into()), report))
        };
        let (revision, value) =
            self.store().write_on_head(work_out, at_least, self.author().await?).await?;
        Ok(At { revision, value })
    }

    /// A stored version of the model: the one with `id`, or the one in force.
    pub async fn model(
        &self,
        id: Option<ModelId>,
        at_least: Option<Revision>,
    ) -> Result<At<ModelVersion>, Error> {
        let (revision, in_force) =
            self.store().read(at_least).await.map(|it| (it.revision(), it.model_id()))?;
        let version =
            self.store().model_version(id.or(in_force).ok_or(Error::NoSuchModel)?).await?;
        Ok(At { revision, value: version.ok_or(Error::NoSuchModel)? })
    }

    /// Replaces OpenFGA's assertions about a stored version.
    pub async fn set_assertions(&self, id: ModelId, assertions: String) -> Result<(), Error> {
        self.author().await?;
        Ok(self.store().set_assertions(id, assertions).await?)
    }

    /// The stored versions of the model, newest first.
    pub async fn model_versions(
        &self,
        paging: Paging<'_>,
        at_least: Option<Revision>,
    ) -> Result<At<Paged<ModelVersion>>, Error> {
        let revision = self.store().read(at_least).await?.revision();
        let newest = paging.cursor()?.unwrap_or(revision.sequence);
        let size = paging.size(MAX_PAGE_SIZE).min(MAX_PAGE_SIZE);
        let versions = self.store().model_versions(newest.saturating_add(1), size + 1).await?;
        Ok(At { revision, value: Paged::cut(versions, size, |it| it.revision.sequence) })
    }
}

fn compile(source: ModelSource) -> Result<CompiledModel, Error> {
    let compiled = CompiledModel::compile(source);
    let compiled =
        compiled.map_err(|error| Error::BadModel(error.render("model").trim_end().into()))?;
    if compiled.model.namespaces().next().is_none() {
        return Err(Error::BadModel("it declares no type: is `language` right?".into()));
    }
    Ok(compiled)
}

fn require_replaced(state: &State, replaces: Option<Replaced>) -> Result<(), Error> {
    match replaces {
        Some(expected) if expected != state.model_id() => Err(Error::ModelChanged),
        _ => Ok(()),
    }
}
