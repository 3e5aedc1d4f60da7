use serde_json::json;
use stile_testing::drive::Drive;

#[tokio::test]
async fn a_move_to_another_keeper_needs_the_owner_and_hands_over_what_they_own_beneath() {
    let drive = Drive::start().await;
    let [ines, omar, pia] = drive.users(["ines", "omar", "pia"]).await;
    let top = ines.folder(&ines.home, "top").await;
    let pias = ines.folder(&top, "pias").await;
    let deep = ines.folder(&pias, "deep").await;
    let inner = ines.folder(&top, "inner").await;
    ines.give(&pias, &pia.entity).await.ok();
    ines.share(&top, &omar.entity, "admin").await;

    omar.move_into(&top, &omar.home).await.assert_refused(403, "owner");
    ines.move_into(&top, &omar.home).await.assert_refused(404, "no such item");
    omar.share(&omar.home, &ines.entity, "write").await;
    assert_eq!(ines.move_into(&top, &omar.home).await.ok()["level"], "write");
    for item in [&top, &inner] {
        assert_eq!(omar.item_at(item).await["owner"], omar.entity);
    }
    // A third party's folder goes home, with all that is in it.
    assert_eq!(pia.item_at(&pias).await["parent"], pia.home);
    assert_eq!(ines.item_at(&deep).await["owner"], ines.entity);
}

#[tokio::test]
async fn a_move_can_rename_to_get_round_a_clash() {
    let drive = Drive::start().await;
    let ines = drive.user("ines").await;
    let outer = ines.folder(&ines.home, "notes").await;
    let inner = ines.folder(&outer, "notes").await;
    ines.move_into(&inner, &ines.home).await.assert_refused(409, "already has");
    ines.amend(&inner, json!({"parent": ines.home, "name": "more"})).await.ok();
    assert_eq!(ines.names_inside(&ines.home).await, ["more", "notes"]);
}

#[tokio::test]
async fn folders_nest_no_deeper_than_the_limit_by_making_or_by_moving() {
    let drive = Drive::with(&["--max-nesting=3"]).await;
    let ines = drive.user("ines").await;
    let (a, x) = (ines.folder(&ines.home, "a").await, ines.folder(&ines.home, "x").await);
    let (b, y) = (ines.folder(&a, "b").await, ines.folder(&x, "y").await);
    ines.move_into(&x, &b).await.assert_refused(400, "at most 3");
    ines.move_into(&x, &a).await.ok();
    ines.try_folder(&y, "z").await.assert_refused(400, "at most 3");
}

#[tokio::test]
async fn of_two_opposite_moves_on_two_origins_one_wins() {
    let drive = Drive::start().await;
    let second = drive.rival_origin().await;
    let ines = drive.user("ines").await;
    let elsewhere = ines.at(&second.url("drive"));
    for round in 0..10 {
        let a = ines.folder(&ines.home, &format!("a{round}")).await;
        let b = ines.folder(&ines.home, &format!("b{round}")).await;
        let (one, other) = tokio::join!(ines.move_into(&a, &b), elsewhere.move_into(&b, &a));
        let (won, lost) = if one.status == 200 { (one, other) } else { (other, one) };
        won.ok();
        lost.assert_refused(409, "into itself");
    }
    assert_eq!(ines.names_inside(&ines.home).await.len(), 10);
}

#[tokio::test]
async fn sharing_or_moving_a_folder_writes_as_many_tuples_whatever_it_holds() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    let target = ines.folder(&ines.home, "target").await;
    for count in [0, 20] {
        let folder = ines.folder(&ines.home, &format!("holds {count}")).await;
        for number in 0..count {
            ines.folder(&folder, &number.to_string()).await;
        }
        let logged = "SELECT json_array_length(changes::json)::bigint FROM stile_log
            ORDER BY sequence DESC LIMIT 1";
        ines.share(&folder, &omar.entity, "read").await;
        assert_eq!(drive.database.number(logged).await, 2);
        ines.move_into(&folder, &target).await.ok();
        assert_eq!(drive.database.number(logged).await, 2);
    }
}
