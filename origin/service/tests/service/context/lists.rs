use serde_json::{Value, json};
use stile_engine::Subject;
use stile_testing::office::{self, INSIDE, OUTSIDE};
use stile_testing::{Setup, tuple_json};

use super::{INES, get, post};

fn user(id: &str) -> Value {
    json!(format!("User:{id}").parse::<Subject>().unwrap())
}

#[tokio::test]
async fn neither_a_cached_list_nor_its_page_token_answers_for_another_context() {
    let server = office::start(Setup::memory()).await;
    server.patch(["Doc:a#viewers@User:ines", "Doc:b#viewers@User:ines"]).await.revision();
    let list = async |ip: &str, banned: &[Value], token: &Value| {
        let mut question = json!({
            "namespace": "Doc", "relation": "view", "page_size": 2, "page_token": token,
            "context": {"ip": ip}, "contextual_tuples": banned,
        });
        question["subject_set"] = user("ines")["subject_set"].take();
        post(&server, "objects", &question).await.json()
    };
    let bans = ["a", "budget"].map(|doc| tuple_json(&format!("Doc:{doc}#banned@User:ines")));

    // A list with a second page is cached.
    let token = list(INSIDE, &[], &Value::Null).await["next_page_token"].take();
    assert_eq!(list(INSIDE, &[], &token).await["objects"], json!(["budget", "menu"]));
    assert_eq!(list(OUTSIDE, &[], &token).await["objects"], json!(["menu"]));
    assert_eq!(list(INSIDE, &bans, &token).await["objects"], json!(["menu", "plan"]));
    assert_eq!(list(INSIDE, &bans, &Value::Null).await["objects"], json!(["b", "menu"]));

    let plain = format!("objects?namespace=Doc&relation=view&{INES}");
    for target in [plain.clone(), format!("{plain}&page_token={}", token.as_str().unwrap())] {
        let reply = get(&server, &target).await;
        reply.assert_refused(422, "`ip`");
        assert_eq!(reply.json()["error"]["missing_parameters"], json!(["ip"]));
    }

    // After a write, each entry of a cached list is checked again in that list's circumstances.
    server.put("Doc:menu#banned@User:ines").await.revision();
    assert_eq!(list(INSIDE, &[], &token).await["objects"], json!(["budget", "plan"]));
    assert_eq!(list(OUTSIDE, &[], &token).await["objects"], json!([]));
}

#[tokio::test]
async fn a_wildcard_is_listed_whole_as_everyone_except_some_and_never_as_a_subject() {
    let server = office::start(Setup::memory()).await;
    server.patch(["li", "zoe"].map(|it| format!("Doc:menu#viewers@User:{it}"))).await.revision();
    let list = async |ip: &str, token: &Value| {
        let token = token.as_str().unwrap_or_default();
        let rest = format!(r#"page_size=1&page_token={token}&context={{"ip":"{ip}"}}"#);
        get(&server, &format!("subjects?namespace=Doc&object=menu&relation=view&{rest}"))
            .await
            .json()
    };
    let except = |ids: &[&str]| json!([{"namespace": "User", "except": ids}]);

    let first = list(INSIDE, &Value::Null).await;
    assert_eq!(first["subjects"], json!([user("li")]));
    assert_eq!(first["everyone"], except(&["eve", "omar"]));
    let last = json!({"subjects": [user("zoe")], "next_page_token": ""});
    assert_eq!(list(INSIDE, &first["next_page_token"]).await, last);

    // A later page that comes from a newer list says again whom the wildcard covers.
    server.patch(["-Doc:menu#viewers@User:zoe"]).await.revision();
    assert_eq!(list(OUTSIDE, &first["next_page_token"]).await["everyone"], except(&["eve"]));

    let mut question = json!({"namespace": "Doc", "object": "menu", "relation": "view"});
    post(&server, "subjects", &question).await.assert_refused(422, "`ip`");
    question["context"] = json!({"ip": OUTSIDE});
    question["contextual_tuples"] = json!([tuple_json("Doc:menu#banned@User:li")]);
    assert_eq!(
        post(&server, "subjects", &question).await.json()["everyone"],
        except(&["eve", "li"])
    );
}

#[tokio::test]
async fn a_tree_has_the_grants_that_count_in_its_circumstances() {
    let server = office::start(Setup::memory()).await;
    let target = "expand?namespace=Doc&object=plan&relation=viewers";
    get(&server, target).await.assert_refused(422, "`ip`");
    let inside = get(&server, &format!(r#"{target}&context={{"ip":"{INSIDE}"}}"#)).await;
    assert!(inside.status == 200 && inside.text.contains("ines"), "{inside:?}");

    let mut question = json!({
        "namespace": "Doc", "object": "plan", "relation": "viewers", "context": {"ip": OUTSIDE},
        "contextual_tuples": [tuple_json("Group:staff#members@User:zoe")],
    });
    let outside = post(&server, "expand", &question).await;
    assert!(outside.text.contains("zoe") && !outside.text.contains("ines"), "{outside:?}");
    question["max_depth"] = json!(1);
    assert_eq!(post(&server, "expand", &question).await.json()["cut"], "depth");
}
