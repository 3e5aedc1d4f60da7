//! An origin whose memory lags Postgres shows nobody rows that are newer than their permission.

use serde_json::json;
use sqlx::{Connection, PgConnection};
use stile_testing::drive::{Drive, text};
use stile_testing::{Database, Setup};

const NEW: &str = "unseen";

/// A drive whose commits nobody is told of, so that another origin lags until its next heartbeat.
async fn silent_drive() -> Drive {
    // In a database of its own, since the other tests' commits are announced to all of theirs.
    let database = Database::new().await;
    database.run("CREATE DATABASE silent").await;
    let url = database.url().replace("/postgres?", "/silent?");
    let (url, _) = url.split_once("&search_path=").unwrap();
    let shadow =
        sqlx::raw_sql("CREATE FUNCTION pg_notify(text, text) RETURNS void LANGUAGE sql AS ''");
    shadow.execute(&mut PgConnection::connect(url).await.unwrap()).await.unwrap();
    let shadowing = format!("{url}&search_path=public,pg_catalog");
    let setup = Setup::up().args(&["--open-signup", "--no-edge", "--lease=1h"]);
    Drive::on(database, setup.env("STILE_DATABASE_URL", &shadowing)).await
}

#[tokio::test]
async fn no_route_pairs_an_older_permission_with_newer_rows() {
    let drive = silent_drive().await;
    let lagging = drive.setup.clone().args(&["--data=second"]).start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    let caught_up = omar.at(&lagging.url("drive"));

    let reads = [
        ("GET", "items/$file/versions/2/download", 404),
        ("GET", "items/$file/versions", 404),
        ("GET", "items/$file", 404),
        ("GET", "items/$file/activity", 404),
        ("GET", "items/$file/breadcrumbs", 404),
        ("POST", "items/$file/wopi", 404),
        ("GET", "items/$folder/children", 404),
        ("GET", "items/$folder/zip", 404),
        ("GET", "resolve?from=$folder&path=unseen", 404),
        ("GET", "items/$kept/shares", 200),
        ("GET", "search?q=unseen", 200),
        ("GET", "shared", 200),
        ("GET", "trash", 200),
        ("GET", "groups/$group", 404),
        ("GET", "groups", 200),
        ("GET", "me", 200),
    ];
    let mut lags = 0;
    for (round, (method, path, status)) in reads.into_iter().enumerate() {
        let folder = ines.folder(&ines.home, &round.to_string()).await;
        let (file, kept) =
            (ines.file(&folder, "file", 1).await, ines.folder(&folder, "kept").await);
        let (trashed, group) = (ines.folder(&folder, "trashed").await, ines.group("group").await);
        ines.let_join(&group, &omar.entity).await;
        ines.share(&folder, &omar.entity, "admin").await;
        ines.share(&kept, &omar.entity, "admin").await;
        assert_eq!(caught_up.level_on(&file).await, "admin");

        ines.unshare(&folder, &omar.entity).await;
        ines.delete(&format!("groups/{}/members/{}", group.id, omar.entity)).await.ok();
        ines.send_file(json!({"item": file, "size": 2})).await;
        ines.amend(&trashed, json!({"name": NEW})).await.ok();
        ines.bin(&trashed).await.ok();
        ines.amend(&file, json!({"name": NEW})).await.ok();
        ines.amend(&folder, json!({"name": format!("{NEW} {round}")})).await.ok();
        ines.patch(&format!("groups/{}", group.id), json!({"name": NEW})).await.ok();

        // This reads memory alone, so within the lease it may still be allowed.
        let stale = caught_up.forgetful();
        lags += usize::from(stale.get(&format!("items/{file}/download")).await.status == 302);
        let names =
            [("$file", &file), ("$folder", &folder), ("$kept", &kept), ("$group", &group.id)];
        let path = names.iter().fold(path.to_owned(), |path, (name, id)| path.replace(name, id));
        let reply = stale.send(stale.call(method, &path)).await;
        // The group is refused as one that the caller has left, if a heartbeat came in between.
        assert!(reply.status == status || reply.status == 403, "{path}: {}", reply.status);
        assert!(!reply.text.contains(NEW), "{path}: {}", reply.text);
    }
    assert!(lags > 0, "the second origin never lagged");

    for path in ["sessions", "invitations", "directory?q=ines"] {
        let token = omar.post("tokens", json!({"name": path})).await.ok();
        let script = caught_up.with_token(&text(&token["token"]));
        script.get(path).await.ok();
        omar.delete(&format!("sessions/{}", text(&token["id"]))).await.ok();
        script.forgetful().get(path).await.assert_refused(401, "sign in");
    }
}
