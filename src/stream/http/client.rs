//! Requests for one URL, with their retries and redirects.

use std::io;
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use ureq::http::header::{ACCEPT_ENCODING, AUTHORIZATION, HOST, PROXY_AUTHORIZATION, RANGE};
use ureq::http::{HeaderMap, HeaderName, HeaderValue, Request};
use ureq::unversioned::resolver::DefaultResolver;
use ureq::unversioned::transport::{Connector, DefaultConnector};
use ureq::{Agent, Proxy};

use super::address::Address;
use super::failure::{Failure, lasting};
use super::options::HttpOptions;
use super::proxy::{self, Forwarding};
use super::reply::Reply;
use super::tls;
use crate::{Error, Result};

const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(120);
const MOST_REDIRECTS: usize = 10;

#[derive(Debug)]
pub struct Client {
    origin: Address,
    /// For the origin alone.
    headers: HeaderMap,
    /// Where the origin last redirected to.
    remembered: Mutex<Option<Address>>,
    /// By whether they use TLS, whose certificates take time to load, and whether a proxy forwards.
    agents: [[OnceLock<Agent>; 2]; 2],
    options: HttpOptions,
}

impl Client {
    pub fn new(url: &str, options: HttpOptions) -> Result<Self> {
        let invalid = |why: &str| Error::InvalidSetting(why.into());
        let origin =
            Address::parse(url).ok_or_else(|| invalid("it is not a valid HTTP or HTTPS URL"))?;
        let mut headers = HeaderMap::new();
        for (name, value) in &options.headers {
            let name =
                HeaderName::try_from(name).map_err(|_| invalid("a header's name is not valid"))?;
            let mut value = HeaderValue::try_from(&value.0)
                .map_err(|_| invalid(&format!("the value of the header {name} is not valid")))?;
            value.set_sensitive(true);
            headers.append(name, value);
        }
        Ok(Self {
            origin,
            headers,
            remembered: Mutex::default(),
            agents: Default::default(),
            options,
        })
    }

    pub fn connections(&self) -> usize {
        self.options.connections
    }

    /// Asks for `range`, or the whole file, until `receive` succeeds or it is of no use.
    pub fn request<R>(
        &self,
        range: Option<Range<u64>>,
        mut receive: impl FnMut(Reply) -> Result<R, Failure>,
    ) -> Result<R> {
        let mut attempts = 0;
        loop {
            attempts += 1;
            let (error, pause) = match self.locate(range.as_ref()).and_then(&mut receive) {
                Ok(received) => return Ok(received),
                Err(Failure::Lasting(error)) => return Err(error.into()),
                Err(Failure::Passing(error, pause)) => (error, pause),
            };
            let why = if pause > LONGEST_PAUSE {
                format!("{error}, and asks for a pause of {} s", pause.as_secs())
            } else if attempts > self.options.retries {
                format!("{error}, on attempt {attempts} of {attempts}")
            } else {
                std::thread::sleep(pause.max(FIRST_PAUSE * (1 << (attempts - 1).min(6))));
                continue;
            };
            return Err(io::Error::new(error.kind(), why).into());
        }
    }

    fn remembered(&self) -> MutexGuard<'_, Option<Address>> {
        self.remembered.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn locate(&self, range: Option<&Range<u64>>) -> Result<Reply, Failure> {
        let Some(remembered) = self.remembered().clone() else {
            return self.follow(self.origin.clone(), range);
        };
        match self.follow(remembered, range) {
            Ok(reply) => Ok(reply),
            // A signed URL expires, and the origin gives a new one.
            Err(Failure::Lasting(_)) => self.follow(self.origin.clone(), range),
            Err(passing) => {
                *self.remembered() = None;
                Err(passing)
            }
        }
    }

    fn follow(&self, mut target: Address, range: Option<&Range<u64>>) -> Result<Reply, Failure> {
        for _ in 0..=MOST_REDIRECTS {
            let reply = self.send(&target, range)?;
            let Some(location) = reply.redirect() else {
                let reply = reply.accepted()?;
                *self.remembered() = Some(target).filter(|target| *target != self.origin);
                return Ok(reply);
            };
            target = (target.join(&location))
                .ok_or_else(|| lasting("the server redirects to what is no HTTP or HTTPS URL"))?;
        }
        Err(lasting("too many redirects"))
    }

    fn send(&self, target: &Address, range: Option<&Range<u64>>) -> Result<Reply, Failure> {
        let proxy = proxy::find(target).map_err(Failure::Lasting)?;
        let is_home = target.has_origin_of(&self.origin);
        let mut request = Request::new(());
        let headers = request.headers_mut();
        if is_home {
            headers.clone_from(&self.headers);
        }
        let mut set = |name: HeaderName, value: Option<String>| {
            if let Some(value) = value.and_then(|value| HeaderValue::try_from(value).ok()) {
                headers.insert(name, value);
            }
        };
        if !(is_home && self.headers.contains_key(AUTHORIZATION)) {
            let at_home = || self.origin.authorization().filter(|_| is_home);
            set(AUTHORIZATION, target.authorization().or_else(at_home));
        }
        set(RANGE, range.map(|range| format!("bytes={}-{}", range.start, range.end - 1)));
        set(ACCEPT_ENCODING, Some("identity".into()));

        let (url, agent, tunnel) = match proxy {
            Some(proxy) if !target.is_secure => {
                set(HOST, Some(target.host_and_port()));
                set(PROXY_AUTHORIZATION, proxy.authorization());
                (proxy.url() + &target.url(), self.agent(proxy.is_secure, true)?, None)
            }
            proxy => (target.url(), self.agent(target.is_secure, false)?, proxy),
        };
        let tunnel = tunnel.map(|proxy| {
            let login = proxy.login.as_ref().map(|login| format!("{login}@")).unwrap_or_default();
            Proxy::new(&format!("{}://{login}{}", proxy.scheme(), proxy.host_and_port()))
        });
        *request.uri_mut() = url.parse().map_err(|_| lasting("the URL is not valid"))?;
        Ok(Reply(agent.run(agent.configure_request(request).proxy(tunnel.transpose()?).build())?))
    }

    fn agent(&self, is_secure: bool, is_forwarded: bool) -> Result<&Agent, Failure> {
        let slot = &self.agents[usize::from(is_secure)][usize::from(is_forwarded)];
        if let Some(agent) = slot.get() {
            return Ok(agent);
        }
        let timeout = Some(self.options.timeout);
        let mut config = Agent::config_builder()
            .http_status_as_error(false)
            .max_redirects(0)
            .proxy(None)
            .user_agent(concat!("voxwave/", env!("CARGO_PKG_VERSION")))
            .max_idle_connections_per_host(self.options.connections)
            .timeout_resolve(timeout)
            .timeout_connect(timeout)
            .timeout_per_write(timeout)
            .timeout_per_read(timeout);
        if is_secure {
            config = config.tls_config(tls::config().map_err(Failure::Lasting)?);
        }
        Ok(slot.get_or_init(|| match is_forwarded {
            true => {
                let connector = DefaultConnector::new().chain(Forwarding(()));
                Agent::with_parts(config.build(), connector, DefaultResolver::default())
            }
            false => config.build().into(),
        }))
    }
}
