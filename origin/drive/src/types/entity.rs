//! Ids, as distinct types, and what each is called in the API and in the graph.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use stile_drive_wire::{ANONYMOUS, SYSTEM};
use stile_engine::{Subject, SubjectSet};
use utoipa::ToSchema;
use uuid::Uuid;

macro_rules! id {
    ($name:ident in $namespace:literal) => {
        #[derive(
            Clone,
            Copy,
            Debug,
            Deserialize,
            Eq,
            Hash,
            Ord,
            PartialEq,
            PartialOrd,
            Serialize,
            ToSchema,
        )]
        pub struct $name(pub Uuid);

        impl $name {
            pub const NAMESPACE: &str = $namespace;

            pub fn random() -> Self {
                Self(Uuid::new_v4())
            }

            /// The subject set for one of this object's relations or permits. An empty `relation`
            /// gives the object itself.
            pub fn set(self, relation: &str) -> SubjectSet {
                let namespace = Self::NAMESPACE.into();
                let relation = relation.into();
                SubjectSet { namespace, object: self.to_string(), relation }
            }

            /// The id in a subject of this namespace, whatever its relation.
            pub fn from_subject(subject: &Subject<impl AsRef<str>>) -> Option<Self> {
                let Subject::Set(set) = subject.borrowed() else { return None };
                set.object.parse().ok().filter(|_| set.namespace == Self::NAMESPACE).map(Self)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    };
}

id!(UserId in "User");
id!(GroupId in "Group");
id!(ItemId in "Item");
id!(UploadId in "Upload");
id!(JobId in "Job");
id!(LinkId in "Link");

/// Someone who can have a level: `user:ID`, `group:ID`, `anonymous` or `system`.
#[derive(Clone, Copy, Debug, Deserialize, Eq, Hash, Ord, PartialEq, PartialOrd, Serialize)]
#[serde(into = "String", try_from = "String")]
pub enum Entity {
    User(UserId),
    Group(GroupId),
    Anonymous,
    System,
}

#[derive(Clone, Copy, Debug, thiserror::Error)]
#[error("an entity is `user:ID`, `group:ID` or `anonymous`")]
pub struct BadEntity;

impl Entity {
    /// The id of a user or a group.
    pub fn id(self) -> Option<Uuid> {
        match self {
            Self::User(UserId(id)) | Self::Group(GroupId(id)) => Some(id),
            Self::Anonymous | Self::System => None,
        }
    }

    /// The entity itself, as a share names it and as a check asks about it.
    pub fn subject(self) -> Subject {
        self.subject_with("")
    }

    /// The subject for an `owner` or `holder` tuple, in which a group stands for its owner.
    pub fn as_keeper(self) -> Subject {
        self.subject_with("owner")
    }

    /// The subject for a `members` tuple, in which a group stands for all who belong to it.
    pub fn as_member(self) -> Subject {
        self.subject_with("belong")
    }

    /// The entity that a subject names, in any of the three forms above.
    pub fn from_subject(subject: &Subject<impl AsRef<str>>) -> Option<Self> {
        match subject.borrowed() {
            Subject::Set(ANONYMOUS) => Some(Self::Anonymous),
            Subject::Set(SYSTEM) => Some(Self::System),
            _ => UserId::from_subject(subject)
                .map(Self::User)
                .or(GroupId::from_subject(subject).map(Self::Group)),
        }
    }

    fn subject_with(self, group_relation: &str) -> Subject {
        Subject::Set(match self {
            Self::User(id) => id.set(""),
            Self::Group(id) => id.set(group_relation),
            Self::Anonymous => ANONYMOUS.owned(),
            Self::System => SYSTEM.owned(),
        })
    }
}

impl utoipa::PartialSchema for Entity {
    fn schema() -> utoipa::openapi::RefOr<utoipa::openapi::Schema> {
        String::schema()
    }
}

impl ToSchema for Entity {}

impl FromStr for Entity {
    type Err = BadEntity;

    fn from_str(text: &str) -> Result<Self, BadEntity> {
        let uuid = |id: &str| id.parse().map_err(|_| BadEntity);
        match (text, text.split_once(':')) {
            ("anonymous", _) => Ok(Self::Anonymous),
            ("system", _) => Ok(Self::System),
            (_, Some(("user", id))) => Ok(Self::User(UserId(uuid(id)?))),
            (_, Some(("group", id))) => Ok(Self::Group(GroupId(uuid(id)?))),
            _ => Err(BadEntity),
        }
    }
}

impl fmt::Display for Entity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::User(id) => write!(f, "user:{id}"),
            Self::Group(id) => write!(f, "group:{id}"),
            Self::Anonymous => f.write_str("anonymous"),
            Self::System => f.write_str("system"),
        }
    }
}

impl From<Entity> for String {
    fn from(entity: Entity) -> Self {
        entity.to_string()
    }
}

impl TryFrom<String> for Entity {
    type Error = BadEntity;

    fn try_from(text: String) -> Result<Self, BadEntity> {
        text.parse()
    }
}
