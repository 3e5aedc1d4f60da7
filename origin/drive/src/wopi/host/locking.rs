//! Lock, UnlockAndRelock, RefreshLock, Unlock and GetLock.

use std::time::{Duration, Instant};

use axum::response::{IntoResponse, Response};

use super::call::Call;
use super::refusal::{Refusal, Result};
use crate::access::{Prechecked, Read, Write};
use crate::error::DriveError;
use crate::locks::LockState;
use crate::wopi::lock;

pub const LOCK: &str = "X-WOPI-Lock";
pub const OLD_LOCK: &str = "X-WOPI-OldLock";
const MAX_VALUE_BYTES: usize = 1024;

/// How long a new editor waits for another's lock to be released. When a file is closed and
/// reopened, the new lock races the unlock, and a refusal would leave the file read-only.
const RELEASE_WAIT: Duration = Duration::from_secs(2);
const POLL_INTERVAL: Duration = Duration::from_millis(100);

impl Call {
    pub async fn lock(&self) -> Result<Response> {
        let file = self.precheck().await?;
        let value = self.lock_value(LOCK)?;
        if self.header(OLD_LOCK).is_some() {
            let was_there = self.renew(&file, [&self.lock_value(OLD_LOCK)?, &value]).await?;
            return self.conclude(&file, was_there).await;
        }
        let outcome = self.acquire(&file, &value).await;
        if let Ok(()) | Err(Refusal::Locked(_)) = outcome {
            let note = self.token.set_locked_out(&self.drive.pool, outcome.is_err());
            self.drive.with_deadline(note).await?;
        }
        outcome?;
        self.conclude(&file, true).await
    }

    pub async fn refresh_lock(&self) -> Result<Response> {
        let file = self.precheck().await?;
        let value = self.lock_value(LOCK)?;
        let was_there = self.renew(&file, [&value, &value]).await?;
        self.conclude(&file, was_there).await
    }

    pub async fn unlock(&self) -> Result<Response> {
        let mut tx = self.begin().await?;
        let mut scope = tx.scope();
        let file = scope.authorize(self.file())?;
        let was_there = lock::release(&mut scope, &file, &self.lock_value(LOCK)?).await?;
        let file = file.into_prechecked();
        tx.commit().await?;
        self.conclude(&file, was_there).await
    }

    pub async fn get_lock(&self) -> Result<Response> {
        let state = self.lock_state(&self.precheck::<Read>().await?).await?;
        let value = state.enforced().map_or("", |lock| &lock.value);
        Ok([("x-wopi-lock", value)].into_response())
    }

    fn lock_value(&self, header: &'static str) -> Result<String> {
        let is_fit = |value: &str| {
            value.len() <= MAX_VALUE_BYTES && value.bytes().all(|it| matches!(it, b' '..=b'~'))
        };
        let value = self.header(header).filter(|value| is_fit(value));
        let fault = format!("must be 1 to {MAX_VALUE_BYTES} printable ASCII characters");
        Ok(value.ok_or(DriveError::invalid(header, fault))?.into_owned())
    }

    async fn acquire(&self, file: &Prechecked<Write>, value: &str) -> Result<()> {
        if self.renew(file, [value, value]).await? {
            return Ok(());
        }
        self.await_release(file, value).await?;
        self.take(value).await
    }

    async fn renew(&self, file: &Prechecked<Write>, values: [&str; 2]) -> Result<bool> {
        Ok(self
            .drive
            .with_deadline(lock::renew(&self.drive.pool, file, values, &self.token))
            .await?)
    }

    /// Waits until no other lock is enforced. A lock that this same token holds is refused at once,
    /// since only opening the file again would release it, and that takes a new token.
    async fn await_release(&self, file: &Prechecked<Write>, value: &str) -> Result<()> {
        let started = Instant::now();
        loop {
            let state = self.lock_state(file).await?;
            let Some(other) = state.enforced().filter(|lock| lock.value != value) else {
                return Ok(());
            };
            if other.is_held_by(&self.token.digest()) || started.elapsed() >= RELEASE_WAIT {
                return Err(Refusal::mismatch(&state));
            }
            tokio::time::sleep(POLL_INTERVAL).await;
        }
    }

    async fn take(&self, value: &str) -> Result<()> {
        let mut tx = self.begin().await?;
        let mut scope = tx.scope();
        let file = scope.authorize(self.file())?;
        let state = LockState::for_update(&mut scope, self.file()).await?;
        if state.enforced().is_some_and(|lock| lock.value != value) {
            return Err(Refusal::mismatch(&state));
        }
        lock::take(&mut scope, &file, value, &self.token).await?;
        tx.commit().await?;
        Ok(())
    }

    async fn conclude(&self, file: &Prechecked<Write>, has_succeeded: bool) -> Result<Response> {
        if !has_succeeded {
            return Err(Refusal::mismatch(&self.lock_state(file).await?));
        }
        Ok(self.current_version(file).await?.version_header().into_response())
    }
}
