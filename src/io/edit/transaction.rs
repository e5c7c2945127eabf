//! Patches that take effect together.

use std::sync::Arc;

use ndarray::{AsArray, Dimension};

use super::bound::Bound;
use super::editor::Editor;
use super::placing::{place, with_axes};
use crate::codec::PatchCoder;
use crate::io::image::{LargeImage, SOURCE_ATTACHMENTS};
use crate::stream::edit::{Patching, Revision, merge_crowded};
use crate::stream::{FileSource, Region};
use crate::volume::{AnyView, Layout};
use crate::{AnyArray, Result, Sample};

/// Patches that take effect together on [`commit`](Self::commit). An error, or dropping it, leaves the file's
/// samples as they were.
#[must_use = "an edit takes effect only when it is committed"]
pub struct Edit<'a> {
    pub(super) editor: &'a mut Editor,
    /// There is one once something may have been written.
    revision: Option<Revision>,
    is_lossless: bool,
    is_blind: bool,
}

impl Editor {
    /// Begins an edit. Nothing is written before its first valid patch.
    pub fn edit(&mut self) -> Edit<'_> {
        Edit { editor: self, revision: None, is_lossless: false, is_blind: false }
    }
}

impl Edit<'_> {
    /// Whether the next patches are kept exactly in a lossy file too. Samples that were read from the file and
    /// are written back unchanged then do not drift from their originals.
    pub fn lossless(mut self, is_lossless: bool) -> Self {
        self.is_lossless = is_lossless;
        self
    }

    /// Whether the next patches are coded by a fixed plan, and not one that is fitted to tiles of them. They take more
    /// room, but all that leaves a GPU is their ranges, counts of symbols and what goes into the file.
    pub fn fixed_plan(mut self, is_blind: bool) -> Self {
        self.is_blind = is_blind;
        self
    }

    /// Puts `patch` in the file, with its first sample at `at`. That has a number for each axis, but need have none
    /// for the channels. The patch may lack leading axes, and must have the stored type.
    ///
    /// Under an error bound each new sample keeps that bound, and no other sample changes. In any other mode the
    /// patch is kept exactly.
    pub fn write<'a, T: Sample, D: Dimension>(
        self,
        at: &[usize],
        patch: impl AsArray<'a, T, D>,
    ) -> Result<Self> {
        self.write_view(at, &T::erase(patch.into().into_dyn()))
    }

    /// [`write`](Self::write) for a sample type known only at run time.
    pub fn write_any(self, at: &[usize], patch: &AnyArray) -> Result<Self> {
        self.write_view(at, &patch.view())
    }

    /// [`write`](Self::write) slab by slab, within the editor's memory.
    pub fn write_large(self, at: &[usize], patch: &LargeImage) -> Result<Self> {
        let (region, layout) = place(self.layout(), at, patch.shape(), patch.sample_type())?;
        self.patch(&region, &layout, &|own| {
            own.of_source(&*patch.samples).and_then(|()| patch.check_unchanged())
        })
    }

    /// Flushes the patches to the disk, and then makes them the file's.
    pub fn commit(mut self) -> Result<()> {
        let editor = &mut *self.editor;
        let Some(revision) = &mut self.revision else { return Ok(()) };
        let open = |own: &Revision| {
            editor.reader_of(own.directory.clone(), Arc::new(FileSource::open(&editor.file.path)?))
        };
        merge_crowded(revision, &open, &mut &editor.file.file)?;
        let directory = revision.finish(&mut &editor.file.file)?;
        editor.settings.workers(1)?.check_cancelled()?;
        // From here on, the file may say that it holds all this.
        self.revision = None;
        let stated = directory.stated_size.expect("an editable file states its size");
        editor.file.commit(stated, [editor.directory.size, directory.size])?;
        editor.take(directory)
    }

    pub(super) fn layout(&self) -> &Layout {
        &self.editor.directory.header.layout
    }

    fn write_view(self, at: &[usize], patch: &AnyView<'_>) -> Result<Self> {
        let (region, layout) = place(self.layout(), at, patch.shape(), patch.sample_type())?;
        match with_axes(patch, layout.shape().len()).fold(&layout) {
            Some(samples) => self.patch(&region, &layout, &|own| own.of_view(&samples)),
            // The time axes of a copy always merge.
            None => self.write_view(at, &AnyArray::copy_of(patch).view()),
        }
    }

    /// Has `work` write samples of `layout` to a region that has been checked.
    pub(super) fn patch(
        mut self,
        region: &Region,
        layout: &Layout,
        work: &dyn Fn(Patching<'_>) -> Result<()>,
    ) -> Result<Self> {
        if self.revision.is_none() {
            self.begin()?;
        }
        let editor = &mut *self.editor;
        let mut coder = PatchCoder::exact(&editor.settings, &editor.directory.header);
        coder.is_blind = self.is_blind;
        if !self.is_lossless {
            if editor.bound.is_none() {
                editor.bound = Some(Bound::of(&editor.reader()?)?);
            }
            coder = editor.bound.iter().flatten().fold(coder, |coder, bound| bound.apply(coder));
        }
        let revision = self.revision.as_mut().expect("it has begun");
        work(Patching::new(revision, &coder, (region, layout), &mut &editor.file.file)?)?;
        Ok(self)
    }

    fn begin(&mut self) -> Result<()> {
        self.editor.make_editable()?;
        let Editor { file, directory, .. } = &*self.editor;
        file.begin(directory.stated_size.expect("it is editable"), directory.size)?;
        let directory = &mut self.revision.insert(Revision::new(directory.clone())?).directory;
        for (name, bytes) in
            directory.attachments.extract_if(.., |own| SOURCE_ATTACHMENTS.contains(&&*own.0))
        {
            directory.edits.unused_bytes =
                directory.edits.unused_bytes.saturating_add(bytes.len() as u64);
            directory.edits.dropped.push(name);
        }
        Ok(())
    }
}

impl Drop for Edit<'_> {
    fn drop(&mut self) {
        if self.revision.is_some() {
            // What stays behind is beyond the stated size, and so does no harm.
            let _ = self.editor.file.cut(self.editor.directory.size);
        }
    }
}

impl std::fmt::Debug for Edit<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Edit").field("editor", &self.editor).finish_non_exhaustive()
    }
}
