//! Lists within a parent, and among given ids.

use serde_json::{Value, json};
use stile_testing::{Server, Setup, tuple_json};

const PATH: &str = "/relation-tuples/objects";

async fn start(args: &[&str]) -> Server {
    let server = Setup::memory().args(args).start().await;
    let tuples = [
        "Doc:root#viewers@User:ines",
        "Doc:b#parents@Doc:root",
        "Doc:a#parents@Doc:b",
        "Doc:b#parents@Doc:a",
        "Doc:c#parents@Doc:a",
        "Doc:c#banned@User:ines",
        "Doc:d#parents@Doc:b",
    ];
    let elsewhere = (0..300).map(|n| format!("Doc:{n}#viewers@User:ines"));
    server.patch(elsewhere.chain(tuples.map(String::from))).await.revision();
    server
}

fn question(mut more: Value) -> Value {
    more["namespace"] = "Doc".into();
    more["relation"] = more.get("relation").cloned().unwrap_or("view".into());
    more["subject_set"] = json!({"namespace": "User", "object": "ines", "relation": ""});
    more
}

#[tokio::test]
async fn a_list_within_a_parent_has_what_is_allowed_beneath_it_at_any_depth() {
    let server = start(&[]).await;
    let ines = "namespace=Doc&relation=view&subject_set.namespace=User&subject_set.object=ines";
    let get = |query: &str| server.get(&format!("{PATH}?{ines}&{query}"));
    let first = get("within=Doc:root&via=parents&page_size=2").await.json();
    let rest = get(&format!(
        "within=Doc:root&via=parents&page_token={}",
        first["next_page_token"].as_str().unwrap()
    ))
    .await
    .json();
    assert_eq!([&first["objects"], &rest["objects"]], [&json!(["a", "b"]), &json!(["d"])]);
    assert_eq!(get("within=Doc:none&via=parents").await.json()["objects"], json!([]));

    let contextual = question(
        json!({"within": "Doc:d", "via": "parents", "contextual_tuples": [tuple_json("Doc:new#parents@Doc:d")]}),
    );
    assert_eq!(
        server.call("read", "POST", PATH).json(&contextual).await.json()["objects"],
        json!(["new"])
    );
    get("within=Doc:root").await.assert_refused(400, "`via` is missing");
    get("via=parents").await.assert_refused(400, "`within` is missing");
    get("within=root&via=parents").await.assert_refused(400, "Type:id");
    get("within=Doc:root&via=parent").await.assert_refused(400, "`parent`");
    get("within=Doc:root&via=view").await.assert_refused(400, "`view`");
    get("within=Dog:root&via=parents").await.assert_refused(404, "Dog");
    get("among=a").await.assert_refused(400, "body of a POST");
}

#[tokio::test]
async fn a_list_among_ids_keeps_their_order() {
    let server = start(&["--max-batch-checks=6"]).await;
    let post = |more| server.call("read", "POST", PATH).json(&question(more));
    let among = json!(["d", "c", "7", "unknown", "a", "root"]);
    assert_eq!(
        post(json!({"among": among})).await.json(),
        json!({"objects": ["d", "7", "a", "root"], "next_page_token": ""})
    );
    assert_eq!(
        post(json!({"among": among, "within": "Doc:root", "via": ["parents"]})).await.json()["objects"],
        json!(["d", "a"])
    );

    let first = post(json!({"among": among, "page_size": 2})).await.json();
    let rest =
        post(json!({"among": among, "page_size": 2, "page_token": first["next_page_token"]}))
            .await
            .json();
    assert_eq!(
        (&first["objects"], rest),
        (&json!(["d", "7"]), json!({"objects": ["a", "root"], "next_page_token": ""}))
    );

    assert_eq!(post(json!({"among": []})).await.json()["objects"], json!([]));
    post(json!({"among": null})).await.assert_refused(400, "null");
    post(json!({"among": [], "relation": "veiw"})).await.assert_refused(400, "veiw");
    post(json!({"among": vec!["a"; 7]})).await.assert_refused(400, "batch limit");
}
