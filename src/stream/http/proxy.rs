//! Proxies, by the variables and rules of curl.

use std::io;
use std::net::IpAddr;

use ipnet::IpNet;
use ureq::unversioned::transport::{Buffers, ConnectionDetails, Connector, NextTimeout, Transport};

use super::address::Address;

/// The proxy that the environment names for `target`.
pub fn find(target: &Address) -> io::Result<Option<Address>> {
    choose(target, |name| std::env::var(name).ok())
}

pub(super) fn choose(
    target: &Address,
    variable: impl Fn(&str) -> Option<String>,
) -> io::Result<Option<Address>> {
    let first_of = |names: &[&'static str]| {
        names.iter().find_map(|&name| Some((name, variable(name).filter(|own| !own.is_empty())?)))
    };
    // Under CGI a request's `Proxy` header sets HTTP_PROXY, so that one is never read.
    let own: &[_] =
        if target.is_secure { &["https_proxy", "HTTPS_PROXY"] } else { &["http_proxy"] };
    let Some((name, value)) = first_of(own).or_else(|| first_of(&["all_proxy", "ALL_PROXY"]))
    else {
        return Ok(None);
    };
    if first_of(&["no_proxy", "NO_PROXY"]).is_some_and(|(_, list)| is_listed(&target.host, &list)) {
        return Ok(None);
    }
    let url = if value.contains("://") { value } else { format!("http://{value}") };
    let unusable = || io::Error::other(format!("{name} is not the URL of an HTTP or HTTPS proxy"));
    let proxy = Address::parse(&url).ok_or_else(unusable)?;
    let port = proxy.port.or(Some(if proxy.is_secure { 443 } else { 1080 }));
    Ok(Some(Address { port, path_and_query: "/".into(), ..proxy }))
}

fn is_listed(host: &str, list: &str) -> bool {
    let host = host.trim_matches(['[', ']']).trim_end_matches('.');
    let covers = |entry: &str| match host.parse::<IpAddr>() {
        Ok(address) => {
            entry.parse() == Ok(address)
                || entry.parse::<IpNet>().is_ok_and(|net| net.contains(&address))
        }
        Err(_) => (host.strip_suffix(&entry.trim_matches('.').to_ascii_lowercase()))
            .is_some_and(|rest| rest.is_empty() || rest.ends_with('.')),
    };
    list.trim() == "*" || list.split([',', ' ', '\t']).any(covers)
}

/// Turns `GET /http://host/path` into `GET http://host/path`, which is how a proxy is asked for a plain
/// URL. By itself ureq only opens tunnels, which most proxies allow to port 443 alone.
#[derive(Debug)]
pub struct Forwarding<T>(pub T);

impl<T: Transport> Connector<T> for Forwarding<()> {
    type Out = Forwarding<T>;

    fn connect(
        &self,
        _: &ConnectionDetails,
        open: Option<T>,
    ) -> Result<Option<Self::Out>, ureq::Error> {
        Ok(open.map(Forwarding))
    }
}

impl<T: Transport> Transport for Forwarding<T> {
    fn buffers(&mut self) -> &mut dyn Buffers {
        self.0.buffers()
    }

    fn transmit_output(&mut self, amount: usize, timeout: NextTimeout) -> Result<(), ureq::Error> {
        let request = &mut self.0.buffers().output()[..amount];
        let has_slash = request.starts_with(b"GET /http://");
        if has_slash {
            request.copy_within("GET /".len().., "GET ".len());
        }
        self.0.transmit_output(amount - usize::from(has_slash), timeout)
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, ureq::Error> {
        self.0.await_input(timeout)
    }

    fn is_open(&mut self) -> bool {
        self.0.is_open()
    }

    fn is_tls(&self) -> bool {
        self.0.is_tls()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn proxy(url: &str, variables: &str) -> io::Result<Option<String>> {
        let variable = |name: &str| {
            variables
                .split(';')
                .find_map(|own| Some(own.strip_prefix(name)?.strip_prefix('=')?.into()))
        };
        Ok(choose(&Address::parse(url).unwrap(), variable)?.map(|proxy| proxy.host_and_port()))
    }

    #[test]
    fn each_scheme_has_its_variables() {
        for (url, variables, expected) in [
            ("http://h", "HTTP_PROXY=a:1;https_proxy=b:2", None),
            ("https://h", "http_proxy=a:1", None),
            ("http://h", "http_proxy=a:1;all_proxy=b:2", Some("a:1")),
            ("https://h", "https_proxy=a;HTTPS_PROXY=b:2", Some("a:1080")),
            ("https://h", "https_proxy=;ALL_PROXY=https://b", Some("b:443")),
        ] {
            assert_eq!(proxy(url, variables).unwrap().as_deref(), expected, "{variables}");
        }
        let refusal = proxy("http://h", "all_proxy=socks5://me:secret@a").unwrap_err().to_string();
        assert!(refusal.contains("all_proxy") && !refusal.contains("secret"));
    }

    #[test]
    fn exceptions_cover_subdomains_and_networks() {
        for (host, list, is_direct) in [
            ("a.example.org", "x, Example.org", true),
            ("example.org.", ".example.org", true),
            ("notexample.org", "example.org,", false),
            ("10.1.2.3", "10.0.0.0/8", true),
            ("11.1.2.3", "10.0.0.0/8 2.3", false),
            ("[::1]", "::1", true),
            ("h", "*", true),
        ] {
            let found =
                proxy(&format!("http://{host}"), &format!("http_proxy=p:1;NO_PROXY={list}"));
            assert_eq!(found.unwrap().is_none(), is_direct, "{host} in {list}");
        }
    }
}
