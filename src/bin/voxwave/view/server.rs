//! Answers GET and HEAD, with ranges, for a fixed set of paths.

use std::collections::HashMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use voxwave::stream::Source;

use super::range::range;

const LONGEST_HEAD: u64 = 32 << 10;
const PATIENCE: Duration = Duration::from_secs(60);
const CHUNK: u64 = 1 << 20;

pub struct Resource {
    pub media_type: &'static str,
    pub bytes: Arc<dyn Source>,
}

/// By their paths.
pub type Resources = HashMap<String, Resource>;

/// It ends only with the process.
pub fn run(listener: &TcpListener, resources: &Resources) {
    std::thread::scope(|scope| {
        for connection in listener.incoming().flatten() {
            // A connection that fails, or gets no thread, is closed, and the page asks again.
            let _ = std::thread::Builder::new()
                .spawn_scoped(scope, move || converse(&connection, resources));
        }
    });
}

fn converse(connection: &TcpStream, resources: &Resources) -> io::Result<()> {
    connection.set_read_timeout(Some(PATIENCE))?;
    connection.set_write_timeout(Some(PATIENCE))?;
    connection.set_nodelay(true)?;
    let mut reader = BufReader::new(connection);
    loop {
        let (mut head, mut limited) = (Vec::new(), reader.by_ref().take(LONGEST_HEAD));
        while !head.ends_with(b"\n\r\n") && !head.ends_with(b"\n\n") {
            if limited.read_until(b'\n', &mut head)? == 0 {
                return Ok(());
            }
        }
        let mut headers = [httparse::EMPTY_HEADER; 64];
        let mut request = httparse::Request::new(&mut headers);
        if request.parse(&head).is_err() {
            return refuse(connection, "400 Bad Request", "");
        }
        if !answer(connection, &request, resources)? {
            return Ok(());
        }
    }
}

/// Returns whether the connection stays open.
fn answer(
    mut out: &TcpStream,
    request: &httparse::Request<'_, '_>,
    resources: &Resources,
) -> io::Result<bool> {
    let header = |name: &str| {
        str::from_utf8(
            request.headers.iter().find(|own| own.name.eq_ignore_ascii_case(name))?.value,
        )
        .ok()
    };
    // Another site could lead its own name to this address. A tunnel may have another port.
    let host = header("host").map(|own| {
        own.trim_end_matches(|last: char| last.is_ascii_digit()).strip_suffix(':').unwrap_or(own)
    });
    let path = request.path.and_then(|own| own.split('?').next()).unwrap_or_default();
    let refusal = match (request.method, resources.get(path)) {
        _ if !matches!(host, Some("127.0.0.1" | "localhost" | "[::1]")) => {
            ("403 Forbidden", String::new())
        }
        (Some(method @ ("GET" | "HEAD")), Some(Resource { media_type, bytes })) => {
            let (size, wanted) =
                (bytes.size(), header("range").and_then(|own| range(own, bytes.size())));
            let Range { start, end } = wanted.clone().unwrap_or(0..size);
            if wanted.is_none() || start < end {
                let status = match wanted {
                    Some(_) => format!(
                        "206 Partial Content\r\nContent-Range: bytes {start}-{}/{size}",
                        end - 1
                    ),
                    None => "200 OK".into(),
                };
                let head = format!(
                    "HTTP/1.1 {status}\r\nContent-Type: {media_type}\r\nContent-Length: {}\r\nAccept-Ranges: bytes\r\n\
                     Cache-Control: no-store\r\nX-Content-Type-Options: nosniff\r\n\
                     Cross-Origin-Resource-Policy: same-origin\r\n\r\n",
                    end - start
                );
                out.write_all(head.as_bytes())?;
                for first in (start..end).step_by(CHUNK as usize).filter(|_| method == "GET") {
                    let mut chunk = vec![0; CHUNK.min(end - first) as usize];
                    bytes.read_at(first, &mut chunk).map_err(io::Error::other)?;
                    out.write_all(&chunk)?;
                }
                return Ok(request.version == Some(1)
                    && !header("connection").is_some_and(|own| own.eq_ignore_ascii_case("close")));
            }
            ("416 Range Not Satisfiable", format!("Content-Range: bytes */{size}\r\n"))
        }
        (Some("GET" | "HEAD"), None) => ("404 Not Found", String::new()),
        _ => ("405 Method Not Allowed", "Allow: GET, HEAD\r\n".into()),
    };
    refuse(out, refusal.0, &refusal.1).map(|()| false)
}

fn refuse(mut out: &TcpStream, status: &str, headers: &str) -> io::Result<()> {
    out.write_all(
        format!("HTTP/1.1 {status}\r\n{headers}Content-Length: 0\r\nConnection: close\r\n\r\n")
            .as_bytes(),
    )
}
