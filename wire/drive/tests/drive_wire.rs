//! How permission strings are spelt.

use stile_drive_wire::permission::{Permission, fs};

#[test]
fn a_permission_keeps_its_components_whatever_needs_escaping() {
    let words = ["fs", "fs:", ":", "\\", "a\\:", "\\\\", "é"];
    for (first, second) in words.iter().flat_map(|a| words.map(|b| (*a, b))) {
        let top = Permission::new([first]).unwrap();
        let both = Permission::new([first, second]).unwrap();
        assert_eq!(both.components(), [first, second]);
        assert_eq!((top.parent(), both.parent()), (None, Some(top.clone())));
        assert_eq!([fs::contains(&top), fs::contains(&both)], [first == "fs"; 2]);
    }
}
