//! `require` and `forbid` in a write.

use futures_util::future::join;
use serde_json::json;
use stile_testing::{Database, MODEL, Setup, floors, grant_json, tuple_json};
use tonic::Code;

use crate::grpc::client::proto::relation_tuple_delta::Action;
use crate::grpc::client::{GrpcPorts, TRANSACT, transact};

#[tokio::test]
async fn a_precondition_sees_the_actions_before_it_and_one_that_fails_changes_nothing() {
    let server = Setup::memory().start().await;
    let (grant, view) = ("Doc:a#viewers@User:ines", "Doc:a#view@User:ines");
    let failed =
        server.patch([grant.into(), "Doc:a#banned@User:ines".into(), format!("?{view}")]).await;
    failed.assert_refused(412, "entry 2: `Doc:a#view@User:ines` is required");
    assert_eq!(server.tuples().await, [""; 0]);

    let made = server
        .patch([format!("!{view}"), grant.into(), format!("?{view}"), format!("?{grant}")])
        .await
        .revision();
    server
        .patch([format!("!{view}"), "Doc:b#viewers@omar".into()])
        .await
        .assert_refused(412, "is forbidden");
    assert_eq!(server.patch([format!("?{view}")]).await.revision(), made);
    assert_eq!(server.tuples().await, [grant]);
}

#[tokio::test]
async fn a_precondition_that_cannot_be_decided_is_never_met() {
    let server = Setup::memory().model(floors::MODEL).start().await;
    server.grant("Doc:a#viewers@User:ines", json!({"condition": {"name": "low"}})).await.revision();
    server.patch(["!Dog:a#view@ines"]).await.assert_refused(404, "Dog");
    server.patch(["!Doc:a#veiw@ines"]).await.assert_refused(400, "veiw");
    server.patch(["!Doc:a#view@User:ines"]).await.assert_refused(422, "floor");

    for (tuple, cause) in [
        (
            json!({"namespace": "Doc", "relation": "banned", "subject_id": "eve"}),
            "`object` is missing",
        ),
        (
            json!({"namespace": "Doc", "object": "a", "relation": "banned", "subject_set": {"namespace": "User"}}),
            "`subject_set.object` is missing",
        ),
        (grant_json("Doc:a#banned@User:eve", json!({"subject_id": "eve"})), "subject_id"),
    ] {
        let forbid = json!([{"action": "forbid", "relation_tuple": tuple}]);
        server.admin("PATCH", "").json(&forbid).await.assert_refused(400, cause);
    }

    let step = |tuple, context| json!([{"action": "require", "relation_tuple": tuple, "context": context}]);
    let patch = |step| server.admin("PATCH", "").json(&step);
    patch(step(tuple_json("Doc:a#view@User:ines"), json!({"floor": 1}))).await.revision();
    patch(step(tuple_json("Doc:a#view@User:ines"), json!({"floor": 9})))
        .await
        .assert_refused(412, "required");
    patch(step(grant_json("Doc:a#viewers@User:ines by omar", json!({})), json!({})))
        .await
        .assert_refused(400, "takes no terms");
}

#[tokio::test]
async fn of_two_racing_writes_that_each_require_the_other_admin_exactly_one_commits() {
    let setup = Setup::on(&Database::new().await.url());
    let (first, second) = (setup.start().await, setup.start().await);
    let store = first.new_store(MODEL).await;
    for id in ["default", store.id()] {
        let origins = [first.in_store(id), second.in_store(id)];
        for round in 0..12 {
            let admin = |name| format!("Group:{round}#members@User:{name}");
            origins[0].patch([admin("ines"), admin("omar")]).await.revision();
            let leave = |origin: usize, own, other| {
                origins[origin]
                    .patch([format!("-{}", admin(own)), format!("?{}", admin(other))])
                    .into_future()
            };
            let (ines, omar) =
                join(leave(0, "ines", "omar"), leave(round % 2, "omar", "ines")).await;

            let winner = if ines.status == 204 { &ines } else { &omar };
            assert_eq!(ines.status + omar.status, 204 + 412);
            let left = origins[0]
                .get(&format!("/relation-tuples?object={round}"))
                .at_least(winner.revision());
            assert_eq!(left.await.json()["relation_tuples"].as_array().unwrap().len(), 1);
        }
    }
}

#[tokio::test]
async fn over_grpc_only_a_method_that_older_servers_lack_takes_preconditions() {
    let server = Setup::memory().start().await;
    let method = TRANSACT.replace("TransactRelationTuples", "TransactWithPreconditions");
    let mut request = transact(&["Doc:a#view@ines", "Doc:a#viewers@ines"]);
    request.relation_tuple_deltas[0].action = Action::Forbid.into();

    server
        .rpc("write", TRANSACT, &request)
        .assert_refused(Code::InvalidArgument, "not an action")
        .await;
    assert_eq!(server.rpc("write", &method, &request).code().await, Code::Ok);
    server
        .rpc("write", &method, &request)
        .assert_refused(Code::FailedPrecondition, "forbidden")
        .await;
}
