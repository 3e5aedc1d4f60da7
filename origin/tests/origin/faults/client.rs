//! Sends requests through one door, and records what comes of them.

use stile_testing::client::Reply;
use stile_testing::{Call, eventually};
use stile_wire::{Revision, header};

use super::history::{Change, Door, Event, History, Outcome, Write};

pub struct Client<'a> {
    pub door: Door,
    pub history: &'a History,
    /// For reads and for writes.
    urls: [String; 2],
    http: reqwest::Client,
}

impl<'a> Client<'a> {
    pub fn new(door: Door, urls: [String; 2], history: &'a History) -> Self {
        let http = Call::client().redirect(reqwest::redirect::Policy::none()).build().unwrap();
        Self { door, history, urls, http }
    }

    pub fn call(&self, method: &str, path: &str) -> Call {
        let base = &self.urls[usize::from(path.contains("/admin/"))];
        self.call_url(method, &format!("{base}{path}"))
    }

    pub fn call_url(&self, method: &str, url: &str) -> Call {
        Call::on(&self.http, method, url)
    }

    /// The reply, if it has one of `statuses`. Faults excuse a 503 or silence, and nothing else.
    pub async fn expect(&self, statuses: &[u16], call: Call) -> Option<Reply> {
        self.expecting(statuses, call.try_send().await.ok()?)
    }

    /// Repeats a request until it gets one of `statuses`.
    pub async fn until(&self, statuses: &[u16], call: impl Fn() -> Call) -> Reply {
        let mut reply = None;
        eventually("it answers", async || {
            reply = self.expect(statuses, call()).await;
            reply.is_some()
        })
        .await;
        reply.unwrap()
    }

    /// Gives the reply if it acknowledges the write.
    pub async fn write(&self, batch: &str, change: Change, call: Call) -> Option<Reply> {
        let (door, sent) = (self.door, self.history.now());
        let reply = call.try_send().await.ok();
        let is_refused = reply.as_ref().is_some_and(|it| it.text.contains("nothing was changed"));
        let reply = reply.and_then(|reply| self.expecting(&[200, 204], reply));
        let outcome = match &reply {
            Some(reply) => Outcome::Acknowledged(reply.revision()),
            None if is_refused => Outcome::Refused,
            None => Outcome::InDoubt,
        };
        let (batch, ended) = (batch.into(), self.history.now());
        self.history.record(Event::Write(Write { batch, change, door, sent, ended, outcome }));
        reply
    }

    fn expecting(&self, statuses: &[u16], reply: Reply) -> Option<Reply> {
        let is_expected = statuses.contains(&reply.status);
        if !is_expected && reply.status != 503 {
            self.history.surprise(format!("{:?} gave {reply:?}, not {statuses:?}", self.door));
        }
        is_expected.then_some(reply)
    }
}

pub fn claimed_revision(reply: &Reply) -> Option<Revision> {
    reply.header(header::REVISION).map(|it| it.parse().unwrap())
}
