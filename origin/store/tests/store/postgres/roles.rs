//! What a hosted Postgres sets up around a role.

use stile_testing::{Database, Setup};

#[tokio::test]
async fn the_doctor_names_the_roles_that_default_privileges_let_in() {
    let database = Database::local().await;
    let [writer, reader, own] =
        ["writer", "reader", "own"].map(|it| format!("{}_{it}", database.schema()));
    let defaults = format!("ALTER DEFAULT PRIVILEGES IN SCHEMA {}", database.schema());
    let roles = format!(
        "CREATE ROLE {writer}; CREATE ROLE {reader}; CREATE ROLE {own} LOGIN;
        {defaults} GRANT ALL ON TABLES TO {writer}; {defaults} GRANT SELECT ON TABLES TO {reader}"
    );
    database.run(&roles).await;
    let setup = Setup::on(&database.url());
    setup.shell().env("DSN", &database.url()).run("migrate up --yes").await.ok();

    let examined = setup.doctor().await;
    assert_eq!(examined.code, Some(255), "{examined:?}");
    for finding in
        [format!("grant anything: {writer}\n"), format!("read Stile's tables: {reader}\n")]
    {
        assert!(examined.stdout.contains(&finding), "{}", examined.stdout);
    }

    // A role that Stile runs as, without owning the tables, is no other role.
    let schema = database.schema();
    let mended = format!(
        "REVOKE ALL ON ALL TABLES IN SCHEMA {schema} FROM {reader};
        GRANT USAGE ON SCHEMA {schema} TO {own}; GRANT {writer} TO {own}"
    );
    database.run(&mended).await;
    let setup = Setup::on(&format!("{}&user={own}", database.url()));
    assert!(!setup.doctor().await.ok().contains("other roles"));

    database.run("GRANT UPDATE (subject) ON stile_tuples TO PUBLIC").await;
    assert!(setup.doctor().await.stdout.contains("grant anything: PUBLIC\n"));
}

#[tokio::test]
async fn a_roles_statement_timeout_holds_for_writes_but_not_for_a_migration_or_a_load() {
    let database = Database::local().await;
    let name = database.schema();
    // The trigger is on the whole database, so it minds this role alone.
    let role = format!(
        "CREATE ROLE {name} LOGIN; ALTER SCHEMA {name} OWNER TO {name};
        ALTER ROLE {name} SET statement_timeout = '1h';
        CREATE FUNCTION untimed() RETURNS event_trigger LANGUAGE plpgsql AS $$ BEGIN
            ASSERT current_user <> '{name}' OR current_setting('statement_timeout') = '0';
        END $$;
        CREATE EVENT TRIGGER {name} ON ddl_command_start EXECUTE FUNCTION untimed()"
    );
    database.run(&role).await;
    let setup = Setup::on(&format!("{}&user={name}", database.url()));
    let server = setup.start().await;
    database.run(&format!("DROP EVENT TRIGGER {name}")).await;

    let timed = "ALTER TABLE stile_log ADD CHECK (current_setting('statement_timeout') = '1h')";
    database.run(timed).await;
    server.put("Doc:1#viewers@ines").await.revision();
    drop(server);

    let hidden_if_timed =
        "ALTER TABLE stile_tuples ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
        CREATE POLICY untimed ON stile_tuples USING (current_setting('statement_timeout') = '0')";
    database.run(hidden_if_timed).await;
    assert_eq!(setup.start().await.tuples().await.len(), 1);
    setup.doctor().await.ok();
}
