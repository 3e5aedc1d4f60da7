//! Writes OpenFGA's store file, which `fga store import` loads.

use std::io::Write;

use anyhow::{Context, bail};
use serde_json::json;
use stile_adapters_wire::openfga::{TupleKey, model_dsl};
use stile_base::clock;
use stile_engine::{FgaModel, GrantTerms, Misfit, Model, Subject, Time, Tuple};
use stile_wire::{Grant, ModelSource};

use crate::cli::output::{note, pluralize, yaml};

/// Takes an export's grants in their order, in which those of one tuple are together.
pub struct StoreFile {
    model: Model,
    now: Time,
    pending: Option<(Tuple, Vec<GrantTerms>)>,
    written: usize,
    /// The tuples that grant nothing, and that OpenFGA would refuse.
    idle: usize,
    /// The grants that lose an issuer or an `extra`, which its language gives no meaning.
    stripped: usize,
}

impl StoreFile {
    pub fn start(file: &mut impl Write, name: &str, source: &ModelSource) -> anyhow::Result<Self> {
        let model = source.compile()?;
        let written = FgaModel::of_files(source.named_files())
            .context("the model is not in OpenFGA's language")?;
        let dsl = model_dsl(&written)?;
        write!(file, "{}", render(json!({"name": name}))?)?;
        if dsl.chars().all(|it| it == '\n' || it == ' ' || it.is_ascii_graphic()) {
            writeln!(file, "model: |")?;
            dsl.lines().try_for_each(|line| {
                writeln!(file, "{}{line}", if line.is_empty() { "" } else { "  " })
            })?;
        } else {
            write!(file, "{}", render(json!({"model": dsl}))?)?;
        }
        writeln!(file, "tuples:")?;
        Ok(Self { model, now: clock::now(), pending: None, written: 0, idle: 0, stripped: 0 })
    }

    pub fn add(
        &mut self,
        file: &mut impl Write,
        Grant { tuple, terms }: &Grant,
    ) -> anyhow::Result<()> {
        if self.pending.as_ref().is_some_and(|(pending, _)| pending != tuple) {
            self.flush(file)?;
        }
        self.pending.get_or_insert_with(|| (tuple.clone(), Vec::new())).1.push(terms.clone());
        Ok(())
    }

    /// Returns how many tuples it wrote.
    pub fn finish(mut self, file: &mut impl Write) -> anyhow::Result<usize> {
        self.flush(file)?;
        if self.idle > 0 {
            note(format_args!(
                "note: left out {}, expired or not counted by the model",
                pluralize(self.idle, "tuple")
            ));
        }
        if self.stripped > 0 {
            note(format_args!(
                "note: left out the issuer or the `extra` of {}",
                pluralize(self.stripped, "grant")
            ));
        }
        Ok(self.written)
    }

    fn flush(&mut self, file: &mut impl Write) -> anyhow::Result<()> {
        let Some((tuple, mut grants)) = self.pending.take() else { return Ok(()) };
        let is_implied = tuple.subject.borrowed() == Subject::Set(tuple.set());
        let misfit = |terms: &GrantTerms| self.model.misfit_on(&tuple, terms);
        // Stile counts such a grant and OpenFGA does not, and it may be a ban.
        let mut misfits = grants.iter().filter(|it| !it.has_expired(self.now)).filter_map(misfit);
        if let Some(misfit) = misfits.find(|it| matches!(it, Misfit::Context { .. })) {
            bail!("OpenFGA would ignore `{tuple}`: {misfit}. Rewrite or delete it");
        }
        grants.retain(|terms| !is_implied && misfit(terms).is_none());
        let Some(key) = TupleKey::of_grants(tuple.borrowed(), &grants, self.now)? else {
            self.idle += 1;
            return Ok(());
        };
        self.written += 1;
        self.stripped +=
            grants.iter().filter(|it| it.issuer().is_some() || it.extra().is_some()).count();
        let mut key = json!(key);
        key.as_object_mut()
            .into_iter()
            .for_each(|fields| fields.retain(|_, value| !value.is_null()));
        Ok(write!(file, "{}", render(json!([key]))?)?)
    }
}

fn render(value: serde_json::Value) -> anyhow::Result<String> {
    Ok(yaml::render(&serde_norway::to_value(value)?))
}
