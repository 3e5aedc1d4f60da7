//! Notices a client that has stopped sending requests, or stopped reading answers.
//!
//! Time is counted in ticks of the connection's one timer, so that a request neither reads the clock
//! nor sets a timer of its own.

use std::sync::Arc;

use parking_lot::Mutex;
use tokio::time::sleep;

use crate::capacity::Capacity;

/// The number of ticks in one client timeout.
const TICKS: usize = 12;
/// How long a connection may be idle: two minutes by default. Go's clients keep an idle connection
/// for 90 s, and should be the ones to close it.
const IDLE_TICKS: usize = 2 * TICKS;
/// How long a connection may be idle while the server is at its connection limit.
const IDLE_TICKS_WHEN_FULL: usize = 2;
/// The size of the timer wheel. Each slot is checked just before it is reused, when whatever it
/// still counts has waited a whole client timeout.
const SLOTS: usize = TICKS + 1;

/// Tracks one connection's activity, to decide when to close it.
#[derive(Debug, Default)]
pub struct IdleTimeout(Mutex<State>);

#[derive(Debug, Default)]
struct State {
    tick: usize,
    busy: usize,
    last_busy: usize,
    /// A timer wheel that counts the response chunks not yet sent, by the tick at which each last
    /// made progress.
    unread: [usize; SLOTS],
}

/// A guard that keeps the connection from counting as idle.
#[derive(Debug)]
pub struct BusyGuard(Arc<IdleTimeout>);

/// A guard for a response chunk that the client has not finished reading.
#[derive(Debug)]
pub struct UnreadGuard {
    busy: BusyGuard,
    slot: usize,
}

impl IdleTimeout {
    pub fn busy(self: &Arc<Self>) -> BusyGuard {
        self.0.lock().busy += 1;
        BusyGuard(self.clone())
    }

    /// Returns once the connection should be closed, and says why.
    pub async fn elapsed(&self, capacity: &Capacity) -> &'static str {
        loop {
            sleep(capacity.limits.client_timeout / TICKS as u32).await;
            let mut state = self.0.lock();
            state.tick += 1;
            if state.unread.get(state.tick % SLOTS) != Some(&0) {
                return "the client stopped reading";
            }
            let idle = if state.busy == 0 { state.tick - state.last_busy } else { 0 };
            if idle >= IDLE_TICKS {
                return "no whole request came in time";
            }
            if idle >= IDLE_TICKS_WHEN_FULL && capacity.is_full() {
                return "it is idle, and its place is needed";
            }
        }
    }
}

impl State {
    fn add_unread(&mut self) -> usize {
        let slot = self.tick % SLOTS;
        if let Some(count) = self.unread.get_mut(slot) {
            *count += 1;
        }
        slot
    }

    fn remove_unread(&mut self, slot: usize) {
        if let Some(count) = self.unread.get_mut(slot) {
            *count -= 1;
        }
    }
}

impl BusyGuard {
    pub fn unread(&self) -> UnreadGuard {
        UnreadGuard { busy: self.0.busy(), slot: self.0.0.lock().add_unread() }
    }
}

impl UnreadGuard {
    /// Restarts the chunk's timeout, because the client has read part of it.
    pub fn note_progress(&mut self) {
        let mut state = self.busy.0.0.lock();
        state.remove_unread(self.slot);
        self.slot = state.add_unread();
    }
}

impl Drop for BusyGuard {
    fn drop(&mut self) {
        let mut state = self.0.0.lock();
        state.busy -= 1;
        state.last_busy = state.tick;
    }
}

impl Drop for UnreadGuard {
    fn drop(&mut self) {
        self.busy.0.0.lock().remove_unread(self.slot);
    }
}
