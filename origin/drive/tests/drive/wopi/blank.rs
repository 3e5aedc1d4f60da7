//! New documents, spreadsheets and presentations.

use quick_xml::events::Event;
use quick_xml::name::ResolveResult;
use serde_json::json;
use stile_testing::drive::files::unzip;
use stile_testing::drive::{Drive, text};

/// The names of the elements, after checking that they nest and that every prefix is declared.
fn elements(xml: &str) -> Vec<String> {
    let (mut reader, mut names) = (quick_xml::NsReader::from_str(xml), Vec::new());
    loop {
        match reader.read_resolved_event().unwrap() {
            (_, Event::Eof) => return names,
            (namespace, Event::Start(element) | Event::Empty(element)) => {
                assert!(matches!(namespace, ResolveResult::Bound(_)), "{element:?}");
                names.push(String::from_utf8(element.name().0.into()).unwrap());
            }
            _ => {}
        }
    }
}

#[tokio::test]
async fn a_blank_file_is_an_open_document_package_of_its_kind() {
    let drive = Drive::start().await;
    let ada = drive.user("ada").await;
    for (kind, name, class, content) in [
        ("document", "New.odt", "text", "text:p"),
        ("spreadsheet", "New.ods", "spreadsheet", "table:table"),
        ("presentation", "New.odp", "presentation", "draw:page"),
    ] {
        let item = ada
            .post("documents", json!({"parent": ada.home, "kind": kind, "name": "New"}))
            .await
            .ok();
        let media_type = format!("application/vnd.oasis.opendocument.{class}");
        assert_eq!((&item["name"], &item["media_type"]), (&json!(name), &json!(media_type)));
        let editor = ada.open(&text(&item["id"])).await;
        let bytes = editor.content().open().await.bytes().await.unwrap();
        assert_eq!(item["size"], bytes.len());
        assert!(bytes[30..].starts_with(format!("mimetype{media_type}PK").as_bytes()));

        let parts = unzip(&bytes).unwrap();
        assert_eq!(elements(&parts["content.xml"])[2..4], [&format!("office:{class}"), content]);
        assert_eq!(elements(&parts["styles.xml"])[0], "office:document-styles");
        assert_eq!(elements(&parts["META-INF/manifest.xml"]).len(), parts.len());
    }
}

#[tokio::test]
async fn a_blank_file_gets_its_extension_and_a_free_name() {
    let drive = Drive::start().await;
    let ada = drive.user("ada").await;
    let create = async |parent: &str, name: &str| {
        ada.post("documents", json!({"parent": parent, "kind": "document", "name": name})).await
    };
    for (asked, given) in
        [("a", "a.odt"), ("a.odt", "a (2).odt"), ("b.ODT", "b.ODT"), ("v1.2", "v1.2.odt")]
    {
        assert_eq!(create(&ada.home, asked).await.ok()["name"], given);
    }
    create(&ada.home, " ").await.assert_refused(400, "is empty");
    create(&ada.home, &"x".repeat(252)).await.assert_refused(400, "longer than 255");
    create(&ada.upload(&ada.home, "file", "x").await, "a").await.assert_refused(400, "is a file");
}
