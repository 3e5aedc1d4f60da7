//! Questions with a context and contextual tuples, over REST.

mod checks;
mod lists;
mod refusals;

use serde_json::Value;
use stile_testing::{Call, Server};

const INES: &str = "subject_set.namespace=User&subject_set.object=ines";

fn post(server: &Server, route: &str, body: &Value) -> Call {
    server.call("read", "POST", &format!("/relation-tuples/{route}")).json(body)
}

fn get(server: &Server, target: &str) -> Call {
    server.get(&format!("/relation-tuples/{target}"))
}
