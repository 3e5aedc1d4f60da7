//! Deleting an object from every side, and grants by their issuer.

use serde_json::json;
use stile_testing::{Database, MODEL, Setup};

#[tokio::test]
async fn an_object_goes_from_every_side_in_one_commit_with_all_that_it_owns() {
    let server = Setup::on(&Database::new().await.url()).start().await;
    let store = server.new_store(MODEL).await;
    let gone = [
        "Doc:a/b#viewers@User:ines",
        "Doc:a/b#viewers@User:ines by User:omar",
        "Doc:a/b#parents@Doc:leaf",
        "Doc:child#parents@Doc:a/b",
        "Doc:leaf#parents@Doc:child",
        "Doc:leaf#banned@User:eve by Doc:child",
        "Doc:other#viewers@Doc:leaf#viewers",
        "Doc:other#viewers@User:zoe by Doc:child",
    ];
    let kept = [
        "Doc:moved#viewers@User:ines",
        "Doc:other#viewers@User:zoe",
        "Doc:other#viewers@a/b",
        "Group:a/b#members@User:ines",
    ];
    store.patch(gone.into_iter().chain(kept)).await.revision();
    // It no longer points at the object, so only this tuple goes.
    let before = store
        .grant("Doc:moved#parents@Doc:a/b", json!({"expires_at": "2020-01-01T00:00:00Z"}))
        .await
        .revision();

    let delete =
        |query: &str| store.call("write", "DELETE", &format!("/admin/objects/Doc/a%2Fb?{query}"));
    assert_eq!(delete("dry_run=true").await.json(), json!({"objects": {"Doc": 1}, "tuples": 5}));
    delete("owning=Doc.parent").await.assert_refused(400, "`Doc.parent`");
    delete("owning=Doc.view").await.assert_refused(400, "`Doc.view`");
    delete("dryrun=true").await.assert_refused(400, "`dryrun`");
    delete("dry_run=yes").await.assert_refused(400, "`true` or `false`");
    delete("").json(&json!({"dry_run": true})).await.assert_refused(400, "must be empty");

    let deleted = delete("owning=Doc.parents").await;
    assert_eq!(deleted.json(), json!({"objects": {"Doc": 3}, "tuples": 9}));
    assert_eq!(deleted.revision().sequence, before.sequence + 1);
    assert_eq!(store.tuples().await, kept);
    assert_eq!(delete("").await.json(), json!({"objects": {}, "tuples": 0}));
    store.call("write", "DELETE", "/admin/objects/Dog/a").await.assert_refused(404, "Dog");
}

#[tokio::test]
async fn grants_are_listed_and_deleted_by_their_issuer_alone() {
    let server = Setup::memory().start().await;
    let by_omar = Vec::from_iter((0..5).map(|n| format!("Doc:{n}#viewers@ines by User:omar")));
    let others = [
        "Doc:0#viewers@ines",
        "Doc:0#viewers@ines by User:omar#members",
        "Doc:0#viewers@ines by omar",
    ];
    server.patch(by_omar.iter().map(String::as_str).chain(others)).await.revision();

    let omar = "issuer.subject_set.namespace=User&issuer.subject_set.object=omar";
    assert_eq!(server.tuples_where(&format!("{omar}&page_size=2")).await, by_omar);
    assert_eq!(server.tuples_where("issuer.subject_id=omar&object=0").await, others[2..]);
    server.admin("DELETE", &format!("?namespace=Doc&{omar}&object=4")).await.revision();
    assert_eq!(server.tuples_where(omar).await, by_omar[..4]);
    server.admin("DELETE", &format!("?namespace=Doc&{omar}")).await.revision();
    assert_eq!(server.tuples().await, others);
}
