//! Models in other languages than OPL.

use stile_testing::edge::{Edge, origin, outcome};
use stile_testing::{Setup, eventually};

const CORE: &str = "module core\ntype user\ntype doc\n  relations\n    define owner: [user]\n";
const VIEWING: &str =
    "module viewing\nextend type doc\n  relations\n    define view: [user] or owner\n";

#[tokio::test]
async fn an_edge_answers_from_a_modular_model_and_follows_a_change_to_a_module() {
    let setup = Setup::bare()
        .args(&["--model=fga.mod", "--read-port=0", "--write-port=0"])
        .env("STILE_DATABASE_URL", "memory")
        .file("fga.mod", "schema: '1.2'\ncontents: [core.fga, parts/viewing.fga]")
        .file("core.fga", CORE)
        .file("parts/viewing.fga", VIEWING);
    let setup = origin(setup, "1h");
    let server = setup.start().await;
    server.patch(["doc:plan#owner@user:ines"]).await.revision();
    let edge = Edge::before(&server).await;
    let question = "doc:plan#view@user:ines";
    assert_eq!(outcome(edge.check(question)).await, (true, "miss"));
    assert_eq!(outcome(edge.check(question)).await, (true, "hit"));

    setup.write("parts/viewing.fga", VIEWING.replace(" or owner", ""));
    eventually("owners no longer view", async || !server.check(question).await.allowed()).await;
    let revision = server.patch(["doc:other#owner@user:omar"]).await.revision();
    assert_eq!(outcome(edge.check(question).at_least(revision)).await, (false, "miss"));
    assert_eq!(outcome(edge.check(question)).await, (false, "hit"));
}
