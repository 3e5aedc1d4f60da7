//! The edge authenticates, checks and presigns by itself.

use rustix::process::Signal;
use serde_json::json;
use stile_drive_wire::credential::{REVISION_COOKIE, SESSION_COOKIE};
use stile_testing::client::Reply;
use stile_testing::drive::files::{put, two_parts};
use stile_testing::drive::{Actor, Drive};
use stile_testing::{Call, eventually};

/// A file of Ines's in a folder that Omar may read, and an edge that is warm for him.
struct Shared {
    drive: Drive,
    ines: Actor,
    omar: Actor,
    file: String,
}

impl Shared {
    async fn with_lease(lease: &str) -> Self {
        let drive = Drive::behind_edge(&["--lease", lease, "--download-lifetime=1h"]).await;
        let [ines, omar] = drive.users(["ines", "omar"]).await;
        let file = ines.upload(&ines.home, "Résumé.txt", "first").await;
        ines.put(&format!("items/{}/shares/{}", ines.home, omar.entity), json!({"level": "read"}))
            .await
            .ok();
        let shared = Self { drive, ines, omar, file };
        eventually("a hit", async || way(&shared.download().await) == (302, "hit")).await;
        shared
    }

    async fn download(&self) -> Reply {
        self.omar.get(&format!("items/{}/download", self.file)).await
    }

    /// So that the edge hears of a write only as it would from another isolate.
    fn past_the_edge(&self, actor: &Actor) -> Actor {
        actor.at(&self.drive.server.url("origin"))
    }
}

fn way(reply: &Reply) -> (u16, &str) {
    (reply.status, reply.header("stile-cache").unwrap())
}

async fn follow(redirect: &Reply) -> Reply {
    Call::new("GET", redirect.header("location").unwrap()).await
}

#[tokio::test]
async fn a_warm_download_and_a_warm_part_need_no_origin() {
    let shared = Shared::with_lease("1h").await;
    let (Shared { drive, ines, .. }, content) = (&shared, two_parts());
    let request =
        json!({"parent": ines.home, "name": "large", "size": content.len(), "multipart": true});
    let upload = ines.start_upload(request).await;
    assert_eq!(way(&upload.part_url(1).await), (200, "miss"));

    drive.server.signal(Signal::STOP);
    let (redirect, part) = (shared.download().await, upload.part_url(2).await);
    drive.server.signal(Signal::CONT);

    assert_eq!((way(&redirect), way(&part)), ((302, "hit"), (200, "hit")));
    assert_eq!(redirect.header("cache-control"), Some("no-store"));
    assert_eq!(follow(&redirect).await.text, "first");
    put(&part.json(), "and the rest").await.ok_at_store();
    upload.send_part(1, &content).await;
    assert_eq!(upload.complete().await.ok()["size"], content.len());
}

#[tokio::test]
async fn a_warm_edge_signs_for_nobody_else() {
    let shared = Shared::with_lease("1h").await;
    let Shared { drive, ines, omar, file } = &shared;
    let zoe = drive.user("zoe").await;
    let request = json!({"parent": ines.home, "name": "large", "size": 1, "multipart": true});
    let upload = ines.start_upload(request).await;
    upload.part_url(1).await.ok();

    for _ in ["cold", "warm"] {
        for (actor, status) in
            [(&zoe, 404), (&drive.visitor(), 404), (&omar.with_token("guess"), 401)]
        {
            assert_eq!(actor.get(&format!("items/{file}/download")).await.status, status);
        }
        assert_eq!(omar.get(&format!("{}/parts/1", upload.path)).await.status, 404);
        assert!(upload.part_url(2).await.status >= 400);
    }
}

#[tokio::test]
async fn a_new_version_a_new_name_and_the_trash_reach_it_at_once_by_revision() {
    let shared = Shared::with_lease("1h").await;
    let (ines, item) = (shared.past_the_edge(&shared.ines), format!("items/{}", shared.file));

    ines.stage(json!({"item": shared.file}), "second").await.complete().await.ok();
    assert_eq!(follow(&shared.download().await).await.text, "second");

    ines.patch(&item, json!({"name": "cv.txt"})).await.ok();
    let saved = follow(&shared.download().await).await;
    assert!(saved.header("content-disposition").unwrap().contains("cv.txt"));

    ines.delete(&item).await.ok();
    assert_eq!(shared.download().await.status, 404);
}

#[tokio::test]
async fn a_revocation_and_a_sign_out_reach_it_within_the_lease() {
    for (is_revoked, status) in [(true, 404), (false, 401)] {
        let shared = Shared::with_lease("700ms").await;
        let Shared { ines, omar, .. } = &shared;
        if is_revoked {
            let share = format!("items/{}/shares/{}", ines.home, omar.entity);
            shared.past_the_edge(ines).forgetful().delete(&share).await.ok();
        } else {
            shared.past_the_edge(omar).forgetful().post("auth/logout", json!({})).await.ok();
        }

        tokio::time::sleep(std::time::Duration::from_millis(700)).await;

        assert_eq!(shared.download().await.status, status);
    }
}

#[tokio::test]
async fn a_browser_is_known_by_its_cookie_and_never_sees_its_own_change_undone() {
    let shared = Shared::with_lease("1h").await;
    let browser = shared.drive.visitor().forgetful();
    let download = |cookies: String| {
        browser.call("GET", &format!("items/{}/download", shared.file)).header("cookie", &cookies)
    };
    let session = format!("theme=dark; {SESSION_COOKIE}={}", shared.omar.token);
    assert_eq!(way(&download(session.clone()).await), (302, "hit"));

    let revision =
        shared.past_the_edge(&shared.omar).post("auth/logout", json!({})).await.revision();

    assert_eq!(download(format!("{session}; {REVISION_COOKIE}={revision}")).await.status, 401);
}

#[tokio::test]
async fn a_link_is_served_from_the_cache_until_it_expires() {
    let shared = Shared::with_lease("1h").await;
    let (visitor, path) = (shared.drive.visitor(), format!("items/{}/download", shared.file));
    let end = jiff::Timestamp::now() + jiff::SignedDuration::from_secs(4);
    let link = json!({"level": "read", "expires_at": end});
    shared.ines.put(&format!("items/{}/shares/anonymous", shared.file), link).await.ok();
    visitor.get(&path).await;

    eventually("the link ends", async || {
        let (asked, reply) = (jiff::Timestamp::now(), visitor.get(&path).await);
        assert!(
            reply.status == 404
                || (way(&reply) == (302, "hit")
                    && asked < end + jiff::SignedDuration::from_millis(1))
        );
        reply.status == 404
    })
    .await;
    assert!(jiff::Timestamp::now() + jiff::SignedDuration::from_millis(1) >= end);
}
