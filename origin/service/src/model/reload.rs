//! Reloads the model when its files or its settings change.
//!
//! It polls the contents, because file events miss swapped symbolic links and network mounts.

use std::time::Duration;

use anyhow::ensure;
use stile_base::work;
use stile_store::{CompiledModel, Store};

use super::stranded::{LiftsExclusions, log_stranded};
use super::{Location, ModelFiles, ModelSettings, Namespaces};

const INTERVAL: Duration = Duration::from_millis(500);

/// The result of one poll. An error is kept as text, so that it can be compared and logged only
/// once.
type PollResult = Result<(ModelSettings, ModelFiles), String>;

/// Polls for changes, and never returns. The old model stays in force if the new one cannot be read
/// or compiled, or if it would lift an exclusion by ignoring stored tuples.
pub async fn reload_on_change(
    store: Store,
    settings: ModelSettings,
    files: ModelFiles,
    current_settings: impl Fn() -> anyhow::Result<ModelSettings>,
) {
    let mut previous: PollResult = Ok((settings, files));
    let mut handled = previous.clone();
    // A valid model that was refused. It is installed once the tuples that it would strand are
    // deleted.
    let mut waiting = None;
    loop {
        tokio::time::sleep(INTERVAL).await;
        let seen = read_model(work::blocked(&current_settings), &previous).await;
        let seen = seen.map_err(|error| format!("{error:#}"));
        // Act only on a change seen twice in a row: a half-written file can be a valid model.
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
            waiting.take_if(|model| {
                lifts_no_exclusion(&store, model) && install(&store, model).is_ok()
            });
        }
        previous = seen;
    }
}

async fn read_model(
    settings: anyhow::Result<ModelSettings>,
    previous: &PollResult,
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
    use Namespaces::{LegacyFiles, Model};
    matches!(settings.namespaces, Model(Location::Remote(_)) | LegacyFiles(Location::Remote(_)))
}

fn compile(files: &ModelFiles) -> anyhow::Result<CompiledModel> {
    let compiled = files.compile()?;
    // Refuse an empty model: most likely its file was truncated and is about to be rewritten.
    ensure!(compiled.model.namespaces().next().is_some(), "the new one has no namespaces");
    Ok(compiled)
}

/// Whether `next` would lift no exclusion. Unlike [`install`], this reads a snapshot, so it delays
/// no write.
fn lifts_no_exclusion(store: &Store, next: &CompiledModel) -> bool {
    work::long(|| store.peek().engine().exclusions_stranded_by(&next.model).is_empty())
}

fn install(store: &Store, model: &CompiledModel) -> Result<(), LiftsExclusions> {
    work::long(|| store.set_file_model(model.clone())).map_err(LiftsExclusions)?;
    tracing::info!("reloaded the model");
    log_stranded(store);
    Ok(())
}
