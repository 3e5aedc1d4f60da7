//! What people do with items, each as one call.

use serde_json::{Value, json};

use crate::client::Reply;
use crate::drive::{Actor, Drive, Group, text};
use crate::{Call, Server, Setup};

pub const UNKNOWN: &str = "00000000-0000-4000-8000-000000000000";

impl Drive {
    /// Another origin on the same database.
    pub async fn rival_origin(&self) -> Server {
        let setup = Setup::up().args(&["--no-edge"]);
        setup.env("STILE_DATABASE_URL", &self.database.url()).start().await
    }
}

impl Actor {
    pub async fn try_folder(&self, parent: &str, name: &str) -> Reply {
        self.post("items", json!({"parent": parent, "name": name, "kind": "folder"})).await
    }

    pub async fn folder(&self, parent: &str, name: &str) -> String {
        text(&self.try_folder(parent, name).await.ok()["id"])
    }

    pub async fn file(&self, parent: &str, name: &str, size: usize) -> String {
        self.send_file(json!({"parent": parent, "name": name, "size": size})).await
    }

    /// Carries out the upload that `form` starts.
    pub async fn send_file(&self, form: Value) -> String {
        let bytes = vec![b'x'; form["size"].as_u64().unwrap() as usize];
        let upload = self.post("uploads", form).await.ok();
        let headers = upload["headers"].as_object().unwrap().iter();
        let put = Call::new("PUT", &text(&upload["url"]));
        let put = headers.fold(put, |put, (name, value)| put.header(name, &text(value)));
        assert_eq!(put.body(bytes).await.status, 200);
        let complete = format!("uploads/{}/complete", text(&upload["id"]));
        text(&self.post(&complete, json!({})).await.ok()["id"])
    }

    pub async fn item_at(&self, item: &str) -> Value {
        self.get(&format!("items/{item}")).await.ok()
    }

    pub async fn level_on(&self, item: &str) -> String {
        let reply = self.get(&format!("items/{item}")).await;
        if reply.status == 404 { "hidden".into() } else { text(&reply.ok()["level"]) }
    }

    pub async fn amend(&self, item: &str, change: Value) -> Reply {
        self.patch(&format!("items/{item}"), change).await
    }

    pub async fn move_into(&self, item: &str, parent: &str) -> Reply {
        self.amend(item, json!({"parent": parent})).await
    }

    pub async fn give(&self, item: &str, owner: &str) -> Reply {
        self.amend(item, json!({"owner": owner})).await
    }

    pub async fn bin(&self, item: &str) -> Reply {
        self.delete(&format!("items/{item}")).await
    }

    pub async fn unbin(&self, item: &str) -> Reply {
        self.post(&format!("trash/{item}/restore"), json!({})).await
    }

    pub async fn share(&self, item: &str, entity: &str, level: &str) {
        self.put(&format!("items/{item}/shares/{entity}"), json!({"level": level})).await.ok();
    }

    pub async fn unshare(&self, item: &str, entity: &str) {
        self.delete(&format!("items/{item}/shares/{entity}")).await.ok();
    }

    pub async fn let_join(&self, group: &Group, entity: &str) {
        self.put(&format!("groups/{}/members/{entity}", group.id), json!({})).await.ok();
    }

    /// Every page of a listing whose `path` has a query.
    pub async fn item_pages(&self, path: &str) -> Vec<Vec<Value>> {
        let (mut pages, mut token) = (Vec::new(), String::new());
        loop {
            let page = self.get(&format!("{path}&page_token={token}")).await.ok();
            pages.push(page["items"].as_array().unwrap().clone());
            let Some(next) = page["next"].as_str() else { return pages };
            token = next.into();
        }
    }

    /// The names on one page.
    pub async fn names_at(&self, path: &str) -> Vec<String> {
        names(self.get(path).await.ok()["items"].as_array().unwrap())
    }

    pub async fn names_inside(&self, folder: &str) -> Vec<String> {
        self.names_at(&format!("items/{folder}/children")).await
    }
}

pub fn names(items: &[Value]) -> Vec<String> {
    items.iter().map(|item| text(&item["name"])).collect()
}

pub fn encoded(text: &str) -> String {
    url::form_urlencoded::byte_serialize(text.as_bytes()).collect()
}
