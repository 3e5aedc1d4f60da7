//! `stile user`.

use serde_json::json;
use stile_testing::drive::{Drive, PASSWORD};
use stile_testing::shell::Shell;
use stile_testing::{Call, Database, Setup, eventually};

#[tokio::test]
async fn a_disabled_user_is_shut_out_of_a_running_drive_until_enabled() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    ines.post("invitations", json!({})).await.ok();
    let shell = Shell::new().env("STILE_DATABASE_URL", &drive.database.url());

    shell.run("user disable nobody@example.com").await.fails("no such user");
    shell.run("user disable ines@example.com").await.ok();
    eventually("her session ends", async || ines.get("me").await.status == 401).await;
    drive.sign_in(&ines.email, PASSWORD).await.assert_refused(401, "password is wrong");
    assert_eq!(omar.get("directory?q=ines").await.ok()["matches"], json!([]));
    assert_eq!(drive.database.number("SELECT count(*) FROM stile_invitations").await, 0);

    shell.run("user enable ines@example.com").await.ok();
    drive.sign_in(&ines.email, PASSWORD).await.ok();
    assert_eq!(ines.get("me").await.status, 401);
}

#[tokio::test]
async fn a_password_is_reset_in_a_data_folder_whether_or_not_it_is_being_served() {
    let setup = Setup::up().args(&["--open-signup", "--no-edge"]);
    let shell = Shell::new().env("PATH", &std::env::var("PATH").unwrap());
    let shell = std::env::var("STILE_POSTGRES_BIN")
        .iter()
        .fold(shell, |shell, folder| shell.env("STILE_POSTGRES_BIN", folder))
        .env("STILE_DATA", setup.path("data").to_str().unwrap());
    let reset = async || shell.run("user reset-password ines@example.com").await;
    let post = async |url: &str, route: &str, password: &str| {
        let form =
            json!({"name": "Ines", "email": "ines@example.com", "password": password.trim()});
        Call::new("POST", &format!("{url}/api/auth/{route}")).json(&form).await.status
    };

    reset().await.fails("holds no database");
    assert!(!setup.path("data").exists());

    let server = setup.start().await;
    assert_eq!(post(&server.url("drive"), "register", PASSWORD).await, 201);
    let while_served = reset().await.ok();
    assert_eq!(post(&server.url("drive"), "login", PASSWORD).await, 401);
    assert_eq!(post(&server.url("drive"), "login", &while_served).await, 200);
    assert!(server.stop().await.success());

    let while_stopped = reset().await.ok();
    let server = setup.start().await;
    assert_eq!(post(&server.url("drive"), "login", &while_stopped).await, 200);
}

#[tokio::test]
async fn a_database_that_is_no_drives_is_left_untouched() {
    let database = Database::new().await;
    let shell = Shell::new().env("STILE_DATABASE_URL", &database.url());
    shell.run("user disable ines@example.com").await.fails("holds no drive");
    let tables = "SELECT count(*) FROM pg_tables WHERE schemaname = current_schema";
    assert_eq!(database.number(tables).await, 0);
}
