//! Fetches stored tuples a page at a time, and prints tuples.

use anyhow::Context;
use axum::http::Method;
use serde::{Deserialize, Serialize};
use stile_engine::{Condition, Filter, Terms, Tuple};
use stile_service::proto::ListRelationTuplesRequest;
use stile_service::proto::read_service_client::ReadServiceClient;
use stile_wire::{Grant, terms};

use crate::cli::filter::FilterFlags;
use crate::cli::output::{Report, Table, escape_controls};
use crate::cli::remote::{Connection, grpc_error, query_string};

const TERM_HEADINGS: [&str; 4] = ["ISSUER", "EXPIRES AT", "EXTRA", "CONDITION"];

#[derive(Debug, Serialize)]
pub struct Page {
    pub relation_tuples: Vec<Grant>,
    pub is_last_page: bool,
    pub next_page_token: String,
}

pub async fn page(
    server: &Connection,
    filter: Filter,
    page_size: i32,
    page_token: String,
) -> anyhow::Result<Page> {
    let relation_query = Some(filter.into());
    let request = ListRelationTuplesRequest {
        relation_query,
        page_size,
        page_token,
        with_conditions: true,
        ..Default::default()
    };
    let mut client = ReadServiceClient::new(server.clone()).max_decoding_message_size(usize::MAX);
    let response = client.list_relation_tuples(request).await;
    let response = response.map_err(grpc_error).context("cannot list the tuples")?.into_inner();
    let tuples = response.relation_tuples.into_iter().map(Grant::try_from);
    Ok(Page {
        relation_tuples: tuples.collect::<Result<_, _>>()?,
        is_last_page: response.next_page_token.is_empty(),
        next_page_token: response.next_page_token,
    })
}

/// As [`page`], over REST.
pub async fn page_by_issuer(
    server: &Connection,
    filter: FilterFlags,
    page_size: i32,
    page_token: String,
) -> anyhow::Result<Page> {
    #[derive(Deserialize)]
    struct Answer {
        relation_tuples: Vec<Grant>,
        next_page_token: String,
    }
    let mut query = filter.into_query();
    query.extend([("page_size", page_size.to_string()), ("page_token", page_token)]);
    let target = format!("/relation-tuples?{}", query_string(&query));
    let answer = server.call(Method::GET, &target, None).await;
    let Answer { relation_tuples, next_page_token } = answer.context("cannot list the tuples")?;
    Ok(Page { relation_tuples, is_last_page: next_page_token.is_empty(), next_page_token })
}

impl Report for Page {
    fn text(&self) -> String {
        let mut table = table(&self.relation_tuples);
        table.push(&[""]);
        table.push(&["NEXT PAGE TOKEN", &self.next_page_token]);
        table.push(&["IS LAST PAGE", &self.is_last_page.to_string()]);
        table.render()
    }

    fn quiet(&self) -> String {
        self.relation_tuples.quiet()
    }
}

impl Report for Vec<Grant> {
    fn text(&self) -> String {
        table(self).render()
    }

    fn quiet(&self) -> String {
        self.iter().map(Grant::quiet).collect()
    }
}

impl Report for Grant {
    fn text(&self) -> String {
        let mut table = Table::default();
        let headings = ["NAMESPACE", "OBJECT ID", "RELATION NAME", "SUBJECT"];
        let cells = cells(self, term_columns(self));
        let rows = headings.into_iter().chain(TERM_HEADINGS).zip(cells);
        for (heading, cell) in rows {
            table.push(&[heading, &cell]);
        }
        table.render()
    }

    /// Prints a grant with terms as JSON. Tuple text cannot express terms, so feeding the line to
    /// another command would drop them.
    fn quiet(&self) -> String {
        let line = if self.is_plain() {
            self.tuple.to_string()
        } else {
            serde_json::to_string(self).unwrap_or_default()
        };
        format!("{}\n", escape_controls(&line))
    }
}

/// Keto's table, with more columns only if some grant has terms.
fn table(grants: &[Grant]) -> Table {
    let term_columns = grants.iter().map(term_columns).max().unwrap_or_default();
    let mut headings = vec!["NAMESPACE", "OBJECT", "RELATION NAME", "SUBJECT"];
    headings.extend(TERM_HEADINGS.into_iter().take(term_columns));
    let mut table = Table::default();
    table.push(&headings);
    for grant in grants {
        table.push(&cells(grant, term_columns));
    }
    table
}

/// How many of [`TERM_HEADINGS`] a table needs for `grant`. The last is only for a condition.
fn term_columns(grant: &Grant) -> usize {
    match grant.terms.condition() {
        Some(_) => TERM_HEADINGS.len(),
        None if grant.is_plain() => 0,
        None => TERM_HEADINGS.len() - 1,
    }
}

fn cells(grant: &Grant, term_columns: usize) -> Vec<String> {
    let Tuple { namespace, object, relation, subject } = grant.tuple.clone();
    let (Terms { issuer, expires_at, extra }, condition) = grant.terms.clone().into_parts();
    let terms = [
        issuer.map(|it| format!("{it:#}")),
        expires_at.and_then(|end| terms::timestamp(end).ok()).map(|it| it.to_string()),
        extra,
        condition.as_ref().map(condition_cell),
    ];
    let terms = terms.into_iter().take(term_columns).map(|it| it.unwrap_or_else(|| "-".into()));
    [namespace, object, relation, format!("{subject:#}")].into_iter().chain(terms).collect()
}

fn condition_cell(condition: &Condition) -> String {
    if condition.context().is_empty() {
        condition.name().into()
    } else {
        format!("{} {}", condition.name(), condition.context())
    }
}
