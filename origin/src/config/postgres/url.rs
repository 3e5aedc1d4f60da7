//! Splits a Postgres URL into keywords and values.
//!
//! libpq's grammar is not that of the web's URLs: it has lists of hosts, a user with no host, and
//! no fragment. `postgres://[user[:password]@][host][:port][,...][/dbname][?keyword=value&...]`

use anyhow::{Context, ensure};
use percent_encoding::percent_decode_str;

/// Returns the URL's keywords and values in order. The query's come last, and so override the
/// others.
pub fn split(url: &str) -> anyhow::Result<Vec<(String, String)>> {
    let (_, rest) = url.split_once("://").context("it does not start with postgres://")?;
    let (credentials, rest) = split_credentials(rest);
    let (user, password) = credentials.split_once(':').unwrap_or((credentials, ""));
    let (rest, query) = rest.split_once('?').unwrap_or((rest, ""));
    let (servers, dbname) = rest.split_once('/').unwrap_or((rest, ""));
    let servers: Vec<_> = servers.split(',').map(split_port).collect::<Result<_, _>>()?;
    let (hosts, ports): (Vec<_>, Vec<_>) = servers.into_iter().unzip();
    let hosts = hosts.join(",");
    let ports = ports.join(",");

    let mut pairs = Vec::new();
    let parts = [
        ("user", user),
        ("password", password),
        ("host", &hosts),
        ("port", &ports),
        ("dbname", dbname.trim_start_matches('/')),
    ];
    for (keyword, value) in parts {
        if !value.is_empty() {
            pairs.push((keyword.to_owned(), decode(keyword, value)?));
        }
    }
    // In the query a plus sign is a space, as in Keto's URLs.
    for pair in query.replace('+', " ").split('&').filter(|pair| !pair.is_empty()) {
        let (keyword, value) = pair.split_once('=').unwrap_or((pair, ""));
        let keyword = decode("a keyword", keyword)?;
        let value = decode(&keyword, value)?;
        pairs.push((keyword, value));
    }
    Ok(pairs)
}

/// Splits `user:password` from the rest of the URL. A password may hold an unescaped `@` or `?`,
/// and a query that directly follows the host may hold an unescaped `@`.
fn split_credentials(text: &str) -> (&str, &str) {
    let before_path = text.split('/').next().unwrap_or(text);
    let starts_query = |(at, _): &(usize, &str)| {
        let rest = text.get(*at..).unwrap_or_default();
        rest.split('@').next().is_some_and(|it| it.contains('='))
    };
    let end = before_path.match_indices('?').find(starts_query).map(|(at, _)| at);
    let authority = end.and_then(|end| text.get(..end)).unwrap_or(before_path);
    match authority.rsplit_once('@') {
        Some((credentials, _)) => {
            (credentials, text.get(credentials.len() + 1..).unwrap_or_default())
        }
        None => ("", text),
    }
}

fn split_port(server: &str) -> anyhow::Result<(&str, &str)> {
    let Some(bracketed) = server.strip_prefix('[') else {
        return Ok(server.split_once(':').unwrap_or((server, "")));
    };
    let (host, port) = bracketed.split_once(']').context("`host` has a `[` and no `]`")?;
    ensure!(port.is_empty() || port.starts_with(':'), "`host` goes on after its `]`");
    Ok((host, port.trim_start_matches(':')))
}

fn decode(keyword: &str, value: &str) -> anyhow::Result<String> {
    let value = percent_decode_str(value).decode_utf8().ok().filter(|it| !it.contains('\0'));
    Ok(value.with_context(|| format!("`{keyword}` is not UTF-8 text once decoded"))?.into_owned())
}
