//! The client against a real store behind a mock that fails.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use futures_util::TryStreamExt;
use stile_storage::client::{Client, Error, Limits};
use stile_storage::{Bucket, Settings};

use crate::flaky::{self, Fault, every_fault_in_turn};
use crate::support::{MIB, Store, chunks, collect, pattern};

async fn client_of(
    store: &Store,
    choose: impl Fn(&str) -> Option<Fault> + Send + Sync + 'static,
) -> Client {
    let direct = store.bucket().settings().clone();
    let endpoint = flaky::before(&direct.endpoint, choose).await;
    let first_pause = Duration::from_millis(1);
    let limits = Limits { first_pause, copy_part_bytes: 5 * MIB as u64, ..Limits::default() };
    Client::new(Bucket::new(Settings { endpoint, ..direct }).unwrap()).unwrap().with_limits(limits)
}

#[tokio::test]
async fn a_write_a_copy_and_a_read_end_whole_though_every_request_fails_in_every_way() {
    let store = Store::local().await;
    let client = client_of(&store, every_fault_in_turn()).await;
    // In one request, and in parts.
    for size in [100_000, 8 * MIB + 1] {
        let content = pattern(size);
        let (original, copy) = (store.key(&format!("a{size}")), store.key(&format!("b{size}")));
        client.put(&original, size as u64, chunks(&content)).await.unwrap();
        client.copy(&original, &copy).await.unwrap();
        client.delete(&original).await.unwrap();

        assert!(collect(client.get(&copy).await.unwrap()).await == content);
        store.assert_absent(&original).await;
    }
}

#[tokio::test]
async fn only_what_may_pass_is_sent_again_and_not_for_ever() {
    let store = Store::local().await;
    for (fault, attempts) in [((503, "SlowDown"), 6), ((403, "AccessDenied"), 1)] {
        let seen = Arc::new(AtomicUsize::new(0));
        let counter = seen.clone();
        let client = client_of(&store, move |_| {
            counter.fetch_add(1, Ordering::Relaxed);
            Some(Fault::Answer(fault.0, fault.1))
        });
        let error = client.await.get(&store.key("file")).await.unwrap_err();
        assert!(error.to_string().contains(fault.1), "{error}");
        assert_eq!(seen.load(Ordering::Relaxed), attempts);
    }
}

#[tokio::test]
async fn a_broken_read_resumes_by_range_and_only_from_the_same_object() {
    let (store, content) = (Store::local().await, pattern(MIB));
    let key = store.write("file", &content).await;
    let heads = Arc::new(Mutex::new(Vec::new()));
    let record = heads.clone();
    // More breaks than one request has attempts.
    let client = client_of(&store, move |head| {
        let mut heads = record.lock().unwrap();
        heads.push(head.to_owned());
        (heads.len() <= 8).then_some(Fault::BreakOff)
    });
    let client = client.await;
    assert!(collect(client.get(&key).await.unwrap()).await == content);
    let sent = heads.lock().unwrap().clone();
    assert_eq!(sent.iter().filter(|head| head.contains("\r\nrange: bytes=")).count(), 8);
    assert!(sent.iter().all(|it| it.contains("\r\nauthorization: AWS4") && !it.contains('?')));

    // One more break.
    heads.lock().unwrap().truncate(7);
    let reading = client.get(&key).await.unwrap();
    store.client.delete(&key).await.unwrap();
    store.write("file", &vec![0; MIB]).await;
    assert_fails!(reading.try_collect::<Vec<_>>().await, Error::Replaced);
}
