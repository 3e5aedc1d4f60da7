use std::time::Duration;

use rustix::process::Signal;
use serde_json::json;
use stile_testing::drive::sharing::FAR_OFF;
use stile_testing::drive::{Drive, text};
use stile_testing::{Call, eventually};

use super::support::*;
use crate::jobs::support::large_folder;

#[tokio::test]
async fn a_link_gives_its_access_alone_and_only_while_its_issuer_may() {
    let drive = Drive::with(&["--max-sign-in-attempts=2"]).await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    let top = ines.folder(&ines.home, "top").await;
    let [plain, frozen, secret] = ["plain", "frozen", "secret"].map(|name| ines.folder(&top, name));
    let [plain, frozen, secret] = [plain.await, frozen.await, secret.await];
    let beneath = ines.file(&secret, "beneath", 5).await;
    let public = ines.folder(&ines.home, "public").await;
    ines.share(&public, "anonymous", "read").await;
    ines.share(&secret, "anonymous", "hidden").await;
    ines.restrict(&frozen, "anonymous", "read").await.ok();
    ines.share(&top, &omar.entity, "admin").await;

    let Link { holder, token, .. } = link(&drive, &omar, &top, "write").await;
    for (item, level) in [
        (&top, "write"),
        (&plain, "write"),
        (&frozen, "read"),
        (&secret, "hidden"),
        (&beneath, "hidden"),
        (&public, "hidden"),
        (&ines.home, "hidden"),
    ] {
        assert_eq!(holder.level_on(item).await, level);
    }
    let shown = holder.item_at(&top).await;
    assert_eq!([&shown["parent"], &shown["size"]], [&json!(null), &json!(0)]);
    assert_eq!(drive.visitor().level_on(&top).await, "hidden", "the id alone opens nothing");
    assert_eq!(drive.visitor().with_token(&token).get(&format!("items/{top}")).await.status, 401);
    let stopped = ines.post(&format!("items/{secret}/links"), json!({"access": "read"})).await;
    stopped.assert_refused(409, "hidden from `anonymous`");
    let editor = holder.edit(&holder.upload(&plain, "notes.odt", "first").await).await;
    editor.save("second").await.ok();

    ines.unshare(&top, &omar.entity).await;
    assert_eq!(holder.level_on(&top).await, "hidden");
    assert_eq!(editor.content().await.status, 404);
    assert_eq!(ines.get(&format!("items/{top}/links")).await.ok()["links"][0]["state"], "lapsed");

    let form = json!({"access": "read", "password": "open sesame", "expires_at": FAR_OFF});
    let guarded = ines.post(&format!("items/{public}/links"), form).await.ok();
    let try_password = async |password: Option<&str>| {
        let form = json!({"token": guarded["token"], "password": password});
        drive.visitor().post("links/open", form).await
    };
    assert_eq!(try_password(Some("open sesame")).await.ok()["item"]["name"], "public");
    for (password, status) in
        [(None, 401), (Some("a"), 401), (Some("b"), 401), (Some("open sesame"), 429)]
    {
        assert_eq!(try_password(password).await.status, status);
    }
    let listed = ines.get(&format!("items/{public}/links")).await.ok()["links"][0].take();
    assert!(listed["has_password"] == true && listed["last_used_at"].is_string(), "{listed}");

    let backup = drive.setup.shell().run("backup -").await.ok();
    for secret in [&token, &holder.token, &text(&guarded["token"]), "open sesame"] {
        assert!(!backup.contains(secret));
    }

    ines.bin(&public).await.ok();
    ines.delete(&format!("trash/{public}")).await.ok();
    assert!(!drive.tuples().await.iter().any(|it| it.contains(&text(&guarded["id"]))));
    assert_healthy(&drive).await;
}

#[tokio::test]
async fn a_link_ends_at_its_expiry_at_a_warm_edge_too_and_is_then_collected() {
    let drive = Drive::behind_edge(&["--lease=1h", "--sweep-interval=100ms"]).await;
    let ines = drive.user("ines").await;
    let download = format!("items/{}/download", ines.upload(&ines.home, "a", "a").await);
    let links = format!("items/{}/links", ines.home);
    let end = jiff::Timestamp::now() + Duration::from_secs(8);
    let made = ines.post(&links, json!({"access": "read", "expires_at": end})).await.ok();
    let token = text(&made["token"]);
    let holder = drive.visitor().with_token(&text(&open(&drive, &token).await.ok()["token"]));
    assert_eq!(holder.get(&download).await.status, 302);

    tokio::time::sleep(jiff::Timestamp::now().duration_until(end).try_into().unwrap_or_default())
        .await;
    assert_eq!(holder.forgetful().get(&download).await.status, 401);
    assert_eq!(open(&drive, &token).await.status, 404);
    eventually("it is collected", async || ines.get(&links).await.ok()["links"] == json!([])).await;
}

#[tokio::test]
async fn a_link_that_outlasts_a_temporary_admin_is_no_gain_of_theirs_and_starts_no_job() {
    let drive = Drive::start().await;
    let [ines, omar, pia] = drive.users(["ines", "omar", "pia"]).await;
    let (folder, files) = large_folder(&ines, &ines.home).await;
    let form = json!({"access": "read", "expires_at": "2130-01-01T00:00:00Z"});
    ines.post(&format!("items/{folder}/links"), form).await.ok();
    ines.lend(&folder, &omar.entity, "admin").await;
    omar.lend(&files[0], &pia.entity, "read").await;
    let listed = ines.get(&format!("items/{}/links", files[1])).await.ok();
    assert_eq!(listed["is_linked_from_above"], true);

    let holder = link(&drive, &ines, &ines.home, "write").await.holder;
    let copy = holder.post(&format!("items/{folder}/copy"), json!({"parent": ines.home})).await;
    copy.assert_refused(409, "a link can copy at most");
}

#[tokio::test]
async fn an_upload_link_adds_files_and_learns_nothing_of_any() {
    let drive = Drive::start().await;
    let ines = drive.user("ines").await;
    let inbox = ines.folder(&ines.home, "inbox").await;
    let inner = ines.folder(&inbox, "inner").await;
    let hers = ines.upload(&inbox, "cv.txt", "hers").await;
    let Link { holder, path, .. } = link(&drive, &ines, &inbox, "upload").await;

    for (name, on_clash) in [("cv.txt", "replace"), ("cv.txt", "refuse"), ("new.txt", "refuse")] {
        let upload = holder
            .stage(json!({"parent": inbox, "name": name, "on_clash": on_clash}), "theirs")
            .await;
        for _ in ["first", "repeat"] {
            let reply = upload.complete().await;
            assert_eq!((reply.status, reply.text.as_str()), (204, ""));
        }
    }
    assert_eq!(
        ines.names_inside(&inbox).await,
        ["inner", "cv.txt", "cv (2).txt", "cv (3).txt", "new.txt"]
    );
    assert_eq!(ines.download(&hers).await, "hers");
    for target in
        [json!({"item": hers, "size": 1}), json!({"parent": inner, "name": "a", "size": 1})]
    {
        holder.post("uploads", target).await.assert_refused(404, "no such item");
    }

    let unfinished = holder.stage(json!({"parent": inbox, "name": "late"}), "late").await;
    ines.delete(&path).await.ok();
    assert_eq!(unfinished.complete().await.status, 401);
}

#[tokio::test]
async fn nothing_comes_under_a_link_by_going_home_or_by_a_temporary_admin() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    let doomed = ines.folder(&ines.home, "doomed").await;
    let spared = ines.folder(&doomed, "spared").await;
    ines.give(&spared, &omar.entity).await.ok();
    let to_his_home = link(&drive, &omar, &omar.home, "read").await;
    ines.bin(&doomed).await.ok();
    ines.delete(&format!("trash/{doomed}")).await.ok();
    assert_eq!(omar.names_inside(&omar.home).await, ["spared"]);
    assert_eq!(to_his_home.holder.level_on(&spared).await, "hidden");

    let [linked, private] =
        [ines.folder(&ines.home, "linked").await, ines.folder(&ines.home, "private").await];
    link(&drive, &ines, &linked, "read").await;
    ines.lend(&ines.home, &omar.entity, "admin").await;
    omar.move_into(&private, &linked).await.assert_refused(403, "no expiry");
    let preview =
        ines.patch(&format!("items/{private}?preview=true"), json!({"parent": linked})).await;
    assert_eq!(preview.ok()["others_gain"], true);
}

#[tokio::test]
async fn the_edge_presigns_for_a_link_from_its_cache() {
    let drive = Drive::behind_edge(&["--lease=1h"]).await;
    let ines = drive.user("ines").await;
    let [file, secret] =
        [ines.upload(&ines.home, "a", "open").await, ines.upload(&ines.home, "b", "shut").await];
    ines.share(&secret, "anonymous", "hidden").await;
    let Link { id, holder, .. } = link(&drive, &ines, &ines.home, "read").await;
    let download = format!("items/{file}/download");
    eventually("a hit", async || holder.get(&download).await.header("stile-cache") == Some("hit"))
        .await;

    // A browser names the link in the URL, and its user's own session then counts for nothing.
    let cookies = format!("stile_session={}; stile_link_{id}={}", ines.token, holder.token);
    let browse = |path: &str| drive.visitor().call("GET", path).header("cookie", &cookies);
    drive.server.signal(Signal::STOP);
    let redirects = [holder.get(&download).await, browse(&format!("{download}?link={id}")).await];
    drive.server.signal(Signal::CONT);
    for redirect in redirects {
        assert_eq!(redirect.header("stile-cache"), Some("hit"));
        assert_eq!(Call::new("GET", redirect.header("location").unwrap()).await.text, "open");
    }
    for _ in ["cold", "warm"] {
        assert_eq!(browse(&format!("items/{secret}/download?link={id}")).await.status, 404);
        assert_eq!(browse(&format!("{download}?link={file}")).await.status, 401);
    }
}

#[tokio::test]
async fn a_link_that_is_deleted_or_offboarded_ends_at_the_edge_within_the_lease() {
    let drive = Drive::behind_edge(&["--lease=700ms"]).await;
    let root = administrator(&drive).await;
    let ines = drive.user("ines").await;
    let download = format!("items/{}/download", ines.upload(&ines.home, "a", "a").await);
    let [deleted, other] = [
        link(&drive, &ines, &ines.home, "read").await,
        link(&drive, &ines, &ines.home, "read").await,
    ];
    let statuses = async || {
        let mut statuses = Vec::new();
        for caller in [&deleted.holder, &other.holder, &ines] {
            statuses.push(caller.forgetful().get(&download).await.status);
        }
        statuses
    };
    let origin = drive.server.url("origin");
    assert_eq!(statuses().await, [302; 3]);

    ines.at(&origin).forgetful().delete(&deleted.path).await.ok();
    tokio::time::sleep(Duration::from_millis(700)).await;
    assert_eq!(statuses().await, [401, 302, 302]);

    let offboard = format!("admin/users/{}/offboard", ines.id);
    root.at(&origin).forgetful().post(&offboard, json!({"heir": root.entity})).await.ok();
    tokio::time::sleep(Duration::from_millis(700)).await;
    assert_eq!(statuses().await, [401; 3]);
}
