//! Lets kept files draw on samples that arrive in raster order.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Write};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Mutex, PoisonError};

use super::subject::Subject;
use crate::base::sort::sort_by_key;
use crate::io::archive::array::Array;
use crate::io::archive::body::Scratch;
use crate::io::archive::kept::KeptFile;
use crate::io::archive::plain::{PIECE_BYTES, is_large};
use crate::stream::Source;
use crate::{Error, Result};

const PIPE_BYTES: usize = 1 << 20;

/// Has `write` write each of `files`, in the order that suits the samples.
pub fn each_file(
    subject: &Subject<'_>,
    mut files: Vec<&KeptFile>,
    write: &mut dyn FnMut(&KeptFile, Array<'_>) -> Result<()>,
) -> Result<()> {
    let (kind, memory) = (subject.image.samples().sample_type(), subject.budget.memory);
    let runs =
        |file: &'_ &KeptFile| Vec::from_iter(file.pieces.iter().map(|piece| piece.run.clone()));
    if !subject.must_stream()
        || !files.iter().flat_map(runs).all(|run| run.can_stream(kind, memory))
    {
        let array = subject.whole()?.array();
        return files.into_iter().try_for_each(|file| write(file, array));
    }
    sort_by_key(&mut files, |file| file.pieces.iter().map(|piece| piece.run.first).min());
    let (mut reach, mut look_back) = (0, 0);
    for run in files.iter().flat_map(runs) {
        for span in run.parts(PIECE_BYTES / kind.size(), kind).map(|part| part.span()) {
            reach = span.end.max(reach);
            look_back = ((reach - span.start) * kind.size()).max(look_back);
        }
    }
    let mut write_all = |source: &dyn Source| {
        files.iter().try_for_each(|file| write(file, Array::Elsewhere(source, kind)))
    };
    if is_large(look_back as u64, memory) {
        return write_all(&Scratch::new(&subject.budget.scratch).append(|out| subject.write(out))?);
    }
    let (sender, receiver) = sync_channel(2);
    let size = subject.image.layout()?.raw_bytes();
    let window = Window {
        size,
        look_back: look_back as u64,
        state: Mutex::new((receiver, VecDeque::new(), 0)),
    };
    std::thread::scope(|scope| {
        let decoding = std::thread::Builder::new()
            .spawn_scoped(scope, move || subject.write(&mut Pipe(sender)))?;
        let written = write_all(&window);
        drop(window);
        match decoding.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)) {
            Err(Error::Io(error))
                if error.get_ref().is_some_and(|cause| cause.is::<Unwanted>()) =>
            {
                written
            }
            decoded => decoded.and(written),
        }
    })
}

#[derive(Debug, thiserror::Error)]
#[error("no more samples are wanted")]
struct Unwanted;

struct Pipe(SyncSender<Vec<u8>>);

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let own = &bytes[..bytes.len().min(PIPE_BYTES)];
        self.0.send(own.into()).map(|()| own.len()).map_err(|_| io::Error::other(Unwanted))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The pieces to come, those that are held with their offsets, and where the last ends.
type Arrivals = (Receiver<Vec<u8>>, VecDeque<(u64, Vec<u8>)>, u64);

/// Holds the samples that have arrived last.
struct Window {
    size: u64,
    /// No read begins further than this before the end of an earlier one.
    look_back: u64,
    state: Mutex<Arrivals>,
}

impl Source for Window {
    fn size(&self) -> u64 {
        self.size
    }

    fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        let (receiver, pieces, end) =
            &mut *self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let wanted = offset..offset + out.len() as u64;
        while *end < wanted.end {
            let piece = receiver.recv().map_err(|_| io::Error::from(ErrorKind::UnexpectedEof))?;
            *end += piece.len() as u64;
            pieces.push_back((*end - piece.len() as u64, piece));
            while pieces.get(1).is_some_and(|second| second.0 + self.look_back <= wanted.end) {
                pieces.pop_front();
            }
        }
        for (start, piece) in pieces.iter() {
            let shared = wanted.start.max(*start)..wanted.end.min(start + piece.len() as u64);
            if shared.start < shared.end {
                let own = &piece[(shared.start - start) as usize..(shared.end - start) as usize];
                out[(shared.start - offset) as usize..][..own.len()].copy_from_slice(own);
            }
        }
        Ok(())
    }
}
