//! Files that somebody has copied into the local endpoint's folder.

use std::fs;
use std::os::unix::fs::symlink;

use stile_storage::client::Error;

use crate::support::{Store, chunks};

#[tokio::test]
async fn a_copied_file_is_an_object_whose_key_is_its_path() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::local_in(folder.path()).await;
    let objects = folder.path().join("objects");
    let files =
        ["C++/a b.txt", "Top.txt", "photos/100%25", "photos/2020/é.jpg", "photos2/x", "top"];
    for path in files {
        fs::create_dir_all(objects.join(path).parent().unwrap()).unwrap();
        fs::write(objects.join(path), path).unwrap();
    }
    fs::create_dir(objects.join("photos/empty")).unwrap();
    store.client.put(&"photos/a".parse().unwrap(), 1, chunks(b"x")).await.unwrap();

    for path in files {
        assert_eq!(store.read(&path.parse().unwrap()).await, path.as_bytes());
    }
    let photos = ["photos/100%25", "photos/2020/é.jpg", "photos/a", "photos/empty/"];
    assert_eq!(store.keys("photos/").await, photos);
    assert_eq!(store.keys("").await.len(), files.len() + 2);
    store.assert_absent(&"photos".parse().unwrap()).await;

    let key = "Top.txt".parse().unwrap();
    assert_fails!(store.client.put(&key, 1, chunks(b"x")).await, Error::PreconditionFailed);
    store.client.delete(&key).await.unwrap();
    store.assert_absent(&key).await;
}

#[tokio::test]
async fn no_path_reaches_a_written_object_or_follows_a_link() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::local_in(folder.path()).await;
    let copied = folder.path().join("objects/copied");
    store.client.put(&"blobs/1".parse().unwrap(), 1, chunks(b"x")).await.unwrap();
    fs::create_dir(&copied).unwrap();
    symlink("../../credentials.json", copied.join("file")).unwrap();
    symlink("../..", copied.join("folder")).unwrap();

    assert_eq!(store.keys("").await, ["blobs/1"]);
    for key in ["blobs%2f1", "copied/file", "copied/folder/credentials.json"] {
        store.assert_absent(&key.parse().unwrap()).await;
    }
}
