//! The flags that allow callbacks.

use clap::Args;

use super::Outcome;
use super::authorities::machine_authorities;
use crate::worker::{CallbackHost, Courier};

#[derive(Args)]
#[command(next_help_heading = "Callbacks")]
pub struct CallbackFlags {
    /// A host that a job's callback_url may name, with or without a port. May be repeated. The default is no callbacks.
    #[arg(
        long,
        env = "DEWITT_CALLBACK_HOST",
        value_name = "HOST[:PORT]",
        value_delimiter = ',',
        requires = "callback_secret"
    )]
    callback_host: Vec<CallbackHost>,
    /// The secret that signs callbacks, such as whsec_$(openssl rand -base64 32). Prefer the variable to the flag.
    #[arg(
        long,
        env = "DEWITT_CALLBACK_SECRET",
        value_name = "SECRET",
        hide_env_values = true
    )]
    callback_secret: Option<String>,
}

impl CallbackFlags {
    pub fn courier(&self) -> Outcome<Option<Courier>> {
        // The secret is parsed here, since clap would quote one that it refuses.
        match self
            .callback_secret
            .as_ref()
            .filter(|_| !self.callback_host.is_empty())
        {
            Some(secret) => Ok(Some(Courier::new(
                self.callback_host.clone(),
                secret.parse()?,
                machine_authorities(),
            ))),
            None => Ok(None),
        }
    }
}
