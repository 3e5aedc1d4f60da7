//! Stores, their keys and their models.

mod catalog;
mod isolation;
mod keys;
mod models;
mod shares;

use stile_testing::{Api, Database, Server, Setup};

const KEY: &str = "the operator's key";

/// A server that demands keys, and its operator's client.
async fn start(setup: Setup) -> (Server, Api) {
    let server = setup.env("STILE_API_KEY", KEY).start().await;
    let operator = server.with_key(KEY);
    (server, operator)
}

/// A server without a database and one with.
async fn each_storage() -> [Setup; 2] {
    [Setup::memory(), Setup::on(&Database::new().await.url())]
}
