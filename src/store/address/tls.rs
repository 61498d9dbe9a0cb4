//! Whether the link to the database is encrypted, and whom it trusts.

use std::path::Path;

use sqlx::postgres::{PgConnectOptions, PgSslMode};

use super::parameters::Parameters;

/// A certificate or a key: a file's name, or the PEM text itself.
type Pem = String;

pub struct Tls {
    mode: PgSslMode,
    /// `None` leaves any check to the machine's own authorities.
    root: Option<Pem>,
    identity: Option<(Pem, Pem)>,
}

impl Tls {
    /// `defaults` is libpq's folder `~/.postgresql`, whose files serve where the parameters name none.
    pub fn read(parameters: &Parameters, defaults: Option<&Path>) -> Result<Self, String> {
        use PgSslMode::{Disable, Prefer, Require, VerifyCa, VerifyFull};
        let default = |file: &str| {
            let path = defaults?.join(file);
            path.exists().then(|| path.display().to_string())
        };
        let pem = |name: &str, file: &str| match parameters.get(name) {
            None => Ok(default(file)),
            Some(text) if is_inline(text) => Ok(Some(text.to_owned())),
            Some(path) => match std::fs::File::open(path) {
                Ok(_) => Ok(Some(path.to_owned())),
                Err(error) => Err(parameters.fault(name, &format!("cannot be read: {error}"))),
            },
        };
        let refusal = |complaint| parameters.fault("sslmode", complaint);
        let trusts_machine = parameters.get("sslrootcert") == Some("system");
        let mode = match parameters.get("sslmode") {
            Some(mode) => mode.parse().map_err(|_| {
                refusal("must be disable, allow, prefer, require, verify-ca or verify-full")
            })?,
            None if trusts_machine => VerifyFull,
            None => Prefer,
        };
        let root = match mode {
            VerifyFull if trusts_machine => None,
            _ if trusts_machine => {
                return Err(refusal("must be verify-full with sslrootcert=system"));
            }
            Require | VerifyCa | VerifyFull => pem("sslrootcert", "root.crt")?,
            _ => None,
        };
        let mode = match (mode, &root) {
            (Require, Some(_)) => VerifyCa,
            (VerifyCa, None) => {
                return Err(refusal(
                    "is verify-ca, which proves nothing without sslrootcert=FILE. Name your authority's certificate, or use verify-full",
                ));
            }
            (mode, _) => mode,
        };
        if let (Some(_), Some(list)) = (&root, default("root.crl")) {
            return Err(format!(
                "libpq would check the database's certificate against {list}, but dewitt reads no revocation lists. Move that file"
            ));
        }
        let certificate = match mode {
            Disable => None,
            _ => pem("sslcert", "postgresql.crt")?,
        };
        let identity = match certificate {
            None => None,
            Some(certificate) => {
                let key = pem("sslkey", "postgresql.key")?
                    .ok_or("the database's client certificate needs its key: state sslkey")?;
                Some((certificate, key))
            }
        };
        Ok(Self {
            mode,
            root,
            identity,
        })
    }

    pub fn is_required(&self) -> bool {
        use PgSslMode::{Require, VerifyCa, VerifyFull};
        matches!(self.mode, Require | VerifyCa | VerifyFull)
    }

    pub fn names_authority(&self) -> bool {
        self.root.is_some()
    }

    pub fn apply(self, options: PgConnectOptions) -> PgConnectOptions {
        let options = match self.root {
            Some(file) if !is_inline(&file) => options.ssl_root_cert(file),
            // Even with none, this displaces a PGSSLROOTCERT that the driver would take for a file's name.
            text => options.ssl_root_cert_from_pem(text.unwrap_or_default().into_bytes()),
        };
        let options = options.ssl_mode(self.mode);
        let Some((certificate, key)) = self.identity else {
            return options;
        };
        let options = match is_inline(&certificate) {
            true => options.ssl_client_cert_from_pem(certificate),
            false => options.ssl_client_cert(certificate),
        };
        match is_inline(&key) {
            true => options.ssl_client_key_from_pem(key),
            false => options.ssl_client_key(key),
        }
    }
}

fn is_inline(pem: &str) -> bool {
    pem.trim_start().starts_with("-----BEGIN")
}
