//! Holds the engine to a real OpenFGA and a real SpiceDB, which `OPENFGA_BIN` and `SPICEDB_BIN` name.

mod compare;
mod dependencies;
mod generate;
mod known;
mod openfga;
mod question;
mod server;
mod spicedb;
mod world;

use self::compare::compare;
use self::openfga::OpenFga;
use self::spicedb::SpiceDb;

#[test]
fn random_models_get_the_same_answers_from_openfga() {
    if let Some(peer) = OpenFga::start() {
        compare(peer);
    }
}

#[test]
fn random_models_get_the_same_answers_from_spicedb() {
    if let Some(peer) = SpiceDb::start() {
        compare(peer);
    }
}

#[test]
fn each_known_difference_is_in_the_manual() {
    let page = include_str!("../../../../docs/developers/languages.md");
    for (product, known) in [("OpenFGA", known::IN_OPENFGA), ("SpiceDB", known::IN_SPICEDB)] {
        for row in known.iter().map(|it| format!("| {product} | {} |", it.name)) {
            assert!(page.contains(&row), "no row `{row}`");
        }
    }
}
