//! Listing a user's objects, over HTTP from the real binary.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};

use crate::timing::{compare, seconds};
use crate::workload::Workload;

const SHORT_LIST: usize = 100;
const LONG_LIST: usize = 100_000;
const PAGE_SIZE: usize = 1000;

struct Server {
    process: Child,
    client: ureq::Agent,
    read_url: String,
    write_url: String,
}

pub fn run(stile: &Path, small: &Workload, large: &Workload) -> Result<bool> {
    let (small, large) = (Server::start(stile, small)?, Server::start(stile, large)?);
    small.share(SHORT_LIST)?;
    large.share(SHORT_LIST)?;
    let whole_list = |server: &Server| server.time(SHORT_LIST, SHORT_LIST, SHORT_LIST);
    let by_size = compare(101, || whole_list(&small), || whole_list(&large))?;
    println!("The first page of a list of {SHORT_LIST} objects");
    println!("  in the small graph, µs  {}", by_size.first.micros());
    println!("  in the large graph, µs  {}", by_size.second.micros());
    println!("  times as long           {}", by_size.ratio);
    let scales = crate::target("at most twice as long", by_size.ratio.median <= 2.0);

    large.share(LONG_LIST)?;
    // A first page computes the whole list, so one of a single entry costs that and little else.
    let paging =
        compare(7, || large.time(LONG_LIST, 1, 1), || large.time(LONG_LIST, PAGE_SIZE, LONG_LIST))?;
    println!("A list of {LONG_LIST} objects");
    println!("  computed once, µs       {}", paging.first.micros());
    println!("  in pages of {PAGE_SIZE}, µs    {}", paging.second.micros());
    println!("  times as long           {}", paging.ratio);
    Ok(crate::target("at most three times as long", paging.ratio.median <= 3.0) && scales)
}

/// Ids whose order is neither that of their numbers nor that of their writing.
fn file_id(user: usize, number: usize) -> String {
    format!("{:08x}-{user}", (number as u32).wrapping_mul(0x9e37_79b9))
}

impl Server {
    fn start(stile: &Path, workload: &Workload) -> Result<Self> {
        let mut process = Command::new(stile)
            .args([
                "serve",
                "--database-url=memory",
                "--read-port=0",
                "--write-port=0",
                "--log-level=error",
            ])
            .args([Path::new("--model"), &workload.model_file()])
            .args([Path::new("--tuples"), &workload.tuples_file()])
            .env_clear()
            .stdout(Stdio::piped())
            .spawn()?;
        let mut lines = BufReader::new(process.stdout.take().context("no output")?).lines();
        let mut url = |prefix| -> Result<String> {
            let line = lines.next().context("stile did not start")??;
            Ok(line.strip_prefix(prefix).context("stile printed no address")?.into())
        };
        let client = ureq::Agent::config_builder().proxy(None).build().into();
        Ok(Self { read_url: url("read API: ")?, write_url: url("write API: ")?, process, client })
    }

    /// Gives a folder of files, through a group, to the user who is named after their number.
    fn share(&self, user: usize) -> Result<()> {
        let files = (0..user).map(|n| format!("File:{}#parents@Folder:{user}", file_id(user, n)));
        let grant = [
            format!("Folder:{user}#viewers@Group:{user}#members"),
            format!("Group:{user}#members@User:{user}"),
        ];
        let tuples: Vec<_> = files.chain(grant).collect();
        tuples.chunks(10_000).try_for_each(|batch| self.change("insert", batch))
    }

    fn change(&self, action: &str, tuples: &[String]) -> Result<()> {
        let changes = tuples.iter().map(|text| {
            Ok(json!({"action": action, "relation_tuple": text.parse::<stile_engine::Tuple>()?}))
        });
        let body = changes.collect::<Result<Value>>()?.to_string();
        self.client.patch(format!("{}/admin/relation-tuples", self.write_url)).send(body)?;
        Ok(())
    }

    /// Seconds to read the first `count` of the user's files, none of it computed beforehand.
    fn time(&self, user: usize, page_size: usize, count: usize) -> Result<f64> {
        for action in ["insert", "delete"] {
            self.change(action, &["File:unrelated#owners@User:unrelated".into()])?;
        }
        let url = format!(
            "{}/relation-tuples/objects?namespace=File&relation=read&page_size={page_size}\
             &subject_set.namespace=User&subject_set.object={user}&subject_set.relation=",
            self.read_url
        );
        let (mut pages, mut token) = (Vec::new(), String::new());
        let time = seconds(|| {
            for _ in 0..count.div_ceil(page_size) {
                let page = self
                    .client
                    .get(format!("{url}&page_token={token}"))
                    .call()?
                    .body_mut()
                    .read_to_string()?;
                token = page.rsplit('"').nth(1).context("a page has no token")?.into();
                pages.push(page);
            }
            Ok(())
        })?;

        let mut listed = Vec::<String>::new();
        for page in pages {
            let objects = serde_json::from_str::<Value>(&page)?.get_mut("objects").map(Value::take);
            listed.extend(serde_json::from_value::<Vec<String>>(
                objects.context("a page has no objects")?,
            )?);
        }
        let mut expected: Vec<_> = (0..user).map(|n| file_id(user, n)).collect();
        expected.sort();
        expected.truncate(count);
        ensure!(listed == expected, "wrong list for {user}");
        Ok(time)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // Only fails if it has ended already.
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}
