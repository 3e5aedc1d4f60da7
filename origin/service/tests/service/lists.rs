use serde_json::{Value, json};
use stile_testing::{Call, Database, Server, Setup, tuple_json};

const INES: &str = "subject_set.namespace=User&subject_set.object=ines&subject_set.relation=";

fn objects(server: &Server, token: &Value) -> Call {
    let paging = format!("page_size=2&page_token={}", token.as_str().unwrap_or_default());
    server.get(&format!("/relation-tuples/objects?namespace=Doc&relation=view&{INES}&{paging}"))
}

async fn with_docs(setup: &Setup, docs: &str) -> Server {
    let server = setup.start().await;
    server.patch(docs.chars().map(|doc| format!("Doc:{doc}#viewers@User:ines"))).await.revision();
    server
}

#[tokio::test]
async fn pages_are_sorted_and_complete_whichever_origin_serves_each() {
    let database = Database::new().await;
    let setup = Setup::on(&database.url());
    let servers = [with_docs(&setup, "ecadb").await, setup.start().await];

    let (mut pages, mut token) = (Vec::new(), Value::Null);
    for server in servers.iter().cycle().take(3) {
        let mut page = objects(server, &token).await.json();
        token = page["next_page_token"].take();
        pages.push(page["objects"].take());
    }

    assert_eq!(json!(pages), json!([["a", "b"], ["c", "d"], ["e"]]));
    assert_eq!(token, "");
}

#[tokio::test]
async fn a_later_page_never_holds_what_was_revoked_since_the_first() {
    let server = with_docs(&Setup::memory(), "abcdef").await;
    let token = objects(&server, &Value::Null).await.json()["next_page_token"].take();

    server.put("Doc:c#banned@User:ines").await.revision();

    assert_eq!(objects(&server, &token).await.json()["objects"], json!(["d", "e"]));
}

#[tokio::test]
async fn a_first_page_or_a_minimum_revision_sees_what_was_granted_since() {
    let server = with_docs(&Setup::memory(), "bcef").await;
    let token = objects(&server, &Value::Null).await.json()["next_page_token"].take();

    let granted = server.put("Doc:d#viewers@User:ines").await.revision();
    assert_eq!(
        objects(&server, &token).at_least(granted).await.json()["objects"],
        json!(["d", "e"])
    );

    server.put("Doc:a#viewers@User:ines").await.revision();
    assert_eq!(objects(&server, &Value::Null).await.json()["objects"], json!(["a", "b"]));
}

#[tokio::test]
async fn subjects_are_resolved_through_groups_and_can_be_narrowed_to_a_namespace() {
    let server = Setup::memory().start().await;
    let members = ["robot", "User:ines", "User:omar"].map(|it| format!("Group:staff#members@{it}"));
    let share = ["Doc:plans#viewers@Group:staff#members", "Doc:plans#banned@User:omar"];
    server.patch(members.into_iter().chain(share.map(String::from))).await.revision();
    let list = async |query: &str| {
        let path =
            format!("/relation-tuples/subjects?namespace=Doc&object=plans&relation=view&{query}");
        server.get(&path).await.json()
    };
    let ines = json!({"subject_set": {"namespace": "User", "object": "ines", "relation": ""}});

    let first = list("page_size=1").await;
    assert_eq!(first["subjects"], json!([{"subject_id": "robot"}]));
    let only_ines = json!({"subjects": [ines], "next_page_token": ""});
    assert_eq!(
        list(&format!("page_token={}", first["next_page_token"].as_str().unwrap())).await,
        only_ines
    );
    assert_eq!(list("subject_namespace=User").await, only_ines);
}

#[tokio::test]
async fn a_faulty_request_names_its_fault() {
    let server = Setup::memory().start().await;
    for (query, status, cause) in [
        ("objects?namespace=Doc&relation=view", 400, "subject is missing"),
        ("objects?namespace=Doc&subject_id=a", 400, "`relation`"),
        ("objects?namespace=Doc&relation=veiw&subject_id=a", 400, "`veiw`"),
        ("objects?namespace=Page&relation=view&subject_id=a", 404, "`Page`"),
        ("objects?namespace=Doc&relation=view&subject_id=a&page_token=x", 400, "page_token"),
        ("subjects?namespace=Doc&relation=view", 400, "`object`"),
        ("subjects?namespace=Doc&object=a&relation=view&subject_namespace=Usr", 404, "`Usr`"),
        ("explain?namespace=Doc&object=a&relation=view", 400, "subject is missing"),
    ] {
        server.get(&format!("/relation-tuples/{query}")).await.assert_refused(status, cause);
    }
}

#[tokio::test]
async fn an_explanation_names_the_tuple_that_blocks() {
    let server = with_docs(&Setup::memory(), "a").await;
    server.put("Doc:a#banned@User:ines").await.revision();

    let by_query = server
        .get(&format!("/relation-tuples/explain?namespace=Doc&object=a&relation=view&{INES}"));
    let by_body = server
        .call("read", "POST", "/relation-tuples/explain")
        .json(&tuple_json("Doc:a#view@User:ines"));
    for call in [by_query, by_body] {
        let explanation: stile_engine::Explanation =
            serde_json::from_value(call.await.json()).unwrap();
        assert!(!explanation.allowed);
        assert_eq!(
            Vec::from_iter(explanation.tuples().map(ToString::to_string)),
            ["Doc:a#banned@User:ines"]
        );
    }
}
