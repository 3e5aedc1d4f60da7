//! What the HTTP handlers share: extractors, cookies and protection from forged requests.

mod browser;
mod credentials;
mod extract;
mod only_read;
mod page_size;

pub use self::browser::{FORGED, Sender, SetCookie, cookies, has_bearer_token, user_agent};
pub use self::credentials::Unconfirmed;
pub use self::extract::{Id, JsonBody, NoOptions, Params, Segment, Setting};
pub use self::only_read::OnlyRead;
pub use self::page_size::page_size;
