//! Folders as zips, read back by Python and by `unzip`.

use std::fs;
use std::io::Read;
use std::process::Command;

use serde_json::json;
use stile_testing::drive::Drive;
use stile_testing::drive::files::{Store, entries, two_parts, unzip};
use stile_testing::on_each_store;

on_each_store!(a_zip_that_fails_midway_cannot_be_taken_for_whole);

async fn a_zip_that_fails_midway_cannot_be_taken_for_whole(store: Store) {
    let drive = store.drive().await;
    let ada = drive.user("ada").await;
    ada.upload(&ada.home, "a", &"a".repeat(1 << 20)).await;
    ada.upload(&ada.home, "b", "the last").await;
    assert_eq!(ada.unzip(&ada.home).await["ada/b"], "the last");

    // The object is now shorter than its record says.
    drive.database.run("UPDATE stile_blobs SET size = 9 WHERE size = 8").await;
    let received = until_broken(ada.open_zip(&ada.home).await).await;
    assert!(unzip(&received).unwrap_err().contains("BadZipFile"));
}

#[tokio::test]
async fn a_revocation_ends_a_zip_before_its_next_file() {
    let drive = Drive::start().await;
    let [ada, bob] = drive.users(["ada", "bob"]).await;
    let top = ada.folder(&ada.home, "top").await;
    // More than the buffers between the origin and a client that does not read.
    let large = ada.upload(&top, "a", &two_parts()).await;
    for _ in 0..7 {
        ada.post(&format!("items/{large}/copy"), json!({"parent": top})).await.ok();
    }
    let last = ada.upload(&top, "z", "taken back").await;
    ada.share(&top, &bob.entity, "read").await;

    let zip = bob.open_zip(&top).await;
    ada.share(&last, &bob.entity, "hidden").await;
    assert!(!String::from_utf8_lossy(&until_broken(zip).await).contains("taken back"));
}

#[tokio::test]
async fn a_zip_holds_what_the_caller_sees_and_counts_nothing_else() {
    let drive = Drive::with(&["--max-zip-items=3"]).await;
    let [ada, bob] = drive.users(["ada", "bob"]).await;
    let top = ada.folder(&ada.home, "top").await;
    let [inner, vault] = [ada.folder(&top, "inner").await, ada.folder(&top, "vault").await];
    ada.folder(&top, "empty").await;
    ada.upload(&inner, "shown", "yes").await;
    let secret = ada.upload(&inner, "secret", "no").await;
    let in_vault = ada.upload(&vault, "reached by its link", "no").await;
    ada.delete(&format!("items/{}", ada.upload(&top, "binned", "no").await)).await.ok();
    for (item, level) in
        [(&top, "read"), (&secret, "hidden"), (&vault, "hidden"), (&in_vault, "read")]
    {
        ada.share(item, &bob.entity, level).await;
    }

    assert_eq!(
        bob.unzip(&top).await,
        entries([("top/", ""), ("top/empty/", ""), ("top/inner/", ""), ("top/inner/shown", "yes")])
    );
    ada.get(&format!("items/{top}/zip")).await.assert_refused(400, "zip limit of 3 items");
}

#[tokio::test]
async fn every_file_gets_a_path_of_its_own_inside_the_folder() {
    let drive = Drive::start().await;
    let [ada, bob] = drive.users(["ada", "bob"]).await;
    let top = ada.folder(&ada.home, "C:").await;
    ada.share(&top, &bob.entity, "write").await;
    ada.share(&ada.upload(&top, "a.txt", "ada's").await, &bob.entity, "hidden").await;
    bob.upload(&top, "a.txt", "bob's").await;
    ada.upload(&ada.folder(&top, ".. ").await, "D:x", "deep").await;

    let mut zipped = ada.unzip(&top).await;
    let mut twins = ["C_/a.txt", "C_/a (2).txt"].map(|path| zipped.remove(path).unwrap());
    twins.sort();
    assert_eq!(twins, ["ada's", "bob's"]);
    assert_eq!(zipped, entries([("C_/", ""), ("C_/_/", ""), ("C_/_/D_x", "deep")]));
}

#[tokio::test]
async fn a_zip_extracts_whole_with_its_times_and_can_be_read_as_a_stream() {
    let drive = Drive::start().await;
    let ada = drive.user("ada").await;
    let (time, content) = ("2019-07-04T05:06:07Z", "0123456789".repeat(20_000));
    let names = ["森".repeat(90), "k".repeat(255), "K".repeat(255), "why?".into(), "why*.".into()];
    for name in &names {
        let request = json!({"parent": ada.home, "name": name, "modified_at": time});
        ada.stage(request, &content).await.complete().await.ok();
    }
    let zip = ada.open_zip(&ada.home).await.bytes().await.unwrap();

    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.zip"), &zip).unwrap();
    let mut unzip = Command::new("unzip");
    unzip
        .args(["-q", "a.zip"])
        .current_dir(&folder)
        .envs([("TZ", "EAST-9"), ("LC_ALL", "C.UTF-8")]);
    assert!(unzip.status().unwrap().success());
    let files = fs::read_dir(folder.path().join("ada")).unwrap();
    let times = Vec::from_iter(files.map(|it| it.unwrap().metadata().unwrap().modified().unwrap()));
    let time = std::time::SystemTime::from(time.parse::<jiff::Timestamp>().unwrap());
    assert_eq!(times, [time; 5]);
    assert!(streamed(&zip) == vec![content; names.len()]);
}

/// Each file's content, found from the local headers alone.
fn streamed(mut zip: &[u8]) -> Vec<String> {
    let mut files = Vec::new();
    while zip.starts_with(b"PK\x03\x04") {
        let field = |at: usize| usize::from(u16::from_le_bytes([zip[at], zip[at + 1]]));
        let (has_descriptor, header_bytes) = (field(6) & 8 != 0, 30 + field(26) + field(28));
        zip = &zip[header_bytes..];
        if has_descriptor {
            let mut content = String::new();
            flate2::bufread::DeflateDecoder::new(&mut zip).read_to_string(&mut content).unwrap();
            files.push(content);
            zip = &zip[16..];
        }
    }
    files
}

/// What arrives of a body that must end in an error.
async fn until_broken(mut response: reqwest::Response) -> Vec<u8> {
    let mut received = Vec::new();
    while let Ok(chunk) = response.chunk().await {
        received.extend(chunk.expect("the body ended as if it were whole"));
    }
    received
}
