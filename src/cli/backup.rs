//! `dewitt backup` and `dewitt restore`, by PostgreSQL's own programs.

use std::fs::File;
use std::path::PathBuf;
use std::process::Stdio;

use clap::Args;
use tokio::process::Command;

use super::database::FolderFlags;
use super::files::WholeFile;
use super::{Outcome, print};
use crate::store::embedded::{Cluster, program};

#[derive(Args)]
#[command(
    after_help = "Examples:\n  dewitt backup dewitt.dump\n  dewitt restore dewitt.dump --data-dir ./new"
)]
pub struct Archive {
    /// The archive, in pg_dump's custom format.
    file: PathBuf,
    #[command(flatten)]
    folder: FolderFlags,
}

impl Archive {
    pub async fn back_up(self) -> Outcome {
        let folder = &self.folder.data_dir;
        if !folder.join("postgres").exists() {
            return Err(format!("{} holds no embedded database. Name it with --data-dir; back up a server of your own with pg_dump", folder.display()).into());
        }
        let archive = WholeFile::create(&self.file)?;
        self.call(
            Cluster::attach(folder).await?,
            "pg_dump",
            &["--format=custom"],
            Stdio::null(),
            archive.handle()?.into(),
        )
        .await?;
        archive.keep()?;
        print(format!("{} is written\n", self.file.display()))
    }

    pub async fn restore(self) -> Outcome {
        let archive =
            File::open(&self.file).map_err(|error| format!("{}: {error}", self.file.display()))?;
        // One transaction that only creates, so a folder that holds data is left as it is.
        let flags = ["--single-transaction", "--no-owner", "--no-privileges"];
        let restored = self
            .call(
                Cluster::start(&self.folder.data_dir).await?,
                "pg_restore",
                &flags,
                archive.into(),
                Stdio::null(),
            )
            .await;
        restored.map_err(|error| {
            format!(
                "{error}\nNothing is changed. A restore needs a whole backup and a new --data-dir"
            )
        })?;
        print(format!("{} is restored\n", self.folder.data_dir.display()))
    }

    async fn call(
        &self,
        cluster: Cluster,
        name: &str,
        flags: &[&str],
        input: Stdio,
        output: Stdio,
    ) -> Outcome {
        let calling = async {
            let mut command = Command::new(program(name, &self.folder.data_dir)?);
            command
                .args(flags)
                .arg("--dbname")
                .arg(cluster.url())
                .stdin(input)
                .stdout(output)
                .stderr(Stdio::piped());
            let ended = command.spawn()?.wait_with_output().await?;
            match ended.status.success() {
                true => Ok(()),
                false => Err(format!(
                    "{name} failed: {}",
                    String::from_utf8_lossy(&ended.stderr).trim()
                )
                .into()),
            }
        };
        let outcome = calling.await;
        cluster.stop().await;
        outcome
    }
}
