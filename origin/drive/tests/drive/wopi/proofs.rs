//! Once discovery lists keys, only what they signed gets in.

use std::time::Instant;

use stile_testing::drive::wopi::{ORIGINAL, ada_and_file};
use stile_testing::eventually;

use super::stand_in::{Key, Signing, StandIn, discovery};

#[tokio::test]
async fn a_proof_must_be_recent_for_this_request_and_by_a_listed_key() {
    let [old, current, stranger] = Key::all();
    let collabora = StandIn::start(&current.listed_after(old)).await;
    let drive = collabora.drive(&[]).await;
    let ((ada, file), origin) = (ada_and_file(&drive).await, &drive.url());
    let editor = ada.open(&file).await;

    // The keys of X-WOPI-Proof and X-WOPI-ProofOld, and their age.
    for (case, key, old_key, minutes_ago, status) in [
        ("in step", current, old, 0, 200),
        ("only the current one", current, stranger, 0, 200),
        ("a rotation ahead", stranger, current, 0, 200),
        ("a rotation behind", old, stranger, 0, 200),
        ("both old", stranger, old, 0, 500),
        ("neither", stranger, stranger, 0, 500),
        ("nearly too old", current, old, 19, 200),
        ("too old", current, old, 21, 500),
        ("from the future", current, old, -21, 500),
    ] {
        let reply = Signing { key, old_key, origin, minutes_ago }.info(&editor).await;
        assert_eq!(reply.status, status, "{case}: {}", reply.text);
    }

    let (signing, another) = (current.signing(origin), ada.open(&file).await);
    for call in [editor.content(), editor.save("forged"), another.info()] {
        signing.prove(&editor, call).await.assert_refused(500, "X-WOPI-Proof fits none");
    }
    for ticks in ["soon", "-9223372036854775808", "9223372036854775807"] {
        editor
            .info()
            .header("x-wopi-timestamp", ticks)
            .await
            .assert_refused(500, "X-WOPI-TimeStamp");
    }
    assert_eq!(editor.statuses().await, [500; 10]);
    assert_eq!(ada.download(&file).await, ORIGINAL);
}

#[tokio::test]
async fn an_unknown_key_has_discovery_fetched_again_at_a_limited_rate() {
    let ([first, second, third], started) = (Key::all(), Instant::now());
    let collabora = StandIn::start(&first.listed_after(first)).await;
    let drive = collabora.drive(&[]).await;
    let ((ada, file), origin) = (ada_and_file(&drive).await, &drive.url());
    let editor = ada.open(&file).await;
    let status = async |key: &Key| key.signing(origin).info(&editor).await.status;
    for _ in 0..30 {
        assert_eq!([status(first).await, status(third).await], [200, 500]);
    }

    collabora.serve(discovery("first", &third.listed_after(second)));
    eventually("the new key counts", async || status(third).await == 200).await;
    assert_eq!([status(second).await, status(first).await], [200, 500]);
    assert!(collabora.fetches() as u64 <= 1 + started.elapsed().as_secs() / 2);

    // An outage neither opens the door nor shuts it.
    let fetches = collabora.fetches();
    collabora.fail();
    eventually("a fetch fails", async || {
        editor.info().await.status != 500 || collabora.fetches() > fetches
    })
    .await;
    assert_eq!([status(third).await, editor.info().await.status], [200, 500]);
}
