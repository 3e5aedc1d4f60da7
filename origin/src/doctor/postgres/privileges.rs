//! Checks whether other Postgres roles can read or write Stile's tables, as happens when default
//! privileges apply to every new table. A role that can write to them can grant anything.

use sqlx::PgConnection;

use super::CHECK;
use crate::doctor::Findings;

/// Lists each role with a privilege on one of Stile's tables or columns, and whether it can change
/// rows. It leaves out the tables' owner and, when Stile's role is not the owner, the roles from
/// which Stile's role inherits its privileges.
const GRANTEES: &str = "
    SELECT CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END,
        bool_or(privilege_type IN ('INSERT', 'UPDATE', 'DELETE', 'TRUNCATE', 'TRIGGER'))
    FROM pg_class, LATERAL (
        SELECT relacl UNION ALL SELECT attacl FROM pg_attribute WHERE attrelid = pg_class.oid
    ) lists (list), aclexplode(list)
    WHERE relkind = 'r' AND starts_with(relname, 'stile_') AND pg_table_is_visible(pg_class.oid)
        AND CASE WHEN grantee = 0 THEN true
            WHEN pg_has_role(grantee, relowner, 'USAGE') THEN false
            ELSE pg_has_role(relowner, 'USAGE') OR NOT pg_has_role(grantee, 'USAGE') END
    GROUP BY 1 ORDER BY 1";

pub async fn examine(sql: &mut PgConnection, findings: &mut Findings) -> sqlx::Result<()> {
    let grantees: Vec<(String, bool)> = sqlx::query_as(GRANTEES).fetch_all(sql).await?;
    let roles = |can_write: bool| {
        let names = grantees.iter().filter(|(_, it)| *it == can_write);
        Vec::from_iter(names.map(|(name, _)| name.as_str())).join(", ")
    };
    let advice = |roles: &str| {
        format!(
            "run `REVOKE ALL ON TABLE … FROM {roles}` for each `stile_` table, and the same under \
             `ALTER DEFAULT PRIVILEGES`, or the next upgrade's tables get them again"
        )
    };
    let writers = roles(true);
    let readers = roles(false);
    if !writers.is_empty() {
        let found =
            format!("other roles can write Stile's tables, and so grant anything: {writers}");
        findings.fail(CHECK, found, advice(&writers));
    }
    if !readers.is_empty() {
        let found = format!("other roles can read Stile's tables: {readers}");
        findings.warn(CHECK, found, format!("unless that is meant, {}", advice(&readers)));
    }
    Ok(())
}
