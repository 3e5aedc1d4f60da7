//! Makes a span of each SQL statement, from what sqlx says of it once it is done. A statement is
//! described by its text, which holds no value.

use std::time::{Duration, SystemTime};

use opentelemetry::KeyValue;
use opentelemetry::trace::{SpanBuilder, SpanKind};
use stile_base::request_context;
use tracing::field::{Field, Visit};
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::Layer;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::Context;

pub struct Statements;

#[derive(Default)]
struct Statement {
    text: String,
    elapsed: Duration,
}

pub fn filter() -> Targets {
    Targets::new().with_target("sqlx::query", Level::DEBUG)
}

impl<S: Subscriber> Layer<S> for Statements {
    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        request_context::record_span(|| {
            let mut statement = Statement::default();
            event.record(&mut statement);
            let verb = statement.text.split([' ', ';']).next().unwrap_or_default().to_owned();
            SpanBuilder::from_name(verb)
                .with_kind(SpanKind::Client)
                .with_start_time(SystemTime::now() - statement.elapsed)
                .with_attributes([
                    KeyValue::new("db.system.name", "postgresql"),
                    KeyValue::new("db.query.text", statement.text),
                ])
        });
    }
}

impl Visit for Statement {
    fn record_str(&mut self, field: &Field, value: &str) {
        // The second follows the first, and is empty if the first says it all.
        if matches!(field.name(), "summary" | "db.statement") && !value.is_empty() {
            self.text = Vec::from_iter(value.split_whitespace()).join(" ");
        }
    }

    fn record_f64(&mut self, field: &Field, value: f64) {
        if field.name() == "elapsed_secs" {
            self.elapsed = Duration::try_from_secs_f64(value).unwrap_or_default();
        }
    }

    fn record_debug(&mut self, _: &Field, _: &dyn std::fmt::Debug) {}
}
