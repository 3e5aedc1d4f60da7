//! Decides whether an upload becomes a new file or a new version. This runs at the start, to avoid
//! a transfer that would be refused, and again at completion, which is the decision that counts.

use serde::Deserialize;
use utoipa::ToSchema;

use crate::access::{AddFile, Authorized, DriveTransaction, ProofScope, Read, Write};
use crate::error::{DriveError, Result};
use crate::items::{self, ParentFolder};
use crate::locks;
use crate::metadata::{Kind, Name, Row};

/// What to do if the caller can see an item of the same name in the folder.
#[derive(Clone, Copy, Debug, Default, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum OnClash {
    #[default]
    Refuse,
    /// Number the new file, as in `plan (2).txt`.
    KeepBoth,
    /// Make it a new version of that file.
    Replace,
}

#[derive(Debug)]
pub enum Destination<'tx> {
    /// The name may be taken.
    NewFile(ParentFolder<'tx>, Name),
    NewVersion(Authorized<'tx, Write>, Row),
}

impl OnClash {
    pub fn stored(self) -> &'static str {
        match self {
            Self::Refuse => "refuse",
            Self::KeepBoth => "keep_both",
            Self::Replace => "replace",
        }
    }

    pub fn from_stored(text: &str) -> Self {
        let mut choices = [Self::KeepBoth, Self::Replace].into_iter();
        choices.find(|choice| choice.stored() == text).unwrap_or(Self::Refuse)
    }
}

impl<'tx> Destination<'tx> {
    /// Decides the destination. With a name, `target` must be a folder, for the file. Without one,
    /// it is the file to replace.
    pub async fn find(
        tx: &mut ProofScope<'tx>,
        target: &Authorized<'tx, AddFile>,
        name: Option<Name>,
        on_clash: OnClash,
    ) -> Result<Self> {
        let Some(name) = name else {
            let row = Row::of(tx.sql()?, target).await?;
            return match row.kind {
                Kind::File => {
                    let file = tx.authorize(row.id)?;
                    Self::over(tx, file, row).await
                }
                Kind::Folder => Err(DriveError::invalid("item", "is a folder, not a file")),
            };
        };
        let parent = ParentFolder::reopen(tx, target)?;
        // An upload link sees no sibling, so no name clashes for it, and it replaces nothing.
        let is_blind = tx.ask(|guard| {
            Ok(guard.link().is_some() && guard.try_authorize::<Read>(parent.id())?.is_none())
        })?;
        let name = match on_clash {
            _ if tx.has_passed(&items::unused_name_probe(parent.id(), &name)) => name,
            _ if is_blind => parent.free_name_for_keeper(tx, &name).await?,
            OnClash::Refuse => name,
            OnClash::KeepBoth => parent.free_name(tx, &name, Kind::File).await?,
            OnClash::Replace => match <[Row; 1]>::try_from(parent.named(tx, &name).await?) {
                Ok([row]) if row.kind == Kind::File => {
                    let file = tx.authorize(row.id)?;
                    return Self::over(tx, file, row).await;
                }
                _ => name,
            },
        };
        Ok(Self::NewFile(parent, name))
    }

    /// Refuses now the name that creating the file would refuse.
    pub async fn require_free(&self, tx: &mut DriveTransaction) -> Result<()> {
        match self {
            Self::NewFile(parent, name) => parent.require_free(tx, name).await,
            Self::NewVersion(..) => Ok(()),
        }
    }

    async fn over(
        tx: &mut DriveTransaction,
        file: Authorized<'tx, Write>,
        row: Row,
    ) -> Result<Self> {
        locks::require_unlocked(tx, file.id()).await?;
        Ok(Self::NewVersion(file, row))
    }
}
