//! What administrators do. They look after accounts and not files, so no answer here names an item.

mod access;
mod activity;
mod groups;
mod listing;
mod users;

use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use crate::SharedDrive;

pub fn routes() -> OpenApiRouter<SharedDrive> {
    OpenApiRouter::new()
        .routes(routes!(users::list_users))
        .routes(routes!(users::change_user))
        .routes(routes!(access::show_access))
        .routes(routes!(access::offboard_user))
        .routes(routes!(groups::list_all_groups))
        .routes(routes!(groups::administer_group))
        .routes(routes!(activity::list_audit))
}
