//! One tenant cannot use up another's room.

use stile_testing::raw::Raw;
use stile_testing::shell::viewers;
use stile_testing::{Events, MODEL, Setup, eventually};

#[tokio::test]
async fn a_store_gets_a_quarter_of_the_requests_and_has_metrics_of_its_own() {
    let server = Setup::memory().args(&["--max-connections=16"]).start().await;
    let (greedy, other) = (server.new_store(MODEL).await, server.new_store(MODEL).await);
    let mut watches = Vec::new();
    for _ in 0..4 {
        watches.push(Events::open(&greedy, "", None).await);
    }
    let refusal = greedy.check("Doc:a#view@ines").await;
    refusal.assert_refused(429, "share of --max-connections");
    assert_eq!(refusal.header("retry-after"), Some("1"));
    assert!(!other.check("Doc:a#view@ines").await.allowed());

    let series = |name: &str, id: &str| format!("stile_store_{name}{{store=\"{id}\"}}");
    assert_eq!(server.metric(&series("refusals_total", greedy.id())).await, 1.0);
    let own = other.get("/metrics/prometheus").await.text;
    assert!(own.contains(&format!("{{store=\"{}\",result=\"denied\"}} 1", other.id())), "{own}");
    assert!(!own.contains(greedy.id()) && !own.contains("stile_connections"));

    drop(watches);
    eventually("it has room again", async || greedy.check("Doc:a#view@ines").await.status == 200)
        .await;
}

#[tokio::test]
async fn a_store_gets_a_quarter_of_the_memory_for_requests() {
    let server = Setup::memory().args(&["--max-held-bytes=8000000"]).start().await;
    let (greedy, other) = (server.new_store(MODEL).await, server.new_store(MODEL).await);
    let padded = format!("[{}]", " ".repeat(450_000));
    let head = format!(
        "PATCH {} HTTP/1.1\r\nhost: x\r\ncontent-length: 999999\r\n\r\n",
        greedy.path("/admin/relation-tuples")
    );
    let _stalled = Raw::send(&server.url("write"), &format!("{head}{padded}")).await;
    eventually("its body is held", async || server.metric("stile_held_bytes").await > 1_600_000.0)
        .await;

    let small = format!("[{}]", " ".repeat(150_000));
    greedy
        .admin("PATCH", "")
        .body(small.clone())
        .await
        .assert_refused(429, "share of --max-held-bytes");
    other.admin("PATCH", "").body(small).await.revision();
}

#[tokio::test]
async fn a_full_store_takes_no_more_tuples_and_still_takes_deletes_and_repeats() {
    let server = Setup::memory().args(&["--max-store-bytes=14400"]).start().await;
    let store = server.new_store(MODEL).await;
    store.admin("PUT", "/import").body(viewers(101)).await.assert_refused(413, "--max-store-bytes");
    store.admin("PUT", "/import").body(viewers(100)).await.revision();
    store.put("Doc:more#viewers@ines").await.assert_refused(413, "--max-store-bytes");

    store.admin("PUT", "/import").body(viewers(100)).await.revision();
    store
        .put_model(&MODEL.replace("viewers", "readers"), "rename=Doc.viewers:readers")
        .await
        .revision();
    store.admin("DELETE", "?namespace=Doc").await.revision();
    store.put("Doc:more#readers@ines").await.revision();
    server.admin("PUT", "/import").body(viewers(200)).await.revision();
}
