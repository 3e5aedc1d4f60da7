//! The client against a store that fails, played from a script.

use std::future::pending;
use std::io;
use std::time::Duration;

use bytes::Bytes;
use futures_util::{TryStreamExt, stream};
use stile_storage::client::{Client, Error, Limits};
use stile_storage::{Bucket, Key, Layout, Settings};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpListener;

use crate::signing::settings;

const ONE_PART: &str = "<ListPartsResult><IsTruncated>false</IsTruncated>\
    <Part><PartNumber>1</PartNumber><Size>5</Size><ETag>a</ETag></Part></ListPartsResult>";

/// A client that makes one attempt, of a store that gives these answers in turn, and then says nothing.
async fn scripted(answers: Vec<String>) -> Client {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let endpoint = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(async move {
        for answer in answers {
            let mut stream = BufReader::new(listener.accept().await.unwrap().0);
            let mut head = String::new();
            while stream.read_line(&mut head).await.unwrap() > "\r\n".len() {}
            stream.write_all(answer.as_bytes()).await.unwrap();
            stream.shutdown().await.unwrap();
            // Closing with some of the request unread would reset the connection.
            tokio::spawn(async move { stream.read_to_end(&mut Vec::new()).await });
        }
        pending::<()>().await;
    });
    let client = Client::new(Bucket::new(Settings { endpoint, ..settings() }).unwrap()).unwrap();
    client.with_limits(Limits { attempts: 1, ..Limits::default() })
}

fn answer(status: u16, body: &str) -> String {
    let length = body.len();
    format!("HTTP/1.1 {status} -\r\nconnection: close\r\ncontent-length: {length}\r\n\r\n{body}")
}

fn failure(status: u16, code: &str) -> String {
    let message = "<Message>GET /file?X-Amz-Signature=abc</Message>";
    answer(
        status,
        &format!("<?xml version=\"1.0\"?>\n  <Error><Code>{code}</Code>{message}</Error>"),
    )
}

fn key() -> Key {
    "file".parse().unwrap()
}

/// Completes an upload of one part, on a store that answers with `then` from the completion on.
async fn complete(then: [String; 2]) -> Result<(), Error> {
    let client = scripted([[answer(404, ""), answer(200, ONE_PART)], then].concat()).await;
    client.complete_upload(&key(), &"id".to_owned().into(), Layout::of(5).unwrap()).await
}

#[tokio::test]
async fn a_completion_that_answers_200_can_still_have_failed() {
    let absent = || answer(404, "");
    assert_fails!(complete([failure(200, "InternalError"), absent()]).await, Error::Unavailable(_));
    assert_fails!(complete([failure(200, "InvalidPart"), absent()]).await, Error::Refused { .. });
    assert_fails!(complete([answer(200, "  "), absent()]).await, Error::Malformed(_));
}

#[tokio::test]
async fn a_completion_whose_answer_was_lost_is_recognised() {
    complete([String::new(), answer(200, "12345")]).await.unwrap();
}

#[tokio::test]
async fn errors_name_their_cause_and_never_the_signed_url() {
    let cases = [
        (failure(404, "NoSuchKey"), "the store has no such object or upload"),
        (failure(412, "PreconditionFailed"), "the store already has an object with that key"),
        (failure(503, "SlowDown"), "the store is unavailable: it answered 503 SlowDown"),
        (failure(403, "AccessDenied"), "the store refused the request with 403 AccessDenied"),
        (failure(403, "X-Amz-Signature=abc"), "the store refused the request with 403"),
        (answer(404, "a proxy's page"), "the store refused the request with 404"),
        (String::new(), "the store is unavailable: connection closed before message completed"),
    ];
    for (answer, message) in cases {
        let error = scripted(vec![answer]).await.get(&key()).await.unwrap_err();
        assert_eq!(error.to_string().trim_end(), message);
        assert!(!format!("{error:?}").contains("X-Amz"), "{error:?}");
    }
}

#[tokio::test]
async fn a_silent_store_is_unavailable() {
    let limits = Limits { stall: Duration::from_millis(20), ..Limits::default() };
    let client = scripted(Vec::new()).await.with_limits(limits);
    assert_fails!(client.head(&key()).await, Error::Unavailable(_));
    let endless = stream::repeat_with(|| io::Result::Ok(Bytes::from_static(&[0; 1 << 16])));
    assert_fails!(client.put(&key(), 1 << 30, endless).await, Error::Unavailable(_));
}

#[tokio::test]
async fn content_that_is_cut_short_ends_in_an_error() {
    let client = scripted(vec![answer(200, "whole").replace("whole", "who")]).await;
    let content = client.get(&key()).await.unwrap();
    assert_fails!(content.try_collect::<Vec<_>>().await, Error::Unavailable(_));
}

#[tokio::test]
async fn a_listing_that_would_never_end_is_an_error() {
    let stuck = answer(200, "<Result><IsTruncated>true</IsTruncated></Result>");
    let client = scripted(vec![stuck; 3]).await;
    assert_fails!(client.list_objects("", None).await, Error::Malformed(_));
    assert_fails!(client.list_uploads("", None).await, Error::Malformed(_));
    assert_fails!(client.list_parts(&key(), &"id".to_owned().into()).await, Error::Malformed(_));
}

#[tokio::test]
async fn of_several_attempts_at_a_part_only_a_clear_latest_counts() {
    let page = |is_truncated: bool, attempts: &[(u16, u8, u64)]| {
        let parts = attempts.iter().map(|(number, second, size)| {
            format!(
                "<Part><PartNumber>{number}</PartNumber><Size>{size}</Size><ETag>{size}</ETag>\
                 <LastModified>2026-01-01T00:00:0{second}Z</LastModified></Part>"
            )
        });
        let parts: String = parts.collect();
        answer(200, &format!("<Result>{parts}<IsTruncated>{is_truncated}</IsTruncated></Result>"))
    };
    let first = page(true, &[(1, 1, 10), (1, 3, 11), (1, 2, 12), (2, 1, 20)]);
    let second = page(false, &[(2, 1, 20), (2, 1, 21), (3, 1, 30), (3, 1, 30)]);
    let client = scripted(vec![first, second]).await;

    let parts = client.list_parts(&key(), &"id".to_owned().into()).await.unwrap();
    let parts: Vec<_> = parts.iter().map(|part| (part.number, part.size)).collect();
    assert_eq!(parts, [(1, 11), (3, 30)]);
}
