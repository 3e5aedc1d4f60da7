//! Checks that the drive's rows and tuples agree. One transaction writes both, so they differ only
//! after an edit in SQL, a partial restore or a bug.
//!
//! Each comparison is one statement, so it reads one snapshot even while the drive is written to.

use sqlx::{AssertSqlSafe, PgConnection};

use super::Findings;
use super::findings::{MAX_EXAMPLES, with_examples};

const CHECK: &str = "records";
const RESTORE: &str = "tuples are not safe to mend by hand: restore a backup from before this";

/// The common table expressions that the comparisons use. Ids are text, as in tuples.
const SETS: &str = "
    about AS NOT MATERIALIZED (
        SELECT object AS item, relation, subject FROM stile_tuples WHERE namespace = 'Item'
    ),
    named AS NOT MATERIALIZED (
        SELECT namespace, object AS id FROM stile_tuples
        UNION ALL SELECT subject_namespace, subject FROM stile_tuples
    ),
    current AS NOT MATERIALIZED (
        SELECT item, blob FROM stile_versions WHERE replaced_at IS NULL AND item IS NOT NULL
    )";

struct Comparison {
    what: &'static str,
    test: Test,
    advice: &'static str,
}

/// What must hold of one or two queries. Their first column is the id to report if it does not.
enum Test {
    /// The query returns no rows.
    Empty(&'static str),
    /// Every row of the first query is also a row of the second.
    Within(&'static str, &'static str),
    Equal(&'static str, &'static str),
}

const COMPARISONS: &[Comparison] = &[
    Comparison {
        what: "items with no owner, or several",
        test: Test::Within(
            "SELECT id::text FROM stile_items",
            "SELECT item FROM about WHERE relation = 'owner' GROUP BY item HAVING count(*) = 1",
        ),
        advice: RESTORE,
    },
    Comparison {
        what: "items that tuples name, and that have no row",
        test: Test::Within(
            "SELECT id FROM named WHERE namespace = 'Item'",
            "SELECT id::text FROM stile_items",
        ),
        advice: RESTORE,
    },
    Comparison {
        what: "users and groups that tuples name, and that have no row",
        test: Test::Within(
            "SELECT id FROM named WHERE namespace IN ('User', 'Group')",
            "SELECT id::text FROM stile_users UNION ALL SELECT id::text FROM stile_groups",
        ),
        advice: RESTORE,
    },
    Comparison {
        what: "jobs that have left tuples, and that will never run again",
        test: Test::Within(
            // A holding folder has its job's id, and only it is withheld by System.
            "SELECT id FROM named WHERE namespace = 'Job'
            UNION ALL SELECT object FROM stile_tuples
            WHERE namespace = 'Item' AND relation = 'withheldBy' AND subject_namespace <> 'Job'",
            "SELECT id::text FROM stile_jobs WHERE finished_at IS NULL",
        ),
        advice: "clear `finished_at` in stile_jobs, so that each cleans up; if it has no row, \
            restore a backup from before this",
    },
    Comparison {
        what: "users and groups whose home is not the one that they hold",
        test: Test::Equal(
            "SELECT id::text, home::text FROM stile_users
            UNION ALL SELECT id::text, home::text FROM stile_groups",
            "SELECT subject, item FROM about WHERE relation = 'holder'",
        ),
        advice: "set `home` in their row to the item whose `holder` tuple names them",
    },
    Comparison {
        what: "users with a session that they can neither list nor end",
        test: Test::Within(
            // A Kratos session has a second tuple, whose object ends in `-lasting`.
            "SELECT subject, regexp_replace(object, '-lasting$', '') FROM stile_tuples
            WHERE namespace = 'Session' AND subject_namespace = 'User'",
            "SELECT user_id::text, digest FROM stile_sessions",
        ),
        advice: "add its row to stile_sessions, with the tuple's object as `digest`, and end it",
    },
    Comparison {
        what: "items that are listed in one folder, and inherit from another",
        test: Test::Equal(
            "SELECT id::text, parent::text FROM stile_items WHERE parent IS NOT NULL",
            "SELECT item, subject FROM about WHERE relation = 'parent'",
        ),
        advice: "set `parent` in stile_items to the folder in the item's `parent` tuple",
    },
    Comparison {
        what: "items that are in the trash by only one of their row and their tuples",
        test: Test::Equal(
            "SELECT id::text FROM stile_items WHERE trashed_at IS NOT NULL",
            "SELECT item FROM about WHERE relation = 'trashedBy'",
        ),
        advice: "clear `trashed_at` in stile_items if there is no `trashedBy` tuple, before time \
            purges the item; otherwise set it",
    },
    Comparison {
        what: "files whose current version is not what they download as",
        test: Test::Equal(
            "SELECT id::text, blob FROM stile_items LEFT JOIN current ON item = id
            WHERE kind = 'file'",
            "SELECT item, subject FROM about WHERE relation = 'content'",
        ),
        advice: "download each, and upload it as a new version",
    },
    Comparison {
        what: "items whose size is not that of their content",
        test: Test::Empty(
            "SELECT id::text FROM stile_items
            LEFT JOIN (
                SELECT parent, sum(size) FROM stile_items GROUP BY parent
                UNION ALL SELECT item, size FROM current JOIN stile_blobs ON key = blob
            ) AS content (holder, bytes) ON holder = id
            WHERE size <> coalesce(bytes, 0)",
        ),
        advice: "set `size` in stile_items to that of a file's blob, or of all in a folder",
    },
    Comparison {
        what: "links that give access, and that nobody can list or delete",
        test: Test::Within(
            "SELECT id FROM named WHERE namespace = 'Link'",
            "SELECT id::text FROM stile_links",
        ),
        advice: RESTORE,
    },
    Comparison {
        what: "users and groups whose usage is not the size of their files' versions",
        test: Test::Equal(
            "SELECT owner::text, bytes FROM stile_usage WHERE bytes <> 0",
            // An item may name a job in place of its owner, and the job then names the owner.
            "SELECT coalesce(job.subject, about.subject), sum(size)::bigint
            FROM stile_versions JOIN stile_blobs ON key = blob
            JOIN about ON about.item = stile_versions.item::text AND about.relation = 'owner'
            LEFT JOIN stile_tuples AS job
                ON job.namespace = 'Job' AND job.object = about.subject AND job.relation = 'owner'
            GROUP BY 1 HAVING sum(size) > 0",
        ),
        advice: "set `bytes` in stile_usage to the sum of those versions' blobs",
    },
    Comparison {
        what: "objects that files hold, and that collection will delete",
        test: Test::Empty(
            "SELECT key FROM stile_blobs JOIN stile_versions ON blob = key
            WHERE collect_at IS NOT NULL",
        ),
        advice: "clear their `collect_at` in stile_blobs at once",
    },
];

pub async fn examine(sql: &mut PgConnection, findings: &mut Findings) -> anyhow::Result<()> {
    for Comparison { what, test, advice } in COMPARISONS {
        let faults = sqlx::query_as(AssertSqlSafe(format!(
            "WITH {SETS}
            SELECT id, count(*) OVER () FROM ({}) AS faults (id) GROUP BY id ORDER BY id
            LIMIT {MAX_EXAMPLES}",
            test.faults()
        )));
        let faults: Vec<(String, i64)> = faults.fetch_all(&mut *sql).await?;
        if let Some((_, count)) = faults.first() {
            let ids = faults.iter().map(|(id, _)| id);
            findings.fail(CHECK, with_examples(what, count.unsigned_abs() as usize, ids), advice);
        }
    }
    findings.pass(CHECK, "items, accounts and tuples match");
    Ok(())
}

impl Test {
    fn faults(&self) -> String {
        match self {
            Self::Empty(query) => (*query).into(),
            Self::Within(a, b) => format!("({a}) EXCEPT ({b})"),
            Self::Equal(a, b) => format!("(({a}) EXCEPT ({b})) UNION ALL (({b}) EXCEPT ({a}))"),
        }
    }
}
