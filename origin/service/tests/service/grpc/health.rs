//! Health says whether a check would be answered.

use stile_testing::{Database, Setup};
use tonic_health::pb::HealthCheckResponse;
use tonic_health::pb::health_check_response::ServingStatus::{self, NotServing, Serving};

use super::client::{GrpcPorts, HEALTH, Replies, WATCH_HEALTH};

async fn next_status(replies: &mut Replies) -> Option<ServingStatus> {
    Some(replies.next::<HealthCheckResponse>().await?.status())
}

#[tokio::test(flavor = "multi_thread")]
async fn health_follows_the_database() {
    let database = Database::new().await;
    let (proxy, url) = database.behind_proxy().await;
    let server = Setup::on(&url).args(&["--lease=200ms"]).start().await;
    let mut watch = server.rpc("read", WATCH_HEALTH, &()).open().await.unwrap();
    while next_status(&mut watch).await.unwrap() != Serving {}

    proxy.cut();
    assert_eq!(next_status(&mut watch).await, Some(NotServing));
    let asked: HealthCheckResponse = server.rpc("write", HEALTH, &()).reply().await;
    assert_eq!(asked.status(), NotServing);

    proxy.mend();
    assert_eq!(next_status(&mut watch).await, Some(Serving));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_watcher_is_told_of_a_stop_and_does_not_hold_it_up() {
    let server = Setup::memory().start().await;
    let mut watch = server.rpc("read", WATCH_HEALTH, &()).open().await.unwrap();
    assert_eq!(next_status(&mut watch).await, Some(Serving));

    server.signal(rustix::process::Signal::TERM);
    assert_eq!(next_status(&mut watch).await, Some(NotServing));
    assert_eq!(next_status(&mut watch).await, None);
}
