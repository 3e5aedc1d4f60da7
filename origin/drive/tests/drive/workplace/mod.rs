//! The drive in an organisation. Single sign-on needs a provider from npm, and is in `tests/web`.

mod administrators;
mod links;
mod offboarding;
mod quotas;
mod support;
mod thumbnails;
mod transfers;
