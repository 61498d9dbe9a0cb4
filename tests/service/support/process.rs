use std::ops::Deref;
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus, Stdio};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use sqlx::{AssertSqlSafe, Connection, PgConnection, Row};
use tempfile::{NamedTempFile, TempDir};

use super::{Api, until};

/// The binary, deaf to the variables of whoever runs the tests.
pub fn dewitt() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_dewitt"));
    for (name, _) in
        std::env::vars().filter(|(name, _)| name.starts_with("DEWITT_") || name == "DATABASE_URL")
    {
        command.env_remove(name);
    }
    command
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .stdin(Stdio::null());
    command
}

/// Standard output, or standard error if it failed.
pub fn output(command: &mut Command) -> Result<String, String> {
    let ended = command.output().unwrap();
    match ended.status.success() {
        true => Ok(String::from_utf8(ended.stdout).unwrap()),
        false => Err(String::from_utf8(ended.stderr).unwrap()),
    }
}

pub struct Process {
    child: Child,
    log: NamedTempFile,
}

impl Process {
    pub fn start(command: &mut Command) -> Self {
        let log = NamedTempFile::new().unwrap();
        Self {
            child: command.stderr(log.reopen().unwrap()).spawn().unwrap(),
            log,
        }
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(self.log.path()).unwrap()
    }

    /// Waits for the log to have `start`, and gives the word that follows.
    pub fn logged(&mut self, start: &str) -> String {
        until(start, || {
            let rest = self
                .log()
                .split_once(start)
                .and_then(|(_, rest)| Some(rest.split_once([' ', '"', '\n'])?.0.to_owned()));
            assert!(
                rest.is_some() || self.child.try_wait().unwrap().is_none(),
                "{}",
                self.log()
            );
            rest
        })
    }

    pub fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.child.id() as i32), signal).unwrap();
    }

    pub fn end(&mut self, signal: Signal) -> ExitStatus {
        self.signal(signal);
        until("the process's end", || self.child.try_wait().unwrap())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if self.child.try_wait().unwrap().is_none() {
            self.signal(Signal::SIGCONT);
            self.end(Signal::SIGTERM);
        }
        if std::thread::panicking() {
            eprintln!(
                "{}",
                self.log()
                    .lines()
                    .rev()
                    .take(15)
                    .collect::<Vec<_>>()
                    .join("\n")
            );
        }
    }
}

/// `dewitt serve` on its embedded database.
pub struct Service {
    pub process: Process,
    pub api: Api,
    pub database_url: String,
    pub folder: TempDir,
}

impl Deref for Service {
    type Target = Api;

    fn deref(&self) -> &Api {
        &self.api
    }
}

impl Service {
    pub fn start(flags: &str) -> Self {
        Self::start_in(TempDir::new().unwrap(), flags, &[])
    }

    pub fn start_in(folder: TempDir, flags: &str, variables: &[(&str, &str)]) -> Self {
        let mut command = dewitt();
        command
            .args(["serve", "--listen", "127.0.0.1:0", "--data-dir"])
            .arg(folder.path())
            .args(flags.split_whitespace());
        let mut process = Process::start(command.envs(variables.iter().copied()));
        let api = Api::new(process.logged("listening on http://"));
        Self {
            database_url: format!("postgresql:{}", process.logged("postgresql:")),
            process,
            api,
            folder,
        }
    }

    pub fn restart(mut self, signal: Signal, flags: &str) -> Self {
        assert_eq!(
            self.process.end(signal).success(),
            signal == Signal::SIGTERM
        );
        Self::start_in(self.folder, flags, &[])
    }

    pub fn worker(&self, flags: &str) -> Process {
        let mut process = Process::start(
            dewitt()
                .args([
                    "worker",
                    "--threads",
                    "1",
                    "--database-url",
                    &self.database_url,
                ])
                .args(flags.split_whitespace()),
        );
        process.logged("working");
        process
    }

    /// Another command on the same data folder.
    pub fn command(&self, words: &str) -> Result<String, String> {
        output(
            dewitt()
                .args(words.split_whitespace())
                .arg("--data-dir")
                .arg(self.folder.path()),
        )
    }

    pub fn key(&self, flags: &str) -> Api {
        self.with_key(
            self.command(&format!("keys create {flags}"))
                .unwrap()
                .trim(),
        )
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Each row's first column as text.
    pub fn try_sql(&self, statements: &str) -> Result<Vec<String>, sqlx::Error> {
        tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()
            .unwrap()
            .block_on(async {
                let mut connection = PgConnection::connect(&self.database_url).await?;
                let rows = sqlx::raw_sql(AssertSqlSafe(statements))
                    .fetch_all(&mut connection)
                    .await?;
                Ok(rows
                    .iter()
                    .map(|row| {
                        row.get_unchecked::<Option<String>, _>(0)
                            .unwrap_or_default()
                    })
                    .collect())
            })
    }

    #[track_caller]
    pub fn sql(&self, statements: &str) -> Vec<String> {
        self.try_sql(statements).unwrap()
    }

    #[track_caller]
    pub fn count(&self, rows: &str) -> u64 {
        self.sql(&format!("SELECT count(*) FROM {rows}"))[0]
            .parse()
            .unwrap()
    }

    pub fn queue(&self) -> String {
        format!(
            "pgmq.q_dewitt_{}",
            env!("CARGO_PKG_VERSION").replace('.', "_")
        )
    }

    /// The server that this service started.
    pub fn postmaster(&self) -> Pid {
        Pid::from_raw(
            std::fs::read_to_string(self.path("postgres/data/postmaster.pid"))
                .unwrap()
                .lines()
                .next()
                .unwrap()
                .parse()
                .unwrap(),
        )
    }
}
