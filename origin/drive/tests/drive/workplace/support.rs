use serde_json::{Value, json};
use stile_testing::client::Reply;
use stile_testing::drive::{Actor, Drive, text};

/// A link, and a visitor who has opened it.
pub struct Link {
    /// `items/ID/links/ID`.
    pub path: String,
    pub id: String,
    pub token: String,
    pub holder: Actor,
}

/// The first account, and so the administrator.
pub async fn administrator(drive: &Drive) -> Actor {
    drive.user("root").await
}

pub async fn administer(administrator: &Actor, user: &Actor, change: Value) -> Reply {
    administrator.patch(&format!("admin/users/{}", user.id), change).await
}

pub async fn link(drive: &Drive, issuer: &Actor, item: &str, access: &str) -> Link {
    let links = format!("items/{item}/links");
    let made = issuer.post(&links, json!({"access": access})).await.ok();
    let [id, token] = ["id", "token"].map(|field| text(&made[field]));
    let opened = open(drive, &token).await.ok();
    let holder = drive.visitor().with_token(&text(&opened["token"]));
    Link { path: format!("{links}/{id}"), id, token, holder }
}

pub async fn open(drive: &Drive, token: &str) -> Reply {
    drive.visitor().post("links/open", json!({"token": token})).await
}

pub async fn used(owner: &Actor) -> Value {
    owner.get("usage").await.ok()["used"].take()
}

/// The doctor compares tuples with rows, and each owner's usage with their versions.
pub async fn assert_healthy(drive: &Drive) {
    let examined = drive.setup.doctor().await.ok();
    assert!(!examined.contains("whose usage"), "{examined}");
}
