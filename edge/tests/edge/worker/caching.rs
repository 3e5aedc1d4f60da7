//! What is fetched, and what is not.

use serde_json::json;
use stile_testing::edge::{Edge, origin, outcome};
use stile_testing::{Database, Server, Setup, tuple_json};

/// Ten folders deep, shared at the top with a group within a group.
async fn drive(database: &Database) -> Server {
    let server = origin(Setup::on(&database.url()), "1h").start().await;
    let folders = (1..10).map(|n| format!("Doc:folder{n}#parents@Doc:folder{}", n - 1));
    let files = (0..20).map(|n| format!("Doc:file{n}#parents@Doc:folder9"));
    let rest = [
        "Doc:folder0#viewers@Group:staff#members",
        "Group:staff#members@Group:design#members",
        "Group:design#members@User:ines",
        "Group:design#members@User:omar",
        "Doc:file7#banned@User:omar",
    ];
    server.patch(folders.chain(files).chain(rest.map(String::from))).await.revision();
    server
}

#[tokio::test]
async fn repeated_checks_are_hits_that_cost_no_trip_and_a_miss_costs_one() {
    let server = drive(&Database::new().await).await;
    let edge = Edge::before(&server).await;

    let mut misses = 0;
    for round in 0..2 {
        for (file, user) in (0..20).flat_map(|n| ["ines", "omar", "zoe"].map(|user| (n, user))) {
            let (allowed, way) =
                outcome(edge.check(&format!("Doc:file{file}#view@User:{user}"))).await;
            assert_eq!(allowed, user == "ines" || (user == "omar" && file != 7));
            assert!(way == "hit" || (way == "miss" && round == 0));
            misses += usize::from(way == "miss");
        }
    }
    // Pieces, not verdicts: only the first user of each file missed.
    assert_eq!((misses, edge.trips().len()), (20, 20));
}

#[tokio::test]
async fn renewing_a_short_lease_in_the_background_keeps_95_percent_of_checks_hits() {
    let database = Database::new().await;
    let server = origin(Setup::on(&database.url()), "2s").start().await;
    server.put("Doc:plans#viewers@User:ines").await.revision();
    let edge = Edge::before(&server).await;

    let (mut checks, mut hits, mut trips) = (0, 0, 0);
    while trips < 5 {
        let (allowed, way) = outcome(edge.check("Doc:plans#view@User:ines")).await;
        assert!(allowed);
        checks += 1;
        hits += usize::from(way == "hit");
        trips += edge.trips().len();
    }
    assert!(hits * 100 >= checks * 95, "{hits} of {checks}");
    assert!(checks - hits < trips, "every renewal made a request wait");
}

#[tokio::test]
async fn a_new_file_in_a_warm_folder_costs_one_small_fetch() {
    let server = drive(&Database::new().await).await;
    let edge = Edge::before(&server).await;
    edge.check("Doc:file0#view@User:ines").await;
    let cold = edge.trips();

    let written = server.put("Doc:new#parents@Doc:folder9").await.revision();
    let first = outcome(edge.check("Doc:new#view@User:ines").at_least(written)).await;
    let second = outcome(edge.check("Doc:new#view@User:omar").at_least(written)).await;

    assert_eq!((first, second), ((true, "miss"), (true, "hit")));
    let [trip] = &edge.trips()[..] else { panic!("not one trip") };
    assert!(trip.sent + trip.received < 1024, "{trip:?}");
    assert!(trip.received * 4 < cold[0].received, "{trip:?} after {cold:?}");
}

#[tokio::test]
async fn a_group_of_100_000_is_never_sent_whole() {
    let members: String = (0..100_000).map(|n| format!("Group:all#members@User:{n}\n")).collect();
    let tuples = members + "Doc:plans#viewers@Group:all#members";
    let setup = Setup::memory().file("tuples.txt", tuples).args(&["--tuples=tuples.txt"]);
    let server = origin(setup, "1h").start().await;
    let edge = Edge::before(&server).await;

    for (user, allowed) in [("77777", true), ("zoe", false)] {
        for way in ["miss", "hit"] {
            assert_eq!(
                outcome(edge.check(&format!("Doc:plans#view@User:{user}"))).await,
                (allowed, way)
            );
        }
    }
    assert!(edge.trips().iter().all(|trip| trip.received < 4096));
}

#[tokio::test]
async fn a_write_drops_only_what_it_changed() {
    let server = drive(&Database::new().await).await;
    let edge = Edge::before(&server).await;
    for file in ["file0", "file1"] {
        edge.check(&format!("Doc:{file}#view@User:ines")).await;
    }

    let ban = tuple_json("Doc:file1#banned@User:ines");
    let written = edge.call("PUT", "/admin/relation-tuples").json(&ban).await;
    assert_eq!((written.status, written.header("stile-cache")), (201, Some("pass")));

    let unrelated = edge.check("Doc:file0#view@User:ines").at_least(written.revision());
    assert_eq!(outcome(unrelated).await, (true, "hit"));
    assert_eq!(outcome(edge.check("Doc:file1#view@User:ines")).await, (false, "miss"));
    assert_eq!(outcome(edge.check("Doc:file1#view@User:omar")).await, (true, "hit"));
}

#[tokio::test]
async fn a_batch_is_one_miss_and_then_a_hit() {
    let server = drive(&Database::new().await).await;
    let edge = Edge::before(&server).await;
    let tuples: Vec<_> =
        (0..20).map(|n| tuple_json(&format!("Doc:file{n}#view@User:omar"))).collect();
    let expected = server.check_batch(tuples.clone()).await.json();

    for way in ["miss", "hit"] {
        let batch = edge.call("POST", "/relation-tuples/batch/check");
        let reply = batch.json(&json!({ "tuples": tuples })).await;
        assert_eq!((reply.json(), reply.header("stile-cache")), (expected.clone(), Some(way)));
    }
    assert_eq!(edge.trips().len(), 1);
}

#[tokio::test]
async fn a_full_cache_drops_what_was_used_longest_ago() {
    let server = origin(Setup::memory(), "1h").start().await;
    server.patch((0..100).map(|n| format!("Doc:{n}#viewers@User:ines"))).await.revision();
    let edge = Edge::with(&server, &[("STILE_EDGE_CACHE_BYTES", "20000")]).await;
    let check = async |n: usize| outcome(edge.check(&format!("Doc:{n}#view@User:ines"))).await;

    for n in 0..100 {
        assert_eq!(check(n).await, (true, "miss"));
        assert_eq!(check(0).await, (true, "hit"));
    }
    assert_eq!((check(99).await, check(1).await), ((true, "hit"), (true, "miss")));
}
