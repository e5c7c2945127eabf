//! A new multi-frame secondary capture, for samples that have no DICOM file to go back into.

use std::io::Write;

use dicom_core::{Tag, VR};
use dicom_dictionary_std::{tags, uids};

use super::data_set::{DataSet, ITEM, Syntax};
use super::file::{Changes, EXPLICIT_LITTLE, PREAMBLE, SIGNATURE, rebuild, text};
use super::lossy::{Marker, UidMaker};
use crate::SampleType::{F32, F64, I8, I16, I32, U8, U16, U32};
use crate::io::Image;
use crate::io::archive::plain;
use crate::io::formats::description::LossyMarker;
use crate::io::image::geometry::{Geometry, Meaning};
use crate::io::image::vector::{flip_patient_axes, normalised, stepped};
use crate::{Error, Result};

const IMPLEMENTATION: &str = "2.25.309867757137853302480820283759546837842";

type Value = Option<(VR, Vec<u8>)>;

pub fn write(image: &Image, out: &mut dyn Write) -> Result<()> {
    let (layout, geometry) = (image.layout()?, image.geometry.in_millimetres());
    let ([times, depth, height, width, channels], sample_type) =
        (layout.extent(), layout.sample_type());
    let unsupported = || {
        Error::Unsupported(format!(
            "DICOM cannot hold {:?} of {sample_type}; write .nii or .npy",
            layout.shape()
        ))
    };
    let word = |value: usize| {
        Ok::<_, Error>(Some((
            VR::US,
            u16::try_from(value).map_err(|_| unsupported())?.to_le_bytes().into(),
        )))
    };
    let grey_class = uids::MULTI_FRAME_GRAYSCALE_WORD_SECONDARY_CAPTURE_IMAGE_STORAGE;
    let (class, pixel_tag, pixel_vr) = match (sample_type, channels) {
        (U8 | I8, 1) => (
            uids::MULTI_FRAME_GRAYSCALE_BYTE_SECONDARY_CAPTURE_IMAGE_STORAGE,
            tags::PIXEL_DATA,
            VR::OB,
        ),
        (U16 | I16 | U32 | I32, 1) => (grey_class, tags::PIXEL_DATA, VR::OW),
        (U8 | U16, 3) => (
            uids::MULTI_FRAME_TRUE_COLOR_SECONDARY_CAPTURE_IMAGE_STORAGE,
            tags::PIXEL_DATA,
            if sample_type == U8 { VR::OB } else { VR::OW },
        ),
        (F32, 1) => (uids::PARAMETRIC_MAP_STORAGE, tags::FLOAT_PIXEL_DATA, VR::OF),
        (F64, 1) => (uids::PARAMETRIC_MAP_STORAGE, tags::DOUBLE_FLOAT_PIXEL_DATA, VR::OD),
        _ => return Err(unsupported()),
    };
    let photometric = match geometry.meaning {
        _ if channels == 3 => "RGB",
        Meaning::Inverted => "MONOCHROME1",
        _ => "MONOCHROME2",
    };
    let (maker, bits, frames) = (UidMaker::default(), 8 * sample_type.size(), times * depth);
    let uid = |name: &str| text(VR::UI, &maker.uid(name));
    let per_frame = (0..frames).map(|frame| frame_groups(&geometry, frame, depth));
    let mut elements = Changes::from([
        (tags::FILE_META_INFORMATION_GROUP_LENGTH, Some((VR::UL, vec![0; 4]))),
        (tags::FILE_META_INFORMATION_VERSION, Some((VR::OB, vec![0, 1]))),
        (tags::MEDIA_STORAGE_SOP_CLASS_UID, text(VR::UI, class)),
        (tags::MEDIA_STORAGE_SOP_INSTANCE_UID, uid("instance")),
        (tags::TRANSFER_SYNTAX_UID, text(VR::UI, EXPLICIT_LITTLE)),
        (tags::IMPLEMENTATION_CLASS_UID, text(VR::UI, IMPLEMENTATION)),
        (tags::IMAGE_TYPE, text(VR::CS, "DERIVED\\SECONDARY")),
        (tags::SOP_CLASS_UID, text(VR::UI, class)),
        (tags::SOP_INSTANCE_UID, uid("instance")),
        (tags::MODALITY, text(VR::CS, "OT")),
        (tags::CONVERSION_TYPE, text(VR::CS, "WSD")),
        (tags::PATIENT_NAME, text(VR::PN, "")),
        (tags::PATIENT_ID, text(VR::LO, "")),
        (tags::STUDY_INSTANCE_UID, uid("study")),
        (tags::SERIES_INSTANCE_UID, uid("series")),
        (tags::INSTANCE_NUMBER, text(VR::IS, "1")),
        (tags::FRAME_OF_REFERENCE_UID, geometry.affine.and(uid("space"))),
        (tags::SAMPLES_PER_PIXEL, word(channels)?),
        (tags::PHOTOMETRIC_INTERPRETATION, text(VR::CS, photometric)),
        (tags::PLANAR_CONFIGURATION, word(0)?.filter(|_| channels > 1)),
        (tags::NUMBER_OF_FRAMES, text(VR::IS, &frames.to_string())),
        (tags::ROWS, word(height)?),
        (tags::COLUMNS, word(width)?),
        (tags::BITS_ALLOCATED, word(bits)?),
        (tags::SHARED_FUNCTIONAL_GROUPS_SEQUENCE, sequence([shared_groups(&geometry)?])?),
        (
            tags::PER_FRAME_FUNCTIONAL_GROUPS_SEQUENCE,
            sequence(per_frame.collect::<Result<Vec<_>>>()?)?,
        ),
        (pixel_tag, Some((pixel_vr, plain::bytes(image.samples()).to_vec()))),
    ]);
    if !sample_type.is_float() {
        elements.insert(tags::BITS_STORED, word(bits)?);
        elements.insert(tags::HIGH_BIT, word(bits - 1)?);
        elements.insert(tags::PIXEL_REPRESENTATION, word(sample_type.is_signed().into())?);
    }
    let mut bytes = [&[0; PREAMBLE][..], SIGNATURE, &encode(elements)?].concat();
    if let Some(ratio) = image.lossy_ratio {
        bytes = Marker::new(ratio).mark(&bytes)?;
    }
    Ok(out.write_all(&bytes)?)
}

fn shared_groups(geometry: &Geometry) -> Result<Changes> {
    let mut groups = Changes::new();
    if geometry.steps.len() >= 2 {
        let thickness = geometry.steps.get(2).and_then(|&step| decimals(&[step]));
        groups.extend([group(
            tags::PIXEL_MEASURES_SEQUENCE,
            [
                (tags::SLICE_THICKNESS, thickness.clone()),
                (tags::SPACING_BETWEEN_SLICES, thickness),
                (tags::PIXEL_SPACING, decimals(&[geometry.step(1), geometry.step(0)])),
            ],
        )?]);
    }
    if let Some([x, y, ..]) = geometry.affine {
        let cosines = decimals(&[x, y].map(normalised).map(flip_patient_axes).concat());
        groups.extend([group(
            tags::PLANE_ORIENTATION_SEQUENCE,
            [(tags::IMAGE_ORIENTATION_PATIENT, cosines)],
        )?]);
    }
    if let Some(seconds) = geometry.time_step {
        let time = (tags::REPETITION_TIME, decimals(&[1e3 * seconds]));
        groups.extend([group(tags::MR_TIMING_AND_RELATED_PARAMETERS_SEQUENCE, [time])?]);
    }
    Ok(groups)
}

fn frame_groups(geometry: &Geometry, frame: usize, depth: usize) -> Result<Changes> {
    let (time, z) = ((frame / depth + 1) as u32, frame % depth);
    let index = (tags::TEMPORAL_POSITION_INDEX, Some((VR::UL, time.to_le_bytes().into())));
    let mut groups = Changes::from([group(tags::FRAME_CONTENT_SEQUENCE, [index])?]);
    if let Some([_, _, step, origin]) = geometry.affine {
        let position =
            geometry.positions.get(z).copied().unwrap_or(stepped(origin, step, z as f64));
        let position = (tags::IMAGE_POSITION_PATIENT, decimals(&flip_patient_axes(position)));
        groups.extend([group(tags::PLANE_POSITION_SEQUENCE, [position])?]);
    }
    if !geometry.scales.is_empty() {
        let [slope, intercept] = geometry.scale(frame);
        groups.extend([group(
            tags::PIXEL_VALUE_TRANSFORMATION_SEQUENCE,
            [
                (tags::RESCALE_INTERCEPT, decimals(&[intercept])),
                (tags::RESCALE_SLOPE, decimals(&[slope])),
                (tags::RESCALE_TYPE, text(VR::LO, "US")),
            ],
        )?]);
    }
    Ok(groups)
}

fn group<const N: usize>(tag: Tag, elements: [(Tag, Value); N]) -> Result<(Tag, Value)> {
    Ok((tag, sequence([elements.into()])?))
}

fn sequence(items: impl IntoIterator<Item = Changes>) -> Result<Value> {
    let item = |elements| Syntax::ExplicitLittle.element(ITEM, VR::UN, &encode(elements)?);
    Ok(Some((VR::SQ, items.into_iter().map(item).collect::<Result<Vec<_>>>()?.concat())))
}

fn encode(elements: Changes) -> Result<Vec<u8>> {
    rebuild(&DataSet { bytes: &[], syntax: Syntax::ExplicitLittle, elements: Vec::new() }, elements)
}

/// A decimal string has room for 16 characters.
fn decimals(numbers: &[f64]) -> Value {
    let spell = |number: &f64| {
        let spellings = [number.to_string(), format!("{number:.9e}"), format!("{number:.7e}")];
        spellings.into_iter().find(|spelling| spelling.len() <= 16).unwrap_or_default()
    };
    text(VR::DS, &numbers.iter().map(spell).collect::<Vec<_>>().join("\\"))
}
