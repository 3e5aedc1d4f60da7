//! What the clients saw, and when.
//!
//! All that they write is a *batch*: some permissions that are granted together, may be revoked
//! together, and are never granted again. So however late a request arrives, each batch goes one way.

use std::cell::{Ref, RefCell};
use std::fs::File;
use std::io::{BufWriter, Write as _};
use std::path::Path;
use std::time::Instant;

use serde::Serialize;
use stile_wire::Revision;

/// Since the run began, on the harness's own monotonic clock.
pub type Micros = u64;

#[derive(Clone, Debug, Serialize)]
#[serde(tag = "event", rename_all = "snake_case")]
pub enum Event {
    Write(Write),
    Read(Read),
    /// An answer that no fault excuses, such as a 500.
    Surprise {
        at: Micros,
        what: String,
    },
    Fault {
        began: Micros,
        ended: Micros,
        what: String,
    },
}

/// One attempt at a write.
#[derive(Clone, Debug, Serialize)]
pub struct Write {
    pub batch: String,
    pub change: Change,
    pub door: Door,
    pub sent: Micros,
    pub ended: Micros,
    pub outcome: Outcome,
}

/// A question about a batch that got an answer.
#[derive(Clone, Debug, Serialize)]
pub struct Read {
    pub batch: String,
    pub door: Door,
    pub sent: Micros,
    pub ended: Micros,
    pub min_revision: Option<Revision>,
    /// The one that the answer claims.
    pub revision: Option<Revision>,
    /// For each part of the batch.
    pub allowed: Vec<bool>,
    pub is_cache_hit: bool,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq, Serialize)]
pub enum Change {
    Grant,
    Revoke,
}

#[derive(Clone, Copy, Debug, Eq, PartialEq, Serialize)]
pub enum Outcome {
    Acknowledged(Revision),
    /// The answer said that nothing was changed.
    Refused,
    /// It may take effect at any time, or never.
    InDoubt,
}

/// Where a client sends its requests.
#[derive(Clone, Copy, Debug, Eq, Hash, Ord, PartialEq, PartialOrd, Serialize)]
pub enum Door {
    FirstOrigin,
    SecondOrigin,
    Edge,
}

/// The events so far, in the order that they ended. A file has them too, as lines of JSON.
pub struct History {
    start: Instant,
    events: RefCell<Vec<Event>>,
    file: RefCell<BufWriter<File>>,
}

impl Door {
    pub const ALL: [Self; 3] = [Self::FirstOrigin, Self::SecondOrigin, Self::Edge];
}

impl Write {
    pub fn revision(&self) -> Option<Revision> {
        if let Outcome::Acknowledged(revision) = self.outcome { Some(revision) } else { None }
    }
}

impl History {
    pub fn new(path: &Path) -> Self {
        let file = BufWriter::new(File::create(path).unwrap()).into();
        Self { start: Instant::now(), events: RefCell::default(), file }
    }

    pub fn now(&self) -> Micros {
        self.start.elapsed().as_micros() as Micros
    }

    pub fn record(&self, event: Event) {
        writeln!(self.file.borrow_mut(), "{}", serde_json::to_string(&event).unwrap()).unwrap();
        self.events.borrow_mut().push(event);
    }

    pub fn surprise(&self, what: String) {
        self.record(Event::Surprise { at: self.now(), what });
    }

    pub fn events(&self) -> Ref<'_, Vec<Event>> {
        self.events.borrow()
    }
}

/// The store of a batch that is named `STORE/NAME`. Each store numbers its commits by itself.
pub fn store_of(batch: &str) -> Option<&str> {
    Some(batch.split_once('/')?.0)
}
