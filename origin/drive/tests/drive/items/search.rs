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
async fn a_search_and_the_trash_read_no_row_of_what_is_closed_to_the_caller() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    let staff = ines.group("staff").await;
    ines.let_join(&staff, &omar.entity).await;
    let plans = ines.folder(&ines.home, "plans").await;
    let veiled = ines.folder(&plans, "veiled").await;
    ines.share(&plans, &staff.entity, "admin").await;
    ines.share(&veiled, &staff.entity, "hidden").await;

    ines.file(&plans, "note inherited", 1).await;
    let granted = ines.file(&veiled, "note granted", 1).await;
    ines.share(&granted, &omar.entity, "read").await;
    let owned = ines.folder(&veiled, "note owned").await;
    ines.give(&owned, &omar.entity).await.ok();
    ines.bin(&ines.folder(&plans, "note trashed").await).await.ok();

    // Adds matching rows where Omar cannot look, and makes any statement fail that reads one.
    let closed = format!("'{}', '{veiled}'", ines.home);
    let trap = format!(
        "INSERT INTO stile_items (id, parent, kind, name, sort_name, search_name, veils, created_at,
            modified_at, trashed_at)
        SELECT gen_random_uuid(), parent, kind, 'note closed', number, 'note closed', number % 2, 0,
            0, nullif(number % 2, 0)
        FROM generate_series(1, 1000) AS number, unnest(ARRAY[{closed}]::uuid[]) AS parent,
            unnest(ARRAY['file', 'folder']) AS kind;
        ANALYZE stile_items;
        CREATE FUNCTION may_read(name text) RETURNS boolean STABLE COST 0.001 LANGUAGE plpgsql AS
            'BEGIN ASSERT name <> ''note closed''; RETURN true; END';
        ALTER TABLE stile_items RENAME TO all_items;
        CREATE VIEW stile_items AS SELECT * FROM all_items WHERE may_read(name)"
    );
    drive.database.run(&trap).await;

    let found = omar.names_at("search?q=note").await;
    assert_eq!(found, ["note owned", "note granted", "note inherited"]);
    assert_eq!(omar.names_at("search?q=plans/note").await, ["note inherited"]);
    assert!(omar.names_at("search?q=veiled/note").await.is_empty());
    assert_eq!(omar.names_at("trash").await, ["note trashed"]);
    assert!(ines.get("search?q=note").await.status >= 500, "the trap works");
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
