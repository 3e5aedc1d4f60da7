//! One request of an end user, with the store and the gateway that it is for.

use std::net::IpAddr;
use std::sync::Arc;

use axum::http::HeaderMap;
use stile_base::clock;
use stile_engine::SubjectSet;
use stile_gateway_wire::{Demand, Headers, Refusal, Settings, User, client_ip};
use stile_service::{At, Tenant};
use stile_wire::{Batch, CheckAnswer, Circumstances, Revision};

use crate::error::{Error, Result};
use crate::gateway::Gateway;
use crate::registry::Gateways;

#[derive(Debug)]
pub struct Call {
    pub gateways: Arc<Gateways>,
    pub gateway: Arc<Gateway>,
    pub tenant: Tenant,
    pub headers: JoinedHeaders,
    /// The address that connected, to this origin or to the edge that passed the request on.
    pub peer: Option<IpAddr>,
    pub at_least: Option<Revision>,
    /// The state that the settings are of.
    pub revision: Revision,
}

#[derive(Debug)]
pub struct JoinedHeaders(pub HeaderMap);

impl Headers for JoinedHeaders {
    fn value(&self, name: &str) -> Option<String> {
        let values = self.0.get_all(name).iter().map(|it| String::from_utf8_lossy(it.as_bytes()));
        Some(Vec::from_iter(values)).filter(|all| !all.is_empty()).map(|all| all.join(", "))
    }
}

impl Call {
    /// Finds the gateway of `tenant`'s store, in a state that is at least as new as `at_least`.
    pub async fn open(
        gateways: Arc<Gateways>,
        tenant: Tenant,
        headers: JoinedHeaders,
        peer: Option<IpAddr>,
        at_least: Option<Revision>,
    ) -> Result<Self> {
        let (gateway, revision) = {
            let state = tenant.store().read(at_least).await?;
            (gateways.of(&tenant, &state)?.ok_or(Error::NoGateway)?, state.revision())
        };
        Ok(Self { gateways, gateway, tenant, headers, peer, at_least, revision })
    }

    pub fn settings(&self) -> &Settings {
        &self.gateway.settings
    }

    pub fn client_ip(&self) -> Option<IpAddr> {
        client_ip(self.peer, &self.headers, &self.gateways.trusted_proxies)
    }

    pub fn circumstances(&self, user: &User) -> Circumstances {
        user.circumstances(clock::now(), || self.client_ip())
    }

    /// The user, for a route that is about them.
    pub async fn user(&self, method: &str) -> Result<User> {
        let user = self.gateway.identify(method, &self.headers, self.tenant.limits()).await?;
        Ok(user.ok_or(Refusal::NoToken)?)
    }

    /// The user as `demand` needs them. Where it needs nobody, a token that has lapsed is no obstacle,
    /// or its holder could not reach the page on which to sign in again.
    pub async fn user_for(&self, method: &str, demand: &Demand) -> Result<Option<User>> {
        match self.gateway.identify(method, &self.headers, self.tenant.limits()).await {
            Err(_) if *demand == Demand::Nothing => Ok(self.settings().visitor()),
            outcome => outcome,
        }
    }

    /// Refuses the request unless its user meets `demand`.
    pub async fn admit(&self, method: &str, demand: &Demand) -> Result<At<Option<User>>> {
        let user = self.user_for(method, demand).await?;
        let answers = match &user {
            Some(user) if !demand.permits().is_empty() => {
                self.check(user, demand.permits()).await?
            }
            _ => At { revision: self.revision, value: Vec::new() },
        };
        demand.judge(user.as_ref(), &Vec::from_iter(answers.value.iter().map(|it| it.allowed)))?;
        Ok(answers.map(|_| user))
    }

    /// Whether `user` is in each of `sets`. What cannot be decided is not allowed.
    pub async fn check(&self, user: &User, sets: &[SubjectSet]) -> Result<At<Vec<CheckAnswer>>> {
        let batch = Batch {
            shared: self.circumstances(user),
            entries: sets.iter().map(|set| Ok(user.check(set))).collect(),
        };
        let undecided = || CheckAnswer::from(Err(Error::Undecided));
        let without_cause =
            |answer: CheckAnswer| if answer.error.is_some() { undecided() } else { answer };
        match self.tenant.check_batch(&batch, self.at_least.into()).await.map_err(Error::from) {
            Ok(answers) => Ok(answers.map(|all| all.into_iter().map(without_cause).collect())),
            Err(Error::Undecided) => {
                Ok(At { revision: self.revision, value: vec![undecided(); sets.len()] })
            }
            Err(error) => Err(error),
        }
    }
}
