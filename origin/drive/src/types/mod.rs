//! The values that every part of the drive shares: ids, entities, levels and display names.

mod entity;
mod label;
mod level;

pub use self::entity::{BadEntity, Entity, GroupId, ItemId, JobId, LinkId, UploadId, UserId};
pub use self::label::Label;
pub use self::level::Level;
