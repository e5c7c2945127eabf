//! How a stream keeps a geometry.

use super::lookup::LookupTable;
use super::model::{Geometry, Meaning, usable};
use super::units::Unit;
use crate::primitive::{ByteReader, ByteWriter};
use crate::{Encoder, Error, Info, Result};

const ATTACHMENT: &str = "voxwave.geometry";
const LOOKUP_ATTACHMENT: &str = "voxwave.lookup";

impl Geometry {
    /// What a stream says about its samples.
    pub fn from_info(info: &Info) -> Result<Self> {
        let mut geometry = Self::unpack(info.attachment(ATTACHMENT).unwrap_or_default())?;
        geometry.lookup =
            info.attachment(LOOKUP_ATTACHMENT).map(LookupTable::unpack).transpose()?;
        if geometry.steps.is_empty() {
            geometry.take_spacing(&info.axes());
        }
        Ok(geometry)
    }

    /// Sets `encoder` up to keep this geometry. In lossy modes, its [`padding`](Self::padding) is the
    /// fill value unless the encoder is given another.
    #[cfg(feature = "io")]
    pub fn configure(&self, mut encoder: Encoder) -> Encoder {
        if let Some(lookup) = &self.lookup {
            encoder = encoder.attach(LOOKUP_ATTACHMENT, lookup.pack());
        }
        encoder = encoder
            .rules(self.rules.clone())
            .padding(self.padding().zip(self.padding.last()).map(|(first, &last)| [first, last]));
        let mut stated = self.clone();
        // The first release would take codes that it does not know for RGB.
        if encoder.writes_version_1() && matches!(self.meaning, Meaning::Ybr | Meaning::VideoYbr) {
            stated.meaning = Meaning::OtherColours;
        }
        if stated == Self::default() { encoder } else { encoder.attach(ATTACHMENT, stated.pack()) }
    }

    /// The numbers of each field, in the order of their ids.
    fn fields(&self) -> [Vec<f64>; 18] {
        let code = |code: usize| Vec::from_iter((code != 0).then_some(code as f64));
        [
            self.steps.clone(),
            code(self.unit as usize),
            Vec::from_iter(self.time_step),
            self.affine.map(|affine| affine.concat()).unwrap_or_default(),
            self.positions.concat(),
            self.scales.concat(),
            code(self.meaning as usize),
            self.forms.into_iter().flatten().map(f64::from).collect(),
            self.qform.map(|affine| affine.concat()).unwrap_or_default(),
            self.planes.as_flattened().concat(),
            self.intent.clone(),
            self.padding.clone(),
            code(self.was_lossy.into()),
            code(self.blank_slices),
            self.rules.real_bound.into_iter().flatten().collect(),
            self.rules.missing.clone(),
            self.rules.valid.into_iter().flatten().collect(),
            code(self.rules.are_labels.into()),
        ]
    }

    /// Unknown ids and codes come from a later release, and are passed over.
    fn set_field(&mut self, id: usize, numbers: &[f64]) {
        use Meaning::*;
        let code = numbers.first().map_or(0, |&code| code as usize);
        match (id, numbers, numbers.as_chunks::<3>().0) {
            (0, ..) => self.set_steps(numbers.iter().copied()),
            (1, ..) => self.unit = Unit::ALL.get(code).copied().unwrap_or_default(),
            (2, ..) => self.time_step = numbers.first().copied(),
            (3, _, &[x, y, z, origin]) => self.set_affine([x, y, z, origin]),
            (4, _, positions) => self.positions = positions.to_vec(),
            (5, ..) => self.set_scales(numbers.as_chunks().0.to_vec()),
            (6, ..) => {
                let all = [Plain, Complex, Palette, Inverted, OtherColours, Ybr, VideoYbr];
                self.meaning = all.get(code).copied().unwrap_or_default();
            }
            (7, &[qform, sform], _) => self.set_forms([qform as u8, sform as u8]),
            (8, _, &[x, y, z, origin]) => self.qform = usable([x, y, z, origin]),
            (9, _, vectors) => self.planes = vectors.as_chunks().0.to_vec(),
            (10, [_, _, _, _], _) => self.intent = numbers.to_vec(),
            (11, ..) => self.set_padding(numbers.iter().copied()),
            (12, ..) => self.was_lossy = code != 0,
            (13, ..) => self.blank_slices = code,
            (14, &[slope, rounding], _) if slope > 0.0 && rounding >= 0.0 => {
                self.rules.real_bound = Some([slope, rounding])
            }
            (15, ..) => self.rules.missing = numbers.to_vec(),
            (16, &[low, high], _) if low <= high => self.rules.valid = Some([low, high]),
            (17, ..) => self.rules.are_labels = code != 0,
            _ => {}
        }
    }

    fn pack(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        for (id, numbers) in self.fields().iter().enumerate().filter(|field| !field.1.is_empty()) {
            bytes.put_varint(id);
            bytes.put_sized(bytemuck::cast_slice(numbers));
        }
        bytes
    }

    fn unpack(bytes: &[u8]) -> Result<Self> {
        let (mut geometry, mut bytes) = (Self::default(), ByteReader::new(bytes));
        while !bytes.rest().is_empty() {
            let (id, (numbers, [])) = (bytes.varint()?, bytes.sized()?.as_chunks()) else {
                return Err(Error::damaged("the geometry holds part of a number"));
            };
            geometry
                .set_field(id, &Vec::from_iter(numbers.iter().copied().map(f64::from_le_bytes)));
        }
        Ok(geometry)
    }
}
