//! What the demo's users do: one of each kind of sharing.

use std::time::Duration;

use axum::Router;
use serde_json::json;

use super::client::User;
use super::{INES, JACOB, OMAR, ZOE};
use crate::clock;

const WEEK: Duration = Duration::from_hours(7 * 24);

pub async fn play(api: &Router, first_invitation: &str) -> anyhow::Result<()> {
    let ines = User::register(api, INES, first_invitation).await?;
    let (omar, zoe) = (ines.invite(OMAR).await?, ines.invite(ZOE).await?);
    let jacob = ines.invite(JACOB).await?;
    folder_with_exceptions(&ines, &omar).await?;
    nested_groups(&ines, &omar, &zoe).await?;
    grant_that_rests_on_another(&ines, &jacob, &zoe).await?;
    link_and_expiry(&ines, &zoe).await
}

async fn folder_with_exceptions(ines: &User, omar: &User) -> anyhow::Result<()> {
    let projects = ines.folder(&ines.home, "Projects").await?;
    ines.share(&projects, &omar.entity, "write").await?;

    let roadmap = ines.file(&projects, "Roadmap.md", "# Roadmap\n\nOmar can edit this.\n").await?;
    ines.call("PUT", &format!("items/{roadmap}/tags"), json!({"tags": ["planning"]})).await?;
    let contract = ines.file(&projects, "Contract.txt", "Omar can only read this.\n").await?;
    ines.share(&contract, &omar.entity, "read").await?;
    let salaries = ines.file(&projects, "Salaries.csv", "hidden from\nOmar\n").await?;
    ines.share(&salaries, &omar.entity, "hidden").await?;
    let budget = ines.file(&projects, "Budget.csv", "handed over to\nOmar\n").await?;
    ines.call("PATCH", &format!("items/{budget}"), json!({"owner": omar.entity})).await?;

    let sketch = omar.file(&projects, "Old sketch.txt", "Omar trashed this.\n").await?;
    omar.call("DELETE", &format!("items/{sketch}"), json!({})).await.map(drop)
}

async fn nested_groups(ines: &User, omar: &User, zoe: &User) -> anyhow::Result<()> {
    let (studio, design) = (ines.group("Studio").await?, omar.group("Design").await?);
    omar.add_member(&design, &zoe.entity, "write").await?;
    ines.add_member(&studio, &design.entity, "read").await?;
    zoe.file(&design.home, "Résumé – 履歴書.txt", "Zoë wrote this, and Design owns it.\n").await?;
    let handbook = "# Handbook\n\nZoë reads this because she is in Design.\n";
    ines.file(&studio.home, "Handbook.md", handbook).await.map(drop)
}

async fn grant_that_rests_on_another(ines: &User, jacob: &User, zoe: &User) -> anyhow::Result<()> {
    let archive = ines.folder(&ines.home, "Archive").await?;
    ines.share(&archive, &jacob.entity, "admin").await?;
    let notes = "Jacob shared this with himself and Zoë. Both lose it if he loses Archive.\n";
    let notes = jacob.file(&archive, "Notes.txt", notes).await?;
    jacob.share(&notes, &jacob.entity, "admin").await?;
    jacob.share(&notes, &zoe.entity, "read").await
}

async fn link_and_expiry(ines: &User, zoe: &User) -> anyhow::Result<()> {
    let press = ines.folder(&ines.home, "Press kit").await?;
    ines.file(&press, "About.txt", "Anyone with the link can read this.\n").await?;
    ines.share(&press, "anonymous", "read").await?;

    let draft = ines.file(&ines.home, "Draft.md", "Zoë can edit this for a week.\n").await?;
    let for_a_week = json!({"level": "write", "expires_at": clock::timestamp(clock::after(WEEK))});
    ines.call("PUT", &format!("items/{draft}/shares/{}", zoe.entity), for_a_week).await.map(drop)
}
