//! Permission strings.

mod at_edge;
mod command;
mod files;
mod own_rules;
mod pathways;
mod random;
mod readings;
mod refusals;
