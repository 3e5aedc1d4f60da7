//! Walks every route as every kind of caller. A route that `routes.txt` lacks fails the test.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use stile_testing::drive::{API_KEY, Actor, Drive, PASSWORD, text};
use stile_testing::tuple_json;

const TABLE: &str = include_str!("routes.txt");
const CALLERS: usize = 9;
/// The columns of the upload link and of the administrator, who must learn no item's name.
const BLIND: [usize; 2] = [1, 4];
/// Part of the name of each of the owner's items.
const SECRET: &str = "secret-";

struct Row {
    method: &'static str,
    path: &'static str,
    statuses: Vec<u16>,
    body: String,
}

/// The callers in the table's order, and what its `$names` stand for.
struct Scene {
    url: String,
    callers: [Actor; CALLERS],
    names: Vec<(&'static str, String)>,
}

#[tokio::test]
async fn every_route_answers_each_kind_of_caller_as_the_table_says() {
    let drive = Drive::behind_edge(&[]).await;
    let rows = TABLE.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    let rows = Vec::from_iter(rows.map(Row::parse));

    let served = served_routes(&drive).await;
    // The table also shows that the service's writes are absent.
    let known =
        rows.iter().map(|row| (route(row.method, row.path), row.statuses == [404; CALLERS]));
    let known = known.filter(|(route, is_absent)| !is_absent || served.contains(route));
    let known = BTreeSet::from_iter(known.map(|(route, _)| route));
    let differences = Vec::from_iter(served.symmetric_difference(&known));
    assert!(differences.is_empty(), "only served, or only in routes.txt: {differences:#?}");

    let founder = drive.user("founder").await;
    let mut surprises = Vec::new();
    for port in ["drive", "origin"] {
        let scene = Scene::new(&drive, &founder, port).await;
        for row in &rows {
            let mut statuses = scene.call(row).await;
            // The edge must refuse from a warm cache what it refused from a cold one.
            if row.method == "GET" && statuses == row.statuses {
                statuses = scene.call(row).await;
            }
            if statuses != row.statuses {
                surprises.push(format!("{port}: {} {} {statuses:?}", row.method, row.path));
            }
        }
    }
    assert!(surprises.is_empty(), "{surprises:#?}");
}

/// Both routers are made from what these documents are, and the edge answers only routes of theirs.
async fn served_routes(drive: &Drive) -> BTreeSet<String> {
    let mut routes = BTreeSet::new();
    for document in ["/openapi.json", "/api/openapi.json"] {
        let document = drive.server.call("drive", "GET", document).key(API_KEY).await.ok();
        for (path, methods) in document["paths"].as_object().unwrap() {
            routes.extend(methods.as_object().unwrap().keys().map(|method| route(method, path)));
        }
    }
    routes
}

/// `GET /api/items/*` for `/api/items/{id}` and `/api/items/$file?query` alike.
fn route(method: &str, path: &str) -> String {
    let segments = path.split('?').next().unwrap().split('/');
    let segments = segments.map(|it| if it.starts_with(['{', '$']) { "*" } else { it });
    format!("{} {}", method.to_uppercase(), Vec::from_iter(segments).join("/"))
}

impl Row {
    fn parse(line: &'static str) -> Self {
        let words = Vec::from_iter(line.split_whitespace());
        let statuses = words[2..2 + CALLERS].iter().map(|status| status.parse().unwrap()).collect();
        Self { method: words[0], path: words[1], statuses, body: words[2 + CALLERS..].join(" ") }
    }
}

impl Scene {
    async fn new(drive: &Drive, founder: &Actor, port: &str) -> Self {
        let names = ["administrator", "stranger", "reader", "writer", "owner", "leaver"]
            .map(|role| format!("{role}-{port}"));
        let [administrator, stranger, reader, writer, owner, leaver] =
            drive.users(names.each_ref().map(String::as_str)).await;
        let promotion = json!({"administrator": true});
        founder.patch(&format!("admin/users/{}", administrator.id), promotion).await.ok();
        let make = async |actor: &Actor, path: &str, body: Value| {
            text(&actor.post(path, body).await.ok()["id"])
        };

        let (top, group) =
            (owner.folder(&owner.home, "secret-folder").await, owner.group("group").await);
        for (member, level) in [(&reader.entity, "read"), (&writer.entity, "write")] {
            owner.share(&top, member, level).await;
            owner.let_join(&group, member).await;
        }
        let file = owner.upload(&top, "secret-file", "content").await;
        let staged = writer.stage(json!({"parent": top, "name": "staged"}), "content").await;
        let in_parts = json!({"parent": top, "name": "large", "size": 1, "multipart": true});

        // The edge has the answer to this check, and must keep it to the API key.
        let tuple = tuple_json(&format!("Item:{file}#read@User:{}", owner.id));
        let check = drive.server.call(port, "POST", "/relation-tuples/check").json(&tuple);
        assert!(check.key(API_KEY).await.allowed());
        let question = format!(
            "namespace=Item&object={file}&relation=read&subject_set.namespace=User\
             &subject_set.object={}&subject_set.relation=",
            owner.id
        );

        let links = format!("items/{top}/links");
        let holder = async |access: &str| {
            let token = owner.post(&links, json!({"access": access})).await.ok()["token"].take();
            let opened = drive.visitor().post("links/open", json!({"token": token})).await.ok();
            drive.visitor().with_token(&text(&opened["token"]))
        };
        let [uploads, reads, writes] =
            [holder("upload").await, holder("read").await, holder("write").await];
        let names = vec![
            ("$link", make(&owner, &links, json!({"access": "read"})).await),
            ("$leaver", leaver.id),
            ("$ownerid", owner.id.clone()),
            ("$doomed", owner.folder(&top, "secret-doomed").await),
            ("$upload", make(&writer, "uploads", in_parts).await),
            ("$staged", text(&staged.answer["id"])),
            ("$session", make(&owner, "tokens", json!({"name": "token"})).await),
            ("$invitation", make(&owner, "invitations", json!({})).await),
            ("$folder", top),
            ("$file", file),
            ("$group", group.id),
            ("$reader", reader.entity.clone()),
            ("$writer", writer.entity.clone()),
            ("$owner", owner.entity.clone()),
            ("$email", owner.email.clone()),
            ("$password", PASSWORD.into()),
            ("$question", question),
            ("$tuple", tuple.to_string()),
            ("$1", "1".into()),
        ];
        let callers = [
            drive.visitor(),
            uploads,
            reads,
            writes,
            administrator,
            stranger,
            reader,
            writer,
            owner,
        ];
        Self { url: drive.server.url(port), callers, names }
    }

    async fn call(&self, row: &Row) -> Vec<u16> {
        let mut statuses = Vec::new();
        for (column, caller) in self.callers.iter().enumerate() {
            let fill = |text: &str| {
                let text = text.replace("$me", &caller.entity);
                self.names.iter().fold(text, |text, (name, value)| text.replace(name, value))
            };
            let call = caller.call_url(row.method, &format!("{}{}", self.url, fill(row.path)));
            let call = if row.body.is_empty() { call } else { call.body(fill(&row.body)) };
            let reply = caller.send(call).await;
            assert!(!(BLIND.contains(&column) && reply.text.contains(SECRET)), "{}", reply.text);
            statuses.push(reply.status);
        }
        statuses
    }
}
