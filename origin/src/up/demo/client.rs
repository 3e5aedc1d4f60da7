//! An in-process client of the drive's API, so that the demo can do nothing that a user cannot.

use anyhow::{Context, ensure};
use axum::Router;
use axum::body::{Body, to_bytes};
use axum::http::Request;
use axum::http::header::AUTHORIZATION;
use serde_json::{Value, json};
use tower_service::Service;

use super::{Account, PASSWORD};

pub struct User {
    api: Router,
    pub token: String,
    pub entity: String,
    pub home: String,
}

pub struct Group {
    pub id: String,
    pub entity: String,
    pub home: String,
}

impl User {
    pub async fn register(
        api: &Router,
        account: Account,
        invitation: &str,
    ) -> anyhow::Result<Self> {
        let Account { name, email, .. } = account;
        let form =
            json!({"name": name, "email": email, "password": PASSWORD, "invitation": invitation});
        Self::enter(api, "auth/register", form).await
    }

    pub async fn sign_in(api: &Router, account: Account) -> anyhow::Result<Self> {
        Self::enter(api, "auth/login", json!({"email": account.email, "password": PASSWORD})).await
    }

    pub async fn invite(&self, account: Account) -> anyhow::Result<Self> {
        let invitation = self.call("POST", "invitations", json!({})).await?;
        Self::register(&self.api, account, &text(&invitation, "/token")?).await
    }

    pub async fn group(&self, name: &str) -> anyhow::Result<Group> {
        let group = self.call("POST", "groups", json!({"name": name})).await?;
        let id = text(&group, "/id")?;
        Ok(Group { entity: format!("group:{id}"), id, home: text(&group, "/home")? })
    }

    pub async fn add_member(&self, group: &Group, member: &str, level: &str) -> anyhow::Result<()> {
        let path = format!("groups/{}/members/{member}", group.id);
        self.call("PUT", &path, json!({"level": level})).await.map(drop)
    }

    pub async fn folder(&self, parent: &str, name: &str) -> anyhow::Result<String> {
        let folder = json!({"parent": parent, "name": name, "kind": "folder"});
        text(&self.call("POST", "items", folder).await?, "/id")
    }

    /// Uploads a file. If the folder has one of that name, this becomes its new version.
    pub async fn file(
        &self,
        parent: &str,
        name: &str,
        content: impl AsRef<[u8]>,
    ) -> anyhow::Result<String> {
        let content = content.as_ref();
        let file =
            json!({"parent": parent, "name": name, "size": content.len(), "on_clash": "replace"});
        let upload = self.call("POST", "uploads", file).await?;
        put(&upload, content).await.context("cannot store a file")?;
        let complete = format!("uploads/{}/complete", text(&upload, "/id")?);
        text(&self.call("POST", &complete, json!({})).await?, "/id")
    }

    pub async fn document(&self, parent: &str, name: &str, kind: &str) -> anyhow::Result<String> {
        let document = json!({"parent": parent, "name": name, "kind": kind});
        text(&self.call("POST", "documents", document).await?, "/id")
    }

    pub async fn tag(&self, item: &str, tags: &[&str]) -> anyhow::Result<()> {
        self.call("PUT", &format!("items/{item}/tags"), json!({"tags": tags})).await.map(drop)
    }

    pub async fn trash(&self, item: &str) -> anyhow::Result<()> {
        self.call("DELETE", &format!("items/{item}"), json!({})).await.map(drop)
    }

    pub async fn share(&self, item: &str, entity: &str, level: &str) -> anyhow::Result<()> {
        let path = format!("items/{item}/shares/{entity}");
        self.call("PUT", &path, json!({"level": level})).await.map(drop)
    }

    pub async fn call(&self, method: &str, path: &str, body: Value) -> anyhow::Result<Value> {
        call(&self.api, &self.token, method, path, body).await
    }

    async fn enter(api: &Router, path: &str, form: Value) -> anyhow::Result<Self> {
        let answer = call(api, "", "POST", path, form).await?;
        let token = text(&answer, "/token")?;
        let home = text(&answer, "/user/home")?;
        let entity = format!("user:{}", text(&answer, "/user/id")?);
        Ok(Self { api: api.clone(), token, entity, home })
    }
}

async fn call(
    api: &Router,
    token: &str,
    method: &str,
    path: &str,
    body: Value,
) -> anyhow::Result<Value> {
    let request = Request::builder().method(method).uri(format!("/api/{path}"));
    let request = request.header(AUTHORIZATION, format!("Bearer {token}"));
    let response = api.clone().call(request.body(Body::from(body.to_string()))?).await?;
    let status = response.status();
    let body = to_bytes(response.into_body(), usize::MAX).await?;
    ensure!(status.is_success(), "{method} /api/{path}: {}", String::from_utf8_lossy(&body));
    Ok(if body.is_empty() { Value::Null } else { serde_json::from_slice(&body)? })
}

/// Sends a file's content to its presigned URL. The demo always uses the local S3 endpoint, which
/// needs neither a proxy nor certificates.
async fn put(upload: &Value, content: &[u8]) -> anyhow::Result<()> {
    let client = reqwest::Client::builder().no_proxy().tls_certs_only([]).build()?;
    let mut request = client.put(text(upload, "/url")?).body(content.to_owned());
    for (name, value) in upload.get("headers").and_then(Value::as_object).into_iter().flatten() {
        request = request.header(name, text(value, "")?);
    }
    let stored = request.send().await.and_then(reqwest::Response::error_for_status);
    Ok(stored.map(drop).map_err(reqwest::Error::without_url)?)
}

pub fn text(answer: &Value, pointer: &str) -> anyhow::Result<String> {
    let text = answer.pointer(pointer).and_then(Value::as_str);
    text.map(String::from).with_context(|| format!("an answer has no {pointer}"))
}
