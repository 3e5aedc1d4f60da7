//! The drive's tables, as migrations that the store runs after its own.

mod name_keys;

use stile_store::{Migration, Schema};

/// What a drive's database must have.
pub const SCHEMA: Schema = Schema::Application(MIGRATIONS);

/// In order.
const MIGRATIONS: &[Migration] = &[
    Migration {
        number: 2,
        name: "accounts",
        up: include_str!("../../migrations/0002_accounts.sql"),
        down: "DROP TABLE stile_sessions, stile_invitations, stile_attempts, stile_users, stile_groups;
            ALTER TABLE stile_head DROP COLUMN is_drive",
        finish: None,
    },
    Migration {
        number: 3,
        name: "items",
        up: include_str!("../../migrations/0003_items.sql"),
        down: "DROP TABLE stile_activity, stile_items",
        finish: None,
    },
    Migration {
        number: 4,
        name: "files",
        up: include_str!("../../migrations/0004_files.sql"),
        down: "DROP TABLE stile_uploads, stile_versions, stile_blobs",
        finish: None,
    },
    Migration {
        number: 5,
        name: "editing",
        up: include_str!("../../migrations/0005_editing.sql"),
        down: "DROP TABLE stile_locks, stile_wopi_tokens;
            ALTER TABLE stile_versions DROP COLUMN number, DROP COLUMN kind",
        finish: None,
    },
    Migration {
        number: 6,
        name: "kratos",
        up: include_str!("../../migrations/0006_kratos.sql"),
        down: "ALTER TABLE stile_wopi_tokens DROP COLUMN credential;
            ALTER TABLE stile_sessions DROP COLUMN kratos_id, DROP COLUMN is_barred",
        finish: None,
    },
    Migration {
        number: 7,
        name: "backfill",
        up: include_str!("../../migrations/0007_backfill.sql"),
        down: "DROP TABLE stile_backfills, stile_backfill_folders;
            ALTER TABLE stile_blobs DROP COLUMN is_backfilled",
        finish: None,
    },
    Migration {
        number: 8,
        name: "restrictions",
        up: include_str!("../../migrations/0008_restrictions.sql"),
        down: "ALTER TABLE stile_head DROP COLUMN has_restrictions;
            ALTER TABLE stile_wopi_tokens DROP COLUMN made_in;
            ALTER TABLE stile_versions DROP COLUMN visitor",
        finish: None,
    },
    Migration {
        number: 9,
        name: "clients",
        up: include_str!("../../migrations/0009_clients.sql"),
        down: "ALTER TABLE stile_sessions DROP COLUMN user_agent;
            ALTER TABLE stile_wopi_tokens DROP COLUMN is_locked_out;
            ALTER TABLE stile_items DROP COLUMN idempotency_key",
        finish: None,
    },
    Migration {
        number: 10,
        name: "names",
        up: include_str!("../../migrations/0010_names.sql"),
        down: "ALTER TABLE stile_items DROP COLUMN tag_keys;
            ALTER TABLE stile_uploads DROP COLUMN modified_at",
        // Migration 12 fills its keys in.
        finish: None,
    },
    Migration {
        number: 11,
        name: "jobs",
        up: include_str!("../../migrations/0011_jobs.sql"),
        down: "DROP TABLE stile_jobs",
        finish: None,
    },
    Migration {
        number: 12,
        name: "search_names",
        up: include_str!("../../migrations/0012_search_names.sql"),
        down: "ALTER TABLE stile_items DROP COLUMN search_name",
        finish: Some(|sql| Box::pin(name_keys::rewrite(sql))),
    },
    Migration {
        number: 13,
        name: "workplace",
        up: include_str!("../../migrations/0013_workplace.sql"),
        down: "DROP TABLE stile_usage, stile_thumbnails, stile_links, stile_handovers, stile_audit,
                stile_identities;
            DROP INDEX stile_users_by_name, stile_groups_by_name;
            ALTER TABLE stile_invitations DROP COLUMN email;
            ALTER TABLE stile_groups DROP COLUMN claim;
            ALTER TABLE stile_users DROP COLUMN last_sign_in_at",
        finish: None,
    },
];
