//! Sharing a database with an origin that knows no stores.
//!
//! Such an origin demands the format that it was released with. `STILE_RELEASED_BIN` names a build of
//! it, to try the real thing.

use serde_json::json;
use stile_testing::{Api, Call, Database, MODEL, Setup, in_repository};

const FORMAT: &str = "SELECT format::bigint FROM stile_head";

/// The first use of each feature that an older origin would misread or leave out of a backup.
fn first_use(feature: &str, api: &Api) -> Call {
    match feature {
        "store" => api.call("write", "POST", "/admin/stores").json(&json!({"name": "a"})),
        "key" => {
            api.call("write", "POST", "/admin/keys").json(&json!({"name": "a", "scope": "read"}))
        }
        _ => api.put_model(MODEL, "force=true"),
    }
}

#[tokio::test]
async fn the_format_rises_with_the_first_store_key_or_stored_model_and_no_sooner() {
    for feature in ["store", "key", "model"] {
        let database = Database::new().await;
        let backup = in_repository("origin/store/tests/formats/0007/backup.txt");
        let setup = Setup::on(&database.url()).args(&["--lease=100ms"]);
        setup.shell().run(&format!("restore {}", backup.display())).await.ok();
        let server = setup.start().await;
        let revision = server.patch(["!Doc:a#view@ines", "Doc:a#viewers@ines"]).await.revision();
        server.call("write", "DELETE", "/admin/objects/Doc/a").await.revision();
        assert_eq!(server.tuples_where(&format!("object=a&at={revision}")).await.len(), 1);
        assert_eq!(database.number(FORMAT).await, 7);

        let server = Setup::stored(&database.url()).args(&["--lease=100ms"]).start().await;
        assert!(first_use(feature, &server).await.status < 300);
        assert_eq!(database.number(FORMAT).await, 207, "{feature}");
    }
}

#[tokio::test]
async fn a_released_origin_works_beside_this_one_until_then_and_stops() {
    let Some(released) = std::env::var_os("STILE_RELEASED_BIN") else {
        return eprintln!("skipped: STILE_RELEASED_BIN is not set");
    };
    for feature in ["store", "key", "model"] {
        let url = Database::local().await.url();
        let old = Setup::on(&url).args(&["--lease=300ms"]).program(&released).start().await;
        old.put("Doc:a#viewers@ines").await.revision();
        let new = Setup::on(&url).args(&["--lease=300ms"]).start().await;
        let banned = new.patch(["?Doc:a#view@ines", "Doc:a#banned@ines"]).await.revision();
        assert!(!old.check("Doc:a#view@ines").at_least(banned).await.allowed());
        assert_eq!(old.patch(["?Doc:a#view@ines", "Doc:b#viewers@ines"]).await.status, 400);
        let lifted = old.patch(["-Doc:a#banned@ines"]).await.revision();
        assert!(new.check("Doc:a#view@ines").at_least(lifted).await.allowed());
        assert_eq!(new.get(&format!("/relation-tuples?at={banned}")).await.status, 410);

        let new = Setup::stored(&url).args(&["--lease=300ms"]).start().await;
        assert!(first_use(feature, &new).await.status < 300);
        assert_eq!(old.put("Doc:c#viewers@ines").await.status, 503);
        let has_stopped = async || old.check("Doc:a#view@ines").await.status == 503;
        // It would answer a store's gRPC calls from the default store, so it has stopped by then.
        assert_eq!(first_use("store", &new).await.status, 201);
        assert!(has_stopped().await, "{feature}");
    }
}
