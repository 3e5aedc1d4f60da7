//! The Worker on real workerd, before the real origin.

mod beside;
mod caching;
mod cloudflare;
mod failover;
mod freshness;
mod refusals;
mod terms;
