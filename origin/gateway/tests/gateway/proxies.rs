//! Real proxies in front, with the configurations that the docs give.

use serde_json::json;
use stile_testing::nginx::Nginx;
use stile_testing::proxy::Proxy;
use stile_testing::{Call, eventually};
use tokio::process::Command;

use crate::scene::{DOORS, Scene};

const PAGE: &str = include_str!("../../../../docs/developers/forward-auth.md");

/// The page's sample in `language`, with this scene's addresses.
fn sample(language: &str, scene: &Scene, door: &str) -> String {
    let block =
        PAGE.split_once(&format!("```{language}\n")).unwrap().1.split_once("```").unwrap().0;
    let address = |url: &str| url.strip_prefix("http://").unwrap().to_owned();
    block
        .replace("127.0.0.1:8787", &address(&scene.server.url(door)))
        .replace("127.0.0.1:3000", &address(&scene.application))
}

async fn assert_guards(front: &str, scene: &Scene) {
    let forged = [
        ("x-forwarded-method", "GET"),
        ("x-forwarded-uri", "/home"),
        ("x-forwarded-for", "10.0.0.1"),
        ("stile-subject", "User:zoe"),
    ];
    let call = |method, path| {
        forged.iter().fold(Call::new(method, &format!("{front}{path}")), |call, (name, value)| {
            call.header(name, value)
        })
    };

    let seen = call("PUT", "/notes/a/text?v=1").key(&scene.ines).body("hello").await.json();
    assert_eq!(
        [&seen["target"], &seen["headers"]["stile-subject"]],
        [&json!("/notes/a/text?v=1"), &json!(["User:ines"])]
    );
    assert_eq!(call("GET", "/home").await.json()["headers"]["stile-subject"], json!(["-"]));
    for (call, status) in [
        (call("GET", "/notes/a"), 401),
        (call("GET", "/notes/a").key(&scene.omar), 403),
        (call("DELETE", "/notes/a").key(&scene.ines), 403),
        (call("GET", "/notes/a/print").key(&scene.ines), 403),
        (call("GET", "/notes/a%2Fprint").key(&scene.ines), 403),
    ] {
        assert_eq!(call.await.status, status);
    }
}

#[tokio::test]
async fn behind_nginx_a_clients_own_headers_change_nothing() {
    let scene = Scene::with(&["--trusted-proxies=127.0.0.1"]).await;
    for door in DOORS {
        let mut nginx = Nginx::reserve().await;
        nginx.start_with(&sample("nginx", &scene, door)).await;
        assert_guards(&nginx.url, &scene).await;
    }
}

#[tokio::test]
async fn behind_caddy_a_clients_own_headers_change_nothing() {
    let scene = Scene::with(&["--trusted-proxies=127.0.0.1"]).await;
    for door in DOORS {
        // It cannot pick a free port and say which, so it listens on a socket that a port leads to.
        let folder = tempfile::tempdir().unwrap();
        let socket = folder.path().join("socket");
        let site = sample("caddyfile", &scene, door)
            .replace("app.example {", &format!("http:// {{\nbind unix/{}", socket.display()));
        std::fs::write(
            folder.path().join("Caddyfile"),
            format!("{{\nadmin off\nauto_https off\n}}\n{site}"),
        )
        .unwrap();
        let mut caddy =
            Command::new(std::env::var_os("CADDY_BIN").expect("no Caddy: run `make test`"));
        caddy
            .arg("run")
            .current_dir(&folder)
            .env_clear()
            .env("HOME", folder.path())
            .stderr(std::process::Stdio::null());
        let mut caddy = caddy.kill_on_drop(true).spawn().unwrap();
        eventually("Caddy listens", async || {
            assert!(caddy.try_wait().unwrap().is_none(), "Caddy stopped");
            socket.exists()
        })
        .await;
        let port = Proxy::to_socket(socket).await;
        assert_guards(&format!("http://{}", port.address()), &scene).await;
    }
}
