//! Fixed addresses for a process that takes new ports each time that it starts.

use std::net::SocketAddr;
use std::sync::Arc;

use parking_lot::Mutex;
use stile_testing::proxy::Proxy;

/// Where a process takes reads and writes. It is cleared before the process ends, so that nothing
/// is sent to a port that another program may have by then.
#[derive(Clone, Default)]
pub struct Whereabouts(Arc<Mutex<Option<[SocketAddr; 2]>>>);

/// One way to a process.
pub struct Line {
    pub read: Proxy,
    pub write: Proxy,
}

impl Whereabouts {
    pub fn set(&self, urls: [String; 2]) {
        *self.0.lock() =
            Some(urls.map(|url| url.strip_prefix("http://").unwrap().parse().unwrap()));
    }

    pub fn clear(&self) {
        *self.0.lock() = None;
    }

    pub async fn line(&self) -> Line {
        let proxy = |port: usize| {
            let Self(ports) = self.clone();
            Proxy::to_wherever(move || ports.lock().map(|ports| ports[port]))
        };
        Line { read: proxy(0).await, write: proxy(1).await }
    }
}

impl Line {
    /// For reads and for writes.
    pub fn urls(&self) -> [String; 2] {
        self.proxies().map(|proxy| format!("http://{}", proxy.address()))
    }

    pub fn proxies(&self) -> [&Proxy; 2] {
        [&self.read, &self.write]
    }
}
