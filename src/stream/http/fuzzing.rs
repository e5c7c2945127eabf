//! Takes a fuzzer's bytes to all that reads an answer or an address, with no connection.

use ureq::Body;
use ureq::http::Response;

use super::address::Address;
use super::proxy;
use super::reply::Reply;

/// The text has lines for a URL, a proxy, its exceptions and a status, and then those of headers.
pub fn read(text: &str, body: &[u8]) -> Option<()> {
    let mut lines = text.lines();
    let [url, proxy, exceptions, status] =
        std::array::from_fn(|_| lines.next().unwrap_or_default());
    crate::stream::without_secrets(url);
    let address = Address::parse(url)?;
    let _ = (address.authorization(), format!("{address:?}"), address.host_and_port());
    let _ = proxy::choose(&address, |name| {
        Some(if name == "no_proxy" { exceptions } else { proxy }.into())
    });
    let headers = lines.filter_map(|line| line.split_once(": "));
    let head = headers
        .fold(Response::builder().status(status), |head, (name, value)| head.header(name, value));
    let reply = Reply(head.body(Body::builder().data(body)).ok()?);
    reply.redirect().and_then(|location| address.join(&location)).map(|own| own.url());
    let reply = reply.accepted().ok()?;
    let _ = (reply.identity(), reply.length_from(0));
    reply.download().ok().map(drop)
}
