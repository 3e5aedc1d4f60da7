//! The example of a program with rules of its own.

use serde_json::json;
use stile_testing::Setup;
use stile_testing::drive::Drive;
use stile_testing::drive::permissions::steps;

#[tokio::test]
async fn a_programs_rules_hold_along_a_pathway_and_end_with_the_program() {
    let drive = Drive::from(Setup::up().example("own_rules").args(&["--open-signup"])).await;
    let [ed, fred, alice] = drive.users(["ed", "fred", "alice"]).await;
    let group = ed.group("team").await;
    let [edit, view] = ["edit", "view"].map(|action| format!("wiki:{}:{action}", group.id));
    let old_name = view.replace("wiki", "blog");
    ed.grant(&fred.entity, &edit).await;
    fred.grant(&alice.entity, &old_name).await;

    assert!(alice.holds(&view).await && alice.holds(&old_name).await && !alice.holds(&edit).await);
    assert_eq!(alice.try_check(&view).await.header("stile-cache"), Some("pass"));
    let reading = ed.scan(&old_name).await;
    assert_eq!(reading[0]["to"], json!([view, edit, format!("wiki:{}", group.id), "wiki"]));
    let option = steps(&reading, "option").next().unwrap();
    assert_eq!(
        (&option["by"], &option["data"]["group"]),
        (&json!("owns-the-group"), &json!(group.id))
    );

    let plain = drive.rival_origin().await;
    assert!(!alice.at(&plain.url("drive")).holds(&view).await);
}
