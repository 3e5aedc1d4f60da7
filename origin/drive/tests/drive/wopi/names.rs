//! Save As and rename, and the UTF-7 that their names come in.

use base64::prelude::{BASE64_STANDARD_NO_PAD, Engine as _};
use serde_json::json;
use stile_testing::drive::wopi::{Editor, LOCK, ORIGINAL, ada_and_file};
use stile_testing::drive::{Drive, text};

/// One of the many ways to spell `text`: anything may be escaped, and many a `-` left out.
fn utf7(text: &str, random: &mut fastrand::Rng) -> String {
    let mut letters = text.chars().peekable();
    let (mut spelt, is_plain) = (String::new(), |it: char| it.is_ascii_graphic() || it == ' ');
    while let Some(first) = letters.next() {
        if is_plain(first) && random.u8(..4) > 0 {
            spelt.push(first);
            spelt.extend((first == '+').then_some('-'));
            continue;
        }
        let more = std::iter::from_fn(|| letters.next_if(|&it| !is_plain(it) || random.bool()));
        let run = String::from_iter([first].into_iter().chain(more));
        let bytes = Vec::from_iter(run.encode_utf16().flat_map(u16::to_be_bytes));
        spelt += &format!("+{}", BASE64_STANDARD_NO_PAD.encode(bytes));
        let ender = letters.next_if(|&it| " .,(_".contains(it) && random.bool());
        if ender.is_some() || letters.peek().is_some() || random.bool() {
            spelt.push(ender.unwrap_or('-'));
        }
    }
    spelt
}

#[tokio::test]
async fn any_spelling_of_any_name_is_decoded_and_no_header_is_a_server_error() {
    let drive = Drive::start().await;
    let (ada, file) = ada_and_file(&drive).await;
    let (editor, random) = (ada.open(&file).await, &mut fastrand::Rng::with_seed(7));
    let letters = Vec::from_iter("aZ09+-+- .,(_%&'\"<~éßЖ中\u{ffee}😀𝄞".chars());
    for _ in 0..100 {
        let middle = (0..random.usize(..12)).map(|_| letters[random.usize(..letters.len())]);
        let name = format!("n{}", String::from_iter(middle)).trim_end().to_owned();
        let spelt = utf7(&name, random);
        assert_eq!(editor.rename(&spelt).await.ok()["Name"], name, "{spelt}");

        let mut damaged = spelt.clone();
        damaged.remove(random.usize(..spelt.len()));
        let reply = editor.rename(&damaged).await;
        assert!([200, 400].contains(&reply.status), "{damaged}: {}", reply.text);
    }
}

#[tokio::test]
async fn a_rename_is_refused_for_a_name_that_the_drive_would_refuse() {
    let drive = Drive::start().await;
    let (ada, file) = ada_and_file(&drive).await;
    ada.upload(&ada.home, "é.odt", "x").await;
    let editor = ada.edit(&file).await;
    for (spelt, cause) in [
        ("", "is empty"),
        ("+AC8-etc", "slash"),
        ("a+AAo-b", "control"),
        ("a+2D0-", "UTF-7"),
        ("a+AOkA-", "UTF-7"),
        ("a+", "UTF-7"),
        ("e+AwE", "already has an item named"),
        (&"x".repeat(252), "longer than 255"),
    ] {
        let reply = editor.rename(spelt).await;
        reply.assert_refused(400, cause);
        assert!(reply.header("x-wopi-invalidfilenameerror").unwrap().contains(cause));
    }
    let unlocked = editor.operation("RENAME_FILE").header("x-wopi-requestedname", "a");
    unlocked.await.assert_mismatch(LOCK);
    assert_eq!(ada.item_at(&file).await["name"], "plan.odt");

    editor.rename("a%2Fb v1.2").await.ok();
    assert_eq!(ada.item_at(&file).await["name"], "a%2Fb v1.2.odt");
    assert!(ada.download_url(&file).await.contains("v1.2.odt"));

    // A file with no extension would get one, under its editor.
    let bare = ada.edit(&ada.upload(&ada.home, "bare", "x").await).await;
    bare.rename("bare.docx").await.assert_refused(400, "is being edited");
}

#[tokio::test]
async fn a_suggested_name_is_adjusted_until_it_will_do() {
    let drive = Drive::start().await;
    let (ada, file) = ada_and_file(&drive).await;
    let editor = ada.edit(&file).await;
    let [long, cut] = [300, 251].map(|count| "x".repeat(count) + ".ods");
    for (suggestion, name) in [
        (".pdf", "plan.pdf"),
        ("plan.odt", "plan (2).odt"),
        ("/some/folder/+AOk.odt", "é.odt"),
        ("../..", "plan (3).odt"),
        ("a\\b+AAo.odt", "a_b_.odt"),
        ("c++.odt", "c++.odt"),
        ("Plan 2026/27.odt", "Plan 2026_27.odt"),
        ("Plan v1.2", "Plan v1.2.odt"),
        ("For Dr. Lee", "For Dr. Lee.odt"),
        ("Notes", "Notes.odt"),
        (&long, &cut),
    ] {
        let saved = editor.save_as(suggestion).await.ok();
        assert_eq!((&saved["Name"], saved.get("LastModifiedTime")), (&json!(name), None));
        let copy = Editor::from_url(&saved["Url"]);
        assert_eq!(copy.info().await.ok()["BaseFileName"], name);
        assert_eq!(ada.download(copy.file()).await, "copy");
        assert_eq!(saved["HostEditUrl"], format!("{}/edit/{}", drive.url(), copy.file()));
    }
    assert_eq!(ada.download(&file).await, ORIGINAL);
}

#[tokio::test]
async fn save_as_neither_reveals_nor_replaces_what_the_caller_may_not() {
    let drive = Drive::start().await;
    let [ada, bob] = drive.users(["ada", "bob"]).await;
    let folder = ada.folder(&ada.home, "folder").await;
    ada.share(&folder, &bob.entity, "write").await;
    let mut files = Vec::new();
    for (name, level) in
        [("a", "read"), ("b", "hidden"), ("c", "hidden"), ("d", "hidden"), ("e", "write")]
    {
        files.push(ada.upload(&folder, name, ORIGINAL).await);
        ada.share(files.last().unwrap(), &bob.entity, level).await;
    }
    let editor = bob.open(&files[0]).await;
    let overwrite =
        |name| editor.save_exactly_as(name).header("x-wopi-overwriterelativetarget", "True");

    assert_eq!(editor.save_as("b").await.ok()["Name"], "b");
    assert_eq!(editor.save_exactly_as("c").await.ok()["Name"], "c");
    overwrite("d").await.ok();
    // The token is for one file, though Bob could write `e` himself.
    for name in ["a", "e"] {
        overwrite(name).await.assert_refused(501, "this editing made");
    }
    editor.save_exactly_as("e").await.assert_refused(409, "already has");
    editor.save_exactly_as("../e").await.assert_refused(400, "slash");
    for file in &files {
        assert_eq!(ada.download(file).await, ORIGINAL);
    }

    // What an editing made, any token of that editing may overwrite, and none of another.
    let first = Editor::from_url(&editor.save_exactly_as("f").await.ok()["Url"]);
    let second = Editor::from_url(&first.save_exactly_as("g").await.ok()["Url"]);
    assert_eq!(Editor::from_url(&overwrite("g").await.ok()["Url"]).file(), second.file());
    let overwrite_by = |editor: &Editor, name| {
        editor.save_exactly_as(name).header("x-wopi-overwriterelativetarget", "True")
    };
    overwrite_by(&second, "f").await.ok();
    overwrite_by(&bob.open(&files[0]).await, "f").await.assert_refused(501, "this editing made");
    ada.share(first.file(), &bob.entity, "read").await;
    overwrite("f").await.assert_refused(501, "`write` on the file");

    // What Bob made is his to rename and to trash, and the folder's keeper owns it.
    let made = Editor::from_url(&editor.save_as("made").await.ok()["Url"]);
    assert_eq!(text(&made.info().await.ok()["OwnerId"]), ada.entity);
    made.rename("mine").await.ok();
    made.operation("DELETE").await.ok();
    assert_eq!(bob.names_at("trash").await, ["mine"]);
}

#[tokio::test]
async fn a_folder_that_is_hidden_or_open_only_by_its_link_is_as_one_that_cannot_be_written() {
    let drive = Drive::start().await;
    let [ada, bob] = drive.users(["ada", "bob"]).await;
    let folder = ada.folder(&ada.home, "folder").await;
    let file = ada.upload(&folder, "plan.odt", ORIGINAL).await;
    ada.upload(&folder, "secret.odt", "x").await;
    ada.share(&file, &bob.entity, "admin").await;
    let editor = bob.open(&file).await;
    let answers =
        async || (editor.info().await.ok(), editor.save_exactly_as("secret.odt").await.text);

    let while_hidden = answers().await;
    assert_eq!(while_hidden.0["UserCanNotWriteRelative"], true);
    editor.save_as(".odt").await.assert_refused(501, "`write` on the file's folder");
    ada.share(&folder, "anonymous", "write").await;
    assert_eq!(answers().await, while_hidden);
    ada.unshare(&folder, "anonymous").await;
    ada.share(&folder, &bob.entity, "read").await;
    assert_eq!(answers().await, while_hidden);

    ada.unshare(&folder, &bob.entity).await;
    editor.rename("secret").await.ok();
}
