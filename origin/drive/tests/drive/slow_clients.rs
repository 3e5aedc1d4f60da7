//! A client that stalls is cut off, and one that is only slow is not.

use std::time::Duration;

use serde_json::json;
use stile_testing::drive::wopi::ada_and_file;
use stile_testing::drive::{API_KEY, Drive};
use stile_testing::raw::Raw;
use stile_testing::{Call, eventually};

const HTTP2_PREFACE: &str = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\x04\0\0\0\0\0";
const DOCUMENT: &str = "/api/openapi.json";

/// An answer of which the server can send only a little more than has been read.
async fn through_a_small_window(url: &str) -> reqwest::Response {
    let client = Call::client().http2_prior_knowledge().http2_initial_stream_window_size(512);
    Call::by(client, "GET", &format!("{url}{DOCUMENT}")).open().await
}

#[tokio::test(flavor = "multi_thread")]
async fn stalled_clients_are_cut_off_while_slow_streams_go_on() {
    let drive = Drive::with(&["--client-timeout=2s", "--log-level=debug"]).await;
    let (url, (ada, file)) = (drive.url(), ada_and_file(&drive).await);
    let mut save = ada.edit(&file).await.start_save(None).await;
    let mut watch =
        drive.server.call("drive", "GET", "/relation-tuples/watch").key(API_KEY).open().await;
    let mut slow_reader = through_a_small_window(&url).await;

    let mut half_a_body = Raw::announce(&url, "POST /api/auth/login", Some(100)).await;
    let requests = format!("GET {DOCUMENT} HTTP/1.1\r\nhost: stile\r\n\r\n").repeat(400);
    let _readers = (Raw::send(&url, &requests).await, through_a_small_window(&url).await);
    let cut_off = async {
        let stalled = ["", "GET /health/ready HTTP/1.1\r\nhost: sti", HTTP2_PREFACE];
        let closed = stalled.map(async |text| Raw::send(&url, text).await.closed().await);
        futures_util::future::join_all(closed).await;
        half_a_body.reply().await.assert_refused(408, "did not arrive in time");
        let stopped = async || drive.server.log().matches("stopped reading").count() >= 2;
        eventually("both readers are given up", stopped).await;
    };
    let (mut saved, mut read) = (String::new(), Vec::new());
    let dawdling = async {
        loop {
            save.send("x").await;
            saved.push('x');
            read.extend(slow_reader.chunk().await.unwrap().unwrap_or_default());
            tokio::time::sleep(Duration::from_millis(200)).await;
        }
    };
    tokio::select! { () = cut_off => {}, () = dawdling => {} }

    let (status, rest) = tokio::join!(save.finish(), slow_reader.bytes());
    assert_eq!(status, 200);
    read.extend(rest.unwrap());
    assert!(serde_json::from_slice::<serde_json::Value>(&read).unwrap()["paths"].is_object());
    assert_eq!(ada.download(&file).await, saved);
    let revision = ada.post("groups", json!({"name": "late"})).await.revision().to_string();
    while !String::from_utf8_lossy(&watch.chunk().await.unwrap().unwrap()).contains(&revision) {}
    assert_eq!(drive.server.log().matches("stopped reading").count(), 2);
}
