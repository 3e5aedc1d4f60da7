//! Traces and metrics, as a collector and Prometheus get them.

mod metrics;
mod traces;
