//! Search by name, path and tag. Postgres finds the matches in the caller's region, and the engine
//! keeps those that the caller may discover.

use stile_service::At;
use uuid::Uuid;

use super::criteria::{Criteria, Words};
use super::listing::{Page, Scope};
use super::paging::Paging;
use super::region::Region;
use super::tags::Tag;
use crate::Drive;
use crate::access::{Caller, Discover, Read};
use crate::error::{DriveError, Result};
use crate::metadata::Kind;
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
        let mut region = self.discoverable_region(caller).await?;
        for words in &search.folders {
            let criteria = Criteria { words, kind: Some(Kind::Folder), tags: &[] };
            let folders = self.matches(&region, &criteria).await?;
            let folders = self.permitted_rows::<Discover, _>(caller, folders, |id| ItemId(*id));
            region = Region::inside(folders.await?);
        }
        let criteria = Criteria { words: &search.name, kind: None, tags: &search.tags };
        let matches = self.matches(&region, &criteria).await?;
        self.page::<Discover, Read>(caller, Scope::Among(matches), paging).await
    }

    /// The items in `region` that meet `criteria`, whether or not the caller may see them.
    async fn matches(&self, region: &Region, criteria: &Criteria<'_>) -> Result<Vec<Uuid>> {
        let mut query = region.select("id");
        criteria.narrow(&mut query);
        Ok(query.build_query_scalar().fetch_all(&self.pool).await?)
    }
}
