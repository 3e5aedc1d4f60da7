//! Users from Ory Kratos, in place of the drive's own accounts.
//!
//! Kratos does not announce sign-outs, so a session that it accepts is trusted only for a lease.
//! The session is stored as two tuples. The credential names the short one, the only one that the
//! edge can find, which expires with the lease. The *lasting* one expires with Kratos's session, so
//! that a long download or an editor's lock does not end midway. No credential names that one: only
//! [`Drive::confirm`] hands it out.

mod record;
mod relay;
mod users;

use std::collections::HashMap;
use std::sync::{Arc, Weak};

use anyhow::{bail, ensure};
use axum::http::HeaderValue;
use parking_lot::Mutex;
use sqlx::PgExecutor;
use stile_base::clock;
use stile_drive_wire::SessionId;
use stile_engine::Time;
use stile_service::At;
use tokio::sync::OnceCell;

pub use self::relay::CookieRelay;
use super::sessions::lasting;
use crate::Drive;
use crate::access::Caller;
use crate::error::{DriveError, Result};
use crate::kratos::{Answer, Credential, Kratos, KratosSettings, SignOutHeaders};

#[derive(Debug)]
pub struct Identities {
    kratos: Kratos,
    /// The calls to Kratos in flight, by session. A page's requests arrive together, and share one
    /// call.
    in_flight: Mutex<HashMap<String, Weak<WhoamiCall>>>,
}

#[derive(Debug)]
struct WhoamiCall {
    /// When the lease ends. It counts from before the call, so that a slow response cannot extend
    /// it.
    lease_end: Time,
    verdict: OnceCell<Verdict>,
}

#[derive(Debug)]
enum Verdict {
    /// Kratos accepted the session. Holds the `Set-Cookie` header if Kratos reissued the cookie.
    SignedIn(Option<HeaderValue>),
    SignedOut,
    NeedsSecondFactor,
    Disabled,
    Unknown,
}

impl Identities {
    pub fn new(settings: KratosSettings) -> anyhow::Result<Self> {
        Ok(Self { kratos: Kratos::new(settings)?, in_flight: Mutex::default() })
    }

    pub fn settings(&self) -> &KratosSettings {
        &self.kratos.settings
    }

    fn shared_call(&self, session: &SessionId) -> Arc<WhoamiCall> {
        let mut in_flight = self.in_flight.lock();
        let open = in_flight.get(session.as_str()).and_then(Weak::upgrade);
        if let Some(call) = open
            && !call.verdict.initialized()
            && clock::now() < call.lease_end
        {
            return call;
        }
        let lease_end = clock::after(self.settings().lease);
        let call = Arc::new(WhoamiCall { lease_end, verdict: OnceCell::new() });
        in_flight.retain(|_, call| call.strong_count() > 0);
        in_flight.insert(session.as_str().into(), Arc::downgrade(&call));
        call
    }
}

/// Refuses a drive that would have both its own accounts and Kratos's. Someone who was disabled in
/// one could otherwise sign in through the other.
pub async fn require_one_source_of_users(
    sql: impl PgExecutor<'_>,
    has_kratos: bool,
) -> anyhow::Result<()> {
    let found = sqlx::query_as(
        "SELECT min(email) FILTER (WHERE is_own AND disabled_at IS NULL), count(*) FILTER (WHERE NOT is_own)
        FROM stile_users, LATERAL (
            SELECT password_hash IS NOT NULL OR id IN (SELECT user_id FROM stile_identities)
        ) AS source (is_own)",
    );
    let (own, from_kratos): (Option<String>, i64) = found.fetch_one(sql).await?;
    if !has_kratos {
        ensure!(from_kratos == 0, "this drive's users come from Kratos: set --kratos-url");
    } else if let Some(email) = own {
        bail!(
            "this drive has accounts of its own, which Kratos cannot take over: drop \
             --kratos-url, or disable each, as with `stile user disable {email}`"
        );
    }
    Ok(())
}

impl Drive {
    /// Refuses a credential unless Kratos has accepted it within the lease, asking Kratos if need
    /// be.
    pub(crate) async fn confirm(&self, caller: Caller) -> Result<Caller> {
        self.confirm_and_relay(caller, None).await
    }

    /// As [`Self::confirm`], for a request whose answer can carry a cookie that Kratos reissues.
    pub(crate) async fn confirm_and_relay(
        &self,
        caller: Caller,
        relay: Option<&CookieRelay>,
    ) -> Result<Caller> {
        let (Some(identities), Some(credential)) = (&self.identities, &caller.credential) else {
            return Ok(caller);
        };
        let session = credential.session();
        if !self.has_session(&caller, &session).await? {
            let call = identities.shared_call(&session);
            let call_kratos =
                || self.ask_kratos(&identities.kratos, &caller, credential, call.lease_end);
            match call.verdict.get_or_try_init(call_kratos).await? {
                Verdict::SignedIn(reissued) => {
                    if let Some((relay, cookie)) = relay.zip(reissued.as_ref()) {
                        relay.hold(cookie);
                    }
                }
                Verdict::SignedOut => return Err(DriveError::SignedOut),
                Verdict::NeedsSecondFactor => return Err(DriveError::NeedsSecondFactor),
                Verdict::Disabled => return Err(DriveError::Forbidden("an enabled account")),
                Verdict::Unknown => return Err(DriveError::Kratos),
            }
        }
        Ok(Caller { session: Some(lasting(&session)), ..caller })
    }

    /// Signs out at Kratos, and then here. A session that ended only here would be accepted again
    /// at the next request.
    pub(super) async fn sign_out_of_kratos(
        &self,
        identities: &Identities,
        caller: &Caller,
    ) -> Result<At<SignOutHeaders>> {
        let Some(credential) = &caller.credential else {
            return self.ask(&Caller::default(), |_| Ok(SignOutHeaders::default())).await;
        };
        // Confirms the cookie first, so that it has a row through which the session's other cookies
        // are found. The sign-out goes on whatever the outcome.
        let _ = self.confirm(caller.clone()).await;
        let value = identities.kratos.sign_out(credential).await.map_err(|error| {
            tracing::warn!("cannot sign out at Kratos: {error:#}");
            DriveError::Kratos
        })?;
        let mut tx = self.begin(caller).await?;
        let until = clock::after(identities.settings().lease + record::SLOWEST_ANSWER);
        record::bar(&mut tx, &credential.session(), until).await?;
        Ok(At { revision: tx.commit().await?, value })
    }

    async fn ask_kratos(
        &self,
        kratos: &Kratos,
        caller: &Caller,
        credential: &Credential,
        lease_end: Time,
    ) -> Result<Verdict> {
        let session = credential.session();
        let answer = kratos.whoami(credential).await;
        let refusal = match answer {
            Ok(Answer::Live { session: live, reissued }) => {
                let mut tx = self.begin(caller).await?;
                let verdict = record::admit(&mut tx, &session, &live, lease_end).await?;
                tx.commit().await?;
                return Ok(match verdict {
                    Verdict::SignedIn(_) => Verdict::SignedIn(reissued),
                    refusal => refusal,
                });
            }
            Ok(Answer::NeedsSecondFactor) => Verdict::NeedsSecondFactor,
            Ok(Answer::Refused) => Verdict::SignedOut,
            Err(error) => {
                tracing::warn!("cannot use Kratos at {}: {error:#}", kratos.settings.url);
                return Ok(Verdict::Unknown);
            }
        };
        // Opens a transaction only for a known session, so that guessed credentials cannot tie up
        // the write lock.
        if self.has_session(caller, &lasting(&session)).await? {
            let mut tx = self.begin(caller).await?;
            record::end(&mut tx, &session).await?;
            tx.commit().await?;
        }
        Ok(refusal)
    }

    async fn has_session(&self, caller: &Caller, session: &SessionId) -> Result<bool> {
        let view = self.service.default_store.read(caller.at_least).await?;
        Ok(!view.engine().stored(&session.user_set(), clock::now()).is_empty())
    }
}
