use serde_json::json;
use stile_testing::drive::Drive;

#[tokio::test]
async fn a_share_overrides_what_is_inherited_until_it_is_removed() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    let top = ines.folder(&ines.home, "top").await;
    let inner = ines.folder(&top, "inner").await;
    ines.share(&ines.home, &omar.entity, "write").await;
    for level in ["hidden", "admin", "read"] {
        ines.share(&top, &omar.entity, level).await;
        assert_eq!(omar.level_on(&inner).await, level);
    }
    ines.unshare(&top, &omar.entity).await;
    assert_eq!(omar.level_on(&inner).await, "write");
}

#[tokio::test]
async fn a_user_has_the_highest_of_their_own_level_their_groups_and_the_link() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    let (staff, team) = (ines.group("staff").await, ines.group("team").await);
    ines.let_join(&staff, &team.entity).await;
    ines.let_join(&team, &omar.entity).await;
    let top = ines.folder(&ines.home, "top").await;
    for (entity, level) in
        [(&*omar.entity, "hidden"), ("anonymous", "read"), (&staff.entity, "write")]
    {
        ines.share(&top, entity, level).await;
        assert_eq!(omar.level_on(&top).await, level);
    }
    assert_eq!(drive.visitor().level_on(&top).await, "read");
}

#[tokio::test]
async fn setting_a_share_lowers_the_grants_of_others_for_good() {
    let drive = Drive::start().await;
    let [ines, omar, pia] = drive.users(["ines", "omar", "pia"]).await;
    ines.share(&ines.home, &omar.entity, "admin").await;
    let top = ines.folder(&ines.home, "top").await;
    ines.share(&top, &pia.entity, "admin").await;
    omar.share(&top, &pia.entity, "read").await;
    assert_eq!(pia.level_on(&top).await, "read");
    ines.unshare(&ines.home, &omar.entity).await;
    assert_eq!(pia.level_on(&top).await, "read");
}

#[tokio::test]
async fn a_recursive_removal_keeps_restrictions_and_reaches_into_the_trash() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    ines.share(&ines.home, &omar.entity, "write").await;
    let top = ines.folder(&ines.home, "top").await;
    ines.share(&top, &omar.entity, "admin").await;
    let mut expected = Vec::new();
    for (level, left) in [("hidden", "hidden"), ("read", "read"), ("admin", "write")] {
        let inner = ines.folder(&top, level).await;
        let deep = ines.folder(&inner, "deep").await;
        ines.share(&inner, &omar.entity, level).await;
        ines.share(&deep, &omar.entity, "write").await;
        expected.extend([(inner, left), (deep, left)]);
    }
    let trashed = &expected[4].0;
    ines.bin(trashed).await.ok();
    ines.delete(&format!("items/{top}/shares/{}?recursive=true", omar.entity)).await.ok();
    ines.unbin(trashed).await.ok();
    for (item, level) in &expected {
        assert_eq!(omar.level_on(item).await, *level);
    }
}

#[tokio::test]
async fn a_write_that_races_its_revocation_commits_before_it_or_not_at_all() {
    let drive = Drive::start().await;
    let second = drive.rival_origin().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    let (omar, share) =
        (omar.at(&second.url("drive")), format!("items/{}/shares/{}", ines.home, omar.entity));
    for round in 0..15 {
        let name = round.to_string();
        ines.share(&ines.home, &omar.entity, "write").await;
        let (write, revoke) = tokio::join!(omar.try_folder(&ines.home, &name), ines.delete(&share));
        let made = format!(
            "SELECT coalesce(min(sequence), 0) FROM stile_log, stile_items
            WHERE name = '{name}' AND strpos(changes, id::text) > 0"
        );
        let made = drive.database.number(&made).await.unsigned_abs();
        assert_eq!(made > 0, write.status != 404, "{}", write.text);
        assert!(made < revoke.revision().sequence);
    }
}

#[tokio::test]
async fn hiding_a_folder_can_revoke_beneath_it_in_the_same_write() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    let plans = ines.folder(&ines.home, "plans").await;
    let inner = ines.folder(&plans, "inner").await;
    ines.share(&inner, &omar.entity, "write").await;

    let share = format!("items/{plans}/shares/{}", omar.entity);
    for (query, level) in
        [("", "write"), ("?recursive=true&preview=true", "write"), ("?recursive=true", "hidden")]
    {
        ines.put(&format!("{share}{query}"), json!({"level": "hidden"})).await.ok();
        assert_eq!(omar.level_on(&inner).await, level, "{query}");
    }
}
