//! Moving in from OpenFGA and back out. A second Stile stands in for OpenFGA here, and
//! tests/openfga has the real one.

use std::process::Stdio;

use serde_json::json;
use stile_testing::shell::Shell;
use stile_testing::{Database, eventually};

use crate::scene::{Fga, MODEL, in_office, key, ok, serving};

#[tokio::test]
async fn an_import_keeps_ids_goes_on_after_a_failure_and_follows() {
    let source = serving("memory").env("STILE_API_KEY", "theirs").start().await;
    let original = Fga::new(&source.with_key("theirs")).await;
    let many = Vec::from_iter((0..2500).map(|it| format!("doc:{it}#viewer@user:ines")));
    original.write(&Vec::from_iter(many.iter().map(String::as_str))).await;
    // It is listed at the end, and is too large for the first target.
    let last = original.keys().await.pop().unwrap();
    let large = format!("{}#viewer@user:omar", last["object"].as_str().unwrap());
    let floors = Vec::from_iter(0..100);
    ok(original
        .post("/write", json!({"writes": {"tuple_keys": [in_office(&large, &floors)]}}))
        .await);
    original.write(&["team:x#member@user:stranded"]).await;
    let newest =
        original.push(&MODEL.replace("define member: [user]", "define member: [doc]")).await;
    let assertions = format!("/assertions/{newest}");
    let asserted =
        json!({"assertions": [{"tuple_key": key("doc:1#view@user:ines"), "expectation": true}]});
    ok(original.call("openfga", "PUT", &assertions).json(&asserted).await);

    let database = Database::new().await;
    let target = serving(&database.url()).args(&["--max-extra-bytes=100"]).start().await;
    let command = format!("import --from-openfga {}", source.url("openfga"));
    Shell::at(&target).run(&command).await.fails("set FGA_API_TOKEN");
    let shell = Shell::at(&target).env("FGA_API_TOKEN", "theirs");
    shell.run(&command).await.fails("over the extra limit");
    drop(target);

    let target = serving(&database.url()).start().await;
    let fresh = || Shell::at(&target).env("FGA_API_TOKEN", "theirs");
    fresh().run(&command).await.fails("Stile has it already");
    let shell = fresh().file("openfga-import.json", shell.read("openfga-import.json"));
    original.write(&["-doc:0#viewer@user:ines"]).await;
    let resumed = shell.run(&command).await;
    let copied = resumed.stderr.split([',', '\n']).find_map(|it| it.strip_suffix(" tuples copied"));
    let copied = copied.and_then(|count| count.trim().parse::<usize>().ok());
    assert!(copied.is_some_and(|count| count < many.len()), "{}", resumed.stderr);
    assert_eq!(resumed.ok(), "Caught up with 1 store.\n");

    let copy = Fga::of(&target.in_store(original.id()));
    assert_eq!(copy.keys().await, original.keys().await);
    assert_eq!(copy.models().await, original.models().await);
    assert_eq!(ok(copy.fetch(&assertions).await), ok(original.fetch(&assertions).await));

    // What is written to the copy alone stays, unless the two are compared again.
    copy.write(&["-doc:1#viewer@user:ines", "doc:own#viewer@user:ines"]).await;
    shell.run(&command).await.ok();
    assert!(copy.allows("doc:own#view@user:ines", json!({})).await);
    shell.run(&format!("{command} --compare")).await.ok();
    assert_eq!(copy.keys().await, original.keys().await);

    let staging = serving("memory").start().await;
    let elsewhere = Shell::at(&staging).env("FGA_API_TOKEN", "theirs");
    elsewhere.run(&command).await.ok();
    let mixed_up = fresh().file("openfga-import.json", elsewhere.read("openfga-import.json"));
    mixed_up.run(&command).await.fails("lacks the last write");

    let mut follow = shell.command(command.split(' ').chain(["--follow"]));
    let _following = follow.stdout(Stdio::null()).kill_on_drop(true).spawn().unwrap();
    original.push(&format!("{MODEL}\ntype folder\n  relations\n    define owner: [user]")).await;
    original.write(&[&format!("-{large}"), "folder:f#owner@user:ada"]).await;
    original.write(&[&large]).await;
    let expected = original.keys().await;
    eventually("the copy has the changes", async || copy.keys().await == expected).await;
    assert_eq!(copy.models().await, original.models().await);
}

#[tokio::test]
async fn an_export_is_a_store_file_that_means_the_same_or_is_refused() {
    let server = serving("memory").start().await;
    let store = Fga::new(&server).await;
    store
        .write(&["doc:a#viewer@user:*", "doc:a#banned@user:no", "team:x#member@user:stranded"])
        .await;
    ok(store
        .post(
            "/write",
            json!({"writes": {"tuple_keys": [in_office("doc:b#viewer@user:ines", &[2])]}}),
        )
        .await);
    store.push(&MODEL.replace("define member: [user]", "define member: [doc]")).await;
    // In JSON the direct types may come last.
    let mut model = store.models().await.remove(0);
    model["type_definitions"][2]["relations"]["viewer"]["union"]["child"]
        .as_array_mut()
        .unwrap()
        .reverse();
    ok(store.post("/authorization-models", model).await);

    let shell = Shell::at(&server).env("STILE_STORE", store.id());
    let exported = shell.run("export store.fga.yaml").await;
    assert!(
        exported.stderr.contains("left out 1 tuple")
            && exported.stderr.contains("Exported 3 tuples"),
        "{}",
        exported.stderr
    );
    let tests = "tests:
- check:
  - { user: 'user:no', object: 'doc:a', assertions: { viewer: true, view: false } }
  - { user: 'user:ines', object: 'doc:b', context: { floor: 2 }, assertions: { view: true } }
  - { user: 'user:ines', object: 'doc:b', context: { floor: 3 }, assertions: { view: false } }";
    let file = shell.read("store.fga.yaml");
    Shell::new().file("t.fga.yaml", file.clone() + tests).run("model test t.fga.yaml").await.ok();

    store.push(&MODEL.replace(", floors: list<int>", "").replace("in floors", "> 1")).await;
    shell.run("export store.fga.yaml").await.fails("would ignore `doc:b#viewer@user:ines`");
    let stale = store.ask("doc:b#view@user:ines", json!({"context": {"floor": 2}})).await;
    assert!(stale.status == 400 && stale.text.contains("is no parameter"), "{stale:?}");
    store.push(MODEL).await;

    store
        .grant("doc:c#viewer@user:omar", json!({"expires_at": "2999-01-01T00:00:00Z"}))
        .await
        .revision();
    shell.run("export store.fga.yaml").await.fails("`doc:c#viewer@user:omar`: it expires");
    assert_eq!(shell.read("store.fga.yaml"), file);
    store.patch(["-doc:c#viewer@user:omar", "doc:with space#banned@user:omar"]).await.revision();
    shell.run("export --format openfga").await.fails("a character that OpenFGA bars");
}
