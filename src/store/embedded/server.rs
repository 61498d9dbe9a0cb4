//! The server process: started, watched and stopped.

use std::process::Stdio;
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use sha2::{Digest, Sha256};
use tokio::process::{Child, ChildStdin, Command};
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;

use super::folder::Folder;
use super::{ClusterError, LONGEST_START, PORT, answers};

const PAUSE: Duration = Duration::from_millis(20);

pub struct Server {
    postgres: Child,
    /// A shell that stops the server when its input closes, which even `kill -9` of this process does.
    watchdog: Child,
    _lifeline: Option<ChildStdin>,
}

impl Server {
    pub async fn start(folder: &Folder) -> Result<Self, ClusterError> {
        let (started, mut failures) = (Instant::now(), 0);
        loop {
            stop_orphan(folder).await;
            let mut server = Self::spawn(folder)?;
            while server.postgres.try_wait()?.is_none() && started.elapsed() < LONGEST_START {
                if answers(&folder.socket).await {
                    return Ok(server);
                }
                sleep(PAUSE).await;
            }
            server.stop().await;
            // The sessions of a killed server hold its shared memory until they notice.
            failures += 1;
            if failures == 20 || started.elapsed() >= LONGEST_START {
                return Err(folder.failure("did not start"));
            }
            sleep(Duration::from_millis(250)).await;
        }
    }

    fn spawn(folder: &Folder) -> Result<Self, ClusterError> {
        let mut command = folder.command("postgres")?;
        command
            .arg("-D")
            .arg(folder.server_private.join("data"))
            .arg("-k")
            .arg(&folder.server_socket);
        // Statements hold users' data, so none is logged.
        for setting in [
            &marker(folder),
            &format!("port={PORT}"),
            "listen_addresses=",
            "log_min_error_statement=panic",
            "log_checkpoints=off",
        ] {
            command.args(["-c", setting]);
        }
        let postgres = command.spawn()?;
        let script = format!("read -r _; kill -INT {}", postgres.id().unwrap_or(u32::MAX));
        let mut shell = Command::new("/bin/sh");
        shell
            .args(["-c", &script])
            .process_group(0)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null());
        let mut watchdog = shell.spawn()?;
        Ok(Self {
            postgres,
            _lifeline: watchdog.stdin.take(),
            watchdog,
        })
    }

    pub async fn supervise(mut self, folder: Folder, stop: CancellationToken) {
        while stop
            .run_until_cancelled(self.postgres.wait())
            .await
            .is_some()
        {
            _ = self.watchdog.kill().await;
            tracing::warn!("the embedded database has stopped; starting it again");
            match stop.run_until_cancelled(Self::start(&folder)).await {
                Some(Ok(server)) => self = server,
                Some(Err(error)) => {
                    tracing::error!(%error);
                    stop.run_until_cancelled(sleep(Duration::from_secs(2)))
                        .await;
                }
                None => break,
            }
        }
        self.stop().await;
    }

    /// SIGINT is PostgreSQL's fast shutdown, and SIGQUIT its immediate one, which the next start recovers from.
    async fn stop(mut self) {
        _ = self.watchdog.kill().await;
        for signal in [Signal::SIGINT, Signal::SIGQUIT, Signal::SIGKILL] {
            let Some(id) = self.postgres.id() else { return };
            _ = kill(Pid::from_raw(id as i32), signal);
            _ = timeout(Duration::from_secs(8), self.postgres.wait()).await;
        }
    }
}

/// A setting that shows in the server's command line, and tells this folder's server from any other process.
fn marker(folder: &Folder) -> String {
    format!(
        "cluster_name=dewitt-{}",
        hex::encode(&Sha256::digest(folder.top.as_os_str().as_encoded_bytes())[..6])
    )
}

/// Clears the way after a crash: stops a server that outlived its service, and removes the lock files of a dead one.
async fn stop_orphan(folder: &Folder) {
    let pid_file = folder.private.join("data/postmaster.pid");
    let recorded = std::fs::read_to_string(&pid_file)
        .ok()
        .and_then(|text| text.lines().next()?.parse::<i32>().ok());
    if let Some(id) = recorded.filter(|id| *id > 1) {
        let started = Instant::now();
        while command_line(id).await.contains(&marker(folder)) {
            if started.elapsed() > LONGEST_START {
                return;
            }
            _ = kill(Pid::from_raw(id), Signal::SIGINT);
            sleep(PAUSE * 5).await;
        }
    }
    _ = std::fs::remove_file(pid_file);
    _ = std::fs::remove_file(folder.socket.join(format!(".s.PGSQL.{PORT}.lock")));
}

/// Empty for a process that has ended, reaped or not.
async fn command_line(id: i32) -> String {
    let bytes = match cfg!(target_os = "linux") {
        true => std::fs::read(format!("/proc/{id}/cmdline")),
        false => Command::new("ps")
            .args(["-ww", "-o", "command=", "-p", &id.to_string()])
            .output()
            .await
            .map(|output| output.stdout),
    };
    String::from_utf8_lossy(&bytes.unwrap_or_default()).into_owned()
}
