//! Every keyword of libpq's up to version 18, with its variable and what Stile does about it.

use std::collections::HashMap;
use std::env;

use anyhow::{bail, ensure};
use stile_store::Setting;

use self::Support::{Any, Never, Only};

/// Which values of a keyword are accepted. The text is the advice for a value that is not.
enum Support {
    /// Any value. The keyword is either honoured, or affects neither security nor any answer.
    Any,
    Only(&'static [&'static str], &'static str),
    Never(&'static str),
}

const SSL_MODES: &[&str] = &["disable", "allow", "prefer", "require", "verify-ca", "verify-full"];
const VERIFY: &str = "to be sure of the server, use `sslmode=verify-full` in its place";
const SIGN_IN: &str = "sign in with a password or a client certificate";

/// Each keyword, its environment variable (empty where libpq has none), and the values accepted.
const LIBPQ: &[(&str, &str, Support)] = &[
    ("application_name", "PGAPPNAME", Any),
    ("channel_binding", "PGCHANNELBINDING", Only(&["disable", "prefer"], VERIFY)),
    ("client_encoding", "PGCLIENTENCODING", Any),
    ("connect_timeout", "PGCONNECT_TIMEOUT", Any),
    ("dbname", "PGDATABASE", Any),
    ("fallback_application_name", "", Any),
    ("gssdelegation", "PGGSSDELEGATION", Any),
    ("gssencmode", "PGGSSENCMODE", Only(&["disable", "prefer"], VERIFY)),
    ("gsslib", "PGGSSLIB", Any),
    ("host", "PGHOST", Any),
    ("hostaddr", "PGHOSTADDR", Any),
    ("keepalives", "", Any),
    ("keepalives_count", "", Any),
    ("keepalives_idle", "", Any),
    ("keepalives_interval", "", Any),
    ("krbsrvname", "PGKRBSRVNAME", Any),
    ("load_balance_hosts", "PGLOADBALANCEHOSTS", Any),
    ("max_protocol_version", "PGMAXPROTOCOLVERSION", Any),
    ("min_protocol_version", "PGMINPROTOCOLVERSION", Only(&["3.0"], "remove it")),
    ("oauth_client_id", "", Never(SIGN_IN)),
    ("oauth_client_secret", "", Never(SIGN_IN)),
    ("oauth_issuer", "", Never(SIGN_IN)),
    ("oauth_scope", "", Never(SIGN_IN)),
    // The driver reads PGOPTIONS and PGPASSFILE itself.
    ("options", "", Any),
    ("passfile", "", Never("name the file in PGPASSFILE")),
    ("password", "PGPASSWORD", Any),
    ("port", "PGPORT", Any),
    ("replication", "", Only(&["0", "false", "no", "off"], "remove it")),
    ("require_auth", "PGREQUIREAUTH", Never(VERIFY)),
    (
        "requirepeer",
        "PGREQUIREPEER",
        Never("keep the socket in a folder that only Postgres can write"),
    ),
    ("scram_client_key", "", Never(SIGN_IN)),
    ("scram_server_key", "", Never(SIGN_IN)),
    ("service", "PGSERVICE", Never("put the service's parameters in the URL")),
    (
        "ssl_max_protocol_version",
        "PGSSLMAXPROTOCOLVERSION",
        Only(&["TLSv1.3"], "set it on the server"),
    ),
    (
        "ssl_min_protocol_version",
        "PGSSLMINPROTOCOLVERSION",
        Only(&["TLSv1", "TLSv1.1", "TLSv1.2"], "set it on the server"),
    ),
    ("sslcert", "PGSSLCERT", Any),
    ("sslcertmode", "PGSSLCERTMODE", Only(&["allow"], "give `sslcert` or leave it out")),
    ("sslcompression", "PGSSLCOMPRESSION", Any),
    ("sslcrl", "PGSSLCRL", Any),
    ("sslcrldir", "PGSSLCRLDIR", Never("put the lists in one file, and name it in `sslcrl`")),
    ("sslkey", "PGSSLKEY", Any),
    ("sslkeylogfile", "", Never("remove it")),
    ("sslmode", "PGSSLMODE", Only(SSL_MODES, "correct it")),
    ("sslnegotiation", "PGSSLNEGOTIATION", Only(&["postgres", "direct"], "correct it")),
    ("sslpassword", "", Never("give `sslkey` a key that is not encrypted")),
    ("sslrootcert", "PGSSLROOTCERT", Any),
    ("sslsni", "PGSSLSNI", Only(&["1"], "the host's name is always sent, so remove it")),
    (
        "target_session_attrs",
        "PGTARGETSESSIONATTRS",
        Only(&["any", "primary", "read-write", "prefer-standby"], "Stile needs the primary"),
    ),
    ("tcp_user_timeout", "", Any),
    ("user", "PGUSER", Any),
];

/// Parameters that tune Keto's driver and its pool, as do those starting with `pool_`.
const KETO: &[&str] = &[
    "default_query_exec_mode",
    "description_cache_capacity",
    "max_conn_idle_time",
    "max_conn_lifetime",
    "max_conns",
    "max_idle_conns",
    "statement_cache_capacity",
];

/// The parameters of a URL and the `PG*` variables together. Unsupported ones have been refused.
#[derive(Default)]
pub struct Parameters {
    keywords: HashMap<String, String>,
    /// Parameters that are not keywords. As in Keto, they are session settings, such as
    /// `search_path`.
    pub settings: Vec<Setting>,
}

impl Parameters {
    pub fn new(pairs: Vec<(String, String)>) -> anyhow::Result<Self> {
        let mut parameters = Self::default();
        for (keyword, value) in pairs {
            parameters.add(keyword, value);
        }
        // Refuses an empty `sslmode`, as a template with an unset variable leaves, so that it does
        // not become the weak default.
        let mode = parameters.keywords.get("sslmode");
        ensure!(!mode.is_some_and(String::is_empty), "`sslmode` is empty");
        for (keyword, variable, support) in LIBPQ {
            let mut source = format!("`{keyword}`");
            if !parameters.keywords.contains_key(*keyword)
                && let Ok(value) = env::var(variable)
            {
                parameters.keywords.insert((*keyword).to_owned(), value);
                source += &format!(", which {variable} sets,");
            }
            if let Some(value) = parameters.get(keyword) {
                support.require(&source, value)?;
            }
        }
        if parameters.get("sslmode").is_none()
            && env::var("PGREQUIRESSL").is_ok_and(|it| is_on(&it))
        {
            parameters.add("sslmode".into(), "require".into());
        }
        Ok(parameters)
    }

    /// A keyword's value. An empty value counts as unset.
    pub fn get(&self, keyword: &str) -> Option<&str> {
        self.keywords.get(keyword).map(String::as_str).filter(|value| !value.is_empty())
    }

    /// Whether the keyword has this value, ignoring case.
    pub fn is(&self, keyword: &str, value: &str) -> bool {
        self.get(keyword).is_some_and(|it| it.eq_ignore_ascii_case(value))
    }

    fn add(&mut self, keyword: String, value: String) {
        let is_keyword = LIBPQ.iter().any(|(it, ..)| *it == keyword)
            || KETO.contains(&keyword.as_str())
            || keyword.starts_with("pool_");
        match keyword.as_str() {
            // Two older spellings of `sslmode`.
            "ssl" if value == "true" => self.add("sslmode".into(), "require".into()),
            "requiressl" => {
                let mode = if is_on(&value) { "require" } else { "prefer" };
                self.add("sslmode".into(), mode.into());
            }
            "options" => *self.keywords.entry(keyword).or_default() += &format!(" {value}"),
            _ if is_keyword => {
                self.keywords.insert(keyword, value);
            }
            _ => self.settings.push((keyword, value)),
        }
    }
}

impl Support {
    /// Refuses an unsupported value. The error does not quote it, since it may be a secret.
    fn require(&self, source: &str, value: &str) -> anyhow::Result<()> {
        match self {
            Only(values, advice) if !values.iter().any(|it| it.eq_ignore_ascii_case(value)) => {
                bail!("{source} is supported only as {}: {advice}", values.join(" or "))
            }
            Never(advice) => bail!("{source} is not supported: {advice}"),
            _ => Ok(()),
        }
    }
}

fn is_on(value: &str) -> bool {
    value.starts_with('1')
}
