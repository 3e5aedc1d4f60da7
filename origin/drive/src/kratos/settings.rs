//! Where Kratos is, and how long its answers are trusted.

use std::time::Duration;

use url::Url;

#[derive(Clone, Debug)]
pub struct KratosSettings {
    /// Where the origin reaches Kratos. Like `public_url`, it ends with `/`.
    pub url: Url,
    pub public_url: Url,
    pub cookie: String,
    pub lease: Duration,
}
