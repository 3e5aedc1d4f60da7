//! Lists and changes accounts.

use axum::Json;
use axum::extract::State;
use axum::response::NoContent;
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use sqlx::Row as _;
use sqlx::postgres::PgRow;
use stile_base::clock;
use stile_engine::Time;
use stile_service::At;
use utoipa::ToSchema;

use super::listing::{ListQuery, Storage, set_quota};
use crate::SharedDrive;
use crate::access::{Caller, administrators};
use crate::accounts::standing;
use crate::error::Result;
use crate::http::{Id, JsonBody, NoOptions, Params, Setting};
use crate::types::{Entity, UserId};

const PAGE: &str = "
    SELECT id, name, search_name, email, disabled_at IS NOT NULL AS disabled, last_sign_in_at,
        (SELECT bytes FROM stile_usage WHERE owner = id) AS used
    FROM stile_users
    WHERE (strpos(search_name, $1) > 0 OR strpos(email, $1) > 0) AND (search_name, id) > ($2, $3)
    ORDER BY search_name, id LIMIT $4";

#[derive(Debug, Serialize, ToSchema)]
pub struct Accounts {
    /// By name.
    users: Vec<Account>,
    /// The `page_token` of the next page; null on the last.
    next: Option<String>,
}

#[derive(Debug, Serialize, ToSchema)]
struct Account {
    id: UserId,
    name: String,
    email: Option<String>,
    disabled: bool,
    administrator: bool,
    last_sign_in_at: Option<Timestamp>,
    #[serde(flatten)]
    storage: Storage,
}

#[derive(Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct AccountChange {
    disabled: Option<bool>,
    administrator: Option<bool>,
    /// In bytes. With null, the default applies.
    #[serde(default)]
    #[schema(value_type = Option<u64>)]
    quota: Setting<u64>,
}

/// List and search users
#[utoipa::path(get, path = "/api/admin/users", tag = "admin", params(ListQuery),
    responses((status = 200, body = Accounts)))]
pub async fn list_users(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Params(query): Params<ListQuery>,
) -> Result<At<Json<Accounts>>> {
    let read = |()| query.page(&drive.pool, PAGE);
    let page = drive.read_rows(&caller, |guard| guard.require_administrator(), read);
    let (rows, next) = page.await?.value;
    let accounts = drive.ask(&caller, |guard| {
        let administrators = administrators(guard.engine(), guard.now());
        let account = |row: &PgRow| {
            let id = UserId(row.try_get("id")?);
            let last_sign_in_at: Option<i64> = row.try_get("last_sign_in_at")?;
            Ok(Account {
                id,
                name: row.try_get("name")?,
                email: row.try_get("email")?,
                disabled: row.try_get("disabled")?,
                administrator: administrators.contains(&id),
                last_sign_in_at: last_sign_in_at.map(Time).map(clock::timestamp),
                storage: Storage::of(guard, &drive.limits, Entity::User(id), row)?,
            })
        };
        Ok(Accounts { users: rows.iter().map(account).collect::<Result<_>>()?, next })
    });
    Ok(accounts.await?.map(Json))
}

/// Disable or enable a user, give or take the administrator's role, or set their quota
#[utoipa::path(patch, path = "/api/admin/users/{id}", tag = "admin", params(("id" = UserId, Path)),
    request_body = AccountChange, responses((status = 204)))]
pub async fn change_user(
    State(drive): State<SharedDrive>,
    caller: Caller,
    Id(user): Id<UserId>,
    _: Params<NoOptions>,
    JsonBody(change): JsonBody<AccountChange>,
) -> Result<At<NoContent>> {
    let mut tx = drive.begin(&caller).await?;
    let mut scope = tx.scope();
    let (by, present) = scope
        .prove(|guard| Ok((guard.administer()?, administrators(guard.engine(), guard.now()))))?;
    standing::is_disabled(scope.sql()?, user).await?;

    if let Some(is_so) = change.administrator {
        let role =
            standing::set_administrator(scope.sql()?, by.entity(), &present, user, is_so).await?;
        scope.change(role);
    }
    if let Some(is_disabled) = change.disabled {
        if is_disabled {
            standing::require_not_last(scope.sql()?, &present, user).await?;
        }
        let switch = standing::set_disabled(scope.sql()?, by.entity(), user, is_disabled).await?;
        let changes = scope.ask(|guard| Ok(switch.changes(guard.engine())))?;
        scope.change(changes);
    }
    set_quota(&mut scope, by, Entity::User(user), change.quota).await?;
    Ok(At { revision: tx.commit().await?, value: NoContent })
}
