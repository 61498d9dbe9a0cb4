//! The machine's certificate authorities, which the database's link may have to forget and HTTPS still needs.

use std::env::{split_paths, var_os};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use rustls_native_certs::{load_certs_from_paths, load_native_certs};
use ureq::tls::{Certificate, TlsConfig};

use super::Outcome;

const NONE: &str = "/dev/null";
/// The variables that OpenSSL reads, each with the one that keeps its value when the process starts anew.
const VARIABLES: [(&str, &str); 2] = [
    ("SSL_CERT_FILE", "DEWITT_HTTPS_CERT_FILE"),
    ("SSL_CERT_DIR", "DEWITT_HTTPS_CERT_DIR"),
];
/// Where Debian, Red Hat, Alpine and macOS keep them.
const USUAL_PLACES: [&str; 3] = ["/etc/ssl/certs", "/etc/pki/tls/certs", "/etc/ssl/cert.pem"];

fn are_forgotten() -> bool {
    var_os("SSL_CERT_FILE").is_some_and(|file| file == NONE) && var_os("SSL_CERT_DIR").is_none()
}

/// libpq trusts `sslrootcert` alone, but the driver adds the machine's authorities, so that any public certificate
/// would pass. Only these two variables stop it, and a process with threads can change its own only by starting anew.
pub fn forget_machine_authorities() -> Outcome {
    if are_forgotten() {
        return Ok(());
    }
    let mut words = std::env::args_os();
    let error = Command::new(std::env::current_exe()?)
        .arg0(words.next().unwrap_or_default())
        .args(words)
        .envs(
            VARIABLES
                .into_iter()
                .filter_map(|(own, kept)| Some((kept, var_os(own)?))),
        )
        .env("SSL_CERT_FILE", NONE)
        .env_remove("SSL_CERT_DIR")
        .exec();
    Err(format!("dewitt cannot start anew to trust only the database's sslrootcert: {error}. Set SSL_CERT_FILE={NONE} and unset SSL_CERT_DIR").into())
}

/// The machine's own, since an insurer's servers usually have their certificates from the insurer's own authority.
pub fn machine_authorities() -> TlsConfig {
    let certificates = match are_forgotten() {
        false => load_native_certs().certs,
        true => {
            let kept = VARIABLES.into_iter().filter_map(|(_, kept)| var_os(kept));
            let mut places: Vec<PathBuf> = kept
                .flat_map(|list| split_paths(&list).collect::<Vec<_>>())
                .collect();
            if places.is_empty() {
                places.extend(USUAL_PLACES.map(PathBuf::from));
            }
            let load = |place: &Path| match place.is_dir() {
                true => load_certs_from_paths(None, Some(place)).certs,
                false => load_certs_from_paths(Some(place), None).certs,
            };
            places.iter().flat_map(|place| load(place)).collect()
        }
    };
    let authorities = certificates
        .iter()
        .map(|certificate| Certificate::from_der(certificate).to_owned());
    TlsConfig::builder().root_certs(authorities.into()).build()
}
