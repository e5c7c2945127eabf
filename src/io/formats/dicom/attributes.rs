//! The elements that hold for one frame.

use dicom_core::dictionary::{DataDictionary, DataDictionaryEntry};
use dicom_core::{Tag, VR};
use dicom_dictionary_std::{StandardDataDictionary, tags};

use super::data_set::DataSet;
use crate::Result;

/// Classic files hold at the top what enhanced files hold in functional groups.
const GROUPS: [Tag; 14] = [
    tags::PLANE_POSITION_SEQUENCE,
    tags::PLANE_ORIENTATION_SEQUENCE,
    tags::PIXEL_MEASURES_SEQUENCE,
    tags::PIXEL_VALUE_TRANSFORMATION_SEQUENCE,
    tags::FRAME_CONTENT_SEQUENCE,
    tags::MR_TIMING_AND_RELATED_PARAMETERS_SEQUENCE,
    tags::MR_ECHO_SEQUENCE,
    tags::MR_DIFFUSION_SEQUENCE,
    tags::MR_IMAGE_FRAME_TYPE_SEQUENCE,
    tags::CARDIAC_SYNCHRONIZATION_SEQUENCE,
    tags::TEMPORAL_POSITION_SEQUENCE,
    tags::SEGMENT_IDENTIFICATION_SEQUENCE,
    tags::UNASSIGNED_PER_FRAME_CONVERTED_ATTRIBUTES_SEQUENCE,
    tags::UNASSIGNED_SHARED_CONVERTED_ATTRIBUTES_SEQUENCE,
];
const WITHIN_DIFFUSION: [Tag; 2] =
    [tags::DIFFUSION_GRADIENT_DIRECTION_SEQUENCE, tags::DIFFUSION_B_MATRIX_SEQUENCE];

/// The first item of each functional group in `item`.
pub fn groups<'a>(item: Option<&DataSet<'a>>) -> Result<Vec<DataSet<'a>>> {
    let mut found = Vec::new();
    for (item, tag) in item.iter().flat_map(|item| GROUPS.map(|tag| (item, tag))) {
        let Some(group) = item.items(tag)?.into_iter().next() else { continue };
        for inner in WITHIN_DIFFUSION {
            found.extend(group.items(inner)?.into_iter().next());
        }
        found.push(group);
    }
    Ok(found)
}

pub struct Attributes<'a> {
    pub own: Vec<DataSet<'a>>,
    pub shared: &'a [DataSet<'a>],
    pub body: &'a DataSet<'a>,
    /// What nuclear medicine has in place of the body's position and orientation.
    pub detector: Option<&'a DataSet<'a>>,
}

impl Attributes<'_> {
    fn holder(&self, tag: Tag) -> &DataSet<'_> {
        let mut all = self.own.iter().chain(self.shared).chain([self.body]).chain(self.detector);
        all.find(|set| !set.value(tag).is_empty()).unwrap_or(self.body)
    }

    /// Whether the frame has a value of its own.
    pub fn has_own(&self, tag: Tag) -> bool {
        self.own.iter().any(|set| !set.value(tag).is_empty())
    }

    pub fn text(&self, tag: Tag) -> String {
        self.holder(tag).text(tag)
    }

    /// Those of a standard element, whose VR is known in any syntax.
    pub fn reals(&self, tag: Tag) -> Vec<f64> {
        let usual = StandardDataDictionary.by_tag(tag).map_or(VR::DS, |entry| entry.vr().relaxed());
        self.holder(tag).reals(tag, usual)
    }

    /// The first value of the first of `tags` that has one.
    pub fn real(&self, tags: &[Tag]) -> Option<f64> {
        tags.iter().find_map(|&tag| self.reals(tag).first().copied())
    }
}
