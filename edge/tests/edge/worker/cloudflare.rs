//! Where Cloudflare's network differs from workerd alone.

use stile_testing::edge::{Edge, origin, outcome};
use stile_testing::{Setup, tuple_json};

#[tokio::test]
async fn an_answer_made_up_on_the_way_to_the_origin_is_a_failed_fetch() {
    let server = origin(Setup::memory(), "1h").start().await;
    let edge = Edge::before(&server).await;

    for status in [502, 504, 520, 521, 530] {
        let page = format!("HTTP/1.1 {status} Down\r\nconnection: close\r\n\r\n<h1>Down</h1>");
        edge.network.answer(page.leak().as_bytes());

        let write = edge.call("PUT", "/admin/relation-tuples");
        write.json(&tuple_json("Doc:a#viewers@ines")).await.assert_refused(503, "may or may not");
        for read in [edge.check("Doc:a#view@ines"), edge.call("GET", "/namespaces")] {
            let reply = read.await;
            reply.assert_refused(503, "origin cannot be reached");
            assert!(!reply.text.contains("may or may not"), "{reply:?}");
        }
    }
    edge.network.mend();
    assert_eq!(outcome(edge.check("Doc:a#view@ines")).await, (false, "miss"));
}

#[tokio::test]
async fn no_answer_may_be_kept_by_a_rule_that_caches_everything() {
    let server = origin(Setup::memory(), "1h").start().await;
    let edge = Edge::before(&server).await;
    server.put("Doc:a#viewers@ines").await.revision();
    let check = "/relation-tuples/check?namespace=Doc&object=a&relation=view&subject_id=ines";

    for (path, way) in [
        (check, "miss"),
        (check, "hit"),
        ("/relation-tuples", "pass"),
        ("/health/ready", "pass"),
        ("/nowhere", "pass"),
    ] {
        assert_eq!(server.get(path).await.header("cache-control"), Some("no-store"), "{path}");
        let reply = edge.call("GET", path).await;
        let headers = ["stile-cache", "cache-control"].map(|name| reply.header(name));
        assert_eq!(headers, [Some(way), Some("no-store")], "{path}");
    }
}
