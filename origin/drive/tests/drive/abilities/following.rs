use serde_json::{Value, json};
use stile_testing::drive::{Actor, Drive};
use stile_testing::{eventually, racing_expiry};

/// An open page.
struct Page<'a> {
    user: &'a Actor,
    watch: Value,
    cursor: Value,
}

impl<'a> Page<'a> {
    async fn open(user: &'a Actor, watch: Value) -> Self {
        let mut page = Self { user, watch, cursor: Value::Null };
        page.has_changed().await;
        page
    }

    /// Whether anything in the answer but the revision is new.
    async fn has_changed(&mut self) -> bool {
        let query = json!({"watch": self.watch, "cursor": self.cursor});
        let old = std::mem::replace(&mut self.cursor, self.user.post("changes", query).await.ok());
        ["digest", "until"].iter().any(|field| old[field] != self.cursor[field])
    }
}

/// Carries out each step, and asserts whether the page is told of it.
macro_rules! steps {
    ($page:ident: $($is_told:literal $step:expr;)*) => {$(
        let _ = $step.await;
        assert_eq!($page.has_changed().await, $is_told, "{}", stringify!($step));
    )*};
}

#[tokio::test]
async fn a_page_is_told_of_what_it_shows_and_of_nothing_else() {
    let drive = Drive::start().await;
    let [ines, omar, zoe] = drive.users(["ines", "omar", "zoe"]).await;
    let secret = ines.folder(&ines.home, "secret").await;
    let (plans, aside) = (ines.folder(&secret, "plans").await, ines.folder(&secret, "aside").await);
    let (inner, hidden) = (ines.folder(&plans, "inner").await, ines.folder(&plans, "hidden").await);
    let (staff, board) = (ines.group("staff").await, ines.group("board").await);
    ines.share(&secret, &zoe.entity, "admin").await;
    zoe.share(&plans, &omar.entity, "read").await;
    ines.share(&aside, &omar.entity, "read").await;
    ines.share(&hidden, &omar.entity, "hidden").await;

    let watch = json!({"items": [secret], "listings": [{"folder": plans}, {"folder": hidden}]});
    let mut page = Page::open(&omar, watch).await;
    steps! { page:
        true ines.file(&plans, "new", 1);
        true ines.file(&inner, "deep", 1);
        true ines.amend(&inner, json!({"name": "renamed"}));
        true ines.put(&format!("items/{inner}/tags"), json!({"tags": ["a"]}));
        true ines.give(&inner, &zoe.entity);
        true ines.share(&inner, &omar.entity, "admin");
        true ines.share(&inner, &board.entity, "read");
        true ines.bin(&inner);
        true ines.let_join(&staff, &omar.entity);
        true ines.let_join(&staff, &zoe.entity);
        true ines.patch(&format!("groups/{}", staff.id), json!({"name": "crew"}));
        true ines.patch(&format!("groups/{}", board.id), json!({"owner": omar.entity}));

        false ines.file(&aside, "elsewhere", 1);
        false ines.file(&hidden, "hidden", 1);
        false ines.amend(&hidden, json!({"name": "still hidden"}));
        false ines.amend(&secret, json!({"name": "still secret"}));
        false ines.share(&plans, &board.entity, "write");
        false ines.let_join(&board, &zoe.entity);
        false drive.user("newcomer");

        // The grant lapses with its issuer's, which is on a hidden folder.
        true ines.unshare(&secret, &zoe.entity);
        false ines.file(&plans, "unseen", 1);
        true ines.share(&secret, &zoe.entity, "admin");
    }

    // The listed folder's own size stays the same.
    let (left, right) = (ines.folder(&aside, "left").await, ines.folder(&aside, "right").await);
    let moved = ines.file(&left, "moved", 1).await;
    let mut page = Page::open(&omar, json!({"listings": [{"folder": aside}]})).await;
    steps! { page: true ines.move_into(&moved, &right); }

    let watch = json!({"listings": [{"shared": omar.entity}, "trash"]});
    let mut page = Page::open(&omar, watch).await;
    steps! { page:
        true ines.file(&aside, "grows a listed folder", 1);
        false ines.file(&hidden, "grows it out of sight", 1);
        true ines.share(&hidden, &omar.entity, "admin");
        false ines.share(&secret, &board.entity, "read");
        true ines.amend(&hidden, json!({"name": "revealed"}));
        false ines.amend(&secret, json!({"name": "secret again"}));
        true ines.bin(&hidden);
        true ines.delete(&format!("trash/{hidden}"));
    }

    omar.post("auth/logout", json!({})).await.ok();
    let query = json!({"watch": page.watch, "cursor": page.cursor});
    assert_eq!(omar.post("changes", query).await.status, 401);
}

#[tokio::test]
async fn a_window_follows_only_the_start_of_a_listing() {
    let drive = Drive::start().await;
    let [ines, omar, zoe] = drive.users(["ines", "omar", "zoe"]).await;
    let plans = ines.folder(&ines.home, "plans").await;
    let veiled = ines.folder(&plans, "a").await;
    let first = ines.folder(&plans, "c").await;
    let second = ines.folder(&plans, "d").await;
    ines.share(&veiled, &omar.entity, "hidden").await;

    // Omar's grant hangs on a group that he is not in, and on a group inside that one.
    let (board, chairs) = (ines.group("board").await, ines.group("chairs").await);
    ines.let_join(&board, &chairs.entity).await;
    ines.let_join(&chairs, &zoe.entity).await;
    ines.share(&ines.home, &board.entity, "admin").await;
    zoe.share(&plans, &omar.entity, "read").await;

    let window = |listing, sort| json!({"windows": [{"listing": listing, "sort": sort, "order": "asc", "size": 2}]});
    let mut page = Page::open(&omar, window(json!({"folder": plans}), "name")).await;
    let last = ines.folder(&plans, "x").await;
    assert!(page.has_changed().await, "the listing has gained a next page");
    steps! { page:
        false ines.folder(&plans, "y");
        false ines.amend(&last, json!({"name": "z"}));
        false ines.share(&last, &omar.entity, "write");
        false ines.file(&veiled, "hidden", 1);
        false ines.amend(&veiled, json!({"name": "aa"}));

        true ines.file(&first, "grows a row", 1);
        true ines.share(&second, &omar.entity, "write");
        true ines.folder(&plans, "b");
        false ines.amend(&second, json!({"name": "pushed out"}));
        true ines.amend(&last, json!({"name": "bb"}));
        true ines.share(&last, &omar.entity, "hidden");
        true ines.delete(&format!("groups/{}/members/{}", chairs.id, zoe.entity));
        true ines.let_join(&chairs, &zoe.entity);
        true ines.let_join(&chairs, &omar.entity);
        true ines.delete(&format!("groups/{}/members/{}", board.id, chairs.entity));
    }

    let mut page = Page::open(&omar, window(json!({"shared": omar.entity}), "name")).await;
    steps! { page: true ines.share(&first, &omar.entity, "admin"); }
    let mut page = Page::open(&omar, window(json!("trash"), "trashed")).await;
    steps! { page:
        false ines.bin(&veiled);
        true ines.bin(&first);
    }
}

#[tokio::test]
async fn a_write_elsewhere_costs_no_digest_and_a_forged_cursor_cannot_show_that() {
    let drive = Drive::start().await;
    let [ines, omar, zoe] = drive.users(["ines", "omar", "zoe"]).await;
    let plans = omar.folder(&omar.home, "plans").await;
    omar.group("staff").await;
    let board = ines.group("board").await;
    let mut page = Page::open(&omar, json!({"listings": [{"folder": plans}]})).await;

    // Past the log, so that only a digest that is worked out again can differ.
    let rename = sqlx::query("UPDATE stile_groups SET name = 'crew'");
    rename.execute(&mut drive.database.connect().await).await.unwrap();
    steps! { page:
        false ines.file(&ines.home, "theirs", 1);
        false ines.share(&ines.home, "anonymous", "read");
        false omar.file(&omar.home, "beside", 1);
        false ines.group("jury");
        false ines.let_join(&board, &zoe.entity);
        false ines.share(&ines.home, &board.entity, "admin");
        false ines.patch(&format!("groups/{}", board.id), json!({"name": "panel"}));
        false ines.delete(&format!("groups/{}/members/{}", board.id, zoe.entity));
    }

    let genuine = page.cursor["digest"].clone();
    page.cursor["digest"] = json!("forged");
    page.has_changed().await;
    assert!(page.cursor["digest"] != "forged" && page.cursor["digest"] != genuine);
}

#[tokio::test]
async fn a_page_is_told_of_an_expiry_with_no_write() {
    let drive = Drive::start().await;
    let [ines, omar] = drive.users(["ines", "omar"]).await;
    let plans = ines.folder(&ines.home, "plans").await;
    racing_expiry(async |expiry| {
        let share = json!({"level": "read", "expires_at": expiry.terms()["expires_at"]});
        ines.put(&format!("items/{plans}/shares/{}", omar.entity), share).await;
        let mut page = Page::open(&omar, json!({"items": [plans]})).await;
        let before = page.cursor["digest"].clone();
        if !expiry.is_ahead() {
            return false;
        }
        expiry.passed().await;
        page.has_changed().await;
        assert_ne!(page.cursor["digest"], before);
        true
    })
    .await;
}

#[tokio::test]
async fn a_digest_comes_with_the_revision_of_every_write_that_it_may_show() {
    let drive = Drive::start().await;
    let ines = drive.user("ines").await;
    let ask = || ines.post("changes", json!({"watch": {}}));
    let mut blocker = drive.database.connect().await;
    sqlx::raw_sql("BEGIN; LOCK stile_groups").execute(&mut blocker).await.unwrap();

    let (overtaken, ()) = tokio::join!(async { ask().await }, async {
        let waiting = "SELECT count(*) FROM pg_locks WHERE NOT granted AND relation = 'stile_groups'::regclass";
        eventually("the digest waits", async || drive.database.number(waiting).await == 1).await;
        drive.user("newcomer").await;
        drop(blocker);
    });
    assert_eq!(overtaken.revision(), ask().await.revision());
    assert_ne!(overtaken.json()["revision"], json!(overtaken.revision()));
}
