//! The directory of a stream while an edit is being added.

use std::io::Write;

use crate::Result;
use crate::engine::Encoded;
use crate::format::Preview;
use crate::format::container::{Directory, Entry, Inset, MOST_INSETS, write_part};
use crate::volume::Brick;

pub struct Revision {
    /// Its size is where the next section goes.
    pub directory: Directory,
    pub preview: Option<Preview>,
}

impl Revision {
    pub fn new(mut directory: Directory) -> Result<Self> {
        if directory.is_edited() {
            directory.edits.unused_bytes =
                directory.edits.unused_bytes.saturating_add(directory.closing_bytes()?);
        }
        let preview = directory
            .preview
            .as_ref()
            .map(|own| Preview::from_bytes(own, &directory.header.layout));
        Ok(Self { preview: preview.transpose()?, directory })
    }

    /// Writes a coded box of one brick, and forgets what it hides.
    pub fn lay(
        &mut self,
        place: Brick,
        Encoded { segments, span, .. }: &Encoded,
        out: &mut dyn Write,
    ) -> Result<()> {
        if let Some([low, high]) = self.directory.span.as_mut().filter(|_| span[0] <= span[1]) {
            (*low, *high) = (span[0].min(*low), span[1].max(*high));
        }
        self.lay_segments(place, segments, out)
    }

    pub fn lay_segments(
        &mut self,
        place: Brick,
        segments: &[Vec<u8>],
        out: &mut dyn Write,
    ) -> Result<()> {
        let (Directory { header, index, edits, size, .. }, mut section) =
            (&mut self.directory, Vec::new());
        let (entry, length) = write_part(segments, *size, &mut section)?;
        out.write_all(&section)?;
        *size += length;

        let hidden = edits
            .insets
            .extract_if(edits.of_brick(place.number), |own| place.around(&own.place) == place);
        let mut unused = Vec::from_iter(hidden.map(|own| own.entry));
        if place == header.grid.brick(place.number) {
            unused.extend(index.insert(place.number, entry.clone()));
            match edits.replaced.binary_search_by_key(&place.number, |own| own.0) {
                Ok(found) => edits.replaced[found].1 = entry,
                Err(before) => edits.replaced.insert(before, (place.number, entry)),
            }
        } else {
            edits.insets.insert(edits.of_brick(place.number).end, Inset { place, entry });
        }
        edits.unused_bytes =
            unused.iter().map(Entry::bytes).fold(edits.unused_bytes, u64::saturating_add);
        Ok(())
    }

    /// For each brick whose insets are too many or too large, a box to lay over some of them.
    pub fn crowded(&self) -> Vec<Brick> {
        let header = &self.directory.header;
        let to_merge = |insets: &[Inset]| {
            let places = Vec::from_iter(insets.iter().map(|own| own.place));
            let brick = header.grid.brick(places[0].number);
            // Lossy samples take more room once they must be kept exactly, so that is put off.
            let (most, all) = match header.mode.is_lossless() {
                true => (brick.samples(), brick),
                false => {
                    (2 * brick.samples(), places.iter().fold(places[0], |all, own| all.around(own)))
                }
            };
            if places.iter().map(Brick::samples).sum::<usize>() > most
                || places.len() > 2 * MOST_INSETS
            {
                return Some(all);
            }
            let pairs = (1..places.len()).flat_map(|one| (0..one).map(move |other| [one, other]));
            let boxes = pairs.map(|[one, other]| places[one].around(&places[other]));
            (places.len() > MOST_INSETS).then(|| boxes.min_by_key(Brick::samples))?
        };
        let insets = &self.directory.edits.insets;
        insets
            .chunk_by(|one, next| one.place.number == next.place.number)
            .filter_map(to_merge)
            .collect()
    }

    /// Writes the footer. The result is the stream's once its size has been stated.
    pub fn finish(&self, out: &mut dyn Write) -> Result<Directory> {
        let (mut directory, present) =
            (self.directory.clone(), self.preview.as_ref().map(Preview::to_bytes));
        if let Some((first, present)) = directory.preview.as_mut().zip(present.as_ref()) {
            directory.edits.flip(first)?;
            directory.edits.set_preview(first, present);
        }
        (directory.preview, directory.edits.span) = (present, directory.span);
        let mut footer = Vec::new();
        directory.size +=
            directory.edits.write(&directory.header.grid, directory.size, &mut footer)?;
        out.write_all(&footer)?;
        Ok(directory)
    }
}
