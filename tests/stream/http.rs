//! Range requests to a server that works, and to one that does not.

use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use voxwave::Encoder;
use voxwave::stream::{Http, HttpOptions, Reader, Region};

use super::server::{Reply, Server};
use super::{COLUMN, SCAN, fails_with, slice};

#[test]
fn a_preview_takes_three_requests_and_a_region_one_for_each_run_of_bricks() {
    let (scan, bytes) = &*SCAN;
    let server = Server::start(bytes);
    let reader = Reader::new(HttpOptions::new().connections(3).open(&server.url).unwrap()).unwrap();
    reader.read::<u16>(&Region::whole(reader.preview_level().unwrap())).unwrap();
    assert!(server.requests() <= 3);

    let ranges = [3..7, 100..200, 300..400];
    let part = reader.read::<u16>(&Region::new(0, ranges.clone())).unwrap();
    assert_eq!((part, server.requests()), (slice(scan, &ranges), 1));

    server.reply(&[Reply::Slow]);
    let local = Reader::new(bytes.clone()).unwrap().read::<u16>(&Region::whole(2)).unwrap();
    assert_eq!(reader.read::<u16>(&Region::whole(2)).unwrap(), local);
    assert!((2..=3).contains(&server.most_at_once.load(SeqCst)));
}

#[test]
fn large_headers_cost_no_fourth_request() {
    let bytes = Encoder::new().attach("tags", [7; 200_000]).compress_any(&COLUMN.0).unwrap();
    let server = Server::start(&bytes);
    let reader = Reader::new(Http::open(&server.url).unwrap()).unwrap();
    assert_eq!(reader.info().attachment("tags").unwrap(), [7; 200_000]);
    assert_eq!(server.requests(), 3);
}

#[test]
fn passing_faults_are_overcome() {
    use Reply::*;
    let (column, bytes) = &*COLUMN;
    let server = Server::start(bytes);
    let options = HttpOptions::new().timeout(Duration::from_millis(500));
    let reader = Reader::new(options.open(&server.url).unwrap()).unwrap();
    let scripts: [&[Reply]; 6] = [
        &[WholeFile, Range],
        &[Status(503), Status(429), Range],
        &[HalfThenClose, Range],
        &[Silence, Range],
        &[Redirect, Range],
        &[AtMost(30_000)],
    ];
    for script in scripts {
        server.requests();
        server.reply(script);
        assert!(reader.read_any(&Region::whole(0)).unwrap() == *column);
        assert!(server.requests() >= script.len().max(2));
    }
}

#[test]
fn lasting_faults_are_named() {
    use Reply::*;
    let server = Server::start(&COLUMN.1);
    let faults = [
        (OtherVersion, "the file changed on the server", 1),
        (Status(416), "the file changed on the server", 1),
        (WrongRange, "not the range that was asked for", 1),
        (Status(403), "403 Forbidden", 1),
        (Status(500), "500 Internal Server Error, on attempt 2 of 2", 2),
        (HalfThenClose, "closed the connection early", 2),
        (Silence, "timed out", 2),
        (HalfThenSilence, "timed out", 2),
    ];
    for (reply, cause, attempts) in faults {
        let is_silent = matches!(reply, Silence | HalfThenSilence);
        let timeout = Duration::from_millis(if is_silent { 500 } else { 15_000 });
        server.reply(&[Range]);
        let source = HttpOptions::new().timeout(timeout).retries(1).open(&server.url);
        let reader = Reader::new(source.unwrap()).unwrap();
        server.requests();
        server.reply(&[reply]);
        fails_with(reader.read_any(&Region::whole(0)), cause);
        assert_eq!(server.requests(), attempts, "{cause}");
    }
    server.reply(&[Redirect]);
    fails_with(Http::open(&server.url), "redirect");
}

#[test]
fn a_server_that_ignores_ranges_is_read_once() {
    let (column, bytes) = &*COLUMN;
    let server = Server::start(bytes);
    server.reply(&[Reply::WholeFile]);
    let source = Http::open(&server.url).unwrap();
    assert!(source.is_downloaded());
    assert!(Reader::new(source).unwrap().read_any(&Region::whole(0)).unwrap() == *column);
    assert_eq!(server.requests(), 1);
}
