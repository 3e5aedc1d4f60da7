//! Models under which stored tuples do not count.

use std::time::Duration;

use sqlx::Executor as _;
use stile_testing::{Database, MODEL, Setup, eventually};

const STRANDED: &str = "stile_stranded_tuples";

#[tokio::test]
async fn a_reload_that_would_lift_a_ban_waits_until_the_ban_is_moved() {
    let setup = Setup::memory();
    let server = setup.start().await;
    server.patch(["Doc:a#viewers@User:li", "Doc:a#banned@User:li"]).await.revision();
    let may_view = async || server.check("Doc:a#view@User:li").await.allowed();
    let reloads = || server.log().matches("reloaded the model").count();
    let renamed = MODEL.replace("banned", "blocked");

    setup.write("model.ts", &renamed);
    server.wait_for_log("keeping the old model").await;
    let log = server.log();
    assert!(log.contains("1 in `Doc#banned`") && log.contains("uses both names"), "{log}");
    assert!(!may_view().await);

    // As the log advises.
    let ban = "!this.related.banned.includes(ctx.subject)";
    let both = MODEL
        .replace(ban, &format!("{ban} && {}", ban.replace("banned", "blocked")))
        .replace("banned: User[]", "banned: User[]; blocked: User[]");
    setup.write("model.ts", both);
    eventually("both names count", async || reloads() == 1).await;
    server.put("Doc:a#blocked@User:li").await.revision();
    setup.write("model.ts", &renamed);
    eventually("it is refused", async || server.log().matches("keeping the old").count() == 2)
        .await;
    server.patch(["-Doc:a#banned@User:li"]).await.revision();
    eventually("the waiting model is taken up", async || reloads() == 2).await;
    assert!(!may_view().await);
    assert_eq!(server.metric(STRANDED).await, 0.0);
}

#[tokio::test]
async fn a_reload_waits_for_a_ban_that_is_being_committed() {
    let database = Database::new().await;
    let setup = Setup::on(&database.url()).args(&["--database-timeout=1m"]);
    let server = setup.start().await;
    server.put("Doc:a#viewers@User:li").await.revision();
    let mut blocker = database.connect().await;
    blocker.execute("BEGIN; LOCK stile_tuples").await.unwrap();
    let ban = tokio::spawn(server.put("Doc:a#banned@User:li").into_future());
    database.until_a_write_waits().await;

    setup.write("model.ts", MODEL.replace("banned", "blocked"));
    // Time for the reload to notice the file. If it takes longer, the test still passes.
    tokio::time::sleep(Duration::from_secs(2)).await;
    blocker.execute("ROLLBACK").await.unwrap();
    ban.await.unwrap().revision();

    eventually("the reload is decided", async || {
        ["keeping the old model", "reloaded the model"].iter().any(|it| server.log().contains(it))
    })
    .await;
    assert!(!server.check("Doc:a#view@User:li").await.allowed());
}

#[tokio::test]
async fn other_stranded_tuples_are_logged_and_counted_on_a_reload_and_at_start_up() {
    let setup = Setup::on(&Database::new().await.url());
    let server = setup.start().await;
    server.patch(["Doc:a#viewers@li", "Doc:b#viewers@User:li", "Doc:a#banned@li"]).await.revision();

    let renamed = MODEL.replace("viewers", "readers");
    setup.write("model.ts", &renamed);
    server.wait_for_log("do not count: 2 in `Doc#viewers`.").await;
    assert_eq!(server.metric(STRANDED).await, 2.0);
    server.stop().await;

    setup.write("model.ts", renamed.replace("banned", "blocked"));
    let server = setup.start().await;
    assert!(server.log().contains("1 in `Doc#banned`, 2 in `Doc#viewers`"), "{}", server.log());
    assert_eq!(server.metric(STRANDED).await, 3.0);
    server.admin("DELETE", "?namespace=Doc&relation=viewers").await.revision();
    assert_eq!(server.metric(STRANDED).await, 1.0);
}
