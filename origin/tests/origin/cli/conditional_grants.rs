//! Grants with conditions, and wildcards, through every command that copies or shows them.

use serde_json::{Value, json};
use stile_testing::floors::{MODEL, when};
use stile_testing::shell::Shell;
use stile_testing::{Server, Setup, grant_json, tuple_json};

const EVERYONE: &str = "Doc:notice#viewers@User:*";
const BAN: &str = "Doc:notice#banned@User:theo";

async fn empty() -> Server {
    Setup::memory().model(MODEL).start().await
}

async fn exported(server: &Server) -> Value {
    server.get("/relation-tuples/export").await.json()
}

#[tokio::test]
async fn every_copy_keeps_a_condition_and_a_wildcard_or_fails() {
    let (source, copy) = (empty().await, empty().await);
    let (from, to) = (Shell::at(&source), Shell::at(&copy));
    from.pipe(EVERYONE, "relation-tuple create -f -").await.ok();
    assert_eq!(from.run("export").await.ok(), format!("{EVERYONE}\n"));
    let ban = grant_json(BAN, when("low", 1));
    from.pipe(ban.to_string(), "relation-tuple create -f -").await.ok();
    let original = exported(&source).await;
    let grants = original.as_array().unwrap();
    assert!(grants.contains(&ban) && grants.contains(&tuple_json(EVERYONE)), "{original}");

    let from_keto = format!("import --from-keto {}", source.url("read"));
    for (read, write) in [
        ("export --format json", "import -"),
        ("export --format jsonl", "relation-tuple create -f -"),
        ("relation-tuple get --format jsonpointer=/relation_tuples", "import -"),
        ("version", &from_keto),
    ] {
        to.pipe(from.run(read).await.ok(), write).await.ok();
        assert_eq!(exported(&copy).await, original, "{read} | {write}");
        assert_eq!(to.run("check User:lena view Doc:notice").await.ok(), "Allowed\n");
        assert_eq!(to.run("check User:theo view Doc:notice").await.ok(), "Denied\n");
        to.run("relation-tuple delete-all --namespace Doc --force").await.ok();
        assert_eq!(exported(&copy).await, json!([]));
    }
    assert_eq!(from.run("export").await.fails("pass --format json"), "");

    let get = async |flags| from.run(&format!("relation-tuple get {flags}")).await.ok();
    assert_eq!(get("--relation banned -q").await.parse::<Value>().unwrap(), ban);
    assert_eq!(get("--relation viewers -q").await, format!("{EVERYONE}\n"));
    let yaml: Value = serde_norway::from_str(&get("--format yaml").await).unwrap();
    assert_eq!(yaml["relation_tuples"], original);
    let table = get("").await;
    assert!(table.contains("CONDITION") && table.contains(r#"low {"floor": 1}"#), "{table}");

    // `lint` sees the stored condition, which a later model may lack.
    let renamed = from.file("model.ts", MODEL.replace("low", "ground"));
    assert!(renamed.run("lint model.ts").await.fails("1 misfit").contains("no condition `low`"));
}

/// The drive reads grants by the calls that leave conditional ones out. The store admits a condition
/// only if the model declares it, so the drive's must declare none.
#[test]
fn a_drive_can_be_given_no_conditional_grant() {
    assert!(stile_drive::model().unwrap().model.is_opl_without_conditions());
}
