//! One store in the hands of one caller. It is the only way for a request to reach a store, and none
//! can be had without the caller's key having been checked for that store.

use std::ops::Deref;

use stile_base::{clock, work};
use stile_engine::Time;
use stile_store::{Author, Moment, State, Store, View};
use stile_wire::{Access, Limits, ModelId, Revision, StoreRef, Warnings};

use super::{At, Caller, Service, SharedService};
use crate::capacity::{self, Computing, SharedStore};
use crate::error::Error;

#[derive(Clone, Debug)]
pub struct Tenant {
    pub(crate) service: SharedService,
    pub(super) loaded: SharedStore,
    pub(super) caller: Caller,
    /// On whose behalf the caller says that they write.
    actor: Option<String>,
}

/// The state that a question is about.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
pub struct When {
    /// The oldest revision that the caller will accept as the present.
    pub at_least: Option<Revision>,
    /// A past to answer about, in place of the present.
    pub at: Option<Moment>,
    /// A version of the model to answer about the present under, in place of the one in force.
    pub model: Option<ModelId>,
}

/// A state to compute an answer on. It counts against the store's share of computations.
pub(super) struct Reading<'a> {
    view: View<'a>,
    /// The time to judge expiries by.
    pub now: Time,
    _computing: Option<Computing<'a>>,
}

impl Service {
    /// The store that `caller` asks for, if they may do what is `needed` in it.
    pub async fn tenant(
        self: &SharedService,
        caller: Caller,
        store: StoreRef,
        needed: Access,
    ) -> Result<Tenant, Error> {
        let id = self.stores.id_of(store);
        caller.require_sight_of(id)?;
        caller.require(needed)?;
        let loaded = self.stores.get(id).await?;
        if !loaded.store.is_default() {
            capacity::charge_to(&loaded)?;
        }
        Ok(Tenant { service: self.clone(), loaded, caller, actor: None })
    }
}

impl Tenant {
    /// Puts the writes down to `actor`, the value of `Stile-Actor`.
    pub fn acting_for(self, actor: Option<&[u8]>) -> Result<Self, Error> {
        let Some(actor) = actor else { return Ok(self) };
        let field = "Stile-Actor";
        let actor =
            str::from_utf8(actor).or(Err(Error::Malformed { field, fault: "is not UTF-8" }))?;
        self.limits().admit_id(field, actor)?;
        Ok(Self { actor: Some(actor.into()), ..self })
    }

    pub fn limits(&self) -> &Limits {
        &self.service.limits
    }

    pub fn store(&self) -> &Store {
        &self.loaded.store
    }

    /// Whether Keto's clients may be calling, which count on unknown names being ignored.
    pub fn may_serve_keto_clients(&self) -> bool {
        self.store().is_default()
            && self.store().peek().engine().model().is_opl_without_conditions()
    }

    /// What a write's warnings start as.
    pub fn warnings_of_write(&self) -> Warnings {
        if self.may_serve_keto_clients() {
            Warnings::default()
        } else {
            Warnings::refusing_unknown()
        }
    }

    /// The names of the model's namespaces, sorted.
    pub async fn namespaces(&self, when: When) -> Result<At<Vec<String>>, Error> {
        let reading = self.read(when).await?;
        let value = reading.engine().model().namespaces().map(String::from).collect();
        Ok(At { revision: reading.revision(), value })
    }

    /// Runs a long computation on a state, with the time to judge expiries by. It is for an adapter
    /// that reads the model or the stored tuples. A decision belongs in the log, and so not here.
    pub async fn inspect<T>(
        &self,
        when: When,
        read: impl FnOnce(&State, Time) -> T,
    ) -> Result<At<T>, Error> {
        let reading = self.read(when).await?;
        Ok(At { revision: reading.revision(), value: work::long(|| read(&reading, reading.now)) })
    }

    /// Who writes. Their key is checked again, since the request may have been long in arriving.
    pub(super) async fn author(&self) -> Result<Author, Error> {
        self.service.confirm(self.caller).await?;
        Ok(Author { key: self.caller.key_name(), actor: self.actor.clone() })
    }

    pub(super) async fn read(
        &self,
        When { at_least, at, model }: When,
    ) -> Result<Reading<'_>, Error> {
        if self.caller.has_outlasted_key_lease() {
            Box::pin(self.service.confirm(self.caller)).await?;
        }
        let store = self.store();
        let (view, now) = match (at, model) {
            (None, None) => (store.read(at_least).await?, clock::now()),
            (None, Some(id)) => (store.read_under(id, at_least).await?, clock::now()),
            (Some(moment), _) => {
                let past = Box::pin(store.past(moment)).await?;
                (store.read(at_least).await?.showing(past.state), past.time)
            }
        };
        let limits = &self.service.capacity.limits;
        let computing = (!store.is_default()).then(|| self.loaded.attachment.compute(limits));
        Ok(Reading { view, now, _computing: computing.transpose()? })
    }
}

impl When {
    /// Reads the value of `at`.
    pub fn moment(text: &str) -> Result<Moment, Error> {
        if let Ok(revision) = text.parse() {
            return Ok(Moment::Revision(revision));
        }
        // A `+` that was not escaped in a query arrives as a space.
        let time = match text.rsplit_once(' ') {
            Some((time, offset)) if time.contains(':') => format!("{time}+{offset}").parse(),
            _ => text.parse(),
        };
        let fault = "is neither a revision nor a time such as 2030-01-31T12:00:00Z";
        time.map(Moment::Time).or(Err(Error::Malformed { field: "at", fault }))
    }
}

impl From<Option<Revision>> for When {
    fn from(at_least: Option<Revision>) -> Self {
        Self { at_least, ..Self::default() }
    }
}

impl Reading<'_> {
    pub fn view(&self) -> &View<'_> {
        &self.view
    }
}

impl Deref for Reading<'_> {
    type Target = State;

    fn deref(&self) -> &State {
        &self.view
    }
}
