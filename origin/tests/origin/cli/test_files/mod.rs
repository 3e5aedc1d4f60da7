//! `model test` on named cases, and on the files of OpenFGA and SpiceDB.

mod cases;
mod openfga;
mod spicedb;

use stile_testing::shell::{Outcome, Shell};

/// Runs `file` with `right` replaced by `wrong`.
async fn spoilt(shell: &Shell, file: &str, right: &str, wrong: &str) -> Outcome {
    assert!(file.contains(right), "no `{right}` to replace");
    shell.pipe(file.replacen(right, wrong, 1), "model test -").await
}

/// Each mistake is what to replace, what to put there, and what the report must then show.
async fn assert_each_fails(shell: &Shell, file: &str, mistakes: &[(&str, &str, &str)]) {
    for (right, wrong, shown) in mistakes {
        let report = spoilt(shell, file, right, wrong).await.fails("1 of 1 test file failed");
        assert!(report.contains(shown), "no `{shown}` in {report}");
    }
}

/// As [`assert_each_fails`], for mistakes that stop the file before any report.
async fn assert_each_is_refused(shell: &Shell, file: &str, mistakes: &[(&str, &str, &str)]) {
    for (right, wrong, cause) in mistakes {
        assert_eq!(spoilt(shell, file, right, wrong).await.fails(cause), "");
    }
}
