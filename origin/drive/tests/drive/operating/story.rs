//! A small drive with some of everything in it.

use serde_json::json;
use stile_testing::drive::{Actor, Drive, text};

/// Nothing in it ends by the clock, for as long as anybody runs these tests.
pub const TIMELESS: [&str; 7] = [
    "--open-signup",
    "--no-edge",
    "--session-lifetime=99y",
    "--invitation-lifetime=99y",
    "--trash-retention=99y",
    "--version-retention=99y",
    "--sweep-interval=99y",
];
const FAR_OFF: &str = "2120-01-01T00:00:00Z";

pub struct Story {
    pub users: [Actor; 3],
    pub groups: Vec<String>,
    pub folders: Vec<String>,
    pub files: Vec<String>,
}

impl Story {
    /// The drive keeps its files under `--data`.
    pub async fn tell(drive: &Drive) -> Self {
        let [ada, bob, cleo] = drive.users(["ada", "bob", "cleo"]).await;
        let (staff, interns) = (ada.group("Staff").await, ada.group("Interns").await);
        ada.let_join(&staff, &interns.entity).await;
        ada.let_join(&interns, &bob.entity).await;
        ada.post("invitations", json!({})).await.ok();
        ada.post("tokens", json!({"name": "back\\slash", "expires_at": FAR_OFF})).await.ok();

        let plans = ada.folder(&ada.home, "Plans \"é\" 日本").await;
        ada.share(&plans, &staff.entity, "write").await;
        let draft = ada.upload(&plans, "draft.txt", "first").await;
        bob.stage(json!({"item": draft}), "second\n").await.complete().await.ok();
        ada.put(&format!("items/{draft}/tags"), json!({"tags": ["a,b", "NULL"]})).await.ok();
        let salaries = ada.upload(&plans, "salaries.csv", "private").await;
        ada.share(&salaries, &staff.entity, "hidden").await;
        let loan = json!({"level": "read", "expires_at": FAR_OFF});
        ada.put(&format!("items/{salaries}/shares/{}", cleo.entity), loan).await.ok();
        let copy = ada.post(&format!("items/{draft}/copy"), json!({"parent": staff.home})).await;
        let copy = text(&copy.ok()["id"]);
        ada.share(&copy, "anonymous", "read").await;
        ada.restrict(&draft, &staff.entity, "read").await.ok();
        ada.bin(&ada.upload(&plans, "old.txt", "trashed").await).await.ok();

        // Cleo's grant hangs on Bob's, which is gone.
        let lapsed = ada.folder(&ada.home, "Lapsed").await;
        ada.share(&lapsed, &bob.entity, "admin").await;
        bob.share(&lapsed, &cleo.entity, "read").await;
        ada.unshare(&lapsed, &bob.entity).await;

        drive.system().grant(&ada.entity, "app:reports").await;
        let grant = json!({
            "entity": interns.entity,
            "permission": "app:reports:read",
            "extra": {"note": "line\nbreak \\."},
            "expires_at": FAR_OFF,
        });
        ada.post("permissions/grant", grant).await.ok();

        drive.setup.write("data/files/objects/old%2fnotes%2ffound%2etxt", "found");
        let backfill = json!({"parent": lapsed, "prefix": "old"});
        drive.system().post("backfill", backfill).await.ok();
        let found = ada.get(&format!("resolve?from={lapsed}&path=notes/found.txt")).await;

        Self {
            groups: vec![staff.id, interns.id],
            folders: vec![ada.home.clone(), plans, lapsed],
            files: vec![draft, salaries, copy, text(&found.ok()["id"])],
            users: [ada, bob, cleo],
        }
    }
}
