//! The bound on the web app's files.

use stile_drive_wire::web::Encoding::Gzip;
use stile_edge::assets::{Asset, AssetCache};

fn asset(path: &str, bytes: usize) -> Asset {
    Asset { path: path.into(), encoding: Gzip, headers: Vec::new(), body: vec![0; bytes] }
}

#[test]
fn what_was_used_longest_ago_makes_room() {
    let mut assets = AssetCache::new(350);
    for path in ["a", "b", "c", "c"] {
        assets.insert(asset(path, 100));
    }
    assert!(assets.get("a", Gzip).is_some());
    assets.insert(asset("d", 100));
    assets.insert(asset("too large", 350));

    let kept = ["a", "b", "c", "d", "too large"].map(|path| assets.get(path, Gzip).is_some());
    assert_eq!(kept, [true, false, true, true, false]);
}
