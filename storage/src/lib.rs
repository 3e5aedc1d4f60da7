//! Files on S3. This crate moves bytes and knows nothing of who may see them. In it, *the store* is
//! the S3 server, and a *key* is an object's name unless it is called an access key.
//!
//! | Part | Feature | Job |
//! |---|---|---|
//! | [`Bucket`], [`Layout`] | | Presigns URLs. No I/O and no clock, so a Worker can use it. |
//! | `client` | `client` | What the origin asks of the store itself. |
//! | `local` | `local` | An S3 endpoint over a folder, for when there is no S3. |
//!
//! An object is written once: give each version of a file a fresh [`Key`]. Every write made or
//! signed here fails if its key is taken, so a URL that was handed out cannot change a file later.
//!
//! The crate is internal to Stile, and may change in any version.

#![warn(missing_docs)]

mod bucket;
#[cfg(feature = "client")]
pub mod client;
mod download;
mod host;
mod key;
mod layout;
#[cfg(feature = "local")]
pub mod local;
mod settings;
#[cfg(any(feature = "client", feature = "local"))]
mod validators;

pub use bucket::{Bucket, SignedPut};
pub use download::Download;
pub use key::{Key, KeyError, UploadId};
pub use layout::{Layout, MAX_FILE_BYTES, MAX_PUT_BYTES, Part, TooLarge};
pub use settings::{Addressing, Credentials, Lifetimes, Settings, SettingsError};
#[cfg(any(feature = "client", feature = "local"))]
pub use validators::Validators;
