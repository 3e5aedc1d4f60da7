//! The command line.

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::config::ServeFlags;

/// A relationship-based permission service that speaks Ory Keto's API
#[derive(Debug, Parser)]
#[command(name = "stile", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Run the permission service
    Serve(Box<ServeFlags>),
    /// How `serve` starts workerd
    #[command(hide = true)]
    ExecWithParent {
        program: OsString,
        #[arg(allow_hyphen_values = true)]
        arguments: Vec<OsString>,
    },
}

/// Runs the command that this process was given.
pub fn main() -> ExitCode {
    match run(Cli::parse().command) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn run(command: Command) -> anyhow::Result<()> {
    // Only fails if one is installed already.
    let _ = crate::config::crypto_provider().install_default();
    let runtime = tokio::runtime::Runtime::new()?;
    let outcome = match command {
        Command::Serve(flags) => runtime.block_on(crate::serve::run(*flags)),
        Command::ExecWithParent { program, arguments } => {
            crate::edge::exec_with_parent(program, arguments)
        }
    };
    // Work that is blocked on a file or a name look-up must not keep the process alive.
    runtime.shutdown_background();
    outcome
}
