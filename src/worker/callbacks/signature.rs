//! Signatures as Standard Webhooks (standardwebhooks.com) describes them.

use std::str::FromStr;

use base64::Engine;
use base64::engine::general_purpose::{STANDARD, STANDARD_NO_PAD};
use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;

const SHORTEST_SECRET: usize = 16;

#[derive(Clone)]
pub struct CallbackSecret(Hmac<Sha256>);

impl FromStr for CallbackSecret {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim().trim_end_matches('=');
        let key = STANDARD_NO_PAD
            .decode(text.strip_prefix("whsec_").unwrap_or(text))
            .ok();
        let keyed = key
            .filter(|key| key.len() >= SHORTEST_SECRET)
            .and_then(|key| Hmac::new_from_slice(&key).ok());
        keyed.map(Self).ok_or_else(|| {
            format!("--callback-secret must be whsec_ and then at least {SHORTEST_SECRET} bytes in base64, as whsec_$(openssl rand -base64 32) gives")
        })
    }
}

impl CallbackSecret {
    /// The value of the header `webhook-signature`. `timestamp` is in seconds since 1970.
    pub fn sign(&self, id: &str, timestamp: i64, body: &str) -> String {
        let mut mac = self.0.clone();
        mac.update(format!("{id}.{timestamp}.{body}").as_bytes());
        format!("v1,{}", STANDARD.encode(mac.finalize().into_bytes()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The Python package `standardwebhooks` gives the same.
    #[test]
    fn the_signature_is_that_of_the_reference_library() {
        let secret: CallbackSecret = "whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw".parse().unwrap();
        assert_eq!(
            secret.sign(
                "msg_p5jXN8AQM9LWM0D4loKWxJek",
                1_614_265_330,
                r#"{"test": 2432232314}"#
            ),
            "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="
        );
        assert!("whsec_c2hvcnQ=".parse::<CallbackSecret>().is_err());
    }
}
