//! Where each frame of a file lies, and how it is scaled.

use dicom_core::Tag;
use dicom_dictionary_std::tags;

use super::data_set::DataSet;
use crate::Result;
use crate::io::image::geometry::Scale;
use crate::io::image::vector::{Orientation, Vector, cross, length, normalised, stepped};

pub struct Slice {
    /// The number of its file, and its number in that file.
    pub origin: (usize, usize),
    pub position: Option<Vector>,
    /// On DICOM's axes.
    pub orientation: Option<Orientation>,
    /// Between columns, then between rows.
    pub spacing: Option<[f64; 2]>,
    pub thickness: Option<f64>,
    /// In seconds.
    pub repetition_time: Option<f64>,
    pub scale: Scale,
    /// Orders slices that share a position, or have none.
    pub sequence: [i64; 4],
}

/// Classic files hold at the top what enhanced files hold in functional groups.
const GROUPS: [Tag; 6] = [
    tags::PLANE_POSITION_SEQUENCE,
    tags::PLANE_ORIENTATION_SEQUENCE,
    tags::PIXEL_MEASURES_SEQUENCE,
    tags::PIXEL_VALUE_TRANSFORMATION_SEQUENCE,
    tags::FRAME_CONTENT_SEQUENCE,
    tags::MR_TIMING_AND_RELATED_PARAMETERS_SEQUENCE,
];

fn groups<'a>(item: Option<&DataSet<'a>>) -> Result<Vec<DataSet<'a>>> {
    let mut found = Vec::new();
    for (item, tag) in item.iter().flat_map(|item| GROUPS.map(|tag| (item, tag))) {
        found.extend(item.items(tag)?.into_iter().next());
    }
    Ok(found)
}

pub fn slices(body: &DataSet<'_>, file: usize, frames: usize) -> Result<Vec<Slice>> {
    let shared = groups(body.items(tags::SHARED_FUNCTIONAL_GROUPS_SEQUENCE)?.first())?;
    let per_frame = body.items(tags::PER_FRAME_FUNCTIONAL_GROUPS_SEQUENCE)?;
    let dose_offsets = body.numbers(tags::GRID_FRAME_OFFSET_VECTOR);
    // The position of a Siemens mosaic is not that of any slice in it.
    let is_mosaic = body.text(tags::IMAGE_TYPE).contains("MOSAIC");
    let slice = |frame: usize| {
        let own = groups(per_frame.get(frame))?;
        let holder =
            |tag| own.iter().chain(&shared).find(|group| group.get(tag).is_some()).unwrap_or(body);
        let (numbers, number) = (|tag| holder(tag).numbers(tag), |tag| holder(tag).number(tag));
        let orientation = match *numbers(tags::IMAGE_ORIENTATION_PATIENT).as_chunks().0 {
            [row, column] if length(cross(row, column)) > 0.5 => {
                Some([row, column].map(normalised))
            }
            _ => None,
        };
        let mut position =
            numbers(tags::IMAGE_POSITION_PATIENT).try_into().ok().filter(|_| !is_mosaic);
        if frames > 1 && std::ptr::eq(holder(tags::IMAGE_POSITION_PATIENT), body) {
            // One position for the whole file is that of its first frame.
            let offset = dose_offsets.get(frame).map(|offset| offset - dose_offsets[0]);
            let offset =
                offset.or_else(|| Some(number(tags::SPACING_BETWEEN_SLICES)? * frame as f64));
            position = position
                .zip(orientation)
                .zip(offset)
                .map(|((first, [row, column]), offset)| stepped(first, cross(row, column), offset));
        }
        let spacing =
            [tags::PIXEL_SPACING, tags::IMAGER_PIXEL_SPACING].into_iter().find_map(|tag| {
                match *numbers(tag) {
                    [rows, columns] if rows > 0.0 && columns > 0.0 => Some([columns, rows]),
                    _ => None,
                }
            });
        let time = holder(tags::TEMPORAL_POSITION_INDEX).unsigned(tags::TEMPORAL_POSITION_INDEX, 4);
        let time =
            time.map(|index| index as f64).or_else(|| number(tags::TEMPORAL_POSITION_IDENTIFIER));
        let sequence = [
            number(tags::ECHO_NUMBERS),
            time,
            number(tags::INSTANCE_NUMBER),
            number(tags::ACQUISITION_NUMBER),
        ];
        let slope = number(tags::RESCALE_SLOPE).or_else(|| number(tags::DOSE_GRID_SCALING));
        Ok(Slice {
            origin: (file, frame),
            position,
            orientation,
            spacing,
            thickness: number(tags::SPACING_BETWEEN_SLICES)
                .filter(|&step| step != 0.0)
                .or_else(|| number(tags::SLICE_THICKNESS))
                .map(f64::abs),
            repetition_time: number(tags::REPETITION_TIME).map(|milliseconds| milliseconds / 1e3),
            scale: [slope.unwrap_or(1.0), number(tags::RESCALE_INTERCEPT).unwrap_or(0.0)],
            sequence: sequence.map(|part| part.unwrap_or(0.0) as i64),
        })
    };
    (0..frames).map(slice).collect()
}
