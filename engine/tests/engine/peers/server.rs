//! A peer's process, which listens on loopback and speaks JSON over HTTP.

use std::io::{self, Write};
use std::net::TcpListener;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, thread};

use serde_json::Value;

pub const API_KEY: &str = "differential";
/// Far longer than anything takes, so that only a fault reaches it.
const DEADLINE: Duration = Duration::from_secs(120);

/// Stopped when dropped.
pub struct Server {
    process: Child,
    address: String,
}

impl Server {
    /// Runs the program that `variable` names, or says that it is not set. Both peers take their
    /// addresses by the same flags.
    pub fn start(variable: &str, arguments: &[&str]) -> Option<Self> {
        let Some(program) = env::var_os(variable) else {
            // Not `eprintln!`, which the test runner hides.
            writeln!(io::stderr(), "skipped: set {variable} to compare with that server").unwrap();
            return None;
        };
        let listeners = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        let [address, grpc] = listeners.map(|it| it.local_addr().unwrap().to_string());
        let mut command = Command::new(program);
        command.args(arguments).args(["--http-addr", &address, "--grpc-addr", &grpc]).env_clear();
        let process = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();

        let (mut server, started) = (Self { process, address }, Instant::now());
        let health = format!("http://{}/healthz", server.address);
        while !minreq::get(&health).send().is_ok_and(|it| it.status_code == 200) {
            assert_eq!(server.process.try_wait().unwrap(), None, "{command:?} has ended");
            assert!(started.elapsed() < DEADLINE, "{command:?} does not listen");
            thread::sleep(Duration::from_millis(50));
        }
        Some(server)
    }

    /// The JSON values of the answer, of which a stream has any number, or the text of a refusal.
    pub fn stream(&self, path: &str, body: &Value) -> Result<Vec<Value>, String> {
        let request = minreq::post(format!("http://{}{path}", self.address))
            .with_header("Authorization", format!("Bearer {API_KEY}"))
            .with_timeout(DEADLINE.as_secs())
            .with_body(body.to_string());
        let response = request.send().unwrap_or_else(|error| panic!("{path} {body}: {error}"));
        let values = serde_json::Deserializer::from_slice(response.as_bytes()).into_iter();
        let values: Vec<Value> = values.map(Result::unwrap).collect();
        if response.status_code >= 300 || values.iter().any(|it| it.get("error").is_some()) {
            return Err(values.last().map(Value::to_string).unwrap_or_default());
        }
        Ok(values)
    }

    pub fn post(&self, path: &str, body: &Value) -> Result<Value, String> {
        self.stream(path, body).map(|mut values| values.remove(0))
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
