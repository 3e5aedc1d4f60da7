//! Stores, stored keys and stored models at the edge.

use futures_util::future::join_all;
use stile_testing::edge::{Edge, origin, outcome};
use stile_testing::{Api, Call, Database, MODEL, Setup, eventually, tuple_json};

const KEY: &str = "the operator's key";

fn check(edge: &Edge, store: &Api, key: &str) -> Call {
    edge.call("POST", &store.path("/relation-tuples/check/openapi"))
        .json(&tuple_json("Doc:a#view@ines"))
        .key(key)
}

#[tokio::test]
async fn each_store_has_its_own_cache_model_and_keys() {
    let server = origin(Setup::memory(), "1h").env("STILE_API_KEY", KEY).start().await;
    let (edge, operator) = (Edge::before(&server).await, server.with_key(KEY));
    let (a, b) = (operator.new_store(MODEL).await, operator.new_store(MODEL).await);
    let granted = a.put("Doc:a#viewers@ines").await.revision();
    let ((_, key), (_, second_key)) = (a.new_key("read").await, a.new_key("read").await);

    for (store, key, allowed) in
        [(&a, &*key, true), (&a, &second_key, true), (&b, KEY, false), (&operator, KEY, false)]
    {
        let first = outcome(check(&edge, store, key)).await;
        assert_eq!(first, (allowed, "miss"));
        assert_eq!(outcome(check(&edge, store, key)).await, (allowed, "hit"));
    }
    check(&edge, &b, &key).await.assert_refused(404, "no such store");
    assert_eq!(
        outcome(check(&edge, &operator, KEY).header("stile-store", a.id())).await,
        (true, "pass")
    );

    // Writes through the edge are seen by the next check, be they of tuples or of the model.
    let write = |path, body: String| edge.call("PUT", &a.path(path)).body(body).key(KEY);
    write("/admin/relation-tuples", tuple_json("Doc:a#banned@ines").to_string()).await.revision();
    assert!(!check(&edge, &a, &key).await.allowed());
    write("/admin/model", MODEL.replace("!this", "this")).await.revision();
    assert_eq!(outcome(check(&edge, &a, &key)).await, (true, "miss"));

    let question =
        "/relation-tuples/check/openapi?namespace=Doc&object=a&relation=banned&subject_id=ines";
    assert_eq!(
        outcome(edge.call("GET", &a.path(&format!("{question}&at={granted}"))).key(&key)).await,
        (false, "pass")
    );
}

#[tokio::test]
async fn a_revoked_key_and_a_deleted_store_end_within_a_lease_while_the_cache_is_busy() {
    let server = origin(Setup::memory(), "400ms").env("STILE_API_KEY", KEY).start().await;
    let (edge, operator) = (Edge::before(&server).await, server.with_key(KEY));
    let store = operator.new_store(MODEL).await;
    let (id, key) = store.new_key("read").await;

    for (key, path, status) in
        [(&*key, format!("keys/{id}"), 401), (KEY, format!("stores/{}", store.id()), 404)]
    {
        eventually("it hits", async || outcome(check(&edge, &store, key)).await.1 == "hit").await;
        assert_eq!(operator.call("write", "DELETE", &format!("/admin/{path}")).await.status, 204);
        // Other checks keep renewing the store's own lease meanwhile.
        let ended = std::time::Instant::now();
        while ended.elapsed().as_millis() < 410 {
            check(&edge, &store, KEY).await;
            check(&edge, &store, key).await;
        }
        assert_eq!(check(&edge, &store, key).await.status, status);
    }
}

#[tokio::test]
async fn every_edge_prefers_the_same_origin_for_a_store_and_any_other_takes_over() {
    let setup = origin(Setup::on(&Database::new().await.url()), "1h");
    let maker = setup.start().await;
    let stores = join_all((0..24).map(|_| maker.new_store(MODEL))).await;
    let mut origins = vec![setup.start().await, setup.start().await];
    let reads = format!("{},{}", origins[0].url("read"), origins[1].url("read"));
    let variables = [("STILE_READ_URL", &*reads)];
    let edges = [Edge::with(&maker, &variables).await, Edge::with(&maker, &variables).await];
    for (edge, store) in edges.iter().flat_map(|edge| stores.iter().map(move |store| (edge, store)))
    {
        assert!(!check(edge, store, "").await.allowed());
    }
    let loads =
        join_all(origins.iter().map(|origin| origin.metric("stile_store_loads_total"))).await;
    assert!(loads[0] + loads[1] == 24.0 && !loads.contains(&0.0), "{loads:?}");

    origins.remove(0).kill();
    for store in &stores {
        edges[0].call("GET", &store.path("/namespaces")).await.revision();
    }
}
