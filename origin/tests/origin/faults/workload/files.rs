//! On the drive, a batch is a new file's share with a reader. The upload is a batch too, which is
//! never revoked: its parts are the file's place in the listing, its size and its bytes.

use std::cell::RefCell;
use std::collections::HashMap;

use fastrand::Rng;
use futures_util::{StreamExt, stream};
use serde_json::{Value, json};
use stile_testing::Call;
use stile_testing::client::Reply;
use stile_testing::drive::{PASSWORD, text};

use super::{Batch, LEASE, PAUSE, Workload};
use crate::faults::client::Client;
use crate::faults::history::{Change, Event, Read};

/// Few, so that some completions stay in doubt.
const COMPLETION_ATTEMPTS: usize = 3;

pub struct Files {
    owner: User,
    reader: User,
    /// The name of each file whose completion was tried. It is the file's content too.
    uploads: RefCell<Vec<String>>,
}

struct User {
    id: String,
    home: String,
    token: String,
}

impl Files {
    /// Returns once every door must know of it.
    pub async fn set_up(client: &Client<'_>) -> Self {
        let register = async |name: &str| {
            let form =
                json!({"name": name, "email": format!("{name}@example.com"), "password": PASSWORD});
            let call = || client.call("POST", "/api/auth/register").json(&form);
            let answer = client.until(&[200, 201], call).await.json();
            let [id, home] = ["id", "home"].map(|field| text(&answer["user"][field]));
            User { id, home, token: text(&answer["token"]) }
        };
        let (owner, reader) = tokio::join!(register("owner"), register("reader"));
        tokio::time::sleep(LEASE).await;
        Self { owner, reader, uploads: RefCell::default() }
    }

    /// Sends the bytes, and gives what would complete the upload.
    async fn stage(
        &self,
        client: &Client<'_>,
        name: &str,
        multipart: bool,
    ) -> Option<impl Fn() -> Call> {
        // With `keep_both`, a completion that took effect twice leaves a second file.
        let form = json!({"parent": self.owner.home, "name": name, "size": name.len(),
            "multipart": multipart, "on_clash": "keep_both"});
        let start = self.owner.call(client, "POST", "uploads").json(&form);
        let started = client.expect(&[201], start).await?;
        let (mut signed, revision) = (started.json(), started.revision());
        let path = format!("uploads/{}", text(&signed["id"]));
        let call = move |method, rest| {
            self.owner.call(client, method, &format!("{path}/{rest}")).at_least(revision)
        };
        if multipart {
            signed = client.expect(&[200], call("GET", "parts/1")).await?.json();
        }
        let headers = signed["headers"].as_object().unwrap().iter();
        let put = client.call_url("PUT", &text(&signed["url"])).body(name);
        client
            .expect(&[200], headers.fold(put, |put, (name, it)| put.header(name, &text(it))))
            .await?;
        Some(move || call("POST", "complete").json(&json!({})))
    }

    async fn listing(&self, client: &Client<'_>) -> Vec<Value> {
        let (mut items, mut token) = (Vec::new(), String::new());
        loop {
            let path = format!("items/{}/children?page_token={token}", self.owner.home);
            let page = client.until(&[200], || self.owner.call(client, "GET", &path)).await.json();
            items.extend_from_slice(page["items"].as_array().unwrap());
            let Some(next) = page["next"].as_str() else { return items };
            token = next.into();
        }
    }

    async fn content(&self, client: &Client<'_>, item: &Value) -> Option<String> {
        let path = format!("items/{}/download", text(&item["id"]));
        let found = client.until(Self::ANSWERS, || self.owner.call(client, "GET", &path)).await;
        let url = found.header("location")?;
        Some(client.until(&[200, 404], || client.call_url("GET", url)).await.text)
    }
}

impl Workload for Files {
    const ANSWERS: &[u16] = &[200, 302, 404];

    async fn prepare(&self, client: &Client<'_>, name: String, rng: &mut Rng) -> Option<Batch> {
        let completion = self.stage(client, &name, rng.bool()).await?;
        self.uploads.borrow_mut().push(name.clone());
        for _ in 0..COMPLETION_ATTEMPTS {
            if let Some(reply) = client.write(&name, Change::Grant, completion()).await {
                return Some(Batch {
                    name: text(&reply.json()["id"]),
                    revision: Some(reply.revision()),
                });
            }
            tokio::time::sleep(PAUSE * 4).await;
        }
        None
    }

    fn write(&self, client: &Client, file: &str, change: Change, rng: &mut Rng) -> Call {
        let path = format!("items/{file}/shares/user:{}", self.reader.id);
        let set = |level| self.owner.call(client, "PUT", &path).json(&json!({"level": level}));
        match change {
            Change::Grant => set("read"),
            Change::Revoke if rng.bool() => set("hidden"),
            Change::Revoke => self.owner.call(client, "DELETE", &path),
        }
    }

    /// The edge answers the first two by itself.
    fn question(&self, client: &Client, file: &str, rng: &mut Rng) -> Call {
        let asked = json!({"permissions": [format!("fs:{file}:read")]});
        match rng.u8(..5) {
            0 | 1 => self.reader.call(client, "GET", &format!("items/{file}/download")),
            2 | 3 => self.reader.call(client, "POST", "permissions/check").json(&asked),
            _ => self.reader.call(client, "GET", &format!("items/{file}")),
        }
    }

    fn verdicts(reply: &Reply) -> Vec<bool> {
        vec![reply.status == 302 || (reply.status == 200 && reply.json()["allowed"] != false)]
    }

    async fn audit(&self, client: &Client<'_>) {
        let (history, sent) = (client.history, client.history.now());
        let items = self.listing(client).await;
        let mut by_name =
            HashMap::<_, _>::from_iter(items.iter().map(|it| (text(&it["name"]), it)));
        let is_each_name_single = by_name.len() == items.len();
        let uploads =
            Vec::from_iter(self.uploads.take().into_iter().map(|it| (by_name.remove(&it), it)));
        if !is_each_name_single || !by_name.is_empty() {
            history.surprise(format!("some upload made a second file: {:?}", by_name.keys()));
        }
        let reads = stream::iter(uploads).for_each_concurrent(8, async |(item, name)| {
            let allowed = match item {
                Some(item) => {
                    let content = self.content(client, item).await;
                    vec![true, item["size"] == name.len(), content.as_ref() == Some(&name)]
                }
                None => vec![false],
            };
            history.record(Event::Read(Read {
                batch: name,
                door: client.door,
                sent,
                ended: history.now(),
                min_revision: None,
                revision: None,
                allowed,
                is_cache_hit: false,
            }));
        });
        reads.await;
    }
}

impl User {
    fn call(&self, client: &Client, method: &str, path: &str) -> Call {
        client.call(method, &format!("/api/{path}")).key(&self.token)
    }
}
