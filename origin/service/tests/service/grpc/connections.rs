//! How long an HTTP/2 connection lasts.

use axum::http::Request;
use http_body_util::{BodyExt as _, Full};
use hyper::body::Bytes;
use hyper::client::conn::http2::{self, SendRequest};
use hyper_util::rt::{TokioExecutor, TokioIo};
use stile_testing::proxy::Proxy;
use stile_testing::{Setup, eventually};
use tokio::net::TcpStream;

use super::client::{HEALTH, WATCH_HEALTH, frame};

type Sender = SendRequest<Full<Bytes>>;

/// One connection, which is never made again.
async fn connect(url: &str) -> Sender {
    let stream = TcpStream::connect(url.strip_prefix("http://").unwrap()).await.unwrap();
    let (sender, driver) =
        http2::handshake(TokioExecutor::new(), TokioIo::new(stream)).await.unwrap();
    tokio::spawn(driver);
    sender
}

fn call(method: &str) -> Request<Full<Bytes>> {
    let request = Request::post(format!("http://stile/{method}"));
    request.header("content-type", "application/grpc").body(frame(false, &[]).into()).unwrap()
}

fn get(path: &str) -> Request<Full<Bytes>> {
    Request::get(format!("http://stile{path}")).body(Full::default()).unwrap()
}

#[tokio::test(flavor = "multi_thread")]
async fn an_old_grpc_connection_takes_no_more_calls_but_keeps_its_streams() {
    let server = Setup::memory().args(&["--max-connection-age=300ms"]).start().await;
    let mut rest = connect(&server.url("read")).await;
    rest.send_request(get("/namespaces")).await.unwrap();
    let mut grpc = connect(&server.url("read")).await;
    let watch = grpc.send_request(get("/relation-tuples/watch")).await.unwrap();

    eventually("it is told to go away", async || grpc.send_request(call(HEALTH)).await.is_err())
        .await;

    let revision = server.put("Doc:a#viewers@ines").await.revision().to_string();
    let (mut events, mut read) = (watch.into_body(), String::new());
    while !read.contains(&revision) {
        let data = events.frame().await.unwrap().unwrap().into_data().unwrap();
        read += str::from_utf8(&data).unwrap();
    }
    assert_eq!(rest.send_request(get("/namespaces")).await.unwrap().status(), 200);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_client_that_vanishes_in_mid_stream_is_found_by_a_ping() {
    let server = Setup::memory().args(&["--client-timeout=1s", "--log-level=debug"]).start().await;
    let proxy = Proxy::to_port(server.url("read")["http://".len()..].parse().unwrap()).await;
    let mut sender = connect(&format!("http://{}", proxy.address())).await;
    let mut statuses = sender.send_request(call(WATCH_HEALTH)).await.unwrap().into_body();
    statuses.frame().await.unwrap().unwrap();

    proxy.hang();
    // The one that is left asks for the metric.
    eventually("it is closed", async || server.metric("stile_connections").await == 1.0).await;
}
