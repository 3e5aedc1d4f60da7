//! The local S3 endpoint, with one line for the origins and one for their clients.

use stile_storage::Settings;
use stile_storage::local::Endpoint;
use stile_testing::proxy::Proxy;
use tempfile::TempDir;
use tokio::net::TcpListener;
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;

pub struct Store {
    pub from_origins: Proxy,
    pub from_clients: Proxy,
    pub settings: Settings,
    _running: (JoinSet<()>, TempDir),
}

impl Store {
    pub async fn start() -> Self {
        let (folder, mut tasks) = (TempDir::new().unwrap(), JoinSet::new());
        let endpoint = Endpoint::open(&folder.path().join("bucket")).unwrap();
        let socket = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let proxy = || Proxy::to_port(socket.local_addr().unwrap());
        let (from_origins, from_clients) = (proxy().await, proxy().await);
        let url = |proxy: &Proxy| format!("http://{}", proxy.address());
        let settings = endpoint.settings(&url(&from_origins));
        let settings = Settings { public_endpoint: Some(url(&from_clients)), ..settings };
        tasks.spawn(endpoint.serve(socket, CancellationToken::new()));
        Self { from_origins, from_clients, settings, _running: (tasks, folder) }
    }
}
