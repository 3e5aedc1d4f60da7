//! A service's database as a release left it. `tests/formats/NNNN` has its backup.

use stile_testing::{Database, SHARING, Setup, floors, in_repository};

#[tokio::test]
async fn a_released_service_database_opens_and_keeps_the_format_that_its_origins_demand() {
    let database = Database::new().await;
    let url = database.url();
    let setup = Setup::on(&url).model(SHARING);
    let backup = in_repository("origin/store/tests/formats/0007/backup.txt");
    setup.shell().run(&format!("restore {}", backup.display())).await.ok();

    let server = setup.start().await;
    // The owner, a member of a group, a grant that expires, and one whose issuer may not share.
    for (user, may) in [("ines", true), ("omar", true), ("lena", true), ("theo", false)] {
        assert_eq!(server.check(&format!("Doc:plan#view@User:{user}")).await.allowed(), may);
    }
    server.put("Doc:plan#viewers@User:theo").await.revision();

    // Neither of these may run the drive's newer migrations on it.
    let table = setup.shell().env("DSN", &url).run("migrate up --yes").await.ok();
    assert!(!table.contains("Pending"), "{table}");
    let drive = Setup::up().args(&["--no-edge"]).env("STILE_DATABASE_URL", &url);
    assert!(drive.refusal().await.contains("tuples that no drive wrote"));

    assert_eq!(database.number("SELECT format::bigint FROM stile_head").await, 7);
    assert!(server.check("Doc:plan#view@User:theo").await.allowed());

    // With no tuples it may be one that the release prepared for a drive.
    for namespace in ["Doc", "Group"] {
        server.admin("DELETE", &format!("?namespace={namespace}")).await.revision();
    }
    setup.shell().env("DSN", &url).run("migrate up --yes").await.ok();
    assert!(database.number("SELECT format::bigint FROM stile_head").await > 7);
    server.put("Doc:plan#owners@User:ines").await.revision();
}

#[tokio::test]
async fn a_database_with_conditions_is_restored_backed_up_and_examined_in_its_own_format() {
    let (database, copy) = (Database::new().await, Database::new().await);
    let backup = in_repository("origin/store/tests/formats/0101/backup.txt");
    let shell = Setup::on(&database.url()).shell();
    shell.run(&format!("restore {}", backup.display())).await.ok();
    let saved = shell.run("backup -").await.ok();
    assert!(saved.contains("\n{\"format\":101,"), "{saved}");

    let setup = Setup::on(&copy.url()).model(floors::MODEL);
    setup.shell().pipe(saved, "restore -").await.ok();
    let server = setup.start().await;
    // A condition that holds, one that fails, a wildcard, and a ban whose condition holds.
    for (question, may) in [
        ("plan#view@User:ines", true),
        ("plan#view@User:omar", false),
        ("notice#view@User:lena", true),
        ("notice#view@User:theo", false),
    ] {
        assert_eq!(server.check(&format!("Doc:{question}")).await.allowed(), may, "{question}");
    }
    assert!(setup.doctor().await.ok().contains("format 101, 4 tuples"));

    let table = setup.shell().run("migrate up --yes").await.ok();
    assert!(table.contains("conditions") && !table.contains("Pending"), "{table}");
    setup.shell().run("migrate down 0 --yes").await.ok();
    assert_eq!(copy.number("SELECT count(to_regclass('stile_head'))").await, 0);
}

#[tokio::test]
async fn a_database_with_stores_opens_with_its_models_keys_and_history_and_no_drive_takes_it() {
    let url = Database::new().await.url();
    let setup =
        Setup::stored(&url).env("STILE_API_KEY", "root").args(&["--history-retention=1000years"]);
    let folder = in_repository("origin/store/tests/formats/0201");
    setup.shell().run(&format!("restore {}/backup.txt", folder.display())).await.ok();
    // Its default store is empty.
    let drive = Setup::up().args(&["--no-edge"]).env("STILE_DATABASE_URL", &url);
    assert!(drive.refusal().await.contains("tuples that no drive wrote"));

    let server = setup.start().await;
    let reader = server.with_key(std::fs::read_to_string(folder.join("key.txt")).unwrap().trim());
    let stores = reader.call("write", "GET", "/admin/stores").await.json();
    let store = reader.in_store(stores["stores"][0]["id"].as_str().unwrap());
    assert_eq!(store.tuples_where("relation=blocked").await, ["Doc:plan#blocked@User:ines"]);
    assert!(!store.check("Doc:plan#view@User:ines").await.allowed());

    let changes =
        store.get("/relation-tuples/history?relation=viewers").await.json()["changes"].take();
    assert_eq!(changes[0]["actor"], "ada");
    let question = "namespace=Doc&object=plan&relation=view&subject_set.namespace=User&subject_set.object=ines";
    let at = changes[0]["revision"].as_str().unwrap();
    assert!(store.get(&format!("/relation-tuples/check?{question}&at={at}")).await.allowed());
}
