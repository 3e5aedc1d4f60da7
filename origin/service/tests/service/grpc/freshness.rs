//! Snaptokens, `latest` and the revision metadata.

use stile_testing::{Database, Setup};
use stile_wire::header::{MIN_REVISION, REVISION};
use tonic::Code;

use super::client::proto::*;
use super::client::*;

const VIEW: &str = "Doc:a#view@ines";

fn check_at(snaptoken: &str) -> CheckRequest {
    CheckRequest { snaptoken: snaptoken.into(), ..check(VIEW) }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_call_that_asks_for_a_newer_state_is_never_answered_from_an_older_one() {
    let database = Database::new().await;
    let (proxy, url) = database.behind_proxy().await;
    let a = Setup::on(&database.url()).start().await;
    let granted = a.put("Doc:a#viewers@ines").await.revision().to_string();
    let b = Setup::on(&url).args(&["--lease=1h"]).start().await;

    proxy.cut();
    let revocation = a.rpc("write", TRANSACT, &transact(&["-Doc:a#viewers@ines"]));
    let revoked = &revocation.reply::<TransactRelationTuplesResponse>().await.snaptokens[0];
    let stale: CheckResponse = b.rpc("read", CHECK, &check(VIEW)).reply().await;
    assert_eq!((stale.allowed, &stale.snaptoken), (true, &granted));

    let checks = || {
        [
            b.rpc("read", CHECK, &check_at(revoked)),
            b.rpc("read", CHECK, &CheckRequest { latest: true, ..check(VIEW) }),
            b.rpc("read", CHECK, &check(VIEW)).metadata(MIN_REVISION, revoked),
            b.rpc("read", CHECK, &check_at(&granted)).metadata(MIN_REVISION, revoked),
            b.rpc("read", CHECK, &check_at(revoked)).metadata(MIN_REVISION, &granted),
        ]
    };
    let snaptoken = || revoked.clone();
    let listing = ListRelationTuplesRequest {
        relation_query: Some(RelationQuery::default()),
        snaptoken: snaptoken(),
        ..Default::default()
    };
    let others = [
        b.rpc("read", BATCH, &BatchCheckRequest { snaptoken: snaptoken(), ..batch(&[VIEW]) }),
        b.rpc("read", BATCH, &BatchCheckRequest { latest: true, ..batch(&[VIEW]) }),
        b.rpc("read", EXPAND, &ExpandRequest { snaptoken: snaptoken(), ..expand("Doc:a#view") }),
        b.rpc("read", LIST, &listing),
    ];
    let refusals = checks().into_iter().chain(others);
    let refusals = refusals.map(|call| call.assert_refused(Code::Unavailable, "database"));
    futures_util::future::join_all(refusals).await;

    proxy.mend();
    stile_testing::eventually("the database is back", async || {
        b.rpc("read", CHECK, &check_at(revoked)).code().await == Code::Ok
    })
    .await;
    for call in checks() {
        let fresh: CheckResponse = call.reply().await;
        assert_eq!((fresh.allowed, &fresh.snaptoken), (false, revoked));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_snaptoken_is_the_revision_that_rest_and_the_metadata_name() {
    let server = Setup::memory().start().await;
    let changes = transact(&["Doc:a#viewers@ines", "-Doc:a#banned@ines", "Doc:b#viewers@ines"]);
    let mut replies = server.rpc("write", TRANSACT, &changes).open().await.unwrap();
    let written: TransactRelationTuplesResponse = replies.next().await.unwrap();

    let revision = server.check(VIEW).await.revision().to_string();
    assert_eq!(written.snaptokens, [revision.as_str(); 2]);
    assert_eq!(replies.metadata()[REVISION], revision);
    let checked: BatchCheckResponse = server.rpc("read", BATCH, &batch(&[VIEW])).reply().await;
    assert_eq!(checked.results[0].snaptoken, revision);
}

#[tokio::test(flavor = "multi_thread")]
async fn only_ketos_placeholder_passes_for_no_snaptoken() {
    let (server, other) = (Setup::memory().start().await, Setup::memory().start().await);
    let foreign = other.put("Doc:a#viewers@ines").await.revision().to_string();

    let ask = |snaptoken| server.rpc("read", CHECK, &check_at(snaptoken));
    assert_eq!(ask("not yet implemented").code().await, Code::Ok);
    ask("yesterday").assert_refused(Code::InvalidArgument, "`snaptoken`").await;
    ask(&foreign).assert_refused(Code::FailedPrecondition, "another store").await;
    let write = server.rpc("write", TRANSACT, &transact(&["Doc:a#viewers@ines"]));
    write.metadata(MIN_REVISION, &foreign).assert_refused(Code::FailedPrecondition, "store").await;
    assert!(server.tuples().await.is_empty());
}
