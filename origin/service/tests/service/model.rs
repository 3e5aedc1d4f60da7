//! Loading the model, and loading it again.

use stile_testing::{MODEL, Setup, eventually};

#[tokio::test]
async fn an_invalid_model_stops_start_up_with_its_diagnostics() {
    let said = Setup::memory().model(&MODEL.replace("banned: User", "banned: Usr")).refusal().await;
    assert!(said.contains("model.ts:11:13") && said.contains("banned: Usr[]"), "{said}");
}

#[tokio::test]
async fn a_models_warnings_are_logged() {
    let mixed = "class A implements Namespace { related: { r: A[] } permits = { p: (ctx) => X || X && X } }";
    let model = mixed.replace('X', "this.related.r.includes(ctx.subject)");
    let log = Setup::memory().model(&model).start().await.log();
    assert!(log.contains("WARN") && log.contains("model.ts:1:"), "{log}");
}

#[tokio::test]
async fn a_changed_model_is_taken_up_and_a_broken_one_is_not() {
    let setup = Setup::memory();
    let server = setup.start().await;
    server.patch(["Doc:a#viewers@ines", "Doc:a#banned@ines"]).await.revision();
    let may_view = async || server.check("Doc:a#view@ines").await.allowed();
    assert!(!may_view().await);

    let lenient = MODEL.replace("!this.related.banned", "this.related.viewers");
    setup.write("model.ts", &lenient);
    eventually("the ban no longer counts", may_view).await;

    for (text, cause) in [(&MODEL[..MODEL.len() - 20], "not valid"), ("", "no namespaces")] {
        setup.write("model.ts", text);
        server.wait_for_log(cause).await;
        assert!(may_view().await);
    }

    setup.write("model.ts", MODEL);
    eventually("the ban counts again", async || !may_view().await).await;
}

#[tokio::test]
async fn a_change_to_keto_yml_reloads_the_model_and_a_misfit_can_still_be_deleted() {
    let config = "dsn: memory\nnamespaces: {location: model.ts}\n";
    let setup = Setup::keto(config);
    let server = setup.start().await;
    let misfit = "Doc:a#view@ines";
    server.put(misfit).await.revision();

    setup.write("keto.yml", format!("{config}feature_flags: {{strict_mod"));
    server.wait_for_log("keeping the old model").await;
    assert!(server.check(misfit).await.allowed());

    setup.write("keto.yml", format!("{config}feature_flags: {{strict_mode: true}}"));
    eventually("strict mode is on", async || !server.check(misfit).await.allowed()).await;
    server.patch([format!("-{misfit}")]).await.revision();
    assert_eq!(server.tuples().await, [""; 0]);
}
