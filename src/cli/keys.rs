//! `dewitt keys`.

use clap::builder::BoolishValueParser;
use clap::{Args, Subcommand};

use super::database::Database;
use super::{Outcome, print};
use crate::store::Store;

const LONGEST_WORKSPACE: usize = 64;

#[derive(Args)]
#[command(after_help = "Example:\n  KEY=$(dewitt keys create --workspace life)")]
pub struct Keys {
    #[command(subcommand)]
    action: Action,
    #[command(flatten)]
    database: Database,
}

#[derive(Subcommand)]
enum Action {
    /// Prints a new key, once. From the first key on, every request needs one.
    Create {
        /// The workspace that it opens. What an open service stored is in `default`.
        #[arg(long, env = "DEWITT_WORKSPACE", value_name = "NAME", value_parser = workspace)]
        workspace: String,
        /// The key can only read.
        #[arg(long, env = "DEWITT_READ_ONLY", value_parser = BoolishValueParser::new())]
        read_only: bool,
    },
    /// Lists the keys' ids.
    List,
    /// Stops a key from working.
    Revoke { id: String },
}

fn workspace(name: &str) -> Result<String, String> {
    let is_plain = name
        .chars()
        .all(|character| character.is_alphanumeric() || "-_.".contains(character));
    match is_plain && (1..=LONGEST_WORKSPACE).contains(&name.chars().count()) {
        true => Ok(name.to_owned()),
        false => Err(format!(
            "a workspace's name has 1 to {LONGEST_WORKSPACE} letters, digits, '-', '_' or '.'"
        )),
    }
}

impl Keys {
    pub async fn perform(self) -> Outcome {
        self.database
            .briefly(async |store| self.action.perform(&store).await)
            .await
    }
}

impl Action {
    async fn perform(self, store: &Store) -> Outcome {
        match self {
            Self::Create {
                workspace,
                read_only,
            } => {
                let (id, key) = store.create_key(&workspace, read_only).await?;
                eprintln!("{id} opens the workspace {workspace}. The key is shown only this once.");
                print(key + "\n")
            }
            Self::List => {
                let line = |[id, workspace, access, created, revoked]: [&str; 5]| {
                    format!("{id:<16}  {workspace:<20}  {access:<10}  {created:<20}  {revoked}\n")
                };
                let mut table = line(["ID", "WORKSPACE", "ACCESS", "CREATED", "REVOKED"]);
                for key in store.keys().await? {
                    let [created, revoked] = [Some(key.created_at), key.revoked_at]
                        .map(|at| at.map_or("-".to_owned(), |at| at.format("%FT%TZ").to_string()));
                    table += &line([
                        &key.id,
                        &key.workspace,
                        if key.read_only {
                            "read-only"
                        } else {
                            "read-write"
                        },
                        &created,
                        &revoked,
                    ]);
                }
                print(table)
            }
            Self::Revoke { id } => {
                store.revoke_key(&id).await?;
                print(format!("{id} is revoked\n"))
            }
        }
    }
}
