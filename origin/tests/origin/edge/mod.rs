//! The Worker on real workerd, before the real origin.

mod beside;
mod caching;
mod freshness;
mod refusals;
mod support;
mod terms;
