//! Closed sign-up: the first account, and invitations after it.

use futures_util::future::join_all;
use serde_json::json;
use stile_testing::client::Reply;
use stile_testing::drive::{Drive, PASSWORD, text};
use stile_testing::{Server, Setup};

async fn closed_drive() -> Drive {
    Drive::from(Setup::up().args(&["--no-edge"])).await
}

fn first_invitation(server: &Server) -> Option<String> {
    Some(server.printed().split_once("#invitation=")?.1.trim().into())
}

async fn register(drive: &Drive, name: &str, invitation: Option<&str>) -> Reply {
    let email = format!("{name}@example.com");
    let form =
        json!({"name": name, "email": email, "password": PASSWORD, "invitation": invitation});
    drive.visitor().post("auth/register", form).await
}

#[tokio::test]
async fn the_printed_links_make_one_account_between_them() {
    let drive = closed_drive().await;
    let second = drive.setup.clone().args(&["--data=second"]).start().await;
    let links = [&drive.server, &second].map(|server| first_invitation(server).unwrap());
    assert!(!drive.server.log().contains(&links[0]));
    for guess in [None, Some(""), Some("guess")] {
        register(&drive, "eve", guess).await.assert_refused(403, "`invitation`");
    }

    let rivals = [("ines", 0), ("omar", 0), ("zoe", 1)];
    let replies = join_all(rivals.map(|(name, it)| register(&drive, name, Some(&links[it])))).await;
    let mut statuses = Vec::from_iter(replies.iter().map(|reply| reply.status));
    statuses.sort_unstable();
    assert_eq!(statuses, [201, 403, 403]);

    second.stop().await;
    assert_eq!(first_invitation(&drive.setup.clone().args(&["--data=second"]).start().await), None);
}

#[tokio::test]
async fn an_invitation_works_once_unless_it_is_withdrawn_or_has_expired() {
    let drive = closed_drive().await;
    let first = first_invitation(&drive.server);
    let ines = drive.signed_in(&register(&drive, "ines", first.as_deref()).await);
    let invite = async || {
        let invitation = ines.post("invitations", json!({})).await.ok();
        (text(&invitation["id"]), text(&invitation["token"]))
    };

    let is_usable = async |token: &str| {
        let status = drive.visitor().post("auth/invitation", json!({"invitation": token})).await;
        status.ok()["is_usable"] == true
    };

    let (_, token) = invite().await;
    register(&drive, "ines", Some(&token)).await.assert_refused(409, "`email`");
    assert!(is_usable(&token).await);
    let omar = drive.signed_in(&register(&drive, "omar", Some(&token)).await);
    assert!(!is_usable(&token).await);
    assert_eq!(register(&drive, "zoe", Some(&token)).await.status, 403);

    let (id, token) = invite().await;
    assert_eq!(ines.get("invitations").await.ok()["invitations"][0]["id"], id);
    assert_eq!(omar.get("invitations").await.ok()["invitations"], json!([]));
    omar.delete(&format!("invitations/{id}")).await.assert_refused(404, "invitation");
    ines.delete(&format!("invitations/{id}")).await.ok();
    assert_eq!(register(&drive, "zoe", Some(&token)).await.status, 403);

    let (_, token) = invite().await;
    drive.database.run("UPDATE stile_invitations SET expires_at = 0").await;
    assert_eq!(register(&drive, "zoe", Some(&token)).await.status, 403);
}

#[tokio::test]
async fn an_invitation_needs_a_sign_in_and_ends_with_the_password() {
    let drive = closed_drive().await;
    let first = first_invitation(&drive.server);
    let ines = drive.signed_in(&register(&drive, "ines", first.as_deref()).await);
    let token = text(&ines.post("tokens", json!({"name": "script"})).await.ok()["token"]);
    ines.with_token(&token).post("invitations", json!({})).await.assert_refused(403, "a sign-in");

    let invitation = text(&ines.post("invitations", json!({})).await.ok()["token"]);
    let change = json!({"current_password": PASSWORD, "new_password": "another password"});
    ines.post("auth/password", change).await.ok();
    register(&drive, "omar", Some(&invitation)).await.assert_refused(403, "`invitation`");
}
