//! The bound on the web app's files.

use stile_drive_wire::web::Encoding::Gzip;
use stile_edge::assets::{Asset, Assets};

fn asset(path: &str, bytes: usize) -> Asset {
    Asset { path: path.into(), encoding: Gzip, headers: Vec::new(), body: vec![0; bytes] }
}

#[test]
fn what_was_used_longest_ago_makes_room() {
    let mut assets = Assets::new(350);
    for path in ["a", "b", "c", "c"] {
        assets.keep(asset(path, 100));
    }
    assert!(assets.find("a", Gzip).is_some());
    assets.keep(asset("d", 100));
    assets.keep(asset("too large", 350));

    let kept = ["a", "b", "c", "d", "too large"].map(|path| assets.find(path, Gzip).is_some());
    assert_eq!(kept, [true, false, true, true, false]);
}
