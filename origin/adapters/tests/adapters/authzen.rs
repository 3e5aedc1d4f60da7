//! AuthZEN over a model in OPL.

use serde_json::{Value, json};
use stile_testing::edge::with_edge;
use stile_testing::{Api, Call, Setup};

use crate::scene::ok;

const MODEL: &str = r#"
const cleared = condition<{ subject_level: Int; resource_level: Int }>("subject_level >= resource_level")
class User implements Namespace {}
class Doc implements Namespace {
  related: { readers: (User | Anyone<User>)[]; banned: User[] }
  permits = {
    read: (ctx) => this.related.readers.includes(ctx.subject) && !this.related.banned.includes(ctx.subject),
    print: (ctx) => this.permits.read(ctx) && cleared(ctx),
  }
}"#;

fn post(api: &Api, port: &str, route: &str, body: &Value) -> Call {
    api.call(port, "POST", &format!("/access/v1/{route}")).json(body)
}

fn question(action: &str) -> Value {
    json!({
        "subject": {"type": "User", "id": "ines", "properties": {"level": 2}},
        "action": {"name": action},
        "resource": {"type": "Doc", "id": "a", "properties": {"level": 1}},
        "from_a_later_version": true,
    })
}

#[tokio::test]
async fn evaluations_take_properties_and_fail_closed_one_by_one() {
    let server = with_edge(Setup::memory().model(MODEL)).start().await;
    server.patch(["Doc:a#readers@User:ines"]).await.revision();
    for port in ["read", "edge", "edge"] {
        let id = "any text, at all";
        let reply =
            post(&server, port, "evaluation", &question("print")).header("x-request-id", id).await;
        assert_eq!(
            (reply.header("x-request-id"), reply.json()),
            (Some(id), json!({"decision": true}))
        );

        let mut batch = question("print");
        let doc =
            |properties| json!({"resource": {"type": "Doc", "id": "a", "properties": properties}});
        batch["evaluations"] = json!([doc(json!({"level": 3})), doc(json!({})), {}, {}]);
        let decisions = async |batch: &Value| {
            ok(post(&server, port, "evaluations", batch).await)["evaluations"].clone()
        };
        let all = decisions(&batch).await;
        assert_eq!(
            Vec::from_iter(all.as_array().unwrap().iter().map(|it| it["decision"] == true)),
            [false, false, true, true]
        );
        assert!(
            all[1]["context"]["error"]["message"].as_str().unwrap().contains("resource_level"),
            "{all}"
        );
        batch["options"] = json!({"evaluations_semantic": "permit_on_first_permit"});
        assert_eq!(decisions(&batch).await.as_array().unwrap().len(), 3);

        for (pointer, value, cause) in [
            ("/options/evaluations_semantic", json!("most"), "evaluations_semantic"),
            ("/subject", Value::Null, "subject"),
            ("/subject/id", json!(""), "subject.id"),
        ] {
            let mut faulty = batch.clone();
            *faulty.pointer_mut(pointer).unwrap() = value;
            let reply =
                post(&server, port, "evaluations", &faulty).header("x-request-id", id).await;
            assert_eq!((reply.status, reply.header("x-request-id")), (400, Some(id)));
            assert!(reply.json().as_str().unwrap().contains(cause), "{reply:?}");
        }
        assert_eq!(post(&server, port, "evaluation", &question("shred")).await.status, 400);
    }
}

#[tokio::test]
async fn searches_page_and_name_nobody_who_is_not_allowed() {
    let server = Setup::memory().model(MODEL).start().await;
    let tuples = [
        "Doc:a#readers@User:ines",
        "Doc:a#readers@User:omar",
        "Doc:b#readers@User:*",
        "Doc:b#banned@User:omar",
        "Doc:c#readers@User:ines",
    ];
    server.patch(tuples).await.revision();
    let search = async |kind: &str, field: &str| {
        let (mut body, mut found) = (question("read"), Vec::new());
        body["page"] = json!({"limit": 1});
        loop {
            let page = ok(post(&server, "read", &format!("search/{kind}"), &body).await);
            assert_eq!(page["page"]["count"], 1);
            found.push(page["results"][0][field].clone());
            if page["page"]["next_token"] == "" {
                return found;
            }
            body["page"]["token"] = page["page"]["next_token"].clone();
            let mut changed = body.clone();
            changed["context"] = json!({"other": true});
            assert_eq!(
                post(&server, "read", &format!("search/{kind}"), &changed).await.status,
                400
            );
        }
    };
    assert_eq!(search("subject", "id").await, ["ines", "omar"]);
    assert_eq!(search("resource", "id").await, ["a", "b", "c"]);
    assert_eq!(search("action", "name").await, ["print", "read"]);

    let mut public = question("read");
    public["resource"]["id"] = json!("b");
    let page = ok(post(&server, "read", "search/subject", &public).await);
    assert_eq!(
        (&page["results"], &page["context"]),
        (&json!([]), &json!({"everyone": {"type": "User", "except": ["omar"]}}))
    );
}

#[tokio::test]
async fn the_metadata_leads_to_each_store_at_the_address_that_was_asked() {
    let server = with_edge(Setup::memory()).start().await;
    let store = server.new_store(MODEL).await;
    store.patch(["Doc:a#readers@User:ines"]).await.revision();
    for port in ["read", "edge"] {
        let metadata = async |path: String| {
            ok(server.call(port, "GET", &format!("/.well-known/authzen-configuration{path}")).await)
        };
        assert_eq!(metadata(String::new()).await["policy_decision_point"], server.url(port));
        let own = metadata(store.path("")).await;
        assert_eq!(own["policy_decision_point"], store.url(port));
        let endpoint = own["access_evaluation_endpoint"].as_str().unwrap();
        assert_eq!(ok(Call::new("POST", endpoint).json(&question("read")).await)["decision"], true);
    }
}
