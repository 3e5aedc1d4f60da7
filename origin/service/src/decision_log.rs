//! Writes each decision as a line of JSON, with the context that the history cannot supply.
//!
//! A question gets its place in the queue before it is decided. So if the log cannot be written, it
//! is questions that are refused, and no answer goes unlogged.

use std::fs::OpenOptions;
use std::io::{self, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;
use std::thread;
use std::time::Duration;

use tokio::sync::{mpsc, oneshot};
use tokio::time::timeout;

use crate::error::Error;

/// How many requests' lines may wait to be written.
pub(crate) const QUEUE_LENGTH: usize = 256;
pub(crate) const PATIENCE: Duration = Duration::from_secs(2);
const RETRY_PAUSE: Duration = Duration::from_millis(500);

#[derive(Debug)]
pub struct DecisionLog {
    queue: mpsc::Sender<Message>,
}

/// Room in the queue for one request's lines.
#[derive(Debug)]
pub(crate) struct Place<'a>(mpsc::Permit<'a, Message>);

#[derive(Debug)]
enum Message {
    Lines(Vec<u8>),
    /// Is answered once all before it are written.
    Flush(oneshot::Sender<()>),
}

impl DecisionLog {
    /// Appends to the file at `path`, which only its owner may read, or to standard output for `-`.
    pub fn open(path: &Path) -> io::Result<Self> {
        let output: Box<dyn Write + Send> = if path == Path::new("-") {
            Box::new(io::stdout())
        } else {
            Box::new(OpenOptions::new().append(true).create(true).mode(0o600).open(path)?)
        };
        let (queue, messages) = mpsc::channel(QUEUE_LENGTH);
        thread::Builder::new().name("decision-log".into()).spawn(|| write_all(messages, output))?;
        Ok(Self { queue })
    }

    /// Waits, briefly, until all that was logged is written.
    pub async fn flush(&self) {
        let (done, is_done) = oneshot::channel();
        let flushing =
            async { self.queue.send(Message::Flush(done)).await.ok().zip(is_done.await.ok()) };
        if !matches!(timeout(PATIENCE, flushing).await, Ok(Some(_))) {
            tracing::error!("the last lines of the decision log were not written");
        }
    }

    pub(crate) async fn reserve(&self) -> Result<Place<'_>, Error> {
        match timeout(PATIENCE, self.queue.reserve()).await {
            Ok(Ok(permit)) => Ok(Place(permit)),
            _ => Err(Error::NoDecisionLog),
        }
    }
}

impl Place<'_> {
    pub fn fill(self, lines: Vec<u8>) {
        self.0.send(Message::Lines(lines));
    }
}

fn write_all(mut queue: mpsc::Receiver<Message>, mut output: impl Write) {
    let mut messages = Vec::new();
    while queue.blocking_recv_many(&mut messages, QUEUE_LENGTH) > 0 {
        let (mut text, mut waiting) = (Vec::new(), Vec::new());
        for message in messages.drain(..) {
            match message {
                Message::Lines(lines) => text.extend(lines),
                Message::Flush(done) => waiting.push(done),
            }
        }
        write_patiently(&mut output, &text);
        for done in waiting {
            // Only fails if the wait has timed out.
            let _ = done.send(());
        }
    }
}

/// Tries until all of `text` is written, as it can be once a full disk has room again.
fn write_patiently(output: &mut impl Write, mut text: &[u8]) {
    let mut has_failed = false;
    while !text.is_empty() {
        match output.write(text) {
            Ok(written) => text = text.split_at(written).1,
            Err(error) => {
                if !std::mem::replace(&mut has_failed, true) {
                    tracing::error!("cannot write the decision log: {error}");
                }
                thread::sleep(RETRY_PAUSE);
            }
        }
    }
}
