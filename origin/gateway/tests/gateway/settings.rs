//! Mistakes in the settings file, and `stile gateway explain`.

use stile_testing::shell::Shell;

use crate::scene::{KEY, Scene, settings, setup};

#[tokio::test]
async fn a_mistake_stops_start_up_with_its_line_and_what_may_have_been_meant() {
    let good = settings("https://id.invalid", "http://app.invalid");
    for (right, wrong, line, cause) in [
        ("audience:", "audiance:", 3, "did you mean `audience`?"),
        ("upstream:", "upstrem:", 10, "did you mean `upstream`?"),
        ("signed-in", "signedin", 15, "did you mean `signed-in`?"),
        ("#print", "#prnit", 13, "`Note` has no permit or relation `prnit`; did you mean `print`?"),
        ("edit, export", "edti, export", 9, "did you mean `edit`?"),
        (
            "\"User:{sub}\"",
            "\"user:{sub}\"",
            4,
            "the model has no type `user`; did you mean `User`?",
        ),
        ("\"User:{sub}\"", "\"User:admin\"", 4, "the same for all"),
        ("\"User:{sub}\"", "\"{type}:{sub}\"", 4, "only an id can have placeholders"),
        ("Team:{groups}#members", "Note:{groups}#read", 5, "permit"),
        ("{$now}", "{$time}", 6, "`{$client_ip}` or `{$now}`"),
        ("app.example]", "app.example/]", 7, "no path"),
        ("Note:{id}#print", "Note:{note}#print", 13, "the path has no `{note}`: it has `{id}`"),
        ("GET /profile", "GTE /profile", 15, "GET|HEAD"),
        ("/{page}", "/:page", 16, "write `{page}`"),
        ("/{page}", "/*", 16, "`{*rest}`"),
        (", allow: anyone", "", 16, "needs either `require`"),
        (", max_bytes: 100", "", 18, "needs `max_bytes`"),
        ("https://id", "http://id", 2, "must be https"),
    ] {
        let refusal = setup(&good.replacen(right, wrong, 1)).refusal().await;
        assert!(
            refusal.contains(&format!("gateway.yaml:{line}: ")) && refusal.contains(cause),
            "{wrong}: {refusal}"
        );
    }
    let open = stile_testing::Setup::memory()
        .file("gateway.yaml", &good)
        .args(&["--gateway=gateway.yaml"]);
    assert!(open.refusal().await.contains("set STILE_API_KEY"));
}

#[tokio::test]
async fn settings_read_the_same_however_they_were_saved() {
    let issuer = stile_testing::issuer::Issuer::start().await;
    let windows = format!(
        "\u{feff}\r\n{}",
        settings(&issuer.url, "http://app.invalid").replace('\n', "\r\n")
    );
    let utf16 = Vec::from_iter(windows.encode_utf16().flat_map(u16::to_le_bytes));
    for bytes in [windows.as_bytes(), &utf16] {
        let server = setup("").file("gateway.yaml", bytes).start().await;
        assert_eq!(
            server
                .get("/forward-auth/profile")
                .key(&issuer.token("ines", serde_json::json!({})))
                .await
                .status,
            200
        );
    }
}

#[tokio::test]
async fn explain_names_the_rule_and_says_why() {
    let scene = Scene::start().await;
    let shell = Shell::at(&scene.server).env("STILE_API_KEY", KEY);
    let Scene { ines, omar, .. } = &scene;
    for (arguments, lines) in [
        (
            format!("get /notes/a?x --token {ines}"),
            &["Allowed", "Rule: GET /notes/{id}", "Subject: User:ines", "Note:a#editors@User:ines"]
                [..],
        ),
        (
            format!("POST /me/files/notes/a/x --token {omar}"),
            &["Denied", "403, you may not", "Rule: notes/{id}/{name}", "✗ Note:a#edit"],
        ),
        (format!("GET /notes/a/print --token {ines}"), &["Denied", "? Note:a#print", "ip"]),
        (
            format!("GET /notes/a/print --token {ines} --client-ip 10.1.1.1"),
            &["Allowed", "10.1.1.1"],
        ),
        (format!("GET /notes/a --token {ines}x"), &["Denied", "401, the token"]),
        ("GET /a/b".into(), &["Denied", "no rule", "Rule: none"]),
    ] {
        let printed = shell.run(&format!("gateway explain {arguments}")).await.ok();
        assert!(lines.iter().all(|line| printed.contains(line)), "{printed}");
    }
    Shell::at(&scene.server)
        .env("STILE_API_KEY", ines)
        .run("gateway explain GET /")
        .await
        .fails("STILE_API_KEY");
}
