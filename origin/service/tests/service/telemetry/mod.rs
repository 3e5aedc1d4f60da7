//! Traces and metrics, as a collector and Prometheus get them.

mod metrics;
mod tls;
mod trace_context;
mod traces;
