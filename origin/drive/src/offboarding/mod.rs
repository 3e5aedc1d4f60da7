//! Offboarding: all that a leaver had goes to an heir, and nobody else gains by it.
//!
//! | Stage | Does |
//! |---|---|
//! | The request | Disables the account, which shuts the leaver out and suspends their links |
//! | The job's preparation | Takes away their links, shares and memberships, and becomes the proxy for their items |
//! | One commit | Gives the heir their items, their groups and their home |
//!
//! Each stage reads what is left to do from the graph, so any may be cut short and repeated.

mod job;
mod routes;
mod strip;

use stile_store::Pool;

pub use self::job::run;
pub use self::routes::routes;
use crate::access::{Administrator, DriveTransaction, administrators};
use crate::accounts::standing;
use crate::audit::AuditEvent;
use crate::error::{DriveError, Result};
use crate::jobs::{self, OffboardTask, Started, Task};
use crate::types::{Entity, UserId};

/// Disables the leaver and starts the job. A repeat finds the job that is under way.
pub async fn start(
    tx: &mut DriveTransaction,
    by: Administrator<'_>,
    task: OffboardTask,
) -> Result<Started> {
    let OffboardTask { leaver, heir } = task;
    match jobs::pending_offboarding(tx, leaver).await? {
        Some((job, chosen)) if chosen == heir => return Ok(job),
        Some(_) => {
            return Err(DriveError::Conflict(
                "the user is being offboarded to another heir".into(),
            ));
        }
        None => {}
    }
    let present = tx.ask(|guard| Ok(administrators(guard.engine(), guard.now())))?;
    let role = standing::set_administrator(tx.sql()?, by.entity(), &present, leaver, false).await?;
    tx.change(role);
    let switch = standing::set_disabled(tx.sql()?, by.entity(), leaver, true).await?;
    let changes = tx.ask(|guard| Ok(switch.changes(guard.engine())))?;
    tx.change(changes);

    let event = AuditEvent::Offboarded { user: Entity::User(leaver), heir: Entity::User(heir) };
    event.record(tx.sql()?, by.entity()).await?;
    jobs::start(tx, &Task::Offboard(task)).await
}

/// Refuses an offboarding that cannot be made, and otherwise gives its task.
pub async fn plan(sql: &Pool, by: UserId, leaver: UserId, heir: Entity) -> Result<OffboardTask> {
    let Entity::User(heir) = heir else {
        return Err(DriveError::invalid("heir", "must be a user"));
    };
    standing::is_disabled(sql, leaver).await?;
    if leaver == heir {
        return Err(DriveError::invalid("heir", "must be another user"));
    }
    if leaver == by {
        return Err(DriveError::Conflict("another administrator must offboard you".into()));
    }
    if standing::is_disabled(sql, heir).await? {
        return Err(DriveError::Conflict("the heir is disabled".into()));
    }
    Ok(OffboardTask { leaver, heir })
}
