//! An application that answers with what it was sent.

use axum::extract::Request;
use axum::http::{HeaderMap, StatusCode, Uri};
use axum::response::IntoResponse;
use axum::routing::any;
use axum::{Json, Router};
use base64::prelude::{BASE64_STANDARD, Engine as _};
use hyper_util::rt::TokioIo;
use ring::digest::{SHA1_FOR_LEGACY_USE_ONLY, digest};
use serde_json::{Map, Value, json};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpListener;

/// Serves it for as long as the test runs, and returns its URL.
pub async fn start() -> String {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let router = Router::new()
        .route("/notes/{id}/echo", any(async |request: Request| request.into_body()))
        .route("/notes/{id}/socket", any(socket))
        .route("/notes/{id}/down", any(async || StatusCode::BAD_GATEWAY))
        .route(
            "/assets/{id}",
            any(async || [("cache-control", "immutable"), ("set-cookie", "a=b")]),
        )
        .fallback(describe);
    tokio::spawn(async { axum::serve(listener, router).await.unwrap() });
    url
}

async fn describe(uri: Uri, headers: HeaderMap) -> Json<Value> {
    let values = |name| Vec::from_iter(headers.get_all(name).iter().map(|it| it.to_str().unwrap()));
    let headers =
        Map::from_iter(headers.keys().map(|name| (name.to_string(), values(name).into())));
    Json(json!({"target": uri.to_string(), "headers": headers}))
}

/// Sends back one short frame of text.
async fn socket(request: Request) -> impl IntoResponse {
    let key = [
        request.headers()["sec-websocket-key"].as_bytes(),
        b"258EAFA5-E914-47DA-95CA-C5AB0DC85B11",
    ]
    .concat();
    let accept = BASE64_STANDARD.encode(digest(&SHA1_FOR_LEGACY_USE_ONLY, &key));
    tokio::spawn(async {
        let mut socket = TokioIo::new(hyper::upgrade::on(request).await.unwrap());
        let mut frame = [0; 8];
        socket.read_exact(&mut frame).await.unwrap();
        socket.write_all(&[0x81, 2, frame[6] ^ frame[2], frame[7] ^ frame[3]]).await.unwrap();
        let _ = socket.read_u8().await;
    });
    (
        StatusCode::SWITCHING_PROTOCOLS,
        [("connection", "upgrade"), ("upgrade", "websocket")],
        [("sec-websocket-accept", accept)],
    )
}
