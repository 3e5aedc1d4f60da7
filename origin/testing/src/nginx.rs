//! nginx before one server, with every buffer as it is by default.

use std::fs;

use tempfile::TempDir;
use tokio::net::UnixStream;
use tokio::process::{Child, Command};

use super::eventually;
use super::proxy::Proxy;

const CONFIG: &str = "
daemon off;
master_process off;
pid nginx.pid;
error_log stderr;
events {}
http {
  access_log off;
  client_body_temp_path body;
  proxy_temp_path proxy;
  fastcgi_temp_path fastcgi;
  scgi_temp_path scgi;
  uwsgi_temp_path uwsgi;
  server {
    listen unix:SOCKET;
    LOCATIONS
  }
}";

/// It cannot pick a free port, so it listens on a socket that a port leads to. It is killed when
/// dropped.
pub struct Nginx {
    pub url: String,
    child: Option<Child>,
    folder: TempDir,
    _port: Proxy,
}

impl Nginx {
    pub async fn before(upstream: &str) -> Self {
        let mut nginx = Self::reserve().await;
        nginx.start(upstream).await;
        nginx
    }

    /// For a server that must be told the URL before it starts.
    pub async fn reserve() -> Self {
        let folder = TempDir::new().unwrap();
        let port = Proxy::to_socket(folder.path().join("socket")).await;
        Self { url: format!("http://{}", port.address()), child: None, folder, _port: port }
    }

    pub async fn start(&mut self, upstream: &str) {
        self.start_with(&format!(
            "location / {{ proxy_pass {upstream}; proxy_set_header Host $http_host; }}"
        ))
        .await;
    }

    pub async fn start_with(&mut self, locations: &str) {
        let folder = self.folder.path();
        let socket = folder.join("socket");
        let config =
            CONFIG.replace("LOCATIONS", locations).replace("SOCKET", socket.to_str().unwrap());
        fs::write(folder.join("nginx.conf"), config).unwrap();
        let mut command = Command::new("nginx");
        command.args(["-c", "nginx.conf", "-p"]).arg(folder).kill_on_drop(true);
        let child = self.child.insert(command.spawn().expect("no nginx: run `make test`"));
        eventually("nginx listens", async || {
            assert!(child.try_wait().unwrap().is_none(), "nginx stopped");
            UnixStream::connect(&socket).await.is_ok()
        })
        .await;
    }
}
