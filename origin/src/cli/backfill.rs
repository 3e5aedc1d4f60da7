//! `stile backfill`: calls the drive's backfill route, a page at a time, until the bucket is
//! listed.

use anyhow::{Context, ensure};
use indicatif::HumanBytes;
use serde::Serialize;
use stile_drive::{BackfillPage, BackfillTotals};
use uuid::Uuid;

use super::output::{escape_controls, note, pluralize, print, progress};
use super::remote::drive::Client;

#[derive(Debug, clap::Args)]
#[command(after_help = "STILE_API_KEY holds the key that the drive was started with.")]
pub struct Backfill {
    #[command(flatten)]
    request: Request,
    /// The drive
    #[arg(long, env = "STILE_URL", default_value = "http://127.0.0.1:8080")]
    #[arg(hide_env_values = true)]
    url: String,
}

#[derive(Debug, Serialize, clap::Args)]
struct Request {
    /// What the keys start with, as in photos/; "" for the whole bucket
    prefix: String,
    /// The id of the folder to put the files in
    #[arg(long = "into", value_name = "FOLDER")]
    parent: Uuid,
    /// Change nothing, and say what would be done
    #[arg(long)]
    dry_run: bool,
    /// Also register the objects whose files have been purged or replaced
    #[arg(long)]
    again: bool,
    #[arg(skip)]
    page_token: Option<String>,
}

impl Backfill {
    pub async fn run(self) -> anyhow::Result<()> {
        let Self { mut request, url } = self;
        let drive = Client::new(&url, "STILE_API_KEY")?;
        let bar = progress(None, "{spinner} {msg}, {elapsed}")?;
        let totals = loop {
            let page = drive.post("backfill", &request).await;
            let BackfillPage { totals, notes, resumed_after, next } =
                page.context(match request.page_token {
                    Some(_) if !request.dry_run => {
                        "interrupted; the same command goes on from here"
                    }
                    _ => "cannot backfill",
                })?;
            bar.suspend(|| {
                if let Some(listed) = resumed_after {
                    note(format_args!("Resuming after {}.", count(listed, "object")));
                }
                notes.iter().try_for_each(|it| {
                    let kind = it.kind.as_str();
                    let key = escape_controls(&it.key);
                    let detail = escape_controls(&it.detail);
                    print(format_args!("{kind}\t{key}\t{detail}\n"))
                })
            })?;
            if next.is_none() {
                break totals;
            }
            request.page_token = next;
            let state = format!("{} listed, {} new", totals.listed, totals.registered);
            if bar.is_hidden() { note(state) } else { bar.set_message(state) }
        };
        drop(bar);
        print(summary(totals, request.dry_run))?;
        if totals.listed == 0 {
            note(format_args!(
                "No key starts with `{}`. A prefix is a path inside the bucket, with no `/` in front. \
                 With local storage the bucket is the folder files/objects under --data, and the \
                 server's log names what it cannot list there.",
                escape_controls(&request.prefix)
            ));
        }
        ensure!(totals.skipped == 0, "{} cannot be registered", count(totals.skipped, "object"));
        Ok(())
    }
}

fn summary(totals: BackfillTotals, dry_run: bool) -> String {
    let BackfillTotals { listed, registered, known, removed, own, skipped, folders, bytes } =
        totals;
    let (register, make) =
        if dry_run { ("Would register", "make") } else { ("Registered", "made") };
    let objects = count(listed, "object");
    let folders = count(folders, "folder");
    let bytes = HumanBytes(bytes);
    let mut text =
        format!("{register} {registered} of {objects} ({bytes}), and {make} {folders}.\n");
    for (number, outcome) in [
        (known, "Registered earlier"),
        (removed, "Purged or replaced since an earlier run, and left for --again"),
        (own, "The drive's own"),
        (skipped, "Skipped"),
    ] {
        if number > 0 {
            text += &format!("{outcome}: {number}\n");
        }
    }
    text
}

fn count(number: u64, noun: &str) -> String {
    pluralize(number.try_into().unwrap_or(usize::MAX), noun)
}
