//! The Worker on real workerd, before the real origin.

mod beside;
mod caching;
mod cloudflare;
mod context;
mod failover;
mod freshness;
mod languages;
mod refusals;
mod stores;
mod terms;
