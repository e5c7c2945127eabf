//! What a DICOM file must say once its samples have been through lossy coding.

use std::hash::{BuildHasher, RandomState};

use dicom_core::VR;
use dicom_dictionary_std::tags;

use super::file::{Changes, File, text};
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
        let body = &file.body;
        let renewed = |tag| text(VR::UI, &self.uids.uid(&format!("{tag}{}", body.text(tag))));
        // Each lossy step adds a value to those of the steps before it.
        let appended = |tag, value: &str| match body.text(tag) {
            earlier if earlier.is_empty() => value.into(),
            earlier => format!("{earlier}\\{value}"),
        };
        let image_type = body.text(tags::IMAGE_TYPE);
        let rest = image_type.split_once('\\').map_or("SECONDARY", |(_, rest)| rest);
        let (ratio, method) =
            (tags::LOSSY_IMAGE_COMPRESSION_RATIO, tags::LOSSY_IMAGE_COMPRESSION_METHOD);
        file.edited(Changes::from([
            (tags::MEDIA_STORAGE_SOP_INSTANCE_UID, renewed(tags::SOP_INSTANCE_UID)),
            (tags::SOP_INSTANCE_UID, renewed(tags::SOP_INSTANCE_UID)),
            (tags::SERIES_INSTANCE_UID, renewed(tags::SERIES_INSTANCE_UID)),
            (tags::IMAGE_TYPE, text(VR::CS, &format!("DERIVED\\{rest}"))),
            (tags::LOSSY_IMAGE_COMPRESSION, text(VR::CS, "01")),
            (ratio, text(VR::DS, &appended(ratio, &format!("{:.2}", self.ratio)))),
            (method, text(VR::CS, &appended(method, "VOXWAVE"))),
            (tags::SMALLEST_IMAGE_PIXEL_VALUE, None),
            (tags::LARGEST_IMAGE_PIXEL_VALUE, None),
        ]))
    }
}
