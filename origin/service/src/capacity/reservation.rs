//! Memory accounting for one request, or for one chunk of a response.

use std::cell::RefCell;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::room::{RequestPermit, SharedStore, share_of};
use super::{ConnectionPermit, Shortage, USUAL_CLIENT_TIMEOUT};
use crate::error::Error;

/// Each connection's allowance: the memory that it may hold without drawing on the shared pool.
const OWN_BYTES: usize = 128 << 10;

tokio::task_local! {
    static CURRENT: RefCell<Reservation>;
}

/// Bytes charged to a connection's allowance and to the shared pool. They are released on drop.
#[derive(Debug)]
pub struct Reservation {
    permit: Arc<ConnectionPermit>,
    own: usize,
    pooled: usize,
    /// The store whose share is charged too, and with how much of `pooled`.
    store: Option<(SharedStore, usize)>,
    request: Option<RequestPermit>,
}

/// Counts the current request against `store`'s share, until it is answered or its stream ends.
pub fn charge_to(store: &SharedStore) -> Result<(), Error> {
    let charge = |reservation: &RefCell<Reservation>| {
        let mut reservation = reservation.borrow_mut();
        reservation.request = Some(RequestPermit::new(store, &reservation.permit.capacity.limits)?);
        reservation.store.get_or_insert_with(|| (store.clone(), 0));
        Ok(())
    };
    CURRENT.try_with(charge).unwrap_or(Ok(()))
}

/// Adds `bytes` to the current request's reservation until it is answered. A streamed response
/// keeps the reservation until the stream ends.
pub fn hold(bytes: usize) -> Result<(), Error> {
    CURRENT.try_with(|reservation| reservation.borrow_mut().grow(bytes)).unwrap_or(Ok(()))
}

/// How long to wait for the current request's client.
pub fn client_timeout() -> Duration {
    let set =
        CURRENT.try_with(|reservation| reservation.borrow().permit.capacity.limits.client_timeout);
    set.unwrap_or(USUAL_CLIENT_TIMEOUT)
}

impl Reservation {
    pub fn empty(permit: Arc<ConnectionPermit>) -> Self {
        Self { permit, own: 0, pooled: 0, store: None, request: None }
    }

    pub fn bytes(&self) -> usize {
        self.own + self.pooled
    }

    /// Runs `request`, whose calls of [`hold`] add to this reservation.
    pub async fn scope<T>(&mut self, request: impl Future<Output = T>) -> T {
        let mut scope = pin!(CURRENT.scope(RefCell::new(self.take()), request));
        let outcome = scope.as_mut().await;
        if let Some(reservation) = scope.take_value() {
            *self = reservation.into_inner();
        }
        outcome
    }

    /// Moves the bytes into a new reservation, and leaves this one empty.
    pub fn take(&mut self) -> Self {
        let empty = self.sibling();
        std::mem::replace(self, empty)
    }

    /// An empty reservation on the same connection and store.
    pub fn sibling(&self) -> Self {
        let mut sibling = Self::empty(self.permit.clone());
        sibling.store = self.store.as_ref().map(|(store, _)| (store.clone(), 0));
        sibling
    }

    pub fn grow(&mut self, bytes: usize) -> Result<(), Error> {
        if self.grow_own(bytes) {
            return Ok(());
        }
        let capacity = &self.permit.capacity;
        if let Some((store, charged)) = &self.store {
            let held = store.attachment.held_bytes.load(Relaxed);
            if held != *charged && held.saturating_add(bytes) > share_of(capacity.limits.held_bytes)
            {
                return Err(store.attachment.refuse(Shortage::Memory));
            }
        }
        // The pool's only user may exceed its limit. Otherwise a request within all the other
        // limits might never fit.
        let with_more = |held: usize| {
            let total = held.checked_add(bytes)?;
            (total <= capacity.limits.held_bytes || held == self.pooled).then_some(total)
        };
        let drawn = capacity.held_bytes.try_update(Relaxed, Relaxed, with_more);
        drawn.map_err(|_| capacity.refuse(Shortage::Memory))?;
        self.note_pooled(bytes);
        Ok(())
    }

    /// Grows the reservation even past the limit, for memory that cannot be refused. It still
    /// counts against other requests.
    pub fn grow_unchecked(&mut self, bytes: usize) {
        if !self.grow_own(bytes) {
            self.permit.capacity.held_bytes.fetch_add(bytes, Relaxed);
            self.note_pooled(bytes);
        }
    }

    pub fn release(&mut self) {
        if self.own > 0 {
            self.permit.used_bytes.fetch_sub(std::mem::take(&mut self.own), Relaxed);
        }
        if self.pooled > 0 {
            self.permit.capacity.held_bytes.fetch_sub(std::mem::take(&mut self.pooled), Relaxed);
            if let Some((store, charged)) = &mut self.store {
                store.attachment.held_bytes.fetch_sub(std::mem::take(charged), Relaxed);
            }
        }
    }

    fn note_pooled(&mut self, bytes: usize) {
        self.pooled += bytes;
        if let Some((store, charged)) = &mut self.store {
            store.attachment.held_bytes.fetch_add(bytes, Relaxed);
            *charged += bytes;
        }
    }

    fn grow_own(&mut self, bytes: usize) -> bool {
        let with_more = |used: usize| used.checked_add(bytes).filter(|total| *total <= OWN_BYTES);
        let fits = self.permit.used_bytes.try_update(Relaxed, Relaxed, with_more).is_ok();
        if fits {
            self.own += bytes;
        }
        fits
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.release();
    }
}
