//! Stores, keys, stored models and the history on the command line.

use stile_testing::shell::Shell;
use stile_testing::{Database, MODEL, Setup, eventually, in_repository};

async fn new_store(shell: &Shell, name: &str) -> String {
    shell.run(&format!("store create {name}")).await.ok().trim().into()
}

#[tokio::test]
async fn a_tenant_is_set_up_used_and_audited() {
    let server = Setup::memory().env("STILE_API_KEY", "root").start().await;
    let operator = Shell::at(&server).env("STILE_API_KEY", "root");
    let id = new_store(&operator, "acme").await;
    operator.run(&format!("store rename {id} Acme")).await.ok();
    assert!(operator.run("store list").await.ok().contains("Acme"));
    operator.run("key create app --scope admin").await.fails("--store ID or --all-stores");
    let key = operator.run(&format!("key create app --scope admin --store {id}")).await.ok();

    let tenant = Shell::at(&server).env("STILE_API_KEY", key.trim()).env("STILE_STORE", &id);
    tenant.run("model push model.ts --yes").await.ok();
    assert_eq!(tenant.run("model get").await.ok(), MODEL);
    tenant
        .pipe("Doc:a#parents@Doc:top\nDoc:top#viewers@User:ines", "import - --actor ada")
        .await
        .ok();
    let revision = tenant.run("history --format jsonpath=0.revision").await.ok().replace('"', "");
    assert_eq!(
        tenant.run("list objects User:ines view Doc --within Doc:top --via parents").await.ok(),
        "a\n"
    );

    tenant
        .pipe("n\n", "object delete Doc:top --owning Doc.parents")
        .await
        .fails("nothing was changed");
    let deleted = tenant.pipe("y\n", "object delete Doc:top --owning Doc.parents").await.ok();
    assert!(deleted.contains("2 tuples, with these objects: 2 of Doc"), "{deleted}");
    assert_eq!(tenant.run("check User:ines view Doc:a").await.ok(), "Denied\n");
    for command in ["check", "explain -q"] {
        assert_eq!(
            tenant.run(&format!("{command} User:ines view Doc:a --at {revision}")).await.ok(),
            "Allowed\n"
        );
    }
    assert_eq!(tenant.run(&format!("export --at {revision}")).await.ok().lines().count(), 2);
    let history = tenant.run("history --object top").await.ok();
    assert!(history.lines().count() == 3 && history.contains("ada"), "{history}");

    server
        .with_key("root")
        .in_store(&id)
        .patch(["Doc:a#viewers@ines by omar", "Doc:a#viewers@ines"])
        .await
        .revision();
    assert_eq!(tenant.run("relation-tuple get --issuer omar -q").await.ok().lines().count(), 1);
    tenant.run("relation-tuple delete-all --namespace Doc --issuer omar --force").await.ok();
    operator.run("export --all-stores all").await.ok();
    assert_eq!(operator.read(&format!("all/{id}.json")).lines().count(), 3);

    operator.run(&format!("key revoke {}", operator.run("key list -q").await.ok())).await.ok();
    tenant.run("check User:ines view Doc:a").await.fails("STILE_API_KEY");
    operator.run(&format!("store delete {id} --yes")).await.ok();
    operator.run(&format!("export --store {id}")).await.fails("no such store");
}

#[tokio::test]
async fn a_roll_out_shows_its_report_asks_first_and_resumes_where_it_was_refused() {
    let server = Setup::memory().start().await;
    let stores = [server.new_store(MODEL).await, server.new_store(MODEL).await];
    stores[0].patch(["Doc:a#viewers@User:ines", "Doc:a#banned@User:ines"]).await.revision();
    stores[1].patch(["Doc:a#viewers@User:omar", "Doc:b#parents@Doc:a"]).await.revision();
    let next = MODEL.replace("banned", "blocked").replace("parents", "above");
    let shell = Shell::at(&server).file("next.ts", &next);

    let dry_run =
        shell.run("model push next.ts --all-stores --dry-run").await.fails("refused by 2 stores");
    for line in [
        "strands 1 tuple in Doc#banned",
        "1 gained, such as Doc:a#view@User:ines",
        "1 lost, such as Doc:b#view@User:omar",
    ] {
        assert!(dry_run.contains(line), "{dry_run}");
    }
    let push = "model push next.ts --all-stores --rename Doc.banned:blocked";
    shell.pipe("n\n", push).await.fails("nothing was changed");
    shell.pipe("y\n", push).await.fails("refused by 1 store");
    assert_eq!(stores[0].tuples_where("relation=blocked").await.len(), 1);

    let ids = format!("\u{feff}{}\r\n\r\n{}\r\n", stores[0].id(), stores[1].id());
    let resumed = shell
        .clone()
        .file("ids", ids)
        .run("model push next.ts --stores-from ids --rename Doc.parents:above --yes")
        .await;
    assert!(resumed.stderr.contains("in force already in 1 store"), "{resumed:?}");
    assert!(stores[1].check("Doc:b#view@User:omar").await.allowed());
    for store in &stores {
        assert_eq!(
            shell
                .run(&format!("model versions -q --store {}", store.id()))
                .await
                .ok()
                .lines()
                .count(),
            2
        );
    }
}

#[tokio::test]
async fn one_store_or_all_are_backed_up_and_restored_while_the_others_are_served() {
    let (database, copy) = (Database::new().await, Database::new().await);
    let setup = Setup::on(&database.url()).args(&["--lease=200ms"]);
    let (server, shell) = (setup.start().await, setup.shell());
    let (a, b) = (server.new_store(MODEL).await, server.new_store(MODEL).await);
    let name = serde_json::json!({"name": "tab\tand \\ line\n"});
    server.call("write", "PATCH", &format!("/admin/stores/{}", b.id())).json(&name).await.json();
    let (_, key) = a.new_key("read").await;
    let first = a.put("Doc:a#viewers@ines").await.revision();
    for api in [&a, &b, &*server] {
        api.put(&format!("Doc:{}#viewers@omar", api.id())).await.revision();
    }
    shell.run("backup all").await.ok();
    shell.run(&format!("backup one --store {}", a.id())).await.ok();
    assert!(!shell.read("one").contains(b.id()));

    for api in [&a, &*server] {
        api.put("Doc:later#viewers@eve").await.revision();
    }
    assert_eq!(
        server.call("write", "DELETE", &format!("/admin/stores/{}", b.id())).await.status,
        204
    );
    shell.run("restore one").await.fails("pass --replace");
    shell.run(&format!("restore one --store {}", b.id())).await.fails("it has no store");
    shell.run("restore one --replace").await.ok();
    shell.run(&format!("restore all --store {}", b.id())).await.ok();
    eventually("the origin reloads", async || a.tuples().await.len() == 2).await;
    assert_eq!((b.tuples().await.len(), server.tuples().await.len()), (1, 2));
    assert_eq!(
        server.call("write", "GET", &format!("/admin/stores/{}", b.id())).await.json()["name"],
        name["name"]
    );
    a.put("Doc:again#viewers@eve").await.revision();
    assert_eq!(a.with_key(&key).tuples_where(&format!("at={first}")).await, ["Doc:a#viewers@ines"]);

    let released = in_repository("origin/store/tests/formats/0007/backup.txt");
    shell.run(&format!("restore {} --store default --replace", released.display())).await.ok();
    eventually("the default store reloads", async || server.tuples().await.len() > 2).await;

    let copied = Setup::on(&copy.url());
    copied.shell().pipe(shell.read("all"), "restore -").await.ok();
    let copied = copied.start().await;
    assert_eq!(
        copied.in_store(a.id()).with_key(&key).tuples_where(&format!("at={first}")).await.len(),
        1
    );
    assert_eq!(copied.in_store(b.id()).tuples().await.len(), 1);
}
