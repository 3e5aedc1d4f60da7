//! `--demo`: accounts whose password is public, with files to look at.
//!
//! They are only ever added to a drive that has no account, and a drive in which one of them can
//! sign in is served on loopback alone.

mod client;
mod story;

use anyhow::{Context, bail, ensure};
use axum::Router;
use serde_json::json;
use stile_drive::{Drive, Email, SharedDrive};

use self::client::{User, text};

const PASSWORD: &str = "stile-demo";

const INES: Account = Account {
    name: "Ines Duarte",
    email: "ines@demo.example",
    role: "owns most of it, and the group Studio",
};
const OMAR: Account = Account {
    name: "Omar Haddad",
    email: "omar@demo.example",
    role: "writes in Projects, but for one file that he reads and one that is hidden",
};
const ZOE: Account = Account {
    name: "Zoë Tanaka",
    email: "zoe@demo.example",
    role: "is in Studio through Design, and has Draft.md for a week",
};
const JACOB: Account = Account {
    name: "Jacob Meyer",
    email: "jacob@demo.example",
    role: "administers Archive, where his grants last only while he does",
};

#[derive(Clone, Copy)]
struct Account {
    name: &'static str,
    email: &'static str,
    role: &'static str,
}

/// Adds the demo to a drive that has no accounts. Returns the text that says what to try.
pub async fn open(drive: &SharedDrive) -> anyhow::Result<String> {
    let api = stile_drive::router(drive.clone());
    if let Some(invitation) = drive.invite_first_user().await? {
        story::play(&api, invitation.token.expose()).await.context("cannot make the demo")?;
    }
    let accounts = accounts_with_demo_password(drive).await?;
    ensure!(
        !accounts.is_empty(),
        "this drive has accounts and none is the demo's: drop --demo, or pass a new --data"
    );
    let lines = accounts.iter().map(|it| format!("  {:<20} {}\n", it.email, it.role));
    let accounts = format!("\nThe demo's password is {PASSWORD}.\n\n{}", String::from_iter(lines));
    // The example requests are left out if users have changed the files that they name.
    Ok(accounts + &requests(&api, drive.public_url.as_str()).await.unwrap_or_default())
}

/// Fails if a demo account still has the public password. For a drive that the network can reach.
pub async fn require_absent(drive: &Drive) -> anyhow::Result<()> {
    if let Some(Account { email, .. }) = accounts_with_demo_password(drive).await?.first() {
        bail!(
            "{email} still has the demo's public password, so this drive is served only on \
             loopback: run `stile user disable {email}`"
        );
    }
    Ok(())
}

/// The demo's accounts that still have the public password.
async fn accounts_with_demo_password(drive: &Drive) -> anyhow::Result<Vec<Account>> {
    let mut open = Vec::new();
    for account in [INES, OMAR, ZOE, JACOB] {
        let email = Email::try_from(account.email.to_owned())?;
        if drive.has_password(&email, PASSWORD.to_owned().into()).await? {
            open.push(account);
        }
    }
    Ok(open)
}

async fn requests(api: &Router, url: &str) -> anyhow::Result<String> {
    let ines = User::sign_in(api, INES).await?;
    let omar = User::sign_in(api, OMAR).await?;
    let id_of = async |path: &str| {
        let path = format!("resolve?from={}&path={path}", ines.home);
        text(&ines.call("GET", &path, json!({})).await?, "/id")
    };
    let projects = id_of("Projects").await?;
    let salaries = id_of("Projects/Salaries.csv").await?;
    let about = id_of("Press+kit/About.txt").await?;
    Ok(format!(
        r#"
Paste these into another terminal:

api={url}api
ines='Authorization: Bearer {ines}'
omar='Authorization: Bearer {omar}'

# To Omar, Salaries.csv is not in Projects, and does not exist,
curl -H "$omar" $api/items/{projects}/children
curl -H "$omar" $api/items/{salaries}/download

# until Ines lets him read it. Then she hides it again.
share=$api/items/{salaries}/shares/{omar_entity}
curl -H "$ines" -X PUT $share -d '{{"level":"read"}}'
curl -H "$omar" -L $api/items/{salaries}/download
curl -H "$ines" -X PUT $share -d '{{"level":"hidden"}}'

# A link needs no account.
curl -L $api/items/{about}/download

"#,
        ines = ines.token,
        omar = omar.token,
        omar_entity = omar.entity,
    ))
}
