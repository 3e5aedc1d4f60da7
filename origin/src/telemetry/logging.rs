//! Logs go to standard error. Standard output has only the addresses served.

use serde::Deserialize;
use stile_base::request_context::RequestContext;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{self, FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::prelude::*;
use tracing_subscriber::registry::LookupSpan;

use super::statements;
use super::statements::Statements;

/// The least that is logged, by Keto's names.
#[derive(Clone, Copy, Debug, Default, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum LogLevel {
    #[serde(alias = "fatal", alias = "panic")]
    #[value(aliases = ["fatal", "panic"])]
    Error,
    #[serde(alias = "warning")]
    #[value(alias = "warning")]
    Warn,
    #[default]
    Info,
    Debug,
    Trace,
}

/// How a line of the log is written.
#[derive(Clone, Copy, Debug, Default, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum LogFormat {
    #[default]
    Text,
    #[serde(alias = "json_pretty")]
    #[value(alias = "json_pretty")]
    Json,
}

/// Ends a line with the ids of the request that caused it.
struct WithRequestIds<F>(F, LogFormat);

pub(super) fn start(level: LogLevel, format: LogFormat, traces_statements: bool) {
    let level = match level {
        LogLevel::Error => Level::ERROR,
        LogLevel::Warn => Level::WARN,
        LogLevel::Info => Level::INFO,
        LogLevel::Debug => Level::DEBUG,
        LogLevel::Trace => Level::TRACE,
    };
    // Libraries trace whole requests, keys included, so the level applies only to our own lines.
    let filter = Targets::new().with_default(LevelFilter::ERROR).with_target("stile", level);
    let lines = fmt::layer().with_writer(std::io::stderr).log_internal_errors(false);
    let style = fmt::format().with_target(false);
    let lines = match format {
        LogFormat::Text => lines.event_format(WithRequestIds(style, format)).boxed(),
        LogFormat::Json => lines
            .json()
            .event_format(WithRequestIds(style.json().flatten_event(true), format))
            .boxed(),
    };
    let statements = traces_statements.then(|| Statements.with_filter(statements::filter()));
    tracing_subscriber::registry().with(lines.with_filter(filter)).with(statements).init();
}

impl<S, N, F> FormatEvent<S, N> for WithRequestIds<F>
where
    S: Subscriber + for<'a> LookupSpan<'a>,
    N: for<'a> FormatFields<'a> + 'static,
    F: FormatEvent<S, N>,
{
    fn format_event(
        &self,
        context: &FmtContext<'_, S, N>,
        mut writer: Writer<'_>,
        event: &Event<'_>,
    ) -> std::fmt::Result {
        let mut line = String::new();
        self.0.format_event(context, Writer::new(&mut line), event)?;
        let end = if matches!(self.1, LogFormat::Json) { "}\n" } else { "\n" };
        writer.write_str(line.strip_suffix(end).unwrap_or(&line))?;
        // An id has nothing in it that would need escaping.
        for (name, id) in RequestContext::current().ids() {
            match self.1 {
                LogFormat::Text => write!(writer, " {name}={id}")?,
                LogFormat::Json => write!(writer, r#","{name}":"{id}""#)?,
            }
        }
        writer.write_str(end)
    }
}
