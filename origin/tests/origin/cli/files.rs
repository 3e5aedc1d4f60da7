//! Files as editors and shells save them.

use std::os::unix::fs::symlink;

use stile_testing::shell::Shell;
use stile_testing::{MODEL, Setup, tuple_json};

const TEXT: &str = "// Two tuples.\nDoc:é#viewers@User:ines\nDoc:b#viewers@omar\n";
const TEST: &str = "model: model.ts\ntuple_files: [tuples]\nallowed:\n  - Doc:é#view@User:ines\n";

pub fn variants(text: &str) -> [Vec<u8>; 6] {
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    [
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        windows.into(),
        text.replace('\n', "\r").into(),
        format!("\n\n{}", text.replace('\n', "  \n\n")).into(),
        text.trim_end().into(),
    ]
}

#[tokio::test]
async fn tuple_files_mean_the_same_however_they_were_saved() {
    let tuples = ["Doc:é#viewers@User:ines", "Doc:b#viewers@omar"].map(tuple_json);
    let array = serde_json::to_string_pretty(&tuples).unwrap();
    let lines = format!("{}\n{}\n", tuples[0], tuples[1]);
    let server = Setup::memory().start().await;
    let shell = Shell::at(&server);

    for file in [TEXT, &array, &lines].into_iter().flat_map(variants) {
        let parsed = shell.pipe(&file, "relation-tuple parse -f - -q").await.ok();
        assert_eq!(parsed, "Doc:é#viewers@User:ines\nDoc:b#viewers@omar\n");
        assert_eq!(shell.pipe(&file, "import -").await.ok(), "Imported 2 tuples.\n");
    }
    assert_eq!(server.tuples().await.len(), 2);
}

#[tokio::test]
async fn models_and_test_files_mean_the_same_however_they_were_saved() {
    for ((model, test), tuples) in variants(MODEL).iter().zip(variants(TEST)).zip(variants(TEXT)) {
        let shell = Shell::new().file("model.ts", model).file("t.yml", test).file("tuples", tuples);
        assert_eq!(shell.run("model test t.yml").await.ok(), "t.yml: 1 passed, 0 failed\n");
        assert_eq!(shell.pipe(model, "model check -").await.ok(), "stdin: ok, 3 namespaces\n");
    }
}

#[tokio::test]
async fn a_file_in_a_code_page_is_refused_with_its_line() {
    let latin = |text: &str| text.chars().map(|it| it as u8).collect::<Vec<_>>();
    let shell = Shell::new();
    shell.pipe(latin(TEXT), "relation-tuple parse -").await.fails("line 2 is not UTF-8");
    shell.pipe(latin(TEST), "model test -").await.fails("line 4 is not UTF-8");
    shell.pipe(latin("\n// é"), "model check -").await.fails("line 2 is not UTF-8");
}

#[tokio::test]
async fn a_folder_mounted_from_a_config_map_is_read_once() {
    let dated = "..2031_03_04_05_06_07.1";
    let shell = Shell::new()
        .file(&format!("seed/{dated}/a/b/deep.txt"), "Doc:a#viewers@ines")
        .file(&format!("seed/{dated}/.bans"), "Doc:a#banned@omar")
        .file(&format!("opl/{dated}/model.ts"), MODEL);
    for (folder, names) in [("seed", &["a", ".bans"][..]), ("opl", &["model.ts"])] {
        symlink(dated, shell.path(folder).join("..data")).unwrap();
        for name in names {
            symlink(format!("..data/{name}"), shell.path(folder).join(name)).unwrap();
        }
    }
    let parsed = shell.run("relation-tuple parse -q -f seed").await.ok();
    assert_eq!(parsed, "Doc:a#banned@omar\nDoc:a#viewers@ines\n");
    assert_eq!(shell.run("model check opl").await.ok(), "opl/model.ts: ok, 3 namespaces\n");
}
