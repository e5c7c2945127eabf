//! URLs as people type them and as servers redirect to them.

use base64::prelude::{BASE64_STANDARD, Engine};
use fluent_uri::{Uri, UriRef};
use percent_encoding::{percent_decode_str, percent_encode_byte};

/// An absolute URL without a fragment. What is valid already stays as it is, so signatures hold.
#[derive(Clone, PartialEq)]
pub struct Address {
    pub is_secure: bool,
    /// An IPv6 address has its brackets.
    pub host: String,
    pub port: Option<u16>,
    pub path_and_query: String,
    /// The user and password, still escaped.
    pub login: Option<String>,
}

impl Address {
    pub fn parse(text: &str) -> Option<Self> {
        Self::of(&Uri::parse(escaped(text)).ok()?)
    }

    /// Where a `Location` leads.
    pub fn join(&self, location: &str) -> Option<Self> {
        let (base, location) = (Uri::parse(self.url()).ok()?, escaped(location));
        // Resolving would remove the dot segments of a signed path.
        if let Ok(absolute) = Uri::parse(location.clone()) {
            return Self::of(&absolute);
        }
        let joined = Self::of(&UriRef::parse(location).ok()?.resolve_against(&base).ok()?)?;
        let login =
            joined.login.clone().or(self.login.clone().filter(|_| self.has_origin_of(&joined)));
        Some(Self { login, ..joined })
    }

    fn of(uri: &Uri<String>) -> Option<Self> {
        let (scheme, authority) = (uri.scheme().as_str().to_ascii_lowercase(), uri.authority()?);
        let path = Some(uri.path().as_str()).filter(|path| !path.is_empty()).unwrap_or("/");
        let query = uri.query().map(|query| format!("?{query}")).unwrap_or_default();
        let address = Self {
            is_secure: scheme == "https",
            host: authority.host().to_ascii_lowercase(),
            port: authority.port_to_u16().ok()?,
            path_and_query: format!("{path}{query}"),
            login: authority.userinfo().map(ToString::to_string),
        };
        (matches!(&*scheme, "http" | "https") && !address.host.is_empty()).then_some(address)
    }

    pub fn scheme(&self) -> &'static str {
        if self.is_secure { "https" } else { "http" }
    }

    pub fn host_and_port(&self) -> String {
        self.port.map_or_else(|| self.host.clone(), |port| format!("{}:{port}", self.host))
    }

    /// Without the login.
    pub fn url(&self) -> String {
        format!("{}://{}{}", self.scheme(), self.host_and_port(), self.path_and_query)
    }

    pub fn has_origin_of(&self, other: &Self) -> bool {
        let port = |own: &Self| own.port.unwrap_or(if own.is_secure { 443 } else { 80 });
        (self.is_secure, &self.host, port(self)) == (other.is_secure, &other.host, port(other))
    }

    /// The login as the value of an `Authorization` header.
    pub fn authorization(&self) -> Option<String> {
        let login = self.login.as_ref()?;
        let colon = (!login.contains(':')).then_some(b':');
        let plain = Vec::from_iter(percent_decode_str(login).chain(colon));
        Some(format!("Basic {}", BASE64_STANDARD.encode(plain)))
    }
}

impl std::fmt::Debug for Address {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&crate::stream::without_secrets(&self.url()))
    }
}

/// Drops the fragment, and escapes what a URL cannot hold.
fn escaped(text: &str) -> String {
    let text = text.trim().split('#').next().unwrap_or_default();
    let scheme = text.find("//").filter(|&at| !text[..at].contains(['/', '?']));
    let host_and_login = scheme.map_or(0..0, |at| {
        at + 2..text[at + 2..].find(['/', '?']).map_or(text.len(), |length| at + 2 + length)
    });
    let last_at = text[host_and_login.clone()].rfind('@').map(|at| host_and_login.start + at);
    let (bytes, mut out) = (text.as_bytes(), String::new());
    for (at, &byte) in bytes.iter().enumerate() {
        let is_login = last_at.is_some_and(|last| (host_and_login.start..last).contains(&at));
        let is_valid = match byte {
            b'%' => {
                bytes.get(at + 1..at + 3).is_some_and(|two| two.iter().all(u8::is_ascii_hexdigit))
            }
            b'[' | b']' => host_and_login.contains(&at) && !is_login,
            b'@' => !is_login,
            _ => byte.is_ascii_alphanumeric() || b"-._~:/?!$&'()*+,;=".contains(&byte),
        };
        if is_valid { out.push(byte.into()) } else { out.push_str(percent_encode_byte(byte)) }
    }
    out
}

#[cfg(test)]
mod tests {
    use super::Address;

    #[test]
    fn only_what_is_invalid_is_escaped() {
        for (typed, sent) in [
            ("http://h/my scan [1].vxw#top", "http://h/my%20scan%20%5B1%5D.vxw"),
            ("HTTPS://H:8/50%/é?a=%2F+b|c", "https://h:8/50%25/%C3%A9?a=%2F+b%7Cc"),
            ("http://[::1]:9?x=/../y", "http://[::1]:9/?x=/../y"),
            ("http://me:p@ss@h/a/../b@c", "http://h/a/../b@c"),
        ] {
            assert_eq!(Address::parse(typed).unwrap().url(), sent);
        }
        for typed in ["http://", "http://h:99999/", "ftp://h/a", "h/a"] {
            assert!(Address::parse(typed).is_none(), "{typed}");
        }
    }

    #[test]
    fn a_login_follows_only_redirects_within_its_origin() {
        let base = Address::parse("http://me:p@ss@h/a/b?old").unwrap();
        assert_eq!(base.authorization().unwrap(), "Basic bWU6cEBzcw==");
        for (location, url, has_login) in [
            ("../c d?new", "http://h/c%20d?new", true),
            ("//other/c", "http://other/c", false),
            ("https://h/c/./d", "https://h/c/./d", false),
        ] {
            let joined = base.join(location).unwrap();
            assert_eq!((&*joined.url(), joined.login.is_some()), (url, has_login));
        }
        assert!(base.join("file:///etc/passwd").is_none());
    }
}
