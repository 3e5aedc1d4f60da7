//! The client's work on whole objects.

use std::io;
use std::time::{Duration, SystemTime};

use futures_util::{StreamExt, stream};
use stile_storage::Settings;
use stile_storage::client::Error;

use crate::support::{MIB, Store, chunks, pattern};

on_every_store! {
    what_is_streamed_in_streams_out,
    a_put_never_replaces,
    a_spawned_task_can_stream_one_object_into_another,
    a_stream_of_another_size_stores_nothing,
    a_stream_that_fails_after_its_last_byte_stores_nothing,
    a_deleted_object_is_not_found,
    a_copy_of_any_size_outlives_its_source,
    a_copy_never_replaces,
    a_listing_gives_each_key_once_and_exactly,
    wrong_settings_are_a_refusal_and_not_a_missing_file,
}

async fn what_is_streamed_in_streams_out(store: &Store) {
    for size in [0, 1, MIB + 1] {
        let content = pattern(size);
        let key = store.write(&size.to_string(), &content).await;
        assert_eq!(store.client.head(&key).await.unwrap().size, size as u64);
        assert!(store.read(&key).await == content);
    }
}

async fn a_put_never_replaces(store: &Store) {
    let key = store.write("file", b"first").await;
    assert_fails!(store.client.put(&key, 5, chunks(b"again")).await, Error::PreconditionFailed);
    assert_eq!(store.read(&key).await, b"first");
}

async fn a_spawned_task_can_stream_one_object_into_another(store: &Store) {
    let from = store.write("from", b"content").await;
    let (client, through, to) = (store.client.clone(), store.key("through"), store.key("to"));
    let task = tokio::spawn(async move {
        let content = client.get(&from).await?;
        client.put(&through, content.size(), content).await?;
        client.copy(&through, &to).await
    });
    task.await.unwrap().unwrap();
    assert_eq!(store.read(&store.key("to")).await, b"content");
}

async fn a_stream_of_another_size_stores_nothing(store: &Store) {
    let key = store.key("file");
    // 200,000 falls between two chunks, where the store would take the body for complete.
    for declared in [0, 200_000, 299_999, 300_001] {
        let outcome = store.client.put(&key, declared, chunks(&pattern(300_000))).await;
        assert_fails!(outcome, Error::WrongSize { .. });
        store.assert_absent(&key).await;
    }
}

async fn a_stream_that_fails_after_its_last_byte_stores_nothing(store: &Store) {
    let (key, content) = (store.key("file"), pattern(300_000));
    let failing = chunks(&content).chain(stream::iter([Err(io::Error::other("bad checksum"))]));
    assert_fails!(store.client.put(&key, 300_000, failing).await, Error::Source(_));
    store.assert_absent(&key).await;
}

async fn a_deleted_object_is_not_found(store: &Store) {
    let key = store.write("file", b"x").await;
    assert_fails!(store.client.confirm(&key, 2).await, Error::WrongSize { expected: 2, actual: 1 });
    store.client.delete(&key).await.unwrap();
    store.client.delete(&key).await.unwrap();
    store.assert_absent(&key).await;
    assert_fails!(store.client.get(&key).await, Error::NotFound);
    assert_fails!(store.client.copy(&key, &store.key("copy")).await, Error::NotFound);
}

async fn a_copy_of_any_size_outlives_its_source(store: &Store) {
    for size in [0, 10, 11 * MIB] {
        let content = pattern(size);
        let from = store.write(&format!("é +%2F?{size}"), &content).await;
        let to = store.key(&format!("copy-{size}"));
        assert_eq!(store.client.copy(&from, &to).await.unwrap().size, size as u64);
        store.client.delete(&from).await.unwrap();
        assert!(store.read(&to).await == content);
    }
    assert_eq!(store.client.list_uploads(&store.prefix, None).await.unwrap().entries, []);
}

async fn a_copy_never_replaces(store: &Store) {
    let (from, to) = (store.write("from", b"new").await, store.write("to", b"old").await);
    assert_fails!(store.client.copy(&from, &to).await, Error::PreconditionFailed);
    assert_eq!(store.read(&to).await, b"old");
}

async fn a_listing_gives_each_key_once_and_exactly(store: &Store) {
    let names = [" spaced ", "100%25", "<&>", "A", "a", "a+b c", "b/c/d", "b/e", "報告"];
    for name in names {
        store.write(&format!("in/{name}"), name.as_bytes()).await;
    }
    store.write("out", b"xyz").await;

    let prefix = format!("{}in/", store.prefix);
    assert_eq!(store.keys(&prefix).await, names.map(|name| format!("{prefix}{name}")));
    let page = store.client.list_objects(store.key("o").as_str(), None).await.unwrap();
    let [object] = &page.entries[..] else { panic!("{page:?}") };
    assert_eq!(object.size, 3);
    assert!(object.modified > SystemTime::now() - Duration::from_secs(24 * 3600));
}

async fn wrong_settings_are_a_refusal_and_not_a_missing_file(store: &Store) {
    let key = store.write("file", b"x").await;
    let right = store.bucket().settings().clone();
    let mut wrong_secret = right.clone();
    wrong_secret.credentials.secret_access_key.push('x');
    let wrong_secret = Store::at(wrong_secret).client;
    assert_fails!(wrong_secret.head(&key).await, Error::Refused { status: 403, .. });
    assert_fails!(wrong_secret.get(&key).await, Error::Refused { status: 403, .. });

    let wrong_bucket = Store::at(Settings { bucket: "other".into(), ..right.clone() }).client;
    assert_fails!(wrong_bucket.get(&key).await, Error::Refused { status: 404, .. });
    assert_fails!(wrong_bucket.delete(&key).await, Error::Refused { status: 404, .. });
}
