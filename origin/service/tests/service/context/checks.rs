use serde_json::json;
use stile_testing::collector::Collector;
use stile_testing::office::{self, INSIDE, OUTSIDE, at_office, from, given};
use stile_testing::{Setup, grant_json, tuple_json};

use super::{INES, get, post};

const PLAN: &str = "Doc:plan#view@User:ines";

#[tokio::test]
async fn a_check_reads_its_context_and_a_condition_that_fails_is_never_a_denial() {
    let server = office::start(Setup::memory()).await;
    for (ip, status) in [(INSIDE, 200), (OUTSIDE, 403)] {
        let by_get = format!(
            r#"check?namespace=Doc&object=plan&relation=view&{INES}&context={{"ip":"{ip}"}}"#
        );
        for reply in [post(&server, "check", &from(ip, PLAN)).await, get(&server, &by_get).await] {
            assert_eq!((reply.status, reply.header("stile-context")), (status, Some("applied")));
            assert_eq!(reply.header("stile-warning"), None);
        }
    }
    let wider = grant_json(PLAN, json!({"context": {"ip": OUTSIDE, "range": "0.0.0.0/0"}}));
    assert_eq!(post(&server, "check", &wider).await.status, 403, "the grant's own value wins");

    for route in ["check", "check/openapi", "explain"] {
        // The second hangs on a ban, which a no would lift.
        for question in [PLAN, "Doc:menu#view@User:omar"] {
            let lacking = post(&server, route, &tuple_json(question)).await;
            lacking.assert_refused(422, "`ip`");
            assert_eq!(lacking.json()["error"]["missing_parameters"], json!(["ip"]));
            let failed = post(&server, route, &from("nowhere", question)).await;
            failed.assert_refused(422, "`office`");
            assert_eq!(failed.json()["error"].get("missing_parameters"), None);
        }
    }
    let needs_none = server.check("Doc:menu#view@User:newcomer").await;
    assert_eq!((needs_none.allowed(), needs_none.header("stile-context")), (true, None));
}

#[tokio::test]
async fn contextual_tuples_count_for_their_own_question_alone_and_must_fit() {
    let server = office::start(Setup::memory()).await;
    let stored = server.tuples().await;
    let (zoe, member) = ("Doc:plan#view@User:zoe", "Group:staff#members@User:zoe");
    let allowed = async |body| post(&server, "check/openapi", &body).await.allowed();

    assert!(allowed(given(&[member], zoe)).await);
    assert!(!allowed(given(&[member, "Doc:plan#banned@User:*"], zoe)).await);
    assert!(!allowed(tuple_json(zoe)).await);
    let expired = grant_json(member, json!({"expires_at": "2020-01-01T00:00:00Z"}));
    assert!(!allowed(grant_json(zoe, json!({"contextual_tuples": [expired]}))).await);
    for (ip, expected) in [(INSIDE, true), (OUTSIDE, false)] {
        let mut question = from(ip, zoe);
        question["contextual_tuples"] = json!([at_office("Doc:plan#viewers@User:zoe")]);
        assert_eq!(allowed(question).await, expected);
    }
    assert_eq!(server.tuples().await, stored);

    // A question in an unknown namespace is denied, but a ban in one must not pass for a denial.
    for misfit in ["Doc:plan#baned@User:zoe", "Dog:plan#banned@User:zoe", "Doc:plan#banned@Doc:a"] {
        post(&server, "check", &given(&[misfit], zoe)).await.assert_refused(400, misfit);
    }
}

#[tokio::test]
async fn an_entry_of_a_batch_adds_to_what_the_batch_gives_and_fails_alone() {
    let server = office::start(Setup::memory()).await;
    let (edit, zoe) = ("Doc:plan#edit@User:ines", "Doc:plan#view@User:zoe");
    let tuples = [
        tuple_json(PLAN),
        from(OUTSIDE, PLAN),
        grant_json(edit, json!({"context": {"minutes": 3}})),
        given(&["Doc:plan#banned@User:zoe"], zoe),
        given(&["Doc:plan#banned@User:eve"], zoe),
        tuple_json(zoe),
        tuple_json(edit),
        given(&["Doc:plan#baned@User:zoe"], zoe),
        grant_json(zoe, json!({"contextualTuples": []})),
    ];
    let member = tuple_json("Group:staff#members@User:zoe");
    let mut batch =
        json!({"tuples": tuples, "context": {"ip": INSIDE}, "contextual_tuples": [member]});

    let reply = post(&server, "batch/check", &batch).await;
    assert_eq!(reply.header("stile-context"), Some("applied"));
    let results = reply.json()["results"].as_array().unwrap().clone();
    let verdicts = [true, false, true, false, true, true].map(|it| json!({"allowed": it}));
    assert_eq!(results[..6], verdicts);
    assert_eq!(results[6]["missing_parameters"], json!(["minutes"]));
    for (result, cause) in results[6..].iter().zip(["`minutes`", "`baned`", "`contextualTuples`"]) {
        assert!(result["allowed"] == false && result["error"].as_str().unwrap().contains(cause));
    }

    batch["contextual_tuples"] = json!([tuple_json("Doc:plan#baned@User:zoe")]);
    post(&server, "batch/check", &batch).await.assert_refused(400, "`baned`");
}

#[tokio::test]
async fn an_explanation_shows_the_values_that_a_condition_saw_and_no_log_or_trace_does() {
    let collector = Collector::start().await;
    let server = office::start(collector.hears(Setup::memory()).args(&["--log-level=trace"])).await;

    let explanation = post(&server, "explain", &from(INSIDE, PLAN)).await.json();
    let claims = explanation["claims"].as_array().unwrap();
    let mut reasons = claims.iter().flat_map(|claim| claim["reasons"].as_array().unwrap());
    let condition = &reasons.find(|reason| reason["kind"] == "conditional").unwrap()["condition"];
    let values = json!({"ip": INSIDE, "range": "10.0.0.0/8"});
    assert_eq!((&condition["values"], &condition["holds"]), (&values, &json!(true)));

    let secret = format!("{INSIDE}-secret");
    post(&server, "check", &from(&secret, PLAN)).await.assert_refused(422, "`office`");
    let list = format!(r#"objects?namespace=Doc&relation=view&{INES}&context={{"ip":"{INSIDE}"}}"#);
    get(&server, &list).await.revision();
    for route in ["/explain", "/check", "/objects"] {
        collector.span(route, |span| span.name.ends_with(route)).await;
    }
    assert!(server.log().contains("/relation-tuples/objects"));
    assert!(!server.log().contains(INSIDE) && !collector.everything().contains(INSIDE));
}
