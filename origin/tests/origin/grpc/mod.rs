//! What Stile's gRPC API has beyond Keto's. `tests/` holds it to Keto and to Ory's clients.

mod client;
mod freshness;
mod guards;
mod health;
mod protocols;
