//! What the demo's users do: one of each kind of sharing.

use std::time::Duration;

use axum::Router;
use serde_json::json;
use stile_base::clock;

use super::client::User;
use super::{INES, JACOB, OMAR, ZOE};

const WEEK: Duration = Duration::from_hours(7 * 24);

const WELCOME: &[u8] = include_bytes!("files/welcome.pdf");
const HILLS: &[u8] = include_bytes!("files/hills.png");
const DUSK: &[u8] = include_bytes!("files/dusk.png");
const CHIME: &[u8] = include_bytes!("files/chime.wav");

pub async fn play(api: &Router, first_invitation: &str) -> anyhow::Result<()> {
    let ines = User::register(api, INES, first_invitation).await?;
    let omar = ines.invite(OMAR).await?;
    let zoe = ines.invite(ZOE).await?;
    let jacob = ines.invite(JACOB).await?;
    own_files(&ines).await?;
    folder_with_exceptions(&ines, &omar).await?;
    nested_groups(&ines, &omar, &zoe).await?;
    grant_that_rests_on_another(&ines, &jacob, &zoe).await?;
    shared_from_within_a_private_folder(&omar, &ines).await?;
    links_and_expiry(&ines, &zoe).await?;
    permission_passed_along([&ines, &omar, &zoe]).await
}

async fn own_files(ines: &User) -> anyhow::Result<()> {
    ines.file(&ines.home, "Welcome to Stile.pdf", WELCOME).await?;
    ines.file(&ines.home, "Doorbell.wav", CHIME).await?;
    let hills = ines.file(&ines.home, "Hills.png", HILLS).await?;
    ines.tag(&hills, &["artwork"]).await?;
    ines.document(&ines.home, "Expenses", "spreadsheet").await.map(drop)
}

async fn folder_with_exceptions(ines: &User, omar: &User) -> anyhow::Result<()> {
    let projects = ines.folder(&ines.home, "Projects").await?;
    ines.share(&projects, &omar.entity, "write").await?;

    let roadmap = ines.file(&projects, "Roadmap.md", "# Roadmap\n\nOmar can edit this.\n").await?;
    omar.file(&projects, "Roadmap.md", "# Roadmap\n\nOmar can edit this, and has.\n").await?;
    ines.tag(&roadmap, &["planning"]).await?;
    ines.document(&projects, "Launch", "presentation").await?;
    let contract = ines.file(&projects, "Contract.txt", "Omar can only read this.\n").await?;
    ines.share(&contract, &omar.entity, "read").await?;
    let salaries = ines.file(&projects, "Salaries.csv", "hidden from\nOmar\n").await?;
    ines.share(&salaries, &omar.entity, "hidden").await?;
    let budget = ines.file(&projects, "Budget.csv", "handed over to\nOmar\n").await?;
    ines.call("PATCH", &format!("items/{budget}"), json!({"owner": omar.entity})).await?;

    let sketch = omar.file(&projects, "Old sketch.txt", "Omar trashed this.\n").await?;
    omar.trash(&sketch).await
}

async fn nested_groups(ines: &User, omar: &User, zoe: &User) -> anyhow::Result<()> {
    let studio = ines.group("Studio").await?;
    let design = omar.group("Design").await?;
    omar.add_member(&design, &zoe.entity, "write").await?;
    ines.add_member(&studio, &design.entity, "read").await?;
    zoe.file(&design.home, "Résumé – 履歴書.txt", "Zoë wrote this, and Design owns it.\n").await?;
    let handbook = "# Handbook\n\nZoë reads this because she is in Design.\n";
    ines.file(&studio.home, "Handbook.md", handbook).await?;
    let minutes = ines.document(&ines.home, "Meeting notes", "document").await?;
    ines.share(&minutes, &studio.entity, "write").await?;

    let artwork = ines.folder(&ines.home, "Artwork").await?;
    ines.share(&artwork, &design.entity, "write").await?;
    let dusk = zoe.file(&artwork, "Dusk.png", DUSK).await?;
    zoe.tag(&dusk, &["artwork"]).await?;
    let surprise = "This is hidden from Zoë, but Design still lets her in.\n";
    let surprise = ines.file(&artwork, "Surprise party.txt", surprise).await?;
    ines.share(&surprise, &zoe.entity, "hidden").await
}

async fn grant_that_rests_on_another(ines: &User, jacob: &User, zoe: &User) -> anyhow::Result<()> {
    let archive = ines.folder(&ines.home, "Archive").await?;
    ines.share(&archive, &jacob.entity, "admin").await?;
    let notes = "Jacob shared this with himself and Zoë. Both lose it if he loses Archive.\n";
    let notes = jacob.file(&archive, "Notes.txt", notes).await?;
    jacob.share(&notes, &jacob.entity, "admin").await?;
    jacob.share(&notes, &zoe.entity, "read").await
}

async fn shared_from_within_a_private_folder(omar: &User, ines: &User) -> anyhow::Result<()> {
    let private = omar.folder(&omar.home, "Private").await?;
    let research = omar.folder(&private, "Research").await?;
    omar.file(&research, "Interviews.txt", "Ines reads this, and cannot see what is above it.\n")
        .await?;
    omar.share(&research, &ines.entity, "read").await
}

async fn links_and_expiry(ines: &User, zoe: &User) -> anyhow::Result<()> {
    let press = ines.folder(&ines.home, "Press kit").await?;
    ines.file(&press, "About.txt", "Anyone with the link can read this.\n").await?;
    ines.file(&press, "Cover.png", HILLS).await?;
    ines.share(&press, "anonymous", "read").await?;
    let inbox = ines.folder(&ines.home, "Inbox").await?;
    ines.share(&inbox, "anonymous", "write").await?;

    let draft = ines.file(&ines.home, "Draft.md", "Zoë can edit this for a week.\n").await?;
    let for_a_week = json!({"level": "write", "expires_at": clock::timestamp(clock::after(WEEK))});
    ines.call("PUT", &format!("items/{draft}/shares/{}", zoe.entity), for_a_week).await.map(drop)
}

/// Ines grants Omar a permission string, and he passes it on. She holds it because it starts with
/// her own entity.
async fn permission_passed_along([ines, omar, zoe]: [&User; 3]) -> anyhow::Result<()> {
    let permission = format!("{}:calendar:read", ines.entity);
    for (issuer, holder) in [(ines, omar), (omar, zoe)] {
        let grant = json!({"entity": holder.entity, "permission": permission});
        issuer.call("POST", "permissions/grant", grant).await?;
    }
    Ok(())
}
