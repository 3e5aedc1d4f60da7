use serde_json::{Value, json};
use stile_testing::Call;

use crate::scene::{DOORS, Scene};

/// Sends `bytes` to a presigned URL, and returns the status.
pub async fn put(signed: &Value, bytes: &str) -> u16 {
    let headers =
        signed["headers"].as_object().unwrap().iter().filter(|(name, _)| *name != "content-length");
    let call = Call::new("PUT", signed["url"].as_str().unwrap()).body(bytes);
    headers
        .fold(call, |call, (name, value)| call.header(name, value.as_str().unwrap()))
        .await
        .status
}

#[tokio::test]
async fn a_file_has_the_size_that_was_allowed_is_written_once_and_never_runs_as_a_page() {
    let scene = Scene::start().await;
    let file = |method, name: &str| {
        scene.server.call("edge", method, &format!("/me/files/notes/a/{name}")).key(&scene.ines)
    };
    file("POST", "page.html").json(&json!({"size": 101})).await.assert_refused(413, "100 bytes");
    for name in ["page.html", "page.png"] {
        let signed = file("POST", name).json(&json!({"size": 6})).await.json();
        assert_eq!(
            [
                put(&signed, "<html>!").await,
                put(&signed, "<html>").await,
                put(&signed, "second").await
            ],
            [403, 200, 412]
        );
    }
    file("POST", "page.html")
        .json(&json!({"size": 6}))
        .await
        .assert_refused(409, "delete it first");

    for door in DOORS {
        for (target, kind, disposition) in [
            ("page.html?inline=true", "application/octet-stream", "attachment"),
            ("page.png", "image/png", "attachment"),
            ("page.png?inline=true", "image/png", "inline"),
        ] {
            let redirect = scene
                .server
                .call(door, "GET", &format!("/me/files/notes/a/{target}"))
                .key(&scene.ines)
                .await;
            let got = Call::new("GET", redirect.header("location").unwrap()).await;
            assert_eq!((&*got.text, got.header("content-type")), ("<html>", Some(kind)));
            assert!(got.header("content-disposition").unwrap().starts_with(disposition));
        }
    }

    let reader = scene.operator.put("Note:a#readers@User:zoe").await.revision();
    let zoe = scene.issuer.token("zoe", json!({}));
    for (method, token) in [("GET", &scene.omar), ("POST", &zoe), ("DELETE", &zoe)] {
        scene
            .ask(method, "/me/files/notes/a/page.html", |it| it.key(token).at_least(reader))
            .await
            .assert_refused(403, "you may not");
    }
    scene
        .ask("GET", "/me/files/other/a", |it| it.key(&scene.ines))
        .await
        .assert_refused(403, "no rule");
    assert_eq!(file("DELETE", "page.html").await.status, 204);
    let link = file("GET", "page.html").header("accept", "application/json").await.json();
    assert_eq!(Call::new("GET", link["url"].as_str().unwrap()).await.status, 404);
}

#[tokio::test]
async fn an_upload_in_parts_is_held_to_the_limit_at_each_step() {
    let scene = Scene::start().await;
    let call = |method, query: &str| {
        scene.server.call("read", method, &format!("/me/files/notes/a/x{query}")).key(&scene.ines)
    };
    let step = |body| call("POST", "").json(&body);
    let upload = step(json!({"size": 5, "multipart": true})).await.json()["upload"].take();
    step(json!({"size": 500, "upload": upload, "part": 1})).await.assert_refused(413, "100 bytes");
    step(json!({"size": 5, "upload": upload, "part": 2})).await.assert_refused(400, "`part`");
    assert_eq!(step(json!({"size": 5, "upload": upload, "complete": true})).await.status, 409);

    assert_eq!(
        put(&step(json!({"size": 5, "upload": upload, "part": 1})).await.json(), "parts").await,
        200
    );
    assert_eq!(step(json!({"size": 4, "upload": upload, "complete": true})).await.status, 409);
    assert_eq!(step(json!({"size": 5, "upload": upload, "complete": true})).await.status, 204);
    // Aborting an upload that has ended does not delete its file.
    assert_eq!(call("DELETE", &format!("?upload={}", upload.as_str().unwrap())).await.status, 204);
    assert_eq!(
        Call::new("GET", call("GET", "").await.header("location").unwrap()).await.text,
        "parts"
    );
}
