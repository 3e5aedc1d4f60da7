//! Hashes passwords with Argon2id. A hash takes tens of milliseconds and 19 MiB, so few run at
//! once, none on an async worker, and none while a transaction is open.

use std::num::NonZero;
use std::sync::LazyLock;
use std::time::Duration;

use argon2::password_hash::{PasswordHasher, PasswordVerifier, phc};
use stile_base::secret::Secret;
use tokio::sync::Semaphore;
use tokio::time::timeout;

use super::hasher::Hasher;
use crate::error::{DriveError, Result};

const MIN_CHARS: usize = 8;
/// A guess at a link's password needs its token too.
const MIN_LINK_CHARS: usize = 4;
const MAX_CHARS: usize = 1024;
const MAX_WAIT: Duration = Duration::from_secs(20);

/// Limits hashing to half the cores, so that a flood of sign-ins leaves the rest for other
/// requests.
static HASH_PERMITS: LazyLock<Semaphore> = LazyLock::new(|| {
    Semaphore::new(std::thread::available_parallelism().map_or(1, NonZero::get).div_ceil(2))
});

/// A salted hash with its parameters, as a PHC string.
#[derive(Clone)]
pub struct PasswordHash(pub String);

impl PasswordHash {
    /// Hashes a new password, which came in `field`.
    pub async fn new(field: &'static str, password: Secret) -> Result<Self> {
        Self::with_minimum(MIN_CHARS, field, password).await
    }

    pub async fn for_link(password: Secret) -> Result<Self> {
        Self::with_minimum(MIN_LINK_CHARS, "password", password).await
    }

    async fn with_minimum(chars: usize, field: &'static str, password: Secret) -> Result<Self> {
        if !(chars..=MAX_CHARS).contains(&password.expose().chars().count()) {
            let fault = format!("must have from {chars} to {MAX_CHARS} characters");
            return Err(DriveError::invalid(field, fault));
        }
        let hash = with_permit(move || Hasher.hash_password(password.expose().as_bytes()));
        let hash = hash.await?.map_err(|_| DriveError::Internal("cannot hash a password"))?;
        Ok(Self(hash.to_string()))
    }

    /// Whether `password` matches the hash. With no hash it takes just as long, so that timing does
    /// not reveal which accounts exist.
    pub async fn verify(hash: Option<Self>, password: Secret) -> Result<bool> {
        with_permit(move || {
            let password = password.expose().as_bytes();
            match hash.and_then(|hash| phc::PasswordHash::new(&hash.0).ok()) {
                Some(hash) => Hasher.verify_password(password, &hash).is_ok(),
                None => {
                    drop(std::hint::black_box(Hasher.hash_password(password)));
                    false
                }
            }
        })
        .await
    }
}

async fn with_permit<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
    let permit = timeout(MAX_WAIT, HASH_PERMITS.acquire()).await.map_err(|_| DriveError::Busy)?;
    // The blocking thread holds the permit, since it keeps running even if the client disconnects.
    let done = tokio::task::spawn_blocking(move || permit.map(|_permit| work())).await;
    done.ok().and_then(Result::ok).ok_or(DriveError::Internal("cannot hash a password"))
}
