//! The hosts that callbacks may go to.

use std::str::FromStr;

use ureq::http::Uri;
use url::{Host, Url};

const LONGEST_URL: usize = 2_000;

/// A host as the operator lists it. With no port, any port is allowed.
#[derive(Clone, Debug, PartialEq)]
pub struct CallbackHost {
    host: Host,
    port: Option<u16>,
}

impl FromStr for CallbackHost {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "a callback host is such as hooks.example.com or hooks.example.com:8443, with no scheme, path or wildcard";
        let text = text.trim();
        let (host, port) = match text.rsplit_once(':').filter(|_| !text.ends_with(']')) {
            Some((host, port)) => (host, Some(port.parse().map_err(|_| FORM)?)),
            None => (text, None),
        };
        let host = Host::parse(host)
            .ok()
            .filter(|_| !host.contains('*'))
            .ok_or(FORM)?;
        Ok(Self { host, port })
    }
}

/// The address to call for `text`, or why it may not be called.
///
/// It is built anew from the host and port that were checked, so the HTTP client cannot read another host into it.
pub fn listed_address(text: &str, hosts: &[CallbackHost]) -> Result<Uri, String> {
    if hosts.is_empty() {
        return Err("this service makes no callbacks; its operator allows them with --callback-host and --callback-secret".to_owned());
    }
    let malformed = || {
        format!(
            "callback_url must be an http or https URL of up to {LONGEST_URL} characters, with no space, backslash, user name or password"
        )
    };
    // Parsers disagree on what these mean.
    let is_odd =
        |character: char| character == '\\' || character.is_whitespace() || character.is_control();
    let is_plain = |url: &Url| {
        matches!(url.scheme(), "http" | "https")
            && url.username().is_empty()
            && url.password().is_none()
    };
    let url = Url::parse(text)
        .ok()
        .filter(|url| is_plain(url) && text.len() <= LONGEST_URL && !text.contains(is_odd));
    let url = url.ok_or_else(malformed)?;
    let (host, port) = url
        .host()
        .zip(url.port_or_known_default())
        .ok_or_else(malformed)?;
    let host = host.to_owned();
    if !hosts
        .iter()
        .any(|listed| listed.host == host && listed.port.is_none_or(|listed| listed == port))
    {
        return Err(format!(
            "callback_url leads to {host}:{port}, which the service's operator has not listed (--callback-host)"
        ));
    }
    Uri::builder()
        .scheme(url.scheme())
        .authority(
            url.port()
                .map_or(host.to_string(), |port| format!("{host}:{port}")),
        )
        .path_and_query(&url[url::Position::BeforePath..url::Position::AfterQuery])
        .build()
        .map_err(|_| malformed())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Nothing is called here.
    fn address(text: &str) -> Result<String, String> {
        let hosts =
            ["Hooks.example.test", "127.0.0.1:8443", "[::1]"].map(|host| host.parse().unwrap());
        listed_address(text, &hosts).map(|address| address.to_string())
    }

    #[test]
    fn a_listed_host_is_called_under_its_plain_spelling() {
        for (text, called) in [
            (
                "https://HOOKS.example.test/a?b=c#d",
                "https://hooks.example.test/a?b=c",
            ),
            (
                "http://hooks.example.test:81",
                "http://hooks.example.test:81/",
            ),
            (
                "http://0x7f.1:8443/@other.test",
                "http://127.0.0.1:8443/@other.test",
            ),
            ("http://[0:0:0:0:0:0:0:1]:9/", "http://[::1]:9/"),
        ] {
            assert_eq!(address(text).unwrap(), called);
        }
    }

    #[test]
    fn no_spelling_leads_to_another_host_or_port() {
        for text in [
            "https://hooks.example.test@other.test/",
            "https://other.test@hooks.example.test/",
            "https://hooks.example.test\\@other.test/",
            "https://hooks.example.test.other.test/",
            "https://sub.hooks.example.test/",
            "https://other.test#@hooks.example.test/",
            "https://other.test/hooks.example.test",
            "https://hooks.example.test/\r\nHost: other.test",
            "http://127.0.0.1/",
            "ftp://hooks.example.test/",
            "//hooks.example.test/",
        ] {
            assert!(address(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_listed_host_is_a_host_and_no_more() {
        for text in [
            "",
            "*.example.test",
            "https://a.test",
            "a.test/path",
            "a.test:port",
        ] {
            assert!(text.parse::<CallbackHost>().is_err(), "{text}");
        }
    }
}
