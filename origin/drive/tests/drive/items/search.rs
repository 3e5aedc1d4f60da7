use serde_json::json;
use stile_testing::drive::Drive;
use stile_testing::drive::items::{encoded, names};

#[tokio::test]
async fn search_finds_parts_of_names_paths_and_tags() {
    let drive = Drive::start().await;
    let ines = drive.user("ines").await;
    let plans = ines.folder(&ines.home, "Plans").await;
    let resume = ines.folder(&plans, "Résumé 2024").await;
    for name in ["resume old", "年度計画", "100%", "abc-bcd"] {
        ines.folder(&ines.home, name).await;
    }
    let tags = json!({"tags": ["Urgent ", "urgent", "tax"]});
    let tagged = ines.put(&format!("items/{resume}/tags"), tags).await.ok();
    assert_eq!(tagged["tags"], json!(["tax", "urgent"]));

    for (text, tag, expected) in [
        ("SUME", "", &["Résumé 2024", "resume old"][..]),
        ("24 résu", "", &["Résumé 2024"]),
        ("計", "", &["年度計画"]),
        ("%", "", &["100%"]),
        ("_", "", &[]),
        ("abcd", "", &[]),
        ("ines/plan/res", "", &["Résumé 2024"]),
        ("plans/", "", &["Résumé 2024"]),
        ("", "&tag=URGENT", &["Résumé 2024"]),
        ("old", "&tag=tax", &[]),
    ] {
        let path = format!("search?q={}{tag}", encoded(text));
        assert_eq!(ines.names_at(&path).await, expected, "{text}");
    }
    ines.amend(&resume, json!({"name": "vita"})).await.ok();
    assert_eq!(ines.names_at("search?q=sume").await, ["resume old"]);
    assert_eq!(ines.names_at("search?q=vita").await, ["vita"]);
}

#[tokio::test]
async fn what_is_open_only_by_its_link_is_not_discovered() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    let notes = ines.folder(&ines.home, "notes").await;
    ines.share(&ines.home, "anonymous", "read").await;

    assert_eq!(omar.level_on(&notes).await, "read");
    assert_eq!(drive.visitor().names_inside(&ines.home).await, ["notes"]);
    assert!(omar.names_at("search?q=notes").await.is_empty());
    assert!(omar.names_at("shared").await.is_empty());
    omar.get("resolve?path=/ines/notes").await.assert_refused(404, "no such item");
    omar.get(&format!("resolve?from={}&path=notes", ines.home)).await.ok();
    for path in ["search?q=notes", "shared", "trash", "resolve?path=/ines"] {
        drive.visitor().get(path).await.assert_refused(401, "sign in");
    }
}

#[tokio::test]
async fn pages_of_a_search_and_of_the_trash_are_full_among_other_peoples_items() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    let mut made = Vec::new();
    for number in 0..9 {
        let person = if number % 3 == 2 { &ines } else { &omar };
        made.push((person, person.folder(&person.home, &format!("note {number}")).await));
    }
    let pages = async |path| {
        let pages = ines.item_pages(path).await;
        Vec::from_iter(pages.iter().map(|page| names(page).join(", ")))
    };
    assert_eq!(pages("search?q=note&page_size=2").await, ["note 2, note 5", "note 8"]);
    for (person, item) in made {
        person.bin(&item).await.ok();
    }
    assert_eq!(pages("trash?page_size=2").await, ["note 2, note 5", "note 8"]);
}

#[tokio::test]
async fn names_and_tags_are_found_without_their_case_and_accents() {
    let drive = Drive::start().await;
    let ines = drive.user("ines").await;
    for (name, typed) in [("ΧΑΡΤΗΣ", "χάρτης"), ("Straße", "STRASSE"), ("Łódź", "lodz")]
    {
        let folder = ines.folder(&ines.home, name).await;
        let tags = json!({"tags": [name, typed, "Đà"]});
        let tagged = ines.put(&format!("items/{folder}/tags"), tags).await.ok();
        assert_eq!(tagged["tags"], json!(["đà", name.to_lowercase()]));
        for query in ["q=", "tag=", "tag=DA%0A"] {
            assert_eq!(ines.names_at(&format!("search?{query}{}", encoded(typed))).await, [name]);
        }
    }
}
