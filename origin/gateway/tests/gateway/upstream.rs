//! Passing requests on to the application.

use serde_json::json;
use stile_testing::DEADLINE;
use stile_testing::edge::with_edge;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use crate::scene::{DOORS, KEY, Scene, settings, setup};

async fn connect(scene: &Scene, door: &str, route: &str, headers: &str) -> TcpStream {
    let mut stream =
        TcpStream::connect(scene.server.url(door).strip_prefix("http://").unwrap()).await.unwrap();
    let head = format!(
        "{route} HTTP/1.1\r\nhost: x\r\nauthorization: Bearer {}\r\n{headers}\r\n\r\n",
        scene.ines
    );
    stream.write_all(head.as_bytes()).await.unwrap();
    stream
}

async fn read_until(stream: &mut TcpStream, end: &[u8]) -> String {
    let mut bytes = Vec::new();
    while !bytes.ends_with(end) {
        let byte = tokio::time::timeout(DEADLINE, stream.read_u8()).await;
        bytes.push(
            byte.ok()
                .and_then(Result::ok)
                .unwrap_or_else(|| panic!("only got {}", String::from_utf8_lossy(&bytes))),
        );
    }
    String::from_utf8_lossy(&bytes).into()
}

#[tokio::test]
async fn the_application_hears_who_the_user_is_from_stile_alone() {
    let scene = Scene::start().await;
    for door in DOORS {
        let forged = [
            "stile-subject",
            "stile_subject",
            "x-forwarded-for",
            "x-forwarded-host",
            "x-original-url",
            "cf-connecting-ip",
        ];
        let call = |path| {
            forged.iter().fold(scene.server.call(door, "GET", path), |call, name| {
                call.header(name, "10.0.0.1")
            })
        };
        let seen = call("/notes/%61?q=%2F")
            .header("connection", "stile-subject")
            .key(&scene.ines)
            .await
            .json();
        let headers = seen["headers"].as_object().unwrap();
        assert_eq!(seen["target"], "/notes/%61?q=%2F");
        assert_eq!(
            [&headers["stile-subject"], &headers["x-forwarded-for"]],
            [&json!(["User:ines"]), &json!(["127.0.0.1"])]
        );
        assert_eq!(
            Vec::from_iter(
                headers.keys().filter(|it| it.starts_with("stile") || it.starts_with("x-"))
            ),
            ["stile-subject", "x-forwarded-for"]
        );

        assert_eq!(call("/home").await.json()["headers"]["stile-subject"], json!(["-"]));
        call("/notes/a").key(&scene.omar).await.assert_refused(403, "you may not");
        assert_eq!(call("/notes/a/down").key(&scene.ines).await.status, 502);
        call("/notes/a/x?a=b&%5Fmethod=DELETE")
            .key(&scene.ines)
            .await
            .assert_refused(403, "overrides");
        // The condition on the client's address believes neither a header nor a forged word of the edge's.
        call("/notes/a/print")
            .header("stile-peer", "x 10.0.0.1")
            .key(&scene.ines)
            .await
            .assert_refused(403, "you may not");
        call("/forward-auth/notes/a/print")
            .key(&scene.ines)
            .await
            .assert_refused(403, "you may not");
    }
}

#[tokio::test]
async fn a_trusted_proxy_is_believed_only_about_the_hop_before_it() {
    let scene = Scene::with(&["--trusted-proxies=127.0.0.1,192.168.0.0/16"]).await;
    for (chain, status) in [
        ("10.0.0.1", 200),
        ("8.8.8.8, 10.0.0.1, 192.168.1.1", 200),
        ("10.0.0.1, 8.8.8.8", 403),
        ("10.0.0.1, unknown", 403),
    ] {
        let ask = |it: stile_testing::Call| it.key(&scene.ines).header("x-forwarded-for", chain);
        assert_eq!(
            scene.ask("GET", "/forward-auth/notes/a/print", ask).await.status,
            status,
            "{chain}"
        );
        assert_eq!(
            ask(scene.server.call("edge", "GET", "/notes/a/print")).await.status,
            status,
            "{chain}"
        );
    }
}

#[tokio::test]
async fn bodies_stream_both_ways_and_a_websocket_passes() {
    let scene = Scene::start().await;
    for door in DOORS {
        // Each chunk comes back before the next is sent.
        let mut stream =
            connect(&scene, door, "POST /notes/a/echo", "transfer-encoding: chunked").await;
        for word in ["first", "again"] {
            stream.write_all(format!("5\r\n{word}\r\n").as_bytes()).await.unwrap();
            read_until(&mut stream, word.as_bytes()).await;
        }

        let handshake = "connection: upgrade\r\nupgrade: websocket\r\nsec-websocket-version: 13\r\nsec-websocket-key: c3RpbGUgc3RpbGUgc3RpbA==";
        let mut socket = connect(&scene, door, "GET /notes/a/socket", handshake).await;
        assert!(read_until(&mut socket, b"\r\n\r\n").await.starts_with("HTTP/1.1 101"));
        socket.write_all(&[0x81, 0x82, 0, 0, 0, 0, b'h', b'i']).await.unwrap();
        read_until(&mut socket, &[0x81, 2, b'h', b'i']).await;

        let mut refused = connect(&scene, door, "GET /notes/b/socket", handshake).await;
        assert!(read_until(&mut refused, b"\r\n").await.starts_with("HTTP/1.1 403"));
    }
}

#[tokio::test]
async fn the_edge_does_not_take_the_applications_assets_for_the_drives() {
    let text = settings("https://id.invalid", &crate::application::start().await);
    let text = text.replace("GET /notes/{id}\"", "GET /assets/{id}\"") + "anonymous: User:visitor";
    let server = with_edge(setup(&text)).start().await;
    let operator = server.with_key(KEY);
    for (change, status) in
        [("Note:a#readers@User:visitor", 200), ("-Note:a#readers@User:visitor", 401)]
    {
        operator.patch([change]).await.revision();
        assert_eq!(server.call("edge", "GET", "/assets/a").await.status, status);
    }
}
