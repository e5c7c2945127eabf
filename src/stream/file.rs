//! A file as a source.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::Path;

use super::Source;
use crate::Result;
use crate::format::container::{STATING_BYTES, StatedSize};

/// An open file as a [`Source`]. Of a `.vxw` file it gives what was there at its opening, whatever is edited later.
#[derive(Debug)]
pub struct FileSource {
    file: File,
    /// Held by whoever has moved the file's position.
    #[cfg(not(unix))]
    position: std::sync::Mutex<()>,
    size: u64,
    /// The beginning of a file that can be edited, which is all that an edit changes.
    head: Vec<u8>,
    /// What follows may be taken back by the editor that wrote it.
    lasting_size: u64,
}

impl FileSource {
    /// Opens the file at `path`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        if !path.as_ref().metadata()?.is_file() {
            let why = "it is a folder, a pipe or a device, not a file";
            return Err(io::Error::new(ErrorKind::InvalidInput, why).into());
        }
        Self::new(File::open(path)?)
    }

    pub(crate) fn new(file: File) -> Result<Self> {
        /// Each needs an edit to end within a few microseconds.
        const MOST_ATTEMPTS: usize = 100;
        let size = file.metadata()?.len();
        let mut own = Self {
            file,
            #[cfg(not(unix))]
            position: Default::default(),
            size,
            head: Vec::new(),
            lasting_size: size,
        };
        // The size belongs to the head if that is the same before and after.
        for _ in 0..MOST_ATTEMPTS {
            let mut head = vec![0; size.min(STATING_BYTES as u64) as usize];
            let stated = own
                .read_exactly(0, &mut head)
                .ok()
                .and_then(|()| StatedSize::read(&head).transpose());
            let Some(stated) = stated.filter(|_| head != own.head) else { break };
            (own.head, own.size) = (head, own.file.metadata()?.len());
            own.lasting_size =
                stated.ok().and_then(StatedSize::end).unwrap_or(own.size).min(own.size);
        }
        Ok(own)
    }

    fn read_file(&self, offset: u64, out: &mut [u8]) -> io::Result<()> {
        match self.read_exactly(offset, out) {
            Err(error)
                if error.kind() == ErrorKind::UnexpectedEof
                    && offset + out.len() as u64 <= self.size =>
            {
                let lasting = self.lasting_size.saturating_sub(offset).min(out.len() as u64);
                let (lasting, taken_back) = out.split_at_mut(lasting as usize);
                taken_back.fill(0);
                self.read_exactly(offset, lasting)
            }
            outcome => outcome,
        }
    }

    #[cfg(unix)]
    fn read_exactly(&self, offset: u64, out: &mut [u8]) -> io::Result<()> {
        std::os::unix::fs::FileExt::read_exact_at(&self.file, out, offset)
    }

    #[cfg(not(unix))]
    fn read_exactly(&self, offset: u64, out: &mut [u8]) -> io::Result<()> {
        use io::{Read, Seek};
        let _held = self.position.lock();
        (&self.file).seek(io::SeekFrom::Start(offset))?;
        (&self.file).read_exact(out)
    }
}

impl Source for FileSource {
    fn size(&self) -> u64 {
        self.size
    }

    fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        self.read_file(offset, out).map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof => io::Error::other("the file shrank while it was being read"),
            _ => error,
        })?;
        let kept = usize::try_from(offset).ok().and_then(|start| self.head.get(start..));
        out.iter_mut().zip(kept.unwrap_or_default()).for_each(|(out, kept)| *out = *kept);
        Ok(())
    }
}
