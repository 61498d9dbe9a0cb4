//! libpq's connection parameters, as a URL and the PG* variables state them.
//!
//! No message here repeats a value, since a mistyped URL can put its password anywhere.

use std::collections::BTreeMap;

use percent_encoding::percent_decode_str;

use self::Use::{Honoured, Inert, Only};

const FORM: &str = "the database URL cannot be read. Its form is postgres://USER:PASSWORD@HOST:PORT/NAME?sslmode=MODE, with the password percent-encoded";

/// What dewitt makes of a parameter.
#[derive(Clone, Copy)]
enum Use {
    Honoured,
    /// It only tunes something that dewitt never starts, such as Kerberos.
    Inert,
    /// The values under which libpq behaves as dewitt does, and the reason for refusing any other.
    Only(&'static [&'static str], &'static str),
}

const KEEPALIVES: &str =
    "dewitt sets no TCP timers of its own; set the server's tcp_keepalives_* instead";
const REVOCATION: &str = "dewitt reads no revocation lists";
const PASSWORDS: &str = "dewitt signs in with a password or a client certificate";
const PROTOCOL: &str = "dewitt speaks version 3.0 of PostgreSQL's protocol";
const TLS_VERSIONS: &str =
    "dewitt offers TLS 1.2 and 1.3; narrow that with the server's own setting";

/// Each parameter of libpq 18, its variable if it has one, and its use.
#[rustfmt::skip]
const PARAMETERS: &[(&str, &str, Use)] = &[
    ("host", "PGHOST", Honoured),
    ("hostaddr", "PGHOSTADDR", Honoured),
    ("port", "PGPORT", Honoured),
    ("dbname", "PGDATABASE", Honoured),
    ("user", "PGUSER", Honoured),
    ("password", "PGPASSWORD", Honoured),
    ("options", "", Honoured),
    ("application_name", "PGAPPNAME", Honoured),
    ("fallback_application_name", "", Honoured),
    ("connect_timeout", "PGCONNECT_TIMEOUT", Honoured),
    ("sslmode", "PGSSLMODE", Honoured),
    ("sslrootcert", "PGSSLROOTCERT", Honoured),
    ("sslcert", "PGSSLCERT", Honoured),
    ("sslkey", "PGSSLKEY", Honoured),
    // The driver's own, which libpq lacks.
    ("statement-cache-capacity", "", Honoured),
    ("target_session_attrs", "PGTARGETSESSIONATTRS", Only(&["any", "prefer-standby", "primary", "read-write"], "dewitt writes to its database")),
    ("passfile", "", Only(&[], "name the file with the variable PGPASSFILE")),
    ("service", "PGSERVICE", Only(&[], "dewitt reads no service file; state the parameters in the URL")),
    ("client_encoding", "PGCLIENTENCODING", Only(&["auto", "unicode", "utf-8", "utf8"], "dewitt's text is UTF-8")),
    ("replication", "", Only(&["0", "false", "no", "off"], "dewitt is no replica")),
    ("channel_binding", "PGCHANNELBINDING", Only(&["disable", "prefer"], "dewitt has no channel binding; sslmode=verify-full proves the server's identity instead")),
    ("require_auth", "PGREQUIREAUTH", Only(&[], "dewitt signs in as the server asks; sslmode=verify-full proves the server's identity first")),
    ("requirepeer", "PGREQUIREPEER", Only(&[], "dewitt does not check who owns a socket")),
    ("gssencmode", "PGGSSENCMODE", Only(&["disable", "prefer"], "dewitt has no GSSAPI; encrypt with sslmode=verify-full")),
    ("sslnegotiation", "PGSSLNEGOTIATION", Only(&["postgres"], "dewitt asks the server for TLS before it starts the handshake")),
    ("sslcompression", "PGSSLCOMPRESSION", Only(&["0"], "dewitt's TLS has no compression")),
    ("sslcertmode", "PGSSLCERTMODE", Only(&["allow"], "dewitt sends a client certificate if it has one and the server asks")),
    ("sslsni", "PGSSLSNI", Only(&["1"], "dewitt always tells the server the name that it called")),
    ("sslpassword", "", Only(&[], "dewitt reads only a key that is not encrypted")),
    ("sslcrl", "PGSSLCRL", Only(&[], REVOCATION)),
    ("sslcrldir", "PGSSLCRLDIR", Only(&[], REVOCATION)),
    ("sslkeylogfile", "", Only(&[], "dewitt logs no TLS keys")),
    ("ssl_min_protocol_version", "PGSSLMINPROTOCOLVERSION", Only(&["TLSv1", "TLSv1.1", "TLSv1.2"], TLS_VERSIONS)),
    ("ssl_max_protocol_version", "PGSSLMAXPROTOCOLVERSION", Only(&["TLSv1.3"], TLS_VERSIONS)),
    ("min_protocol_version", "PGMINPROTOCOLVERSION", Only(&["3.0"], PROTOCOL)),
    ("max_protocol_version", "PGMAXPROTOCOLVERSION", Only(&["3.0", "3.2", "latest"], PROTOCOL)),
    // 1 is libpq's default, so it asks for no more than a URL without it.
    ("keepalives", "", Only(&["0", "1"], KEEPALIVES)),
    ("keepalives_idle", "", Only(&["0"], KEEPALIVES)),
    ("keepalives_interval", "", Only(&["0"], KEEPALIVES)),
    ("keepalives_count", "", Only(&["0"], KEEPALIVES)),
    ("tcp_user_timeout", "", Only(&["0"], KEEPALIVES)),
    ("scram_client_key", "", Only(&[], PASSWORDS)),
    ("scram_server_key", "", Only(&[], PASSWORDS)),
    ("oauth_issuer", "", Only(&[], PASSWORDS)),
    ("oauth_client_id", "", Only(&[], PASSWORDS)),
    ("oauth_client_secret", "", Only(&[], PASSWORDS)),
    ("oauth_scope", "", Only(&[], PASSWORDS)),
    ("load_balance_hosts", "PGLOADBALANCEHOSTS", Only(&["disable"], "dewitt tries a name's addresses in order")),
    ("krbsrvname", "PGKRBSRVNAME", Inert),
    ("gsslib", "PGGSSLIB", Inert),
    ("gssdelegation", "PGGSSDELEGATION", Inert),
];

/// The parameters that are in force, under libpq's names.
#[derive(Default)]
pub struct Parameters {
    /// Each value, and the words for where it was stated.
    stated: BTreeMap<&'static str, (String, String)>,
    /// The driver's `options[NAME]=VALUE`.
    pub session_settings: Vec<(String, String)>,
}

impl Parameters {
    /// As in libpq, the URL overrules the variables, and a later parameter an earlier one.
    pub fn read(url: &str, variable: impl Fn(&str) -> Option<String>) -> Result<Self, String> {
        let mut parameters = Self::default();
        if variable("PGREQUIRESSL").is_some_and(|value| value.starts_with('1')) {
            parameters.set("sslmode", "require", "PGREQUIRESSL");
        }
        for (name, source, _) in PARAMETERS.iter().filter(|row| !row.1.is_empty()) {
            if let Some(value) = variable(source).filter(|value| !value.is_empty()) {
                parameters.set(name, &value, source);
            }
        }
        let rest = ["postgres://", "postgresql://"]
            .iter()
            .find_map(|scheme| url.trim().strip_prefix(scheme))
            .ok_or(FORM)?;
        let (place, query) = rest.split_once('?').unwrap_or((rest, ""));
        parameters.read_place(place).ok_or(FORM)?;
        parameters.read_query(query)?;
        parameters.refuse_unhonoured()?;
        Ok(parameters)
    }

    /// An empty value asks for the default.
    pub fn get(&self, name: &str) -> Option<&str> {
        let (value, _) = self.stated.get(name)?;
        Some(value.as_str()).filter(|value| !value.is_empty())
    }

    /// A sentence on a parameter, which starts with where it was stated.
    pub fn fault(&self, name: &str, complaint: &str) -> String {
        let source = self.stated.get(name).map_or(name, |(_, source)| source);
        format!("the database's {source} {complaint}")
    }

    fn set(&mut self, name: &'static str, value: &str, source: &str) {
        self.stated
            .insert(name, (value.to_owned(), source.to_owned()));
    }

    /// `USER:PASSWORD@HOST:PORT/NAME`, of which any part may be left out.
    fn read_place(&mut self, place: &str) -> Option<()> {
        let (authority, database) = place.split_once('/').unwrap_or((place, ""));
        let (identity, server) = authority.rsplit_once('@').unwrap_or(("", authority));
        let (user, password) = identity.split_once(':').unwrap_or((identity, ""));
        let (host, port) = match server.rsplit_once(':') {
            Some(parts) if !server.ends_with(']') => parts,
            _ => (server, ""),
        };
        if !port.is_empty() {
            port.parse::<u16>().ok()?;
        }
        for (name, text) in [
            ("user", user),
            ("password", password),
            ("host", host.trim_matches(['[', ']'])),
            ("port", port),
            ("dbname", database.trim_start_matches('/')),
        ] {
            if !text.is_empty() {
                self.set(name, &percent_decode_str(text).decode_utf8().ok()?, name);
            }
        }
        Some(())
    }

    fn read_query(&mut self, query: &str) -> Result<(), String> {
        // What looks like a name could be the rest of a password with a bare `?` or `&`.
        let mut may_be_secret = query.contains('@');
        for (key, value) in url::form_urlencoded::parse(query.as_bytes()) {
            if let Some(setting) = key
                .strip_prefix("options[")
                .and_then(|rest| rest.strip_suffix(']'))
            {
                self.session_settings
                    .push((setting.to_owned(), value.into_owned()));
                continue;
            }
            let (name, value) = match (&*key, &*value) {
                ("ssl", "true") | ("requiressl", "1") => ("sslmode", "require"),
                ("requiressl", "0") => ("sslmode", "prefer"),
                ("ssl" | "requiressl", _) => {
                    return Err(format!(
                        "the database's {key} takes only ssl=true or requiressl=1; state sslmode instead"
                    ));
                }
                // The driver's own spellings.
                ("ssl-mode", value) => ("sslmode", value),
                ("ssl-root-cert" | "ssl-ca", value) => ("sslrootcert", value),
                ("ssl-cert", value) => ("sslcert", value),
                ("ssl-key", value) => ("sslkey", value),
                pair => pair,
            };
            let known = PARAMETERS.iter().find(|row| row.0 == name);
            let (name, ..) = known.ok_or_else(|| unknown(name, may_be_secret))?;
            // `ssl=true` beside a mode that verifies must not weaken it.
            let is_verified = self
                .get("sslmode")
                .is_some_and(|mode| mode.starts_with("verify-"));
            match *name {
                "sslmode" if value.is_empty() => return Err(self.fault(name, "has no value")),
                "sslmode" if is_verified && matches!(&*key, "ssl" | "requiressl") => {}
                "options" => {
                    let earlier = self.get(name).unwrap_or_default();
                    self.set(name, format!("{earlier} {value}").trim_start(), name);
                }
                _ => self.set(name, value, &key),
            }
            may_be_secret |= name.contains("password");
        }
        Ok(())
    }

    fn refuse_unhonoured(&self) -> Result<(), String> {
        for (name, _, usage) in PARAMETERS {
            if let (Some(value), Only(allowed, reason)) = (self.get(name), usage)
                && !allowed.iter().any(|one| one.eq_ignore_ascii_case(value))
            {
                let fix = match allowed {
                    [] => "Remove it".to_owned(),
                    _ => format!("Remove it, or make it {}", allowed.join(" or ")),
                };
                return Err(self.fault(name, &format!("cannot be honoured: {reason}. {fix}")));
            }
        }
        Ok(())
    }
}

fn unknown(name: &str, may_be_secret: bool) -> String {
    let lower = name.to_lowercase();
    let mut names = PARAMETERS.iter().map(|row| row.0);
    match names.find(|known| strsim::damerau_levenshtein(known, &lower) <= known.len() / 5) {
        Some(near) => {
            format!("the database URL has the unknown parameter {name:?}; did you mean {near}?")
        }
        None if may_be_secret => "the database URL has an unknown parameter, which is not shown as it may be part of the password. Percent-encode the password, and state only libpq's parameters".to_owned(),
        None => format!(
            "the database URL has the unknown parameter {name:?}. Remove it: only libpq's are read, such as sslmode"
        ),
    }
}
