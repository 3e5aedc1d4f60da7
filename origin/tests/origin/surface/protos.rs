//! The other tests' gRPC client is made from these files too, so it would not notice a change.

use std::collections::BTreeSet;
use std::fs;

#[test]
fn grpc_messages_change_only_on_purpose() {
    let folder = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/service/proto")).unwrap();
    let files = BTreeSet::from_iter(folder.map(|entry| entry.unwrap().path()));
    let text = String::from_iter(files.iter().map(|file| fs::read_to_string(file).unwrap()));
    let code = text.lines().map(|line| line.split("//").next().unwrap().trim_end());
    let code = Vec::from_iter(code.filter(|line| !line.is_empty()));
    insta::assert_snapshot!("grpc", code.join("\n"));
}
