//! The part of the tree that is open to a caller, for the listings that span folders.
//!
//! A search or the trash reads only the rows in the caller's region, so what strangers keep costs
//! it nothing. A region only says where to look: each row found in it must still be authorised.

use sqlx::{Postgres, QueryBuilder};
use stile_base::work;
use uuid::Uuid;

use crate::Drive;
use crate::access::{AdminEvenInTrash, Caller, Discover, Guard, Permit};
use crate::error::Result;
use crate::sharing::share_relations;
use crate::types::Entity;

/// Ends a subquery on one folder's children, and makes Postgres read them by the folder's index.
///
/// Postgres would scan the table if it has a few huge folders, since it expects every folder to be
/// of average size. A limit that it cannot evaluate makes it prefer an index that has the order.
const BY_INDEX: &str = "ORDER BY kind, sort_name, id LIMIT (SELECT NULL::bigint)";

/// Some items, and all that is directly inside some folders.
#[derive(Debug)]
pub(super) struct Region {
    pub tops: Vec<Uuid>,
    folders: Vec<Uuid>,
}

/// The items at which a permit may start or stop holding on the way down. Any other item inherits
/// it from its folder, unless it is trashed.
#[derive(Default)]
struct Boundary {
    allowed: Vec<Uuid>,
    denied: Vec<Uuid>,
}

impl Drive {
    /// A region with every item that the caller can discover.
    pub(super) async fn discoverable_region(&self, caller: &Caller) -> Result<Region> {
        self.region::<Discover>(caller, "trashed_at IS NULL").await
    }

    /// A region with every trashed item that the caller administers. It skips the folders whose
    /// hidden count shows that nothing in them is trashed.
    pub(super) async fn trash_region(&self, caller: &Caller) -> Result<Region> {
        self.region::<AdminEvenInTrash>(caller, "veils > 0").await
    }

    /// Walks down from where the caller gains `P`, into the folders that meet an SQL `condition`.
    async fn region<P: Permit>(&self, caller: &Caller, condition: &'static str) -> Result<Region> {
        let boundary = self.ask(caller, |guard| work::long(|| Boundary::of::<P>(guard)));
        let Boundary { allowed, denied } = boundary.await?.value;

        let mut query = QueryBuilder::new("WITH RECURSIVE folders AS (SELECT id FROM stile_items");
        query.push(" WHERE id = ANY (").push_bind(&allowed);
        query.push(format_args!(
            ") AND kind = 'folder' AND {condition}
            UNION
            SELECT child.id FROM folders, LATERAL (
                SELECT * FROM stile_items WHERE parent = folders.id AND kind = 'folder' {BY_INDEX}
            ) AS child WHERE {condition} AND child.id <> ALL ("
        ));
        query.push_bind(denied).push(")) SELECT id FROM folders");
        let folders = query.build_query_scalar().fetch_all(&self.pool).await?;
        Ok(Region { tops: allowed, folders })
    }
}

impl Region {
    /// What is directly inside `folders`.
    pub fn inside(folders: Vec<Uuid>) -> Self {
        Self { tops: Vec::new(), folders }
    }

    /// Starts a query on the region's rows. It ends in a condition, to which more can be added with
    /// `AND`. An item may be found twice.
    pub fn select(&self, columns: &'static str) -> QueryBuilder<Postgres> {
        let mut query = QueryBuilder::new(format!("SELECT {columns} FROM ("));
        query.push("SELECT * FROM stile_items WHERE id = ANY (").push_bind(&self.tops);
        query.push(") UNION ALL SELECT child.* FROM unnest(").push_bind(&self.folders);
        // `OFFSET` keeps the added conditions out of the subquery, where they could pick an index
        // that spans the whole drive.
        query.push(format_args!(
            ") AS folders (id), LATERAL (
                SELECT * FROM stile_items WHERE parent = folders.id {BY_INDEX}
            ) AS child OFFSET 0) AS region WHERE true"
        ));
        query
    }
}

impl Boundary {
    fn of<P: Permit>(guard: &mut Guard<'_, '_>) -> Result<Self> {
        let user = Entity::User(guard.user()?);
        let groups = guard.groups_of(user, "belong")?.into_iter().map(Entity::Group);
        let mut items = guard.items_where(user, "isTopOfKept")?;
        for entity in groups.chain([user]) {
            for relation in share_relations() {
                items.extend(guard.items_where(entity, relation)?);
            }
        }
        items.sort_unstable();
        items.dedup();

        let mut boundary = Self::default();
        for item in items {
            match guard.try_authorize::<P>(item)? {
                Some(_) => boundary.allowed.push(item.0),
                None => boundary.denied.push(item.0),
            }
        }
        Ok(boundary)
    }
}
