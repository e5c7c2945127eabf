//! A file that is open for writing.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use ndarray::{AsArray, Dimension};

use super::bound::Bound;
use super::locked::LockedFile;
use super::rewrite::{append_insets, check_same, missing_attachments};
use crate::base::Limits;
use crate::codec::{Settings, setting_methods};
use crate::format::container::Directory;
use crate::io::image::holds_source;
use crate::io::output::OutputFile;
use crate::io::verbatim::Verbatim;
use crate::stream::edit::rewrite;
use crate::stream::{FileSource, Reader, Source};
use crate::{Coder, Decoder, Error, Result};

/// Changes boxes of a `.vxw` file in place. Until it is dropped, other editors of that file are refused.
///
/// An edit adds the new samples to the end of the file and then commits them, so after a crash the file is
/// wholly old or wholly new. A [`Reader`] keeps what the file held when it was opened.
///
/// ```
/// use voxwave::io::Editor;
/// use voxwave::ndarray::{Array2, s};
/// use voxwave::stream::{Reader, Region};
///
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("terrain.vxw");
/// std::fs::write(&path, voxwave::compress(&Array2::<i16>::zeros((300, 400)))?)?;
///
/// let hill = Array2::<i16>::from_elem((20, 30), 7);
/// Editor::open(&path)?.write(&[100, 50], &hill)?;
/// let terrain = Reader::open(&path)?.read::<i16>(&Region::whole(0))?;
/// assert_eq!(terrain.slice(s![100..120, 50..80]), hill);
/// # Ok::<(), voxwave::Error>(())
/// ```
pub struct Editor {
    pub(super) settings: Settings,
    pub(super) file: LockedFile,
    pub(super) directory: Directory,
    /// The file, or a stream of the sources that it holds verbatim.
    source: Arc<dyn Source>,
    is_verbatim: bool,
    /// Found by the first edit that needs it.
    pub(super) bound: Option<Option<Bound>>,
}

impl Editor {
    /// Opens a file, unless it keeps the files that it was made from: their headers and checksums would not be true
    /// of new samples. One that was made from a `.npy` file loses nothing, and opens.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::of(LockedFile::open(path.as_ref())?, false)
    }

    /// Opens any file. With the first edit it gives up the files that it was made from, and keeps their geometry.
    /// Their bytes stay until it is [compacted](Self::compact).
    pub fn open_discarding_source(path: impl AsRef<Path>) -> Result<Self> {
        Self::of(LockedFile::open(path.as_ref())?, true)
    }

    fn of(file: LockedFile, discards_source: bool) -> Result<Self> {
        let refusal = || {
            Error::InvalidSetting(
                "it holds its source for exact restoring, which an edit must give up".into(),
            )
        };
        let mut source: Arc<dyn Source> = Arc::new(FileSource::open(&file.path)?);
        let is_verbatim = Verbatim::is_in(&*source)?;
        if is_verbatim && !discards_source {
            return Err(refusal());
        }
        if let Some(files) = Verbatim::open(&*source)? {
            source = Arc::new(files.to_stream()?);
        }
        let directory = Directory::read(&*source, &Limits::default())?;
        if directory.header.coder == Coder::Vq {
            return Err(Error::Unsupported(
                "editing a file of the vq coder, whose rate is fixed".into(),
            ));
        }
        let own = Self {
            settings: Settings::default(),
            file,
            directory,
            source,
            is_verbatim,
            bound: None,
        };
        if holds_source(own.reader()?.info()) && !discards_source {
            Err(refusal())
        } else {
            Ok(own)
        }
    }

    setting_methods!();

    /// A reader of the file as it is now, with this editor's device, threads and memory.
    pub fn reader(&self) -> Result<Reader> {
        self.reader_of(self.directory.clone(), self.source.clone())
    }

    pub(super) fn reader_of(
        &self,
        directory: Directory,
        source: Arc<dyn Source>,
    ) -> Result<Reader> {
        Reader::with_directory(directory, Box::new(source), Decoder::quiet(&self.settings))
    }

    /// Writes one patch as [`Edit::write`](super::Edit::write) does, and commits it.
    pub fn write<'a, T: crate::Sample, D: Dimension>(
        &mut self,
        at: &[usize],
        patch: impl AsArray<'a, T, D>,
    ) -> Result<()> {
        self.edit().write(at, patch)?.commit()
    }

    /// Puts a copy in the file's place that lacks all that edits have left unused. No sample changes. A file that
    /// was never edited stays as it is.
    pub fn compact(&mut self) -> Result<()> {
        self.reload()?;
        match self.directory.is_edited() {
            true => self.rewrite(),
            false if self.is_verbatim => Ok(()),
            false => self.file.cut(self.directory.size),
        }
    }

    /// Copies a file that is of version 1, verbatim, has no room to state its size, or lacks an attachment.
    pub(super) fn make_editable(&mut self) -> Result<()> {
        self.reload()?;
        if self.is_verbatim
            || self.directory.stated_size.is_none()
            || !missing_attachments(&self.reader()?)?.is_empty()
        {
            self.rewrite()
        } else {
            Ok(())
        }
    }

    /// Reads the directory again if the file is not as the last commit left it.
    fn reload(&mut self) -> Result<()> {
        self.file.check_held()?;
        if !self.is_verbatim && self.file.file.metadata()?.len() != self.directory.size {
            self.read_directory()?;
        }
        Ok(())
    }

    fn read_directory(&mut self) -> Result<()> {
        let directory =
            Directory::read(&FileSource::open(&self.file.path)?, &self.settings.limits)?;
        self.take(directory)
    }

    /// Goes on with the directory of what the file now holds.
    pub(super) fn take(&mut self, directory: Directory) -> Result<()> {
        (self.directory, self.is_verbatim) = (directory, false);
        self.source = Arc::new(FileSource::open(&self.file.path)?);
        Ok(())
    }

    fn rewrite(&mut self) -> Result<()> {
        let reader = self.reader()?.decoder(Decoder { settings: self.settings.clone() });
        let mut copy = OutputFile::create(&self.file.path, true)?;
        let attachments =
            [self.directory.attachments.clone(), missing_attachments(&reader)?].concat();
        let staying = rewrite(&reader, &attachments, &mut copy)?;
        append_insets(&reader, &staying, &mut copy)?;
        if reader.info().format_version() == 1 {
            check_same(&self.reader()?, copy.source()?)?;
        }
        // Where the system allows, no other writer gets a turn in between.
        let early = LockedFile::open(copy.hidden_path());
        copy.commit()?;
        let path = self.file.path.clone();
        self.file = early.or_else(|_| LockedFile::open(&path))?;
        self.file.path = path;
        self.read_directory()
    }
}

impl fmt::Debug for Editor {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Editor").field("path", &self.file.path).finish_non_exhaustive()
    }
}
