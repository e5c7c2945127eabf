//! Cuts new samples along the borders of bricks, and lays each piece over its brick.

use std::array::from_fn;
use std::io::Write;

use super::Revision;
use crate::Result;
use crate::codec::PatchCoder;
use crate::codec::slabs::{self, Slab, slab_bytes};
use crate::engine::Encoded;
use crate::stream::{Region, Source};
use crate::volume::{AnyView5, Brick, BrickPart, Extent, Layout};

pub struct Patching<'a> {
    revision: &'a mut Revision,
    coder: &'a PatchCoder,
    out: &'a mut (dyn Write + Send),
    /// That of the new samples.
    layout: &'a Layout,
    parts: Vec<BrickPart>,
    report: Box<dyn FnMut(&Brick) + Send + 'a>,
}

impl<'a> Patching<'a> {
    /// For samples of `layout`, which fill a `region` of level 0.
    pub fn new(
        revision: &'a mut Revision,
        coder: &'a PatchCoder,
        (region, layout): (&Region, &'a Layout),
        out: &'a mut (dyn Write + Send),
    ) -> Result<Self> {
        let header = &revision.directory.header;
        let parts = region
            .window(&header.layout)?
            .parts(header.layout.extent(), header.grid.brick_extent());
        Ok(Self {
            revision,
            coder,
            out,
            layout,
            parts,
            report: Box::new(coder.settings.reporter(layout)),
        })
    }

    pub fn of_view(mut self, samples: &AnyView5<'_>) -> Result<()> {
        let boxes = Vec::from_iter(self.parts.iter().map(|own| own.place));
        self.encode(samples, &boxes)
    }

    /// `samples` holds them little-endian and in raster order.
    pub fn of_source(mut self, samples: &dyn Source) -> Result<()> {
        let (layout, kind) = (self.layout, self.layout.sample_type());
        let memory = self.coder.settings.slab_memory();
        slabs::each(samples, layout, (&self.slabs(), memory), &mut |slab, samples| {
            self.encode(&AnyView5::raster(kind, slab.extent, samples.bytes()), &slab.bricks)
        })
    }

    /// The samples begin at `corner` in what `samples` holds.
    #[cfg(feature = "gpu")]
    pub fn of_resident(
        mut self,
        samples: &crate::engine::gpu::Resident<'_>,
        corner: Extent,
    ) -> Result<()> {
        use crate::choose::probe::Question;
        let moved = |own: &BrickPart| Brick {
            origin: from_fn(|axis| corner[axis] + own.place.origin[axis]),
            ..own.place
        };
        let boxes = Vec::from_iter(self.parts.iter().map(moved));
        if let Some(preview) = &mut self.revision.preview {
            // A question knows its box by the number.
            let (parts, numbered) =
                (&self.parts, |(number, own): (usize, &Brick)| Brick { number, ..*own });
            let patch = |own: &Brick| preview.patch_of(&parts[own.number].in_volume());
            let asked = Vec::from_iter(
                boxes.iter().enumerate().map(numbered).filter(|own| patch(own).samples() > 0),
            );
            let question = |own: &Brick| Question::Patches(vec![patch(own)]);
            let answers =
                samples.ask_each(self.coder.settings.workers(asked.len())?, &asked, &question)?;
            for (own, answer) in asked.iter().zip(answers) {
                preview.add_patch(&parts[own.number].in_volume(), answer.into_samples().as_slice());
            }
        }
        let (coder, mut parts) = (self.coder, std::mem::take(&mut self.parts).into_iter());
        coder.encode_resident(samples, &boxes, &mut |own| self.lay(parts.next(), &own))
    }

    /// `boxes` are those of the next parts, with their origins in `samples`.
    fn encode(&mut self, samples: &AnyView5<'_>, boxes: &[Brick]) -> Result<()> {
        let parts = Vec::from_iter(self.parts.drain(..boxes.len()));
        if let Some(preview) = &mut self.revision.preview {
            parts
                .iter()
                .zip(boxes)
                .for_each(|(part, own)| preview.add_box(&part.in_volume(), samples, own.origin));
        }
        let (coder, mut parts) = (self.coder, parts.into_iter());
        coder.encode(samples, boxes, &mut |own| self.lay(parts.next(), &own))
    }

    fn lay(&mut self, part: Option<BrickPart>, encoded: &Encoded) -> Result<()> {
        let part = part.expect("each box is delivered once");
        self.revision.lay(part.in_volume(), encoded, self.out).map(|()| (self.report)(&part.place))
    }

    /// Whole rows of parts, as many of one layer as the memory suits.
    fn slabs(&self) -> Vec<Slab> {
        let most = slab_bytes(self.coder.settings.slab_memory()) / self.layout.sample_type().size();
        let mut slabs: Vec<(Brick, Vec<Brick>)> = Vec::new();
        for row in self.parts.chunk_by(|one, next| one.place.origin[..3] == next.place.origin[..3])
        {
            let (whole, boxes) =
                (row[0].place.around(&row[row.len() - 1].place), row.iter().map(|own| own.place));
            match slabs.last_mut() {
                Some((last, held))
                    if last.origin[..2] == whole.origin[..2]
                        && last.around(&whole).samples() <= most =>
                {
                    *last = last.around(&whole);
                    held.extend(boxes);
                }
                _ => slabs.push((whole, boxes.collect())),
            }
        }
        let slab = |(Brick { origin, extent, .. }, boxes): (Brick, Vec<Brick>)| {
            let within = |own: Brick| -> Extent { from_fn(|axis| own.origin[axis] - origin[axis]) };
            Slab {
                origin,
                extent,
                bricks: boxes.into_iter().map(|own| Brick { origin: within(own), ..own }).collect(),
            }
        };
        slabs.into_iter().map(slab).collect()
    }
}
