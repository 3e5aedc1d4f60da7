//! The command line, run as a user runs it.

mod against_keto;
mod backup;
mod commands;
mod conditional_grants;
mod connecting;
mod context;
mod files;
mod migrate;
mod model_languages;
mod model_tools;
mod stores;
mod terms;
mod test_files;
mod transfer;
