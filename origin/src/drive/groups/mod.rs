//! Groups of users and of other groups.

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use serde::{Deserialize, Serialize};
use stile_engine::Tuple;
use stile_wire::Change;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::caller::Caller;
use super::entity::{Entity, GroupId, ItemId};
use super::error::Result;
use super::extract::JsonBody;
use super::label::Label;
use super::{SharedDrive, items};
use crate::service::At;

#[derive(Debug, Deserialize, ToSchema)]
struct NewGroup {
    name: String,
}

#[derive(Debug, Serialize, ToSchema)]
struct Group {
    id: GroupId,
    home: ItemId,
}

pub fn routes() -> OpenApiRouter<SharedDrive> {
    OpenApiRouter::new().routes(routes!(create_group))
}

/// Make a group, owned by the caller
#[utoipa::path(post, path = "/api/groups", request_body = NewGroup,
    responses((status = 201, body = Group)))]
async fn create_group(
    State(drive): State<SharedDrive>,
    caller: Caller,
    JsonBody(form): JsonBody<NewGroup>,
) -> Result<At<(StatusCode, Json<Group>)>> {
    let name = Label::new(&form.name, &drive.limits)?;
    let mut writing = drive.begin(&caller).await?;
    let (id, owner) = (GroupId::random(), writing.ask(|guard| guard.user())?);
    let home = items::create_home(&mut writing, Entity::Group(id), name.as_str()).await?;
    let insert = sqlx::query("INSERT INTO stile_groups (id, name, home) VALUES ($1, $2, $3)");
    insert.bind(id.0).bind(name.as_str()).bind(home.0).execute(writing.sql()?).await?;
    writing.change([Change::insert(Tuple::new(id.set("owner"), Entity::User(owner).subject()))]);
    let value = (StatusCode::CREATED, Json(Group { id, home }));
    Ok(At { revision: writing.commit().await?, value })
}
