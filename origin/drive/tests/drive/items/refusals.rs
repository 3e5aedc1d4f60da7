use serde_json::{Value, json};
use stile_testing::drive::Drive;
use stile_testing::drive::items::UNKNOWN;

#[tokio::test]
async fn a_bad_request_is_told_its_fault_and_changes_nothing() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    let folder = ines.folder(&ines.home, "folder").await;
    let file = ines.file(&ines.home, "file", 1).await;
    let (item, home) = (format!("items/{folder}"), format!("items/{}", ines.home));
    let share = |entity: &str| format!("{item}/shares/{entity}");
    let (omars, nobody) = (share(&omar.entity), format!("user:{UNKNOWN}"));
    let new = |parent: &str, kind: &str| json!({"parent": parent, "name": "x", "kind": kind});
    let until = |level: &str, end: &str| json!({"level": level, "expires_at": end});
    let (none, read) = (Value::Null, json!({"level": "read"}));
    let state = async || (drive.tuples().await, ines.get(&format!("{home}/children")).await.ok());
    let before = state().await;

    let too_long = "é".repeat(256);
    let disturbing = ["a\0", "a\nb", "a\u{202e}txt.exe", "a\u{2067}txt.exe"];
    for name in ["", " ", ".", "..", "a/b", "a\\b", &too_long].into_iter().chain(disturbing) {
        ines.try_folder(&folder, name).await.assert_refused(400, "`name`");
        ines.amend(&folder, json!({"name": name})).await.assert_refused(400, "`name`");
    }
    for (method, path, body, status, cause) in [
        ("POST", "items", &new(&folder, "file"), 400, "`kind`"),
        ("POST", "items", &new("7", "folder"), 400, "`parent`"),
        ("POST", "items", &new(&file, "folder"), 400, "is a file"),
        ("POST", "items", &new(UNKNOWN, "folder"), 404, "no such item"),
        ("GET", "items/7", &none, 400, "`id`"),
        ("PATCH", &item, &json!({}), 400, "needs `name`"),
        ("PATCH", &item, &json!({"parent": file}), 400, "is a file"),
        ("PATCH", &item, &json!({"parent": folder}), 409, "into itself"),
        ("PATCH", &item, &json!({"parent": ines.home, "owner": omar.entity}), 400, "`owner`"),
        ("PATCH", &item, &json!({"owner": "anonymous"}), 400, "`owner`"),
        ("PATCH", &item, &json!({"owner": "system"}), 400, "`owner`"),
        ("PATCH", &item, &json!({"owner": nobody}), 404, "no such user"),
        ("PATCH", &item, &json!({"owner": omar.entity, "name": "file"}), 409, "already has"),
        ("PATCH", &home, &json!({"name": "x"}), 409, "home"),
        ("PATCH", &home, &json!({"parent": folder}), 409, "home"),
        ("PATCH", &home, &json!({"owner": omar.entity}), 403, "owner"),
        ("DELETE", &home, &none, 409, "home"),
        ("DELETE", &format!("{item}?previw=true"), &none, 400, "previw"),
        ("PUT", &format!("{item}/tags"), &json!({"tags": ["ok", ""]}), 400, "`tag`"),
        ("PUT", &omars, &json!({"level": "boss"}), 400, "`level`"),
        ("PUT", &omars, &json!({"level": "owner"}), 400, "`level`"),
        ("PUT", &omars, &json!({"level": "read", "expires": "2999-01-01"}), 400, "expires"),
        ("PUT", &omars, &until("read", "2001-01-01T00:00:00Z"), 400, "in the past"),
        ("PUT", &omars, &until("hidden", "2999-01-01T00:00:00Z"), 400, "`hidden`"),
        ("PUT", &format!("{omars}?previw=true"), &read, 400, "previw"),
        ("PUT", &share("anonymous"), &json!({"level": "admin"}), 400, "at most `write`"),
        ("PUT", &share("system"), &read, 400, "`entity`"),
        ("PUT", &share("omar"), &read, 400, "`entity`"),
        ("PUT", &share(&nobody), &read, 404, "no such user"),
        ("GET", &format!("{item}/children?sort=colour"), &none, 400, "`sort`"),
        ("GET", &format!("{item}/children?page_size=0"), &none, 400, "`page_size`"),
        ("GET", &format!("{item}/children?page_token=x"), &none, 400, "`page_token`"),
        ("GET", "search?q=+", &none, 400, "`q`"),
        ("GET", "search?q=%00", &none, 400, "`q`"),
        ("GET", "resolve?path=/", &none, 400, "`path`"),
        ("GET", "resolve?path=/ines/%00", &none, 404, "no such item"),
    ] {
        let call = ines.call(method, path);
        let reply = ines.send(if body.is_null() { call } else { call.json(body) }).await;
        assert_eq!(reply.status, status, "{method} {path} {body}: {}", reply.text);
        reply.assert_refused(status, cause);
    }
    assert_eq!(state().await, before);
}
