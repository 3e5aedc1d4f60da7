use serde_json::json;
use stile_testing::drive::items::names;
use stile_testing::drive::{Drive, text};

#[tokio::test]
async fn folders_come_first_in_every_order_and_pages_join_up() {
    let drive = Drive::start().await;
    let ines = drive.user("ines").await;
    for (name, size) in [("page 10", 1), ("Page 2", 3), ("élan", 2)] {
        ines.file(&ines.home, name, size).await;
    }
    let zoo = ines.folder(&ines.home, "zoo").await;
    ines.folder(&ines.home, "Yard").await;
    ines.file(&zoo, "inner", 9).await;
    drive.database.run("UPDATE stile_items SET modified_at = ascii(name)").await;

    for (order, expected) in [
        ("sort=name", ["Yard", "zoo", "élan", "Page 2", "page 10"]),
        ("sort=name&order=desc", ["zoo", "Yard", "page 10", "Page 2", "élan"]),
        ("sort=size", ["Yard", "zoo", "page 10", "élan", "Page 2"]),
        ("sort=size&order=desc", ["zoo", "Yard", "Page 2", "élan", "page 10"]),
        ("sort=modified", ["Yard", "zoo", "Page 2", "page 10", "élan"]),
        ("sort=modified&order=desc", ["zoo", "Yard", "élan", "page 10", "Page 2"]),
    ] {
        for size in [1, 2, 5] {
            let path = format!("items/{}/children?{order}&page_size={size}", ines.home);
            let pages = ines.item_pages(&path).await;
            assert_eq!(names(&pages.concat()), expected, "{path}");
            assert_eq!(pages.len(), 5_usize.div_ceil(size), "{path}");
        }
    }
}

#[tokio::test]
async fn pages_are_full_and_the_last_does_not_hint_at_what_is_hidden_after_it() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    ines.share(&ines.home, &omar.entity, "read").await;
    for number in 0..24 {
        let folder = ines.folder(&ines.home, &number.to_string()).await;
        if ![7, 8, 9, 20].contains(&number) {
            ines.share(&folder, &omar.entity, "hidden").await;
        }
    }
    let pages = omar.item_pages(&format!("items/{}/children?page_size=2", ines.home)).await;
    assert_eq!(Vec::from_iter(pages.iter().map(|page| names(page))), [["7", "8"], ["9", "20"]]);
}

#[tokio::test]
async fn a_folder_sorts_by_the_size_that_the_caller_sees() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    ines.share(&ines.home, &omar.entity, "read").await;
    for (name, size) in [("a", 10), ("b", 20), ("c", 30)] {
        let folder = ines.folder(&ines.home, name).await;
        ines.file(&folder, "open", size).await;
        if name == "a" {
            let secret = ines.file(&folder, "secret", 500).await;
            ines.share(&secret, &omar.entity, "hidden").await;
        }
    }
    let path = format!("items/{}/children?sort=size&page_size=1", ines.home);
    assert_eq!(names(&ines.item_pages(&path).await.concat()), ["b", "c", "a"]);
    assert_eq!(names(&omar.item_pages(&path).await.concat()), ["a", "b", "c"]);
    assert_eq!(ines.item_at(&ines.home).await["size"], 560);
    assert_eq!(omar.item_at(&ines.home).await["size"], 60);
}

#[tokio::test]
async fn breadcrumbs_start_beneath_the_nearest_hidden_folder() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    let outer = ines.folder(&ines.home, "outer").await;
    let middle = ines.folder(&outer, "middle").await;
    let inner = ines.folder(&middle, "inner").await;
    for (item, level) in [(&ines.home, "read"), (&outer, "hidden"), (&middle, "read")] {
        ines.share(item, &omar.entity, level).await;
    }
    let path = format!("items/{inner}/breadcrumbs");
    assert_eq!(ines.names_at(&path).await, ["ines", "outer", "middle", "inner"]);
    assert_eq!(omar.names_at(&path).await, ["middle", "inner"]);
    assert_eq!(omar.item_at(&middle).await["parent"], json!(null));
    assert_eq!(text(&omar.item_at(&inner).await["parent"]), middle);
}
