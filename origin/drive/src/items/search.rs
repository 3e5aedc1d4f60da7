//! Search by name, path and tag. The index finds candidates in the whole drive, and the engine
//! keeps those that the caller may discover.

use sqlx::QueryBuilder;
use stile_base::work;
use stile_service::At;
use uuid::Uuid;

use super::criteria::{Criteria, Words};
use super::listing::{Page, Scope};
use super::paging::Paging;
use super::tags::Tag;
use crate::Drive;
use crate::access::{Caller, Discover, MAX_BATCH, Read};
use crate::error::{DriveError, Result};
use crate::types::ItemId;

const MAX_QUERY_CHARS: usize = 1000;

/// `plans/budget 24` finds names that hold `budget` and `24`, in folders whose names hold `plans`.
#[derive(Debug)]
pub(super) struct Search {
    folders: Vec<Words>,
    name: Words,
    tags: Vec<Tag>,
}

impl Search {
    pub fn new(text: &str, tag_lines: Option<&str>) -> Result<Self> {
        if text.chars().count() > MAX_QUERY_CHARS || text.contains('\0') {
            let fault = format!("is longer than {MAX_QUERY_CHARS} characters, or holds a NUL");
            return Err(DriveError::invalid("q", fault));
        }
        let (folders, name) = text.rsplit_once('/').unwrap_or(("", text));
        let folders = folders.split('/').map(Words::new).filter(|it| !it.0.is_empty()).collect();
        let tags = tag_lines.into_iter().flat_map(|lines| lines.trim().split('\n')).map(Tag::new);
        let search = Self { folders, name: Words::new(name), tags: tags.collect::<Result<_>>()? };
        if search.folders.is_empty() && search.name.0.is_empty() && search.tags.is_empty() {
            return Err(DriveError::invalid("q", "is empty, and there is no `tag`"));
        }
        Ok(search)
    }
}

impl Drive {
    pub(super) async fn search(
        &self,
        caller: &Caller,
        search: &Search,
        paging: &Paging,
    ) -> Result<At<Page>> {
        self.ask(caller, |guard| guard.user()).await?;
        let mut folders = None;
        for words in &search.folders {
            let criteria = Criteria { words, folders, tags: &[] };
            folders = Some(self.matching_folders(caller, &criteria).await?);
        }
        let criteria = Criteria { words: &search.name, folders, tags: &search.tags };
        self.page::<Discover, Read>(caller, Scope::Matching(criteria), paging).await
    }

    async fn matching_folders(
        &self,
        caller: &Caller,
        criteria: &Criteria<'_>,
    ) -> Result<Vec<Uuid>> {
        let mut found = Vec::new();
        let mut after = Some(Uuid::nil());
        while let Some(last) = after {
            let mut query =
                QueryBuilder::new("SELECT id, name FROM stile_items WHERE kind = 'folder'");
            criteria.narrow(&mut query).push(" AND id > ").push_bind(last);
            query.push(" ORDER BY id LIMIT ").push_bind(MAX_BATCH as i64);
            let rows: Vec<(Uuid, String)> = query.build_query_as().fetch_all(&self.pool).await?;
            after = rows.get(MAX_BATCH - 1).map(|(id, _)| *id);
            let mut rows =
                self.permitted_rows::<Discover, _>(caller, rows, |row| ItemId(row.0)).await?;
            work::sized(rows.len(), || rows.retain(|(_, name)| criteria.matches(name)));
            found.extend(rows.into_iter().map(|(id, _)| id));
        }
        Ok(found)
    }
}
