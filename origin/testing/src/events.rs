//! A watch, read an event at a time.

use serde_json::{Value, json};
use stile_wire::Revision;

use super::Api;

pub struct Events {
    response: reqwest::Response,
    unread: String,
}

impl Events {
    pub async fn open(server: &Api, query: &str, last_id: Option<Revision>) -> Self {
        let call = server.get(&format!("/relation-tuples/watch{query}"));
        let call =
            last_id.iter().fold(call, |call, id| call.header("last-event-id", &id.to_string()));
        let response = call.open().await;
        assert_eq!(response.headers()["content-type"], "text/event-stream");
        Self { response, unread: String::new() }
    }

    /// The next event's name and data, whose revision must be its id. `None` at the end.
    pub async fn next(&mut self) -> Option<(String, Value)> {
        loop {
            let Some((event, rest)) = self.unread.split_once("\n\n") else {
                self.unread += str::from_utf8(&self.response.chunk().await.unwrap()?).unwrap();
                continue;
            };
            let field = |name| event.lines().find_map(|line| line.strip_prefix(name));
            let event = field("event: ").zip(field("data: ")).map(|(name, data)| {
                let data: Value = serde_json::from_str(data).unwrap();
                assert_eq!(field("id: "), data["revision"].as_str());
                (name.to_owned(), data)
            });
            self.unread = rest.into();
            if event.is_some() {
                return event;
            }
        }
    }

    pub async fn expect(&mut self, name: &str, revision: Revision) -> Value {
        let (found, mut data) = self.next().await.unwrap();
        assert_eq!((&*found, &data["revision"]), (name, &json!(revision)));
        data["changes"].take()
    }
}
