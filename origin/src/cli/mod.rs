//! The command line.
//!
//! A command's result goes to standard output, and every other message to standard error. Any
//! failure exits with 255, as in Keto. A denied check is not a failure.

mod backfill;
mod backup;
mod circumstances;
mod doctor;
mod explain;
mod filter;
mod gateway;
mod history;
mod input;
mod keto;
mod key;
mod list;
mod model;
mod object;
mod output;
mod permission;
mod question;
mod remote;
mod store;
mod transfer;
mod user;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::ensure;
use clap::error::ErrorKind;
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use clap_complete::Shell;
use stile_drive_wire::permission::Extensions;

use self::output::{note, print};
use crate::config::{ServeFlags, UpFlags};
use crate::environment::{flags_set_by_variables, with_lenient_variables};

const FAILURE: u8 = 255;

/// A relationship-based permission service that speaks Ory Keto's API
#[derive(Debug, Parser)]
#[command(name = "stile", version, args_override_self = true)]
struct Cli {
    /// Keto's configuration, for serve, migrate, backup, restore, doctor, namespace and lint
    #[arg(short, long, global = true, value_name = "FILE", value_delimiter = ',')]
    config: Vec<PathBuf>,
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Run the permission service
    Serve(Box<ServeFlags>),
    /// Run the drive
    Up(Box<UpFlags>),
    /// Reset the password of a drive's user, or disable them
    #[command(subcommand)]
    User(user::User),
    /// Make a drive's files of objects that others put in its bucket
    Backfill(backfill::Backfill),
    /// Write a database to a file, whether or not it is being served
    Backup(backup::Backup),
    /// Fill an empty database, or one store, from a backup
    Restore(backup::Restore),
    /// Examine a drive, given the flags of `stile up`, and say what to mend
    Doctor(Box<doctor::Doctor>),
    /// Grant, revoke, check and scan a drive's permission strings
    Permission(permission::PermissionCommand),
    /// Ask whether a subject has a relation or a permit on an object
    Check(keto::Check),
    /// The same as check, in the words of the Ory CLI
    #[command(subcommand)]
    Is(Is),
    /// Show why a check comes out as it does
    Explain(explain::Explain),
    /// Show who has a relation or a permit on an object, as a tree
    Expand(keto::Expand),
    /// List the objects that a subject may reach, or the subjects that may reach an object
    #[command(subcommand)]
    List(list::List),
    /// List, store and remove tuples
    #[command(subcommand)]
    RelationTuple(keto::RelationTuple),
    /// Delete an object from every tuple that names it
    #[command(subcommand)]
    Object(object::ObjectCommand),
    /// List past changes, with who made them and when
    History(history::History),
    /// Make, list, rename and delete stores
    #[command(subcommand)]
    Store(store::StoreCommand),
    /// Make, list and revoke API keys
    #[command(subcommand)]
    Key(key::KeyCommand),
    /// Explain the gateway's decisions, and store its settings
    #[command(subcommand)]
    Gateway(gateway::GatewayCommand),
    /// Store a file of tuples, or those of a running Keto, as one write
    Import(transfer::Import),
    /// Write out every tuple of one revision
    Export(transfer::Export),
    /// Check, test and draw models, and store them in a server
    #[command(subcommand)]
    Model(model::ModelCommand),
    /// Find traps in a model, and tuples that do not fit it
    Lint(model::Lint),
    /// Ask whether a server is ready
    Status(keto::Status),
    /// Make or remove the tables in Postgres
    #[command(subcommand)]
    Migrate(keto::Migrate),
    /// Check Keto's legacy namespaces
    #[command(subcommand)]
    Namespace(keto::Namespace),
    /// Print a shell's completion script
    #[command(alias = "completion")]
    Completions { shell: Shell },
    /// Print the version
    Version,
    /// How `serve` starts workerd
    #[command(hide = true)]
    ExecWithParent {
        program: OsString,
        #[arg(allow_hyphen_values = true)]
        arguments: Vec<OsString>,
    },
}

#[derive(Debug, Subcommand)]
enum Is {
    /// Ask whether a subject has a relation or a permit on an object
    Allowed(keto::Check),
}

/// Runs the command that this process was given.
pub fn main() -> ExitCode {
    main_with(Extensions::default())
}

/// Like [`main`], with a program's own rules for the drive's permission strings.
pub fn main_with(extensions: Extensions) -> ExitCode {
    let outcome = match parse() {
        Ok(cli) => run(cli, extensions),
        Err(help) if help.kind() == ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand => {
            print(help)
        }
        Err(help) if !help.use_stderr() => output::ignore_closed_pipe(help.print()),
        Err(usage) => {
            let _ = usage.print();
            name_variables(&usage.to_string());
            return FAILURE.into();
        }
    };
    outcome.map_or_else(|error| fail(&error), |()| ExitCode::SUCCESS)
}

fn parse() -> Result<Cli, clap::Error> {
    let arguments = keto::with_plain_switches(std::env::args_os());
    Cli::from_arg_matches(&with_lenient_variables(Cli::command()).try_get_matches_from(arguments)?)
}

fn fail(error: &anyhow::Error) -> ExitCode {
    let message = format!("error: {error:#}");
    note(&message);
    name_variables(&message);
    FAILURE.into()
}

/// Says which environment variable set each flag that `message` mentions, since the user may never
/// have typed the flag.
fn name_variables(message: &str) {
    for (flag, variable) in flags_set_by_variables(&Cli::command(), message) {
        note(format_args!("note: {flag} is set by {variable}"));
    }
}

fn run(cli: Cli, extensions: Extensions) -> anyhow::Result<()> {
    // Fails only if a provider is already installed.
    let _ = crate::config::crypto_provider().install_default();
    let runtime = tokio::runtime::Runtime::new()?;
    let outcome = runtime.block_on(dispatch(cli, extensions));
    // Leaks the runtime. Dropping it would wait for tasks that are blocked on a file or a DNS
    // lookup, and shutting it down would make a task that is still running panic at its next timer.
    std::mem::forget(runtime);
    outcome
}

async fn dispatch(Cli { config, command }: Cli, extensions: Extensions) -> anyhow::Result<()> {
    // Most commands ignore a `--config` that they do not need, as Keto's do. These two refuse it,
    // because they would act on a different database from the one that it names.
    ensure!(
        config.is_empty() || !matches!(command, Command::Up(_) | Command::User(_)),
        "a drive does not read Keto's configuration: give --database-url or --data, and no --config"
    );
    match command {
        Command::Serve(flags) => crate::serve::run(*flags).await,
        Command::Up(flags) => crate::up::run(*flags, extensions).await,
        Command::Permission(command) => command.run().await,
        Command::User(command) => command.run().await,
        Command::Backfill(backfill) => backfill.run().await,
        Command::Backup(backup) => backup.run(config).await,
        Command::Restore(restore) => restore.run(config).await,
        Command::Doctor(doctor) => doctor.run(&config, extensions).await,
        Command::Check(check) | Command::Is(Is::Allowed(check)) => check.run().await,
        Command::Explain(explain) => explain.run().await,
        Command::Expand(expand) => expand.run().await,
        Command::List(command) => command.run().await,
        Command::RelationTuple(command) => command.run().await,
        Command::Object(command) => command.run().await,
        Command::History(history) => history.run().await,
        Command::Store(command) => command.run().await,
        Command::Key(command) => command.run().await,
        Command::Gateway(command) => command.run().await,
        Command::Import(import) => import.run().await,
        Command::Export(export) => export.run().await,
        Command::Model(command) => command.run().await,
        Command::Lint(lint) => lint.run(config).await,
        Command::Status(status) => status.run().await,
        Command::Migrate(command) => command.run(config).await,
        Command::Namespace(command) => command.run(config).await,
        Command::Completions { shell } => print(completions(shell)),
        Command::Version => print(keto::version()),
        Command::ExecWithParent { program, arguments } => {
            crate::edge::exec_with_parent(program, arguments)
        }
    }
}

/// Generates the completion script in memory, because the generator panics on a closed pipe.
fn completions(shell: Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "stile", &mut script);
    String::from_utf8_lossy(&script).into_owned()
}
