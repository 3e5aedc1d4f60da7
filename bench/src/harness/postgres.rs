//! The Postgres that Stile and its peers share. It is the private one of an idle `stile serve`.

use std::fs;
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use tempfile::TempDir;

use super::process::{Process, command, output};

/// Every table and index fits in memory, and no checkpoint falls within a round. Commits are
/// flushed, as by default.
const SETTINGS: &str = "ALTER SYSTEM SET shared_buffers = '2GB';
    ALTER SYSTEM SET max_wal_size = '16GB';
    ALTER SYSTEM SET checkpoint_timeout = '1h';
    ALTER SYSTEM SET random_page_cost = 1.1;
    ALTER SYSTEM SET jit = off;";

pub struct Postgres {
    // Before the folder, so that it stops before its files go.
    _host: Process,
    folder: TempDir,
}

/// One database of a private cluster.
pub struct Database {
    psql: PathBuf,
    pub url: String,
}

impl Postgres {
    pub fn start(stile: &Path) -> Result<Self> {
        let folder = TempDir::new()?;
        let (data, model) = (folder.path().join("data"), folder.path().join("model.ts"));
        fs::write(&model, "class User implements Namespace {}")?;
        let start = || -> Result<Process> {
            let mut host = command(stile);
            host.args(["serve", "--read-port=0", "--write-port=0", "--log-level=error"]);
            let mut host =
                Process::start(host.arg("--model").arg(&model).arg("--data").arg(&data))?;
            host.address("read").map(|_| host)
        };
        let first = start()?;
        Database::of(&data, "postgres")?.sql(SETTINGS)?;
        drop(first);
        Ok(Self { _host: start()?, folder })
    }

    /// An empty database, in place of any of that name.
    pub fn create(&self, name: &str) -> Result<Database> {
        let data = self.folder.path().join("data");
        let script =
            format!("DROP DATABASE IF EXISTS {name} WITH (FORCE); CREATE DATABASE {name};");
        Database::of(&data, "postgres")?.sql(&script)?;
        Database::of(&data, name)
    }
}

impl Database {
    /// `data` is the `--data` of a running `stile`.
    pub fn of(data: &Path, name: &str) -> Result<Self> {
        let read = |name: &str| fs::read_to_string(data.join("postgres/data").join(name));
        let (command_line, pid_file) = (read("postmaster.opts")?, read("postmaster.pid")?);
        let postgres = command_line.split(" \"").next().context("Postgres names no program")?;
        let sockets = pid_file.lines().nth(4).context("Postgres names no socket")?;
        Ok(Self {
            psql: Path::new(postgres).with_file_name("psql"),
            url: format!("postgres://stile@localhost/{name}?host={sockets}&sslmode=disable"),
        })
    }

    /// Runs a script in `psql`, and gives what it prints.
    pub fn sql(&self, script: &str) -> Result<String> {
        let mut input = tempfile::tempfile()?;
        input.write_all(script.as_bytes())?;
        input.rewind()?;
        output(command(&self.psql).args(["-XqAt", "-vON_ERROR_STOP=1", &self.url]).stdin(input))
    }

    pub fn rows(&self, table: &str) -> Result<usize> {
        Ok(self.sql(&format!("SELECT count(*) FROM {table}"))?.trim().parse()?)
    }

    /// How many rows have been read so far by scanning whole tables, and how many through indexes.
    pub fn rows_read(&self) -> Result<[f64; 2]> {
        let sum = |what| anyhow::Ok(self.sql(&format!("SELECT sum{what}"))?.trim().parse()?);
        Ok([
            sum("(seq_tup_read) FROM pg_stat_user_tables")?,
            sum("(idx_tup_read) FROM pg_stat_user_indexes")?,
        ])
    }

    /// Does now what would otherwise go on in the background of a measurement.
    pub fn settle(&self) -> Result<()> {
        self.sql("VACUUM ANALYZE; CHECKPOINT;").map(drop)
    }
}
