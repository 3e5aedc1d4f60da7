//! An origin that can be killed or paused, with the lines that lead to it and from it.

use rustix::process::Signal;
use stile_testing::proxy::Proxy;
use stile_testing::{Server, Setup};

use super::line::{Line, Whereabouts};
use super::postgres::Postgres;

pub struct Origin {
    pub to_postgres: Proxy,
    pub from_clients: Line,
    pub from_edge: Line,
    setup: Setup,
    server: Option<Server>,
    whereabouts: Whereabouts,
}

impl Origin {
    pub async fn start(setup: Setup, postgres: &Postgres) -> Self {
        let (to_postgres, url) = postgres.behind_proxy().await;
        let (setup, whereabouts) = (setup.env("STILE_DATABASE_URL", &url), Whereabouts::default());
        let (from_clients, from_edge) = (whereabouts.line().await, whereabouts.line().await);
        let mut origin =
            Self { to_postgres, from_clients, from_edge, setup, server: None, whereabouts };
        origin.mend().await;
        origin
    }

    pub fn pause(&self) {
        self.server.iter().for_each(|server| server.signal(Signal::STOP));
    }

    pub fn kill(&mut self) {
        self.whereabouts.clear();
        let server = self.server.take().unwrap();
        assert!(!server.log().contains("panicked"));
        server.kill();
    }

    pub async fn mend(&mut self) {
        if let Some(server) = &self.server {
            return server.signal(Signal::CONT);
        }
        let server = self.server.insert(self.setup.start().await);
        let url = |port| server.find_url("drive").unwrap_or_else(|| server.url(port));
        self.whereabouts.set(["read", "write"].map(url));
    }
}

impl Drop for Origin {
    fn drop(&mut self) {
        self.whereabouts.clear();
        // The server's own `drop` shows its log, but would wait for one that is paused or draining.
        self.server.iter().for_each(|server| server.signal(Signal::KILL));
    }
}
