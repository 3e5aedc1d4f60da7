//! Keeps a user's row up to date with their Kratos identity. The two have the same id.

use crate::access::DriveTransaction;
use crate::accounts::email::Email;
use crate::accounts::users;
use crate::error::Result;
use crate::kratos::Identity;
use crate::types::{ItemId, Label, UserId};

/// Creates or updates the user for an identity. Returns `None` if an operator has disabled them.
/// Transactions run one at a time, so two first requests cannot both create the user.
pub async fn mirror(tx: &mut DriveTransaction, identity: &Identity) -> Result<Option<UserId>> {
    let id = UserId(identity.id);
    let name = identity.names().find_map(|name| Label::sanitized(&name, tx.limits()));
    let name = name.unwrap_or_else(|| Label::of_id(identity.id));
    let email = identity.verified_email().and_then(|it| Email::try_from(it.to_owned()).ok());

    let known = sqlx::query_as(
        "SELECT name, email, home, disabled_at IS NULL AND password_hash IS NULL
        FROM stile_users WHERE id = $1",
    );
    let known: Option<(String, Option<String>, _, bool)> =
        known.bind(id.0).fetch_optional(tx.sql()?).await?;
    let old_email = match known {
        Some((.., false)) => return Ok(None),
        Some((old_name, old_email, home, true)) => {
            if old_name != name.as_str() {
                users::rename(tx, id, ItemId(home), &name).await?;
            }
            old_email
        }
        None => users::create(tx, id, &name, None, None).await.map(|_| None)?,
    };
    if old_email.as_deref() != email.as_ref().map(Email::as_str) {
        set_email(tx, id, email.as_ref()).await?;
    }
    Ok(Some(id))
}

/// Gives the address to the user who verified it last, and takes it from any other. Nothing else
/// passes between the two.
async fn set_email(tx: &mut DriveTransaction, user: UserId, email: Option<&Email>) -> Result<()> {
    let email = email.map(Email::as_str);
    let take = sqlx::query("UPDATE stile_users SET email = NULL WHERE email = $1");
    take.bind(email).execute(tx.sql()?).await?;
    let give = sqlx::query("UPDATE stile_users SET email = $2 WHERE id = $1");
    give.bind(user.0).bind(email).execute(tx.sql()?).await?;
    Ok(())
}
