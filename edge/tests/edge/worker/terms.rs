//! Grants with terms, on an edge whose lease outlasts the test.

use stile_testing::edge::{Edge, origin, outcome};
use stile_testing::{SHARING, Server, Setup, racing_expiry};

const QUESTION: &str = "Doc:plan#view@User:omar";
const SHARER: &str = "Doc:plan#sharers@User:zoe by User:ines";

/// Omar views the plan by a grant to his group from Zoe, whom the owner lets share.
async fn shared() -> (Server, Edge) {
    let server = origin(Setup::memory().model(SHARING), "1h").start().await;
    let grants = [
        "Doc:plan#owners@User:ines",
        SHARER,
        "Doc:plan#viewers@Group:staff by User:zoe",
        "Group:staff#members@User:omar",
    ];
    server.patch(grants).await.revision();
    let edge = Edge::before(&server).await;
    (server, edge)
}

#[tokio::test]
async fn revoking_an_issuers_permit_lapses_their_grants_on_a_warm_edge() {
    let (server, edge) = shared().await;
    assert_eq!(outcome(edge.check(QUESTION)).await, (true, "miss"));
    assert_eq!(outcome(edge.check(QUESTION)).await, (true, "hit"));

    let revoked = server.patch([format!("-{SHARER}")]).await.revision();

    assert_eq!(outcome(edge.check(QUESTION).at_least(revoked)).await, (false, "miss"));
    assert_eq!(outcome(edge.check(QUESTION)).await, (false, "hit"));
}

#[tokio::test]
async fn an_expiry_takes_effect_on_a_warm_edge_without_a_write() {
    expires_on_a_warm_edge(&shared().await).await;
}

/// The edge is sent answers about so wide a relation, not its grants.
#[tokio::test]
async fn an_expiry_takes_effect_on_a_warm_edge_among_thousands_of_grants() {
    let world = shared().await;
    let others = (0..3000).map(|number| format!("Doc:plan#sharers@User:{number} by User:ines"));
    world.0.patch(others).await.revision();
    expires_on_a_warm_edge(&world).await;
}

async fn expires_on_a_warm_edge((server, edge): &(Server, Edge)) {
    racing_expiry(async |expiry| {
        let revision = server.grant(SHARER, expiry.terms()).await.revision();
        edge.check(QUESTION).at_least(revision).await.allowed();
        let before = outcome(edge.check(QUESTION)).await;
        if !expiry.is_ahead() {
            return false;
        }
        assert_eq!(before, (true, "hit"));

        expiry.passed().await;
        assert!(!edge.check(QUESTION).await.allowed());
        true
    })
    .await;
}
