//! Round-robin scheduling of costly searches, with one running for each core.
//!
//! The others sleep, so an async worker that wakes competes with one thread for its core, however
//! many searches are under way.

use std::collections::VecDeque;
use std::num::NonZero;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::thread::{self, Thread, ThreadId};
use std::time::{Duration, Instant};

/// How long a thread runs before it goes to the back of the queue. Each turn starts by refilling
/// the processor's cache with the search's goals, so short turns waste time.
const QUANTUM: Duration = Duration::from_millis(10);
/// A turn this old is forfeited. Its thread has gone on to work that cannot pause, or waits for a
/// lock, and must not hold up the queue.
const OVERDUE: Duration = Duration::from_millis(50);

static CORES: LazyLock<usize> =
    LazyLock::new(|| thread::available_parallelism().map_or(1, NonZero::get));
/// The first [`CORES`] entries may run.
static QUEUE: Mutex<VecDeque<Entry>> = Mutex::new(VecDeque::new());

struct Entry {
    thread: Thread,
    /// `None` while the thread waits.
    started: Option<Instant>,
}

/// A thread's permission to run. Dropping it wakes the next thread.
pub(super) struct Turn {
    thread: ThreadId,
    started: Instant,
}

impl Turn {
    /// Joins the back of the queue, and blocks until this thread may run.
    pub(super) fn wait() -> Self {
        // An async worker that waits for this core goes first, such as the one that takes over this
        // thread's other tasks.
        thread::yield_now();
        let thread = thread::current().id();
        lock_queue().push_back(Entry { thread: thread::current(), started: None });
        loop {
            let mut queue = lock_queue();
            let now = Instant::now();
            queue.retain(|entry| entry.started.is_none_or(|started| now - started < OVERDUE));
            if let Some(entry) = queue.iter_mut().take(*CORES).find(|it| it.thread.id() == thread) {
                entry.started = Some(now);
                return Self { thread, started: now };
            }
            wake_front(&queue);
            drop(queue);
            thread::park_timeout(OVERDUE);
        }
    }

    pub(super) fn is_over(&self) -> bool {
        self.started.elapsed() >= QUANTUM
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        let mut queue = lock_queue();
        queue.retain(|entry| entry.thread.id() != self.thread);
        wake_front(&queue);
    }
}

fn lock_queue() -> MutexGuard<'static, VecDeque<Entry>> {
    QUEUE.lock().unwrap_or_else(PoisonError::into_inner)
}

fn wake_front(queue: &VecDeque<Entry>) {
    for entry in queue.iter().take(*CORES).filter(|entry| entry.started.is_none()) {
        entry.thread.unpark();
    }
}
