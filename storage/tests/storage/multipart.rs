//! Uploads in parts.

use std::time::{Duration, SystemTime};

use futures_util::future::join_all;
use stile_storage::client::{Error, Limits};
use stile_storage::{Key, Layout, SignedPut, UploadId};

use crate::support::{MIB, Store, pattern};

on_every_store! {
    an_upload_resumes_with_the_parts_that_are_missing,
    a_part_sent_again_replaces_the_first,
    an_empty_file_is_one_empty_part,
    a_part_of_another_size_is_refused,
    parts_that_do_not_fit_the_layout_are_not_joined,
    a_completion_can_be_repeated_even_at_once,
    a_completion_never_replaces,
    a_part_url_cannot_change_the_finished_file,
    an_aborted_upload_is_not_found,
    every_unfinished_upload_is_listed_once,
}

struct Upload<'a> {
    store: &'a Store,
    key: Key,
    id: UploadId,
    layout: Layout,
    content: Vec<u8>,
}

impl<'a> Upload<'a> {
    async fn start(store: &'a Store, name: &str, size: usize) -> Self {
        let key = store.key(name);
        let id = store.client.create_upload(&key).await.unwrap();
        Self { store, key, id, layout: Layout::of(size as u64).unwrap(), content: pattern(size) }
    }

    fn sign(&self, number: u16) -> SignedPut {
        let part = self.layout.part(number).unwrap();
        self.store.bucket().presign_part(&self.key, &self.id, part, SystemTime::now())
    }

    async fn send(&self, number: u16) {
        let range = self.layout.part(number).unwrap().range();
        let bytes = &self.content[range.start as usize..range.end as usize];
        assert_eq!(self.store.send(&self.sign(number), bytes).await, 200);
    }

    async fn arrived(&self) -> Result<Vec<u16>, Error> {
        let parts = self.store.client.list_parts(&self.key, &self.id).await?;
        Ok(parts.iter().map(|part| part.number).collect())
    }

    async fn complete(&self) -> Result<(), Error> {
        self.store.client.complete_upload(&self.key, &self.id, self.layout).await
    }

    async fn assert_stored(&self) {
        assert!(self.store.read(&self.key).await == self.content);
    }
}

async fn an_upload_resumes_with_the_parts_that_are_missing(store: &Store) {
    let upload = Upload::start(store, "file", 16 * MIB + 5).await;
    upload.send(3).await;
    upload.send(1).await;
    assert_fails!(upload.complete().await, Error::MissingPart(2));
    store.assert_absent(&upload.key).await;
    assert_eq!(upload.arrived().await.unwrap(), [1, 3]);

    upload.send(2).await;
    assert_eq!(upload.arrived().await.unwrap(), [1, 2, 3]);
    upload.complete().await.unwrap();
    upload.assert_stored().await;
}

async fn a_part_sent_again_replaces_the_first(store: &Store) {
    let upload = Upload::start(store, "file", 5).await;
    assert_eq!(store.send(&upload.sign(1), b"stale").await, 200);
    upload.send(1).await;

    let client = store.client.clone().with_limits(Limits::default());
    let complete = || client.complete_upload(&upload.key, &upload.id, upload.layout);
    let mut outcome = complete().await;
    // SeaweedFS cannot say which of two attempts within one second came last.
    if matches!(outcome, Err(Error::MissingPart(1))) {
        tokio::time::sleep(Duration::from_millis(1100)).await;
        upload.send(1).await;
        outcome = complete().await;
    }
    outcome.unwrap();
    upload.assert_stored().await;
}

async fn an_empty_file_is_one_empty_part(store: &Store) {
    let upload = Upload::start(store, "file", 0).await;
    upload.send(1).await;
    upload.complete().await.unwrap();
    upload.assert_stored().await;
}

async fn a_part_of_another_size_is_refused(store: &Store) {
    let upload = Upload::start(store, "file", 5).await;
    assert_eq!(store.send(&upload.sign(1), b"sixsix").await, 403);
    assert_fails!(upload.complete().await, Error::MissingPart(1));
}

async fn parts_that_do_not_fit_the_layout_are_not_joined(store: &Store) {
    let upload = Upload::start(store, "file", 8 * MIB + 5).await;
    upload.send(2).await;
    for declared in [5, 8 * MIB + 4] {
        let layout = Layout::of(declared as u64).unwrap();
        let outcome = store.client.complete_upload(&upload.key, &upload.id, layout).await;
        assert_fails!(outcome, Error::WrongPart(2));
    }
    store.assert_absent(&upload.key).await;
}

async fn a_completion_can_be_repeated_even_at_once(store: &Store) {
    let upload = Upload::start(store, "file", 100).await;
    upload.send(1).await;
    for outcome in join_all([(); 4].map(|()| upload.complete())).await {
        outcome.unwrap();
    }
    upload.complete().await.unwrap();
    upload.assert_stored().await;
    assert_eq!(store.client.list_uploads(&store.prefix, None).await.unwrap().entries, []);
}

async fn a_completion_never_replaces(store: &Store) {
    let upload = Upload::start(store, "file", 100).await;
    upload.send(1).await;
    store.write("file", b"first").await;
    assert_fails!(upload.complete().await, Error::PreconditionFailed);
    assert_eq!(store.read(&upload.key).await, b"first");
}

async fn a_part_url_cannot_change_the_finished_file(store: &Store) {
    let upload = Upload::start(store, "file", 5).await;
    upload.send(1).await;
    upload.complete().await.unwrap();
    assert_eq!(store.send(&upload.sign(1), b"later").await, 404);
    upload.complete().await.unwrap();
    upload.assert_stored().await;
}

async fn an_aborted_upload_is_not_found(store: &Store) {
    let upload = Upload::start(store, "file", 5).await;
    upload.send(1).await;
    for _ in 0..2 {
        store.client.abort_upload(&upload.key, &upload.id).await.unwrap();
    }
    if store.is_seaweedfs_4_18() {
        assert!(upload.arrived().await.unwrap().is_empty() && upload.complete().await.is_err());
    } else {
        assert_fails!(upload.arrived().await, Error::NotFound);
        assert_fails!(upload.complete().await, Error::NotFound);
    }
    store.assert_absent(&upload.key).await;
}

async fn every_unfinished_upload_is_listed_once(store: &Store) {
    let mut started = Vec::new();
    for name in ["a", "a", "a", "b", "c"] {
        let upload = Upload::start(store, name, 0).await;
        started.push((upload.key.to_string(), upload.id.as_str().to_owned()));
    }

    let (mut listed, mut cursor) = (Vec::new(), None);
    loop {
        let page = store.client.list_uploads(&store.prefix, cursor.as_ref()).await.unwrap();
        listed.extend(page.entries.into_iter().map(|it| (it.key, it.id.as_str().to_owned())));
        cursor = page.next;
        if cursor.is_none() {
            break;
        }
    }
    started.sort();
    listed.sort();
    assert_eq!(listed, started);
}
