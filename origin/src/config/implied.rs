//! `--implied`: the permission strings that an operator lets a user or a group hold without a
//! grant.

use anyhow::{Context, bail, ensure};
use stile_drive_wire::permission::{Declared, Extensions, Holder, Rules, fs};
use uuid::Uuid;

pub(super) fn rules(lines: &[String], extensions: Extensions) -> anyhow::Result<Rules> {
    let rewriters = Rules::new(Vec::new(), extensions.clone());
    let lines = lines.iter().map(|line| line.trim_start_matches('\u{feff}').trim());
    let declared = lines.filter(|line| !line.is_empty()).map(|line| {
        declared(line, &rewriters).with_context(|| format!("--implied {line:?} is wrong"))
    });
    Ok(Rules::new(declared.collect::<anyhow::Result<_>>()?, extensions))
}

/// Parses one `ENTITY=PERMISSION`. The entity is an id and not an email address, which whoever
/// signs up first could claim.
fn declared(line: &str, rewriters: &Rules) -> anyhow::Result<Declared> {
    let (entity, permission) = line.split_once('=').context("give ENTITY=PERMISSION")?;
    let holder = match entity.trim().split_once(':').map(|(kind, id)| (kind, id.parse::<Uuid>())) {
        Some(("user", Ok(id))) => Holder::User(id.to_string()),
        Some(("group", Ok(id))) => Holder::Group(id.to_string()),
        _ => bail!("an entity is `user:ID` or `group:ID`"),
    };
    let permission = rewriters.rewrite(&permission.trim().parse()?);
    ensure!(!fs::contains(&permission), "only the drive's shares give a permission under `fs`");
    Ok(Declared { holder, permission })
}
