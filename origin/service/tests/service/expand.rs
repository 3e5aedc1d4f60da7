use serde_json::{Value, json};
use stile_testing::{Server, Setup};

fn node(kind: &str, subject: &str, children: &[Value]) -> Value {
    let mut tuple = json!(subject.parse::<stile_engine::Subject>().unwrap());
    for part in ["namespace", "object", "relation"] {
        tuple[part] = "".into();
    }
    let mut node = json!({"type": kind, "tuple": tuple});
    if !children.is_empty() {
        node["children"] = children.into();
    }
    node
}

fn cut(mut node: Value, why: &str) -> Value {
    node["cut"] = why.into();
    node
}

async fn photos(limits: &str) -> Server {
    let config = format!(
        "dsn: memory\nnamespaces: [{{name: files}}, {{name: directories}}]\nlimit: {{{limits}}}"
    );
    let server = Setup::keto(&config).start().await;
    let tuples = [
        "directories:/photos#owner@maureen",
        "directories:/photos#access@laura",
        "directories:/photos#access@(directories:/photos#owner)",
        "files:/photos/beach.jpg#owner@maureen",
        "files:/photos/beach.jpg#access@(files:/photos/beach.jpg#owner)",
        "files:/photos/beach.jpg#access@(directories:/photos#access)",
    ];
    server.patch(tuples).await.revision();
    server
}

async fn beach(server: &Server, depth: &str) -> Value {
    let query = format!("namespace=files&object=/photos/beach.jpg&relation=access{depth}");
    server.get(&format!("/relation-tuples/expand?{query}")).await.json()
}

#[tokio::test]
async fn three_levels_show_who_has_access_and_why_and_mark_where_they_stop() {
    let folder =
        [node("leaf", "laura", &[]), cut(node("leaf", "directories:/photos#owner", &[]), "depth")];
    let ways = [
        node("union", "directories:/photos#access", &folder),
        node("union", "files:/photos/beach.jpg#owner", &[node("leaf", "maureen", &[])]),
    ];

    let tree = beach(&photos("").await, "&max-depth=3").await;

    assert_eq!(tree, node("union", "files:/photos/beach.jpg#access", &ways));
}

#[tokio::test]
async fn the_configured_limits_bound_any_depth_asked_for() {
    let shallow = photos("max_read_depth: 1").await;
    let root = cut(node("leaf", "files:/photos/beach.jpg#access", &[]), "depth");
    for depth in ["", "&max-depth=9", "&max-depth=-1"] {
        assert_eq!(beach(&shallow, depth).await, root);
    }
    assert_eq!(beach(&photos("max_expand_size: 1").await, "").await["cut"], "size");
}

#[tokio::test]
async fn a_permit_is_expanded_with_its_operators() {
    let server = Setup::memory().start().await;
    server.put("Doc:plans#banned@User:omar").await.revision();

    let tree =
        server.get("/relation-tuples/expand?namespace=Doc&object=plans&relation=view").await.json();

    assert_eq!(tree["type"], "intersection");
    assert_eq!(tree["children"][1]["type"], "exclusion");
    let banned = node("union", "Doc:plans#banned", &[node("leaf", "User:omar", &[])]);
    assert_eq!(tree["children"][1]["children"], json!([banned]));
}

#[tokio::test]
async fn a_faulty_request_names_its_fault() {
    let server = Setup::memory().start().await;
    let expand = |query| server.get(&format!("/relation-tuples/expand?{query}"));

    expand("namespace=Page&object=a&relation=view").await.assert_refused(404, "`Page`");
    expand("namespace=Doc&object=a&relation=view&max-depth=x")
        .await
        .assert_refused(400, "max-depth");
}
