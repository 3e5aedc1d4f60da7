//! What the tables hold about an item: its row, name, media type and size.

pub mod media_type;
mod mention;
mod name;
mod numbering;
mod row;
pub mod totals;

pub use self::mention::Mention;
pub use self::name::Name;
pub use self::numbering::{Length, Numbering};
pub(crate) use self::row::select_rows;
pub use self::row::{Kind, Row};
pub use self::totals::Totals;
