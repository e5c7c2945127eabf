//! A new multi-frame secondary capture, for samples that have no DICOM file to go back into.

use std::io::Write;

use dicom_core::{Tag, VR};
use dicom_dictionary_std::{tags, uids};

use super::file::{Changes, PREAMBLE, SIGNATURE, Value, encode, new_meta_group, sequence, text};
use super::lossy::{Marker, UidMaker};
use crate::SampleType::{F32, F64, I8, I16, I32, U8, U16, U32};
use crate::geometry::vector::{Vector, flip_patient_axes, length, normalised, stepped};
use crate::geometry::{Geometry, Meaning, Scale};
use crate::io::Image;
use crate::io::archive::plain;
use crate::io::formats::description::LossyMarker;
use crate::{Error, Result, SampleType};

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
    let per_frame =
        (0..frames).map(|frame| frame_groups(&geometry, frame, depth, layout.spatial_axes() == 3));
    let time_step = image.seconds_a_frame();
    let mut elements = Changes::from([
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
        (
            tags::SHARED_FUNCTIONAL_GROUPS_SEQUENCE,
            sequence([shared_groups(&geometry, time_step)?])?,
        ),
        (
            tags::PER_FRAME_FUNCTIONAL_GROUPS_SEQUENCE,
            sequence(per_frame.collect::<Result<Vec<_>>>()?)?,
        ),
        (pixel_tag, Some((pixel_vr, plain::bytes(image.samples()).to_vec()))),
    ]);
    elements.extend(new_meta_group(class, &maker.uid("instance")));
    if !sample_type.is_float() {
        elements.insert(tags::BITS_STORED, word(bits)?);
        elements.insert(tags::HIGH_BIT, word(bits - 1)?);
        elements.insert(tags::PIXEL_REPRESENTATION, word(sample_type.is_signed().into())?);
    }
    if let [scale] = *geometry.scales {
        // A secondary capture has its scaling at the top, and ITK looks for it only there.
        elements.extend(rescaling(scale));
    }
    if let Some(seconds) = time_step.filter(|_| layout.spatial_axes() < 3) {
        let pointer = [tags::FRAME_TIME.0, tags::FRAME_TIME.1].map(u16::to_le_bytes).concat();
        elements.extend([
            (tags::FRAME_INCREMENT_POINTER, Some((VR::AT, pointer))),
            (tags::FRAME_TIME, decimals(&[1e3 * seconds])),
        ]);
    }
    elements.extend(padding(&geometry, sample_type));
    elements
        .insert(tags::LOSSY_IMAGE_COMPRESSION, text(VR::CS, "01").filter(|_| geometry.was_lossy));
    let mut bytes = [&[0; PREAMBLE][..], SIGNATURE, &encode(elements)?].concat();
    if let Some(ratio) = image.lossy_ratio {
        bytes = Marker::new(ratio).mark(&bytes)?;
    }
    Ok(out.write_all(&bytes)?)
}

pub fn remarks(image: &Image) -> Vec<&'static str> {
    let Ok(layout) = image.layout() else { return Vec::new() };
    let (geometry, lists) = (&image.geometry, image.shape()[..layout.list_axes()].iter());
    let remarks = [
        (
            lists.filter(|&&length| length > 1).count() > 1,
            "the axes before z become one axis of time",
        ),
        (
            layout.extent()[4] == 3 && !image.has_colours(),
            "DICOM shows the three channels as red, green and blue",
        ),
        (
            geometry.scales.len() > 1,
            "each frame has its own scaling, of which ITK applies the first to all",
        ),
        (
            geometry.is_sheared(),
            "the slices are sheared, as by a tilted gantry; each frame has its position, but ITK lays them out at right angles",
        ),
        (
            !geometry.padding.is_empty() && padding(geometry, layout.sample_type()).is_empty(),
            "DICOM cannot hold this padding value",
        ),
    ];
    remarks.into_iter().filter(|own| own.0).map(|own| own.1).collect()
}

fn padding(geometry: &Geometry, sample_type: SampleType) -> Changes {
    let (tags, vr, kind) = match sample_type {
        F32 => {
            ([tags::FLOAT_PIXEL_PADDING_VALUE, tags::FLOAT_PIXEL_PADDING_RANGE_LIMIT], VR::FL, F32)
        }
        F64 => (
            [tags::DOUBLE_FLOAT_PIXEL_PADDING_VALUE, tags::DOUBLE_FLOAT_PIXEL_PADDING_RANGE_LIMIT],
            VR::FD,
            F64,
        ),
        I8 | I16 | I32 => {
            ([tags::PIXEL_PADDING_VALUE, tags::PIXEL_PADDING_RANGE_LIMIT], VR::SS, I16)
        }
        _ => ([tags::PIXEL_PADDING_VALUE, tags::PIXEL_PADDING_RANGE_LIMIT], VR::US, U16),
    };
    let element = |(tag, &value): (Tag, &f64)| {
        let mut bytes = Vec::new();
        plain::from_reals(&[value], kind, &mut bytes);
        (kind.is_float() || kind.holds(value)).then_some((tag, Some((vr, bytes))))
    };
    tags.into_iter().zip(&geometry.padding).map_while(element).collect()
}

fn rescaling([slope, intercept]: Scale) -> [(Tag, Value); 3] {
    [
        (tags::RESCALE_INTERCEPT, decimals(&[intercept])),
        (tags::RESCALE_SLOPE, decimals(&[slope])),
        (tags::RESCALE_TYPE, text(VR::LO, "US")),
    ]
}

/// The spacing along x and y, and between the slices.
fn measures([across, down]: [f64; 2], between: Option<f64>) -> Result<(Tag, Value)> {
    let between = between.and_then(|step| decimals(&[step]));
    let elements = [
        (tags::SLICE_THICKNESS, between.clone()),
        (tags::SPACING_BETWEEN_SLICES, between),
        (tags::PIXEL_SPACING, decimals(&[down, across])),
    ];
    group(tags::PIXEL_MEASURES_SEQUENCE, elements)
}

fn orientation(axes: [Vector; 2]) -> Result<(Tag, Value)> {
    let cosines = decimals(&axes.map(normalised).map(flip_patient_axes).concat());
    group(tags::PLANE_ORIENTATION_SEQUENCE, [(tags::IMAGE_ORIENTATION_PATIENT, cosines)])
}

fn shared_groups(geometry: &Geometry, time_step: Option<f64>) -> Result<Changes> {
    let mut groups = Changes::new();
    if geometry.steps.len() >= 2 && geometry.planes.is_empty() {
        groups.extend([measures(
            [geometry.step(0), geometry.step(1)],
            geometry.steps.get(2).copied(),
        )?]);
    }
    if let Some([x, y, ..]) = geometry.affine.filter(|_| geometry.planes.is_empty()) {
        groups.extend([orientation([x, y])?]);
    }
    if let Some(seconds) = time_step {
        let time = (tags::REPETITION_TIME, decimals(&[1e3 * seconds]));
        groups.extend([group(tags::MR_TIMING_AND_RELATED_PARAMETERS_SEQUENCE, [time])?]);
    }
    Ok(groups)
}

fn frame_groups(geometry: &Geometry, frame: usize, depth: usize, has_z: bool) -> Result<Changes> {
    let (z, number) =
        (frame % depth, |index: usize| Some((VR::UL, (index as u32 + 1).to_le_bytes().into())));
    let content = [
        (tags::IN_STACK_POSITION_NUMBER, number(z).filter(|_| has_z)),
        (tags::TEMPORAL_POSITION_INDEX, number(frame / depth)),
    ];
    let mut groups = Changes::from([group(tags::FRAME_CONTENT_SEQUENCE, content)?]);
    let even = geometry.affine.map(|[_, _, step, origin]| stepped(origin, step, z as f64));
    let mut position = geometry.positions.get(z).copied().or(even);
    if let Some(&[x, y, origin]) = geometry.planes.get(frame) {
        groups.extend([
            measures([x, y].map(length), geometry.steps.get(2).copied())?,
            orientation([x, y])?,
        ]);
        position = Some(origin);
    }
    if let Some(position) = position {
        let position = (tags::IMAGE_POSITION_PATIENT, decimals(&flip_patient_axes(position)));
        groups.extend([group(tags::PLANE_POSITION_SEQUENCE, [position])?]);
    }
    if !geometry.scales.is_empty() {
        groups.extend([group(
            tags::PIXEL_VALUE_TRANSFORMATION_SEQUENCE,
            rescaling(geometry.scale(frame)),
        )?]);
    }
    Ok(groups)
}

fn group<const N: usize>(tag: Tag, elements: [(Tag, Value); N]) -> Result<(Tag, Value)> {
    Ok((tag, sequence([elements.into()])?))
}

/// A decimal string has room for 16 characters.
fn decimals(numbers: &[f64]) -> Value {
    let spell = |number: &f64| {
        let spellings = [number.to_string(), format!("{number:.9e}"), format!("{number:.7e}")];
        spellings.into_iter().find(|spelling| spelling.len() <= 16).unwrap_or_default()
    };
    text(VR::DS, &numbers.iter().map(spell).collect::<Vec<_>>().join("\\"))
}
