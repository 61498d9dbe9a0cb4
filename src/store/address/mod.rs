//! Where the database is, and on what terms dewitt connects to it.
//!
//! The driver passes over whatever it does not know, so it is given only what has been checked here.

mod parameters;
#[cfg(test)]
mod tests;
mod tls;

use std::net::IpAddr;
use std::path::Path;
use std::time::Duration;

use sqlx::ConnectOptions;
use sqlx::postgres::PgConnectOptions;
use url::Url;

use self::parameters::Parameters;
use self::tls::Tls;

const DEFAULT_CONNECT_TIMEOUT: Duration = Duration::from_secs(30);

#[derive(Clone)]
pub struct DatabaseAddress {
    pub(super) options: PgConnectOptions,
    pub(super) connect_timeout: Duration,
    /// Whether `target_session_attrs` rules out a server that is read-only.
    pub(super) needs_primary: bool,
    names_authority: bool,
}

impl DatabaseAddress {
    pub(super) fn new(options: PgConnectOptions) -> Self {
        let name = options
            .get_application_name()
            .unwrap_or("dewitt")
            .to_owned();
        Self {
            // PgBouncer refuses `extra_float_digits`, which only matters to floats that travel as text.
            options: options
                .application_name(&name)
                .extra_float_digits(None)
                .disable_statement_logging(),
            connect_timeout: DEFAULT_CONNECT_TIMEOUT,
            needs_primary: false,
            names_authority: false,
        }
    }

    /// Each of libpq's parameters, in the URL or in a PG* variable, is honoured or refused.
    pub fn from_url(url: &str) -> Result<Self, String> {
        let defaults = dirs::home_dir().map(|home| home.join(".postgresql"));
        let parameters = Parameters::read(url, |name| std::env::var(name).ok())?;
        Self::from_parameters(&parameters, defaults.as_deref())
    }

    fn from_parameters(parameters: &Parameters, defaults: Option<&Path>) -> Result<Self, String> {
        let (mut options, tls) = (
            server_options(parameters)?,
            Tls::read(parameters, defaults)?,
        );
        let is_socket = options.get_socket().is_some() || options.get_host().starts_with('/');
        if is_socket && tls.is_required() {
            return Err(parameters.fault(
                "sslmode",
                "asks for TLS, which a Unix socket does not carry. Name a host, or state sslmode=disable",
            ));
        }
        let name = ["application_name", "fallback_application_name"]
            .into_iter()
            .find_map(|name| parameters.get(name));
        options = options.application_name(name.unwrap_or("dewitt"));
        let seconds = parsed::<i32>(parameters, "connect_timeout", "a whole number of seconds")?;
        Ok(Self {
            connect_timeout: match seconds {
                None => DEFAULT_CONNECT_TIMEOUT,
                Some(..=0) => Duration::MAX,
                Some(seconds) => Duration::from_secs(seconds.unsigned_abs().into()),
            },
            needs_primary: parameters.get("target_session_attrs").is_some_and(|kind| {
                ["primary", "read-write"].contains(&kind.to_lowercase().as_str())
            }),
            names_authority: tls.names_authority(),
            ..Self::new(tls.apply(options))
        })
    }

    /// Whether the server's certificate must come from an authority that the user has named.
    pub fn names_authority(&self) -> bool {
        self.names_authority
    }
}

/// All but TLS. They go through the driver's URL, which is its one way to `.pgpass` and to raw `options`.
fn server_options(parameters: &Parameters) -> Result<PgConnectOptions, String> {
    if let Some(name) = ["host", "hostaddr", "port"]
        .into_iter()
        .find(|name| parameters.get(name).is_some_and(|list| list.contains(',')))
    {
        return Err(parameters.fault(
            name,
            "lists several servers, but dewitt takes one. Use a name or a proxy that follows the primary",
        ));
    }
    parsed::<IpAddr>(parameters, "hostaddr", "an IP address")?;
    parsed::<u16>(parameters, "port", "a number up to 65535")?;
    parsed::<usize>(parameters, "statement-cache-capacity", "a whole number")?;
    let unreadable = || "the database URL cannot be read".to_owned();
    let mut url = Url::parse("postgres://").map_err(|_| unreadable())?;
    let defaults = PgConnectOptions::new_without_pgpass();
    let user = parameters.get("user").unwrap_or(defaults.get_username());
    // An address means TCP, whatever socket the host or the driver's default names.
    let host = match (parameters.get("host"), parameters.get("hostaddr")) {
        (Some(host), Some(address)) if host.starts_with('/') => Some(address),
        (None, None) if defaults.get_host().is_empty() => Some("localhost"),
        (host, address) => host.or(address),
    };
    let plain = [
        "hostaddr",
        "port",
        "user",
        "password",
        "options",
        "statement-cache-capacity",
    ]
    .map(|name| (name, parameters.get(name)));
    let derived = [
        ("host", host),
        ("dbname", parameters.get("dbname").or(Some(user))),
    ];
    for (name, value) in plain.into_iter().chain(derived) {
        url.query_pairs_mut()
            .extend_pairs(value.map(|value| (name, value)));
    }
    for (setting, value) in &parameters.session_settings {
        url.query_pairs_mut()
            .append_pair(&format!("options[{setting}]"), value);
    }
    PgConnectOptions::from_url(&url).map_err(|_| unreadable())
}

fn parsed<T: std::str::FromStr>(
    parameters: &Parameters,
    name: &str,
    allowed: &str,
) -> Result<Option<T>, String> {
    let value = parameters.get(name).map(str::parse).transpose();
    value.map_err(|_| parameters.fault(name, &format!("must be {allowed}")))
}
