//! An HTTP server on the loopback interface, which misbehaves on demand.

use std::io::{self, BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::ops::Range;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

#[derive(Clone, Copy, PartialEq)]
pub enum Reply {
    Range,
    Slow,
    /// No more than this many bytes of the range.
    AtMost(usize),
    WholeFile,
    OtherVersion,
    WrongRange,
    Redirect,
    Status(u16),
    Silence,
    HalfThenSilence,
    HalfThenClose,
}

type Script = Box<dyn FnMut() -> Reply + Send>;

pub struct Server {
    pub url: String,
    file: Vec<u8>,
    script: Mutex<Script>,
    requests: AtomicUsize,
    busy: AtomicUsize,
    pub most_at_once: AtomicUsize,
}

impl Server {
    pub fn start(file: &[u8]) -> Arc<Self> {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server = Arc::new(Self {
            url: format!("http://{}/scan.vxw?key=1", listener.local_addr().unwrap()),
            file: file.to_vec(),
            script: Mutex::new(Box::new(|| Reply::Range)),
            requests: AtomicUsize::new(0),
            busy: AtomicUsize::new(0),
            most_at_once: AtomicUsize::new(0),
        });
        let shared = server.clone();
        thread::spawn(move || {
            for connection in listener.incoming().flatten() {
                let server = shared.clone();
                thread::spawn(move || server.serve(connection));
            }
        });
        server
    }

    /// Gives these replies to the next requests, and the last to all after them.
    pub fn reply(&self, replies: &[Reply]) {
        let (mut first, last) = (Vec::from(replies).into_iter(), replies[replies.len() - 1]);
        *self.script.lock().unwrap() = Box::new(move || first.next().unwrap_or(last));
    }

    /// The number of requests since the last call.
    pub fn requests(&self) -> usize {
        self.requests.swap(0, SeqCst)
    }

    fn serve(&self, mut connection: TcpStream) -> io::Result<()> {
        connection.set_nodelay(true)?;
        let mut range = 0..0;
        for line in BufReader::new(connection.try_clone()?).lines() {
            let line = line?.to_ascii_lowercase();
            if let Some((first, last)) =
                line.strip_prefix("range: bytes=").and_then(|own| own.split_once('-'))
            {
                let [first, last] = [first, last].map(|number| number.parse::<usize>().unwrap());
                range = first..self.file.len().min(last + 1);
            } else if line.is_empty() {
                self.answer(std::mem::take(&mut range), &mut connection)?;
            }
        }
        Ok(())
    }

    fn answer(&self, mut range: Range<usize>, out: &mut TcpStream) -> io::Result<()> {
        self.requests.fetch_add(1, SeqCst);
        let reply = self.script.lock().unwrap()();
        let (mut status, mut headers) = (206, String::new());
        match reply {
            Reply::Slow => {
                self.most_at_once.fetch_max(self.busy.fetch_add(1, SeqCst) + 1, SeqCst);
                thread::sleep(Duration::from_millis(100));
                self.busy.fetch_sub(1, SeqCst);
            }
            Reply::AtMost(bytes) => range.end = range.end.min(range.start + bytes),
            Reply::WholeFile => (status, range) = (200, 0..self.file.len()),
            Reply::WrongRange => range.start += 1,
            Reply::Redirect => {
                (status, range, headers) = (307, 0..0, "Location: /moved\r\n".into())
            }
            Reply::Status(code) => (status, range) = (code, 0..0),
            Reply::Silence => return Ok(()),
            _ => {}
        }
        if status == 206 {
            let (first, last, size) = (range.start, range.end - 1, self.file.len());
            let version = 1 + u8::from(reply == Reply::OtherVersion);
            headers =
                format!("Content-Range: bytes {first}-{last}/{size}\r\nETag: \"{version}\"\r\n");
        }
        let head =
            format!("HTTP/1.1 {status} X\r\n{headers}Content-Length: {}\r\n\r\n", range.len());
        if matches!(reply, Reply::HalfThenSilence | Reply::HalfThenClose) {
            range.end -= range.len() / 2;
        }
        out.write_all(&[head.as_bytes(), &self.file[range]].concat())?;
        if reply == Reply::HalfThenClose {
            out.shutdown(std::net::Shutdown::Both)?;
        }
        Ok(())
    }
}
