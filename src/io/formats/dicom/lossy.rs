//! What a DICOM file must say once its samples have been through lossy coding.

use std::hash::{BuildHasher, RandomState};

use dicom_core::{Tag, VR};
use dicom_dictionary_std::tags;

use super::data_set::DataSet;
use super::file::{Changes, File, Value, text};
use crate::Result;
use crate::io::formats::description::LossyMarker;

/// Makes UIDs under the root for UUIDs. One maker gives the same UID for the same name, and no
/// two makers agree.
#[derive(Default)]
pub struct UidMaker([RandomState; 2]);

impl UidMaker {
    pub fn uid(&self, name: &str) -> String {
        const VERSION_AND_VARIANT: u128 = 0xf << 76 | 0b11 << 62;
        const RANDOM_UUID: u128 = 0x4 << 76 | 0b10 << 62;
        let [high, low] = self.0.each_ref().map(|keys| u128::from(keys.hash_one(name)));
        format!("2.25.{}", (high << 64 | low) & !VERSION_AND_VARIANT | RANDOM_UUID)
    }
}

pub struct Marker {
    ratio: f64,
    uids: UidMaker,
}

impl Marker {
    pub fn new(ratio: f64) -> Self {
        Self { ratio, uids: UidMaker::default() }
    }
}

impl LossyMarker for Marker {
    fn leaves_out(&self, name: &[u8]) -> Option<&'static str> {
        let why = "DICOMDIR is left out, as it lists the UIDs of the originals";
        name.to_ascii_uppercase().ends_with(b"DICOMDIR").then_some(why)
    }

    fn mark(&self, bytes: &[u8]) -> Result<Vec<u8>> {
        let file = File::parse(bytes)?;
        let mut changes = marks(&file.body, &self.uids, self.ratio, "VOXWAVE");
        changes.insert(
            tags::SERIES_INSTANCE_UID,
            renewed(&file.body, &self.uids, tags::SERIES_INSTANCE_UID),
        );
        file.edited(changes)
    }
}

fn renewed(body: &DataSet<'_>, uids: &UidMaker, tag: Tag) -> Value {
    text(VR::UI, &uids.uid(&format!("{tag}{}", body.text(tag))))
}

/// They make it a new instance, which `method` has compressed by `ratio`.
pub fn marks(body: &DataSet<'_>, uids: &UidMaker, ratio: f64, method: &str) -> Changes {
    // Each lossy step adds a value to those of the steps before it.
    let appended = |tag, vr, value: &str| match body.text(tag) {
        earlier if earlier.is_empty() => (tag, text(vr, value)),
        earlier => (tag, text(vr, &format!("{earlier}\\{value}"))),
    };
    let image_type = body.text(tags::IMAGE_TYPE);
    let rest = image_type.split_once('\\').map_or("SECONDARY", |(_, rest)| rest);
    Changes::from([
        (tags::MEDIA_STORAGE_SOP_INSTANCE_UID, renewed(body, uids, tags::SOP_INSTANCE_UID)),
        (tags::SOP_INSTANCE_UID, renewed(body, uids, tags::SOP_INSTANCE_UID)),
        (tags::IMAGE_TYPE, text(VR::CS, &format!("DERIVED\\{rest}"))),
        (tags::LOSSY_IMAGE_COMPRESSION, text(VR::CS, "01")),
        appended(tags::LOSSY_IMAGE_COMPRESSION_RATIO, VR::DS, &format!("{ratio:.2}")),
        appended(tags::LOSSY_IMAGE_COMPRESSION_METHOD, VR::CS, method),
        (tags::SMALLEST_IMAGE_PIXEL_VALUE, None),
        (tags::LARGEST_IMAGE_PIXEL_VALUE, None),
    ])
}
