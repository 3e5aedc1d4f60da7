//! Reloads the model when what it is read from changes.
//!
//! It compares contents at intervals instead of asking for file events, which miss swapped links
//! and network mounts.

use std::time::Duration;

use anyhow::ensure;
use stile_base::work;
use stile_store::{CompiledModel, Store};

use super::stranded::{LiftsExclusions, log_stranded};
use super::{Location, ModelFiles, ModelSettings, Namespaces};

const INTERVAL: Duration = Duration::from_millis(500);

/// What one look found. An error is kept as its text, so that it is logged only when it is new.
type Sighting = Result<(ModelSettings, ModelFiles), String>;

/// Runs for ever. A model that cannot be read or compiled leaves the old one in force, as does one
/// that would lift a ban by stranding its tuple.
pub async fn reload_on_change(
    store: Store,
    settings: ModelSettings,
    files: ModelFiles,
    current_settings: impl Fn() -> anyhow::Result<ModelSettings>,
) {
    let mut previous: Sighting = Ok((settings, files));
    let mut handled = previous.clone();
    // A valid model that waits for the tuples that it would strand to be deleted.
    let mut waiting = None;
    loop {
        tokio::time::sleep(INTERVAL).await;
        let seen = look(work::blocked(&current_settings), &previous).await;
        let seen = seen.map_err(|error| format!("{error:#}"));
        // Half of a file can be a valid model, so a change must be seen twice.
        if seen == previous && seen != handled {
            let outcome = seen.clone().map_err(anyhow::Error::msg);
            waiting = None;
            match outcome.and_then(|(_, files)| work::long(|| compile(&files))) {
                Ok(model) => {
                    if let Err(refusal) = install(&store, &model) {
                        tracing::error!("keeping the old model: {refusal}");
                        waiting = Some(model);
                    }
                }
                Err(error) => tracing::error!("keeping the old model: {error:#}"),
            }
            handled = seen.clone();
        } else if seen == handled {
            waiting.take_if(|model| lifts_nothing(&store, model) && install(&store, model).is_ok());
        }
        previous = seen;
    }
}

async fn look(
    settings: anyhow::Result<ModelSettings>,
    previous: &Sighting,
) -> anyhow::Result<(ModelSettings, ModelFiles)> {
    let settings = settings?;
    let files = match previous {
        // As in Keto, a URL is fetched again only when the settings change.
        Ok((before, files)) if *before == settings && is_remote(&settings) => files.clone(),
        _ => ModelFiles::read(&settings).await?,
    };
    Ok((settings, files))
}

fn is_remote(settings: &ModelSettings) -> bool {
    use Namespaces::{LegacyFiles, Opl};
    matches!(settings.namespaces, Opl(Location::Remote(_)) | LegacyFiles(Location::Remote(_)))
}

fn compile(files: &ModelFiles) -> anyhow::Result<CompiledModel> {
    let compiled = files.compile()?;
    // A file that was emptied to be written again is far likelier than a wish for no namespaces.
    ensure!(compiled.model.namespaces().next().is_some(), "the new one has no namespaces");
    Ok(compiled)
}

/// A look that, unlike [`install`], holds up no check.
fn lifts_nothing(store: &Store, next: &CompiledModel) -> bool {
    work::long(|| store.peek().engine().exclusions_stranded_by(&next.model).is_empty())
}

fn install(store: &Store, model: &CompiledModel) -> Result<(), LiftsExclusions> {
    work::long(|| store.set_model(model.clone())).map_err(LiftsExclusions)?;
    tracing::info!("reloaded the model");
    log_stranded(store);
    Ok(())
}
