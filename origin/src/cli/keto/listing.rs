//! Stored tuples a page at a time, and the ways in which tuples are printed.

use anyhow::Context;
use serde::Serialize;
use stile_engine::{Filter, Tuple};

use crate::cli::output::{Report, Table, visible};
use crate::cli::remote::{Connection, refusal};
use crate::grpc::proto::ListRelationTuplesRequest;
use crate::grpc::proto::read_service_client::ReadServiceClient;

#[derive(Debug, Serialize)]
pub struct Page {
    pub relation_tuples: Vec<Tuple>,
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
    let response = response.map_err(refusal).context("cannot list the tuples")?.into_inner();
    let tuples = response.relation_tuples.into_iter().map(Tuple::try_from);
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

impl Report for Vec<Tuple> {
    fn text(&self) -> String {
        table(self).render()
    }

    fn quiet(&self) -> String {
        self.iter().map(Tuple::quiet).collect()
    }
}

impl Report for Tuple {
    fn text(&self) -> String {
        let mut table = Table::default();
        let headings = ["NAMESPACE", "OBJECT ID", "RELATION NAME", "SUBJECT"];
        headings.into_iter().zip(cells(self)).for_each(|(it, cell)| table.push(&[it, &cell]));
        table.render()
    }

    fn quiet(&self) -> String {
        format!("{}\n", visible(&self.to_string()))
    }
}

fn table(tuples: &[Tuple]) -> Table {
    let mut table = Table::default();
    table.push(&["NAMESPACE", "OBJECT", "RELATION NAME", "SUBJECT"]);
    tuples.iter().for_each(|tuple| table.push(&cells(tuple)));
    table
}

fn cells(tuple: &Tuple) -> [String; 4] {
    let Tuple { namespace, object, relation, subject } = tuple.clone();
    [namespace, object, relation, subject.to_string()]
}
