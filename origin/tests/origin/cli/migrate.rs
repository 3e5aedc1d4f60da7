use stile_testing::shell::Shell;
use stile_testing::{Database, Setup};

const STATE: &str = "migrate status --format jsonpointer=/0/state";

#[tokio::test]
async fn migrating_up_asks_first_and_may_be_repeated() {
    let database = Database::new().await;
    let shell = Shell::new().env("DSN", &database.url());

    shell.run("migrate up").await.fails("pass --yes");
    assert_eq!(shell.run(STATE).await.ok(), "\"Pending\"\n");
    shell.pipe("y\n", "migrate up").await.ok();
    for command in ["migrate up", "migrate status --block"] {
        let table = shell.run(command).await.ok();
        let cells: Vec<_> = table.split_whitespace().collect();
        assert_eq!(cells[..6], ["Version", "Name", "Status", "0001", "tuples", "Applied"]);
        assert!(!cells.contains(&"Pending"), "{table}");
    }
}

#[tokio::test]
async fn migrating_down_deletes_only_when_told_to_undo_all_and_says_how_much() {
    let database = Database::new().await;
    let server = Setup::on(&database.url()).start().await;
    server.patch(["Doc:a#viewers@ines", "Doc:b#viewers@ines"]).await.revision();
    server.stop().await;
    let shell = Shell::new().file("keto.yml", format!("dsn: {}", database.url()));

    shell.run("migrate down 1 -y -c keto.yml").await.fails("`migrate down 0`");
    let question = shell.pipe("n\n", "migrate down 0").await.fails("nothing was changed");
    assert!(question.contains("2 tuples"), "{question}");
    assert_eq!(database.number("SELECT count(*) FROM stile_tuples").await, 2);

    let outcome = shell.run("migrate down 0 --yes").await;
    assert!(outcome.stderr.contains("deleted Stile's tables and 2 tuples"), "{outcome:?}");
    assert_eq!(shell.run(STATE).await.ok(), "\"Pending\"\n");
    shell.run("migrate up -y").await.ok();
}

#[tokio::test]
async fn memory_needs_no_migration() {
    let shell = Shell::new().env("DSN", "memory");
    shell.run("migrate up").await.ok();
    assert_eq!(shell.run(STATE).await.ok(), "\"Applied\"\n");
}
