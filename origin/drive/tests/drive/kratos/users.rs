//! Who an identity is to the drive.

use futures_util::future::join_all;
use serde_json::{Value, json};
use stile_testing::Setup;
use stile_testing::drive::{Drive, PASSWORD};
use stile_testing::shell::Shell;

use super::support::{Kratos, from_page};

on_each_kratos!(
    every_credential_of_an_identity_is_one_user_with_one_home,
    a_user_follows_their_identity_and_has_only_a_verified_address,
);

async fn every_credential_of_an_identity_is_one_user_with_one_home(kratos: Kratos) {
    let drive = kratos.drive("1h").await;
    let rival = drive.setup.clone().args(&["--data=second"]).start().await;
    let ines = kratos.person("ines").await;
    let (cookie, tokens) =
        (kratos.cookie(&ines).await, [kratos.token(&ines).await, kratos.token(&ines).await]);

    let first_sights = [drive.url(), rival.url("drive")].map(|url| {
        let me = || drive.visitor().at(&url).call("GET", "me");
        [
            me().header("cookie", &cookie),
            me().key(&tokens[0]),
            me().header("x-session-token", &tokens[1]),
        ]
    });
    let replies = join_all(first_sights.into_iter().flatten().map(IntoFuture::into_future)).await;
    let home = replies[0].ok()["home"].clone();
    for reply in replies {
        let user = json!({
            "id": ines.id, "name": "ines Test", "email": ines.email, "home": home,
            "groups": [], "offered": [], "trash_retention_seconds": 30 * 24 * 3600,
            "administrator": true, "may_invite": false, "has_password": false, "is_linked": null,
        });
        assert_eq!(reply.ok(), user);
    }
    assert_eq!(drive.database.number("SELECT count(*) FROM stile_items").await, 1);

    let folder = json!({"parent": home, "name": "Plans", "kind": "folder"});
    let unproved = drive.visitor().call("POST", "items").header("cookie", &cookie).json(&folder);
    unproved.await.assert_refused(403, "the drive's own pages");
    from_page(&drive, &cookie, "POST", "items").json(&folder).await.ok();
    let omar = kratos.actor(&drive, &kratos.person("omar").await).await;
    assert_eq!(omar.get(&format!("items/{}", home.as_str().unwrap())).await.status, 404);
    // A header wins, so a bad one does not fall back on the cookie.
    from_page(&drive, &cookie, "GET", "me").key("a-guess").await.assert_refused(401, "sign in");
}

async fn a_user_follows_their_identity_and_has_only_a_verified_address(kratos: Kratos) {
    let drive = kratos.drive("0s").await;
    let person = kratos.person("ines").await;
    let ines = kratos.actor(&drive, &person).await;
    let found = async |q: &str| ines.get(&format!("directory?q={q}")).await.ok()["matches"].clone();

    let claim = kratos.add(json!({"email": "boss@example.com"}), false).await;
    let claimer = kratos.actor(&drive, &claim).await;
    assert_eq!(claimer.get("me").await.ok()["email"], Value::Null);
    assert_eq!(found("boss@example.com").await, json!([]));
    assert_eq!(
        found("boss").await,
        json!([{"entity": claimer.entity, "name": "boss", "email": null}])
    );

    let long = "n".repeat(300);
    for (trait_, name) in
        [(" Ines\n\u{202e}Duarte ", "Ines Duarte"), (&long, &long[..255]), ("\t", "ines")]
    {
        kratos.edit(&person, "/traits/name", json!(trait_)).await;
        assert_eq!(ines.get("me").await.ok()["name"], name);
        assert_eq!(ines.get(&format!("items/{}", ines.home)).await.ok()["name"], name);
    }

    // Her successor gets her address, and nothing of hers.
    kratos.remove(&person).await;
    let successor = kratos.actor(&drive, &kratos.person("ines").await).await;
    assert_eq!(successor.get("me").await.ok()["email"], person.email);
    assert_eq!(successor.get(&format!("items/{}", ines.home)).await.status, 404);
}

#[tokio::test]
async fn there_is_no_way_in_but_kratos_and_an_operator_can_close_that() {
    let kratos = Kratos::stand_in().await;
    let drive = kratos.drive("0s").await;
    assert!(!drive.server.printed().contains("invitation"));
    let ines = kratos.actor(&drive, &kratos.person("ines").await).await;
    let options = drive.visitor().get("auth/options").await.ok();
    assert_eq!(options["kratos_url"], format!("{}/", kratos.url));

    let form = json!({"name": "Ines", "email": "ines@example.com", "password": PASSWORD});
    for route in ["auth/register", "auth/login", "auth/password", "tokens", "invitations"] {
        ines.post(route, form.clone()).await.assert_refused(403, "Kratos");
    }
    for route in ["sessions", "invitations"] {
        ines.get(route).await.assert_refused(403, "Kratos");
        ines.delete(&format!("{route}/{}", ines.home)).await.assert_refused(403, "Kratos");
    }

    let shell = Shell::new().env("STILE_DATABASE_URL", &drive.database.url());
    shell.run("user reset-password ines@example.com").await.fails("kept by Kratos");
    shell.run("user disable ines@example.com").await.ok();
    ines.get("me").await.assert_refused(403, "an enabled account");
    shell.run(&format!("user enable {}", ines.entity)).await.ok();
    ines.get("me").await.ok();
    let examined = drive.setup.doctor().await.stdout;
    assert!(examined.contains("items, accounts and tuples match"), "{examined}");

    let forgetful =
        Setup::up().args(&["--no-edge"]).env("STILE_DATABASE_URL", &drive.database.url());
    assert!(forgetful.refusal().await.contains("set --kratos-url"));
    assert!(forgetful.doctor().await.fails("1 problem").contains("set --kratos-url"));
}

#[tokio::test]
async fn a_drive_with_accounts_of_its_own_takes_kratos_only_once_they_are_disabled() {
    let (kratos, drive) = (Kratos::stand_in().await, Drive::start().await);
    let ines = drive.user("ines").await;
    let setup =
        kratos.setup("1h").args(&["--no-edge"]).env("STILE_DATABASE_URL", &drive.database.url());
    assert!(setup.refusal().await.contains("stile user disable ines@example.com"));
    for flag in ["--open-signup", "--demo", "--kratos-lease=2h", "--kratos-cookie=a=b"] {
        let refusal = setup.clone().args(&[flag]).refusal().await;
        assert!(refusal.contains(flag.split('=').next().unwrap()), "{refusal}");
    }

    let shell = Shell::new().env("STILE_DATABASE_URL", &drive.database.url());
    shell.run("user disable ines@example.com").await.ok();
    let server = setup.start().await;
    let ines = ines.at(&server.url("drive"));
    assert_eq!(ines.get("me").await.status, 401);
    let namesake = ines.with_token(&kratos.token(&kratos.person("ines").await).await);
    assert_ne!(namesake.get("me").await.ok()["home"], ines.home);
}
