//! Fetches stored tuples a page at a time, and prints tuples.

use anyhow::Context;
use serde::Serialize;
use stile_engine::{Filter, Terms, Tuple};
use stile_service::proto::ListRelationTuplesRequest;
use stile_service::proto::read_service_client::ReadServiceClient;
use stile_wire::{Grant, terms};

use crate::cli::output::{Report, Table, escape_controls};
use crate::cli::remote::{Connection, grpc_error};

const TERM_HEADINGS: [&str; 3] = ["ISSUER", "EXPIRES AT", "EXTRA"];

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
    let request =
        ListRelationTuplesRequest { relation_query, page_size, page_token, ..Default::default() };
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
        let rows = headings.into_iter().chain(TERM_HEADINGS).zip(cells(self, !self.is_plain()));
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
    let has_terms = !grants.iter().all(Grant::is_plain);
    let mut headings = vec!["NAMESPACE", "OBJECT", "RELATION NAME", "SUBJECT"];
    if has_terms {
        headings.extend(TERM_HEADINGS);
    }
    let mut table = Table::default();
    table.push(&headings);
    for grant in grants {
        table.push(&cells(grant, has_terms));
    }
    table
}

fn cells(grant: &Grant, with_terms: bool) -> Vec<String> {
    let Tuple { namespace, object, relation, subject } = grant.tuple.clone();
    let mut cells = vec![namespace, object, relation, format!("{subject:#}")];
    if with_terms {
        let Terms { issuer, expires_at, extra } = grant.terms.clone();
        let end = expires_at.and_then(|end| terms::timestamp(end).ok());
        let terms = [issuer.map(|it| format!("{it:#}")), end.map(|it| it.to_string()), extra];
        cells.extend(terms.map(|term| term.unwrap_or_else(|| "-".into())));
    }
    cells
}
