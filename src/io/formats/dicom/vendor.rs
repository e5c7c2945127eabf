//! The private elements of scanners, where the standard ones say too little.

use std::collections::HashMap;

use dicom_core::{Tag, VR};
use dicom_dictionary_std::tags;

use super::data_set::DataSet;
use crate::io::archive::packing::ByteOrder;

/// A group, the creator of a block in it, and how the Manufacturer of such files begins.
pub struct Block(u16, &'static str, &'static str);

pub const SIEMENS_MR: Block = Block(0x19, "SIEMENS MR HEADER", "SIEMENS");
const SIEMENS_CSA: Block = Block(0x29, "SIEMENS CSA HEADER", "SIEMENS");
pub const PHILIPS_IMAGING: Block = Block(0x2001, "Philips Imaging DD 001", "PHILIPS");
pub const PHILIPS_MR: Block = Block(0x2005, "Philips MR Imaging DD 001", "PHILIPS");
pub const GE_ACQUISITION: Block = Block(0x19, "GEMS_ACQU_01", "GE");
pub const GE_PARAMETERS: Block = Block(0x43, "GEMS_PARM_01", "GE");
pub const UIH: Block = Block(0x65, "Image Private Header", "UIH");

impl Block {
    /// Some tools drop the creator, and leave its elements in the first block.
    pub fn tag(&self, body: &DataSet<'_>, element: u16) -> Option<Tag> {
        let Self(group, creator, maker) = *self;
        let first = body.get(Tag(group, 0x1000 | element)).map(|own| own.tag);
        let is_makers = || body.text(tags::MANUFACTURER).to_uppercase().starts_with(maker);
        body.private(group, creator, element).or_else(|| first.filter(|_| is_makers()))
    }

    pub fn reals(&self, body: &DataSet<'_>, element: u16, vr: VR) -> Vec<f64> {
        self.tag(body, element).map_or(Vec::new(), |tag| body.reals(tag, vr))
    }

    pub fn real(&self, body: &DataSet<'_>, element: u16, vr: VR) -> Option<f64> {
        self.reals(body, element, vr).first().copied()
    }
}

/// The named numbers in Siemens's image header, as far as it is intact.
#[derive(Default)]
pub struct Csa(HashMap<String, Vec<f64>>);

impl Csa {
    pub fn of(body: &DataSet<'_>) -> Self {
        let mut csa = Self::default();
        SIEMENS_CSA.tag(body, 0x10).and_then(|tag| csa.add(body.value(tag)));
        csa
    }

    pub fn get(&self, name: &str) -> &[f64] {
        self.0.get(name).map_or(&[], Vec::as_slice)
    }

    fn add(&mut self, bytes: &[u8]) -> Option<()> {
        const NAME_BYTES: usize = 64;
        let number = |bytes: &[u8], at: usize| {
            Some(ByteOrder::Little.number(bytes.get(at..at + 4)?) as usize)
        };
        let text = |bytes: &[u8]| {
            String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or_default())
                .into_owned()
        };
        let is_second_kind = bytes.starts_with(b"SV10");
        let mut rest = bytes.get(if is_second_kind { 8 } else { 0 }..)?;
        let (count, mut first_items) = (number(rest.split_off(..8)?, 0)?, None);
        for _ in 0..count {
            let head = rest.split_off(..NAME_BYTES + 20)?;
            let (items, mut numbers) = (number(head, NAME_BYTES + 12)?, Vec::new());
            // The first kind adds the number of items of its first entry to every length.
            let excess = *first_items.get_or_insert(items);
            for _ in 0..items {
                let lengths = rest.split_off(..16)?;
                let length = if is_second_kind {
                    number(lengths, 4)?
                } else {
                    number(lengths, 0)?.saturating_sub(excess)
                };
                let item = text(rest.get(..length)?);
                numbers.extend(item.trim().parse().ok().filter(|own: &f64| own.is_finite()));
                rest = rest.get(length.next_multiple_of(4)..).unwrap_or_default();
            }
            self.0.insert(text(&head[..NAME_BYTES]), numbers);
        }
        Some(())
    }
}
