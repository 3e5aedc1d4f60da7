use serde_json::{Value, json};
use stile_testing::drive::items::UNKNOWN;
use stile_testing::drive::{Actor, Drive};

/// Without the times, which differ from one request to the next.
async fn abilities(actor: &Actor, query: Value) -> Value {
    let answer = actor.post("abilities", query).await.ok();
    json!([answer["piece"]["contents"], answer["moves"]])
}

#[tokio::test]
async fn what_is_hidden_makes_no_difference_to_a_piece() {
    let drive = Drive::start().await;
    let [ines, omar, zoe] = drive.users(["ines", "omar", "zoe"]).await;
    let secret = ines.folder(&ines.home, "secret").await;
    let plans = ines.folder(&secret, "plans").await;
    let (board, staff) = (ines.group("board").await, ines.group("staff").await);
    ines.let_join(&staff, &omar.entity).await;
    ines.share(&plans, &omar.entity, "admin").await;

    let ask = async |item: &str, group: &str| {
        let items = [&plans, item];
        abilities(&omar, json!({"items": items, "destinations": items, "groups": [group]})).await
    };
    let before = ask(UNKNOWN, UNKNOWN).await;
    assert!(before.to_string().contains(&plans));
    assert_eq!(ask(&secret, &board.id).await, before);

    ines.share(&secret, &zoe.entity, "admin").await;
    ines.share(&secret, &staff.entity, "hidden").await;
    zoe.share(&plans, &omar.entity, "admin").await;
    let soon = jiff::Timestamp::now() + std::time::Duration::from_mins(5);
    let share = json!({"level": "write", "expires_at": soon});
    ines.put(&format!("items/{plans}/shares/{}", board.entity), share).await.ok();
    ines.move_into(&secret, &ines.folder(&ines.home, "deeper").await).await.ok();
    assert_eq!(ask(&secret, &board.id).await, before);

    let answer = omar.post("abilities", json!({"items": [plans]})).await.ok();
    let lifetime = answer["piece"]["until"].as_i64().unwrap() - answer["now"].as_i64().unwrap();
    assert_eq!(lifetime, 600_000, "the board's expiry is not Omar's to know");
}

#[tokio::test]
async fn a_folder_that_is_open_by_its_link_is_named_only_to_those_who_came_by_one() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    let open = ines.folder(&ines.home, "open").await;
    let plans = ines.folder(&open, "plans").await;
    ines.share(&open, "anonymous", "write").await;
    ines.share(&plans, &omar.entity, "read").await;

    for (actor, is_named) in [(&omar, false), (&drive.visitor(), true)] {
        let piece = abilities(actor, json!({"items": [plans]})).await.to_string();
        assert_eq!(piece.contains(&open), is_named, "{piece}");
        assert!(!piece.contains(&ines.id) && !piece.contains(&ines.home), "{piece}");
    }
}

#[tokio::test]
async fn asking_is_a_bounded_read() {
    let drive = Drive::start().await;
    let (visitor, many) = (drive.visitor(), vec![UNKNOWN; 10_001]);
    for (route, query) in [("abilities", json!({})), ("changes", json!({"watch": {}}))] {
        let reply = visitor.post(route, query).await;
        assert_eq!(reply.status, 200);
        assert!(reply.header("stile-revision").is_some() && reply.header("set-cookie").is_none());
    }
    for (route, query, fault) in [
        ("abilities", json!({"items": many}), "`items` has more than 10000"),
        ("changes", json!({"watch": {"destinations": many}}), "`destinations` has more than 10000"),
        ("changes", json!({"watch": {"listings": vec!["trash"; 9]}}), "`listings` has more than 8"),
    ] {
        let reply = visitor.post(route, query).await;
        assert!(reply.status == 400 && reply.text.contains(fault), "{}", reply.text);
    }
}
