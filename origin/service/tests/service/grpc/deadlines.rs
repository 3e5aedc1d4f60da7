//! `grpc-timeout`, from a client that does not enforce it itself.

use stile_testing::{Database, Setup};
use tonic::Code;

use super::client::*;

#[tokio::test(flavor = "multi_thread")]
async fn a_call_ends_with_its_timeout() {
    let (proxy, url) = Database::new().await.behind_proxy().await;
    let server = Setup::on(&url).args(&["--lease=0", "--database-timeout=10m"]).start().await;
    let ask = |time: &str| {
        server.rpc("read", CHECK, &check("Doc:a#view@ines")).metadata("grpc-timeout", time)
    };
    let write = |time: &str| {
        let call = server.rpc("write", TRANSACT, &transact(&["Doc:a#viewers@ines"]));
        call.metadata("grpc-timeout", time)
    };

    for time in ["99999999H", "1M", "60S", "60000m", "60000000u", "60000000000n"] {
        assert_eq!(ask(time).code().await, Code::Ok, "{time}");
    }
    for time in ["", "S", "5", "5s", "-5S", "1.5S"] {
        ask(time).assert_refused(Code::InvalidArgument, "grpc-timeout").await;
    }
    write("0n").assert_refused(Code::DeadlineExceeded, "zero").await;
    assert_eq!(server.tuples().await, [""; 0]);

    proxy.hang();
    ask("50m").assert_refused(Code::DeadlineExceeded, "grpc-timeout").await;
    write("50m").assert_refused(Code::DeadlineExceeded, "may or may not").await;
    proxy.mend();
}
