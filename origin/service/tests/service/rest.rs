//! Keto's REST routes, used as their clients use them.

use serde_json::json;
use stile_testing::{Call, Setup, tuple_json};

const ASK: &str = "namespace=Doc&object=plan&relation=view";

#[tokio::test]
async fn a_denial_is_403_on_one_check_route_and_200_on_the_other() {
    let server = Setup::memory().start().await;
    server.patch(["Doc:plan#viewers@Group:eng#members", "Group:eng#members@ines"]).await.revision();

    for (route, denial) in
        [("/relation-tuples/check", 403), ("/relation-tuples/check/openapi", 200)]
    {
        for (user, allowed, status) in [("ines", true, 200), ("omar", false, denial)] {
            let get = server.get(&format!("{route}?{ASK}&subject_id={user}&max-depth=1"));
            let body = tuple_json(&format!("Doc:plan#view@{user}"));
            for reply in [get.await, server.call("read", "POST", route).json(&body).await] {
                assert_eq!((reply.status, reply.json()), (status, json!({"allowed": allowed})));
                assert!(reply.header("stile-revision").is_some());
            }
        }
    }
}

#[tokio::test]
async fn an_unknown_namespace_is_a_denial_in_a_check_and_404_elsewhere() {
    let server = Setup::memory().start().await;
    for tuple in ["Nope:a#view@ines", "Doc:a#viewers@Nope:b"] {
        assert!(!server.check(tuple).await.allowed());
        server.put(tuple).await.assert_refused(404, "`Nope`");
        server.patch([format!("-{tuple}")]).await.assert_refused(404, "`Nope`");
    }
    server.get("/relation-tuples?namespace=Nope").await.assert_refused(404, "`Nope`");
    server.admin("DELETE", "?namespace=Nope").await.assert_refused(404, "`Nope`");
    server.check("Doc:a#fly@ines").await.assert_refused(400, "`fly`");
}

#[tokio::test]
async fn a_cycle_through_negation_is_an_error_and_not_a_verdict() {
    let server = Setup::memory().start().await;
    server.patch(["Doc:a#viewers@ines", "Doc:a#banned@Doc:a#view"]).await.revision();
    server.check("Doc:a#view@ines").await.assert_refused(422, "cycle");
}

#[tokio::test]
async fn a_batch_keeps_its_order_and_an_entry_fails_alone() {
    let server = Setup::memory().start().await;
    server.put("Doc:a#viewers@ines").await.revision();
    let mut tuples =
        ["Doc:a#view@omar", "Doc:a#view@ines", "Nope:a#view@ines"].map(tuple_json).to_vec();
    tuples.push(json!({"namespace": "Doc"}));

    let results = server.check_batch(tuples).await.json()["results"].take();
    assert_eq!(results[0], json!({"allowed": false}));
    assert_eq!(results[1], json!({"allowed": true}));
    for (index, cause) in [(2, "`Nope`"), (3, "subject")] {
        assert_eq!(results[index]["allowed"], false);
        assert!(results[index]["error"].as_str().unwrap().contains(cause), "{results}");
    }
    assert_eq!(server.check_batch(vec![]).await.json(), json!({"results": []}));
}

#[tokio::test]
async fn a_put_answers_with_the_tuple_and_where_to_find_it() {
    let server = Setup::memory().start().await;
    let tuple = "Doc:é &+%#viewers@User:ines";
    let reply = server.put(tuple).await;
    assert_eq!((reply.status, reply.json()), (201, tuple_json(tuple)));

    let found = server.get(reply.header("location").unwrap()).await.json();
    assert_eq!(found, json!({"relation_tuples": [tuple_json(tuple)], "next_page_token": ""}));
}

#[tokio::test]
async fn a_write_that_changes_nothing_answers_with_the_revision_as_it_was() {
    let server = Setup::memory().start().await;
    let empty = server.get("/namespaces").await.revision();
    let first = server.put("Doc:a#viewers@ines").await.revision();
    assert_ne!(first, empty);

    assert_eq!(server.put("Doc:a#viewers@ines").await.revision(), first);
    assert_eq!(server.patch(["-Doc:a#viewers@omar"]).await.revision(), first);
    assert_eq!(server.admin("DELETE", "?namespace=Group").await.revision(), first);
    assert_eq!(server.admin("PATCH", "").body("null").await.revision(), first);
    assert_eq!(server.tuples().await, ["Doc:a#viewers@ines"]);
}

#[tokio::test]
async fn a_patch_runs_in_the_order_of_its_array() {
    let server = Setup::memory().start().await;
    let (a, b) = ("Doc:a#viewers@ines", "Doc:b#viewers@ines");
    assert_eq!(server.patch([&format!("-{a}"), a, b, &format!("-{b}")]).await.status, 204);
    assert_eq!(server.tuples().await, [a]);
}

#[tokio::test]
async fn a_delete_removes_what_its_filter_selects_and_no_more() {
    let server = Setup::memory().start().await;
    let kept = ["Doc:a#banned@omar", "Doc:b#viewers@User:ines", "Group:a#members@ines"];
    server.patch(kept.iter().chain(&["Doc:a#viewers@ines", "Doc:b#banned@ines"])).await.revision();

    assert_eq!(server.admin("DELETE", "?namespace=Doc&object=").await.status, 204);
    assert_eq!(server.admin("DELETE", "?namespace=Doc&subject_id=ines").await.status, 204);
    assert_eq!(server.tuples().await, kept);
}

#[tokio::test]
async fn pages_hold_each_tuple_once() {
    let server = Setup::memory().start().await;
    let tuples: Vec<_> = (100..220).map(|n| format!("Doc:{n}#viewers@ines")).collect();
    server.patch(&tuples).await.revision();
    server.put("Group:eng#members@ines").await.revision();

    for size in [7, 60, 120] {
        assert_eq!(server.tuples_where(&format!("namespace=Doc&page_size={size}")).await, tuples);
    }
    let page = server.get("/relation-tuples").await.json();
    assert_eq!(page["relation_tuples"].as_array().unwrap().len(), 100);
    let whole = server.get("/relation-tuples?namespace=Doc&page_size=120").await.json();
    assert_eq!(whole["next_page_token"], "");
}

#[tokio::test]
async fn strict_mode_refuses_a_misfit_and_says_why() {
    let server = Setup::memory().args(&["--strict"]).start().await;
    server.put("Doc:a#banned@Group:eng").await.assert_refused(400, "`User`");
    server.put("Doc:a#view@ines").await.assert_refused(400, "permit");
    assert_eq!(server.put("Doc:a#banned@User:ines").await.status, 201);
}

#[tokio::test]
async fn each_port_speaks_both_versions_of_http_and_keeps_to_its_own_routes() {
    let server = Setup::memory().start().await;
    for port in ["read", "write"] {
        for path in ["/health/alive", "/health/ready"] {
            let url = server.url(port) + path;
            let second = Call::by(Call::client().http2_prior_knowledge(), "GET", &url);
            for reply in [Call::new("GET", &url).await, second.await] {
                assert_eq!(reply.json(), json!({"status": "ok"}));
            }
        }
        assert!(server.call(port, "GET", "/version").await.json()["version"].is_string());
    }
    server.call("read", "PUT", "/admin/relation-tuples").await.assert_refused(404, "route");
    server.call("write", "GET", "/relation-tuples").await.assert_refused(404, "route");
    server.admin("POST", "").await.assert_refused(405, "method");

    let names = json!({"namespaces": [{"name": "Doc"}, {"name": "Group"}, {"name": "User"}]});
    assert_eq!(server.get("/namespaces").await.json(), names);
}

#[tokio::test]
async fn a_file_follows_its_folder_through_a_move_and_leaves_no_tuple_behind() {
    let class = |name| {
        format!(
            "class {name} implements Namespace {{
               related: {{ owners: users[]; parents: folders[] }}
               permits = {{ read: (ctx) => this.related.owners.includes(ctx.subject) ||
                 this.related.parents.traverse((parent) => parent.permits.read(ctx)) }}
             }}"
        )
    };
    let model =
        format!("class users implements Namespace {{}} {} {}", class("files"), class("folders"));
    let server = Setup::memory().model(&model).start().await;
    let readers = async || {
        let ask = async |user| server.check(&format!("files:f#read@{user}")).await.allowed();
        [ask("creator").await, ask("ines").await, ask("omar").await]
    };
    let owners = ["folders:a#owners@ines", "folders:b#owners@omar"];
    for tuple in owners.iter().chain(&["files:f#owners@creator", "files:f#parents@folders:a"]) {
        assert_eq!(server.put(tuple).await.status, 201);
    }
    assert_eq!(readers().await, [true, true, false]);

    server.patch(["-files:f#parents@folders:a", "files:f#parents@folders:b"]).await.revision();
    assert_eq!(readers().await, [true, false, true]);

    let creator = "?namespace=files&object=f&relation=owners&subject_id=creator";
    server.admin("DELETE", creator).await.revision();
    assert_eq!(readers().await, [false, false, true]);

    let rest = server.tuples_where("namespace=files&object=f").await;
    server.patch(rest.iter().map(|tuple| format!("-{tuple}"))).await.revision();
    assert_eq!(server.tuples().await, owners);
}

#[tokio::test]
async fn an_untidy_path_is_redirected_but_never_to_another_host() {
    let server = Setup::memory().start().await;
    let get = |path: &str| {
        let client = Call::client().redirect(reqwest::redirect::Policy::none());
        Call::by(client, "GET", &(server.url("read") + path))
    };
    for (path, tidy) in [("//namespaces?a=//", "/namespaces?a=//"), ("///a.test//", "/a.test/")] {
        let reply = get(path).await;
        assert_eq!((reply.status, reply.header("location")), (307, Some(tidy)));
    }
    get("/namespaces/").await.assert_refused(404, "no such route");
}
