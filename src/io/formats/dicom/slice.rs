//! Where each frame of a file lies, what sets it apart, and how it is scaled.

use dicom_dictionary_std::tags;

use super::attributes::{Attributes, groups};
use super::data_set::DataSet;
use super::diffusion::{Weighting, weighting};
use super::keys::{DETECTOR_VECTOR, Keys, SLICE_VECTOR, VECTORS};
use super::vendor::Csa;
use crate::Result;
use crate::geometry::Scale;
use crate::geometry::vector::{Orientation, Vector, cross, length, normalised, stepped};

#[derive(Clone, Debug, PartialEq)]
pub struct Slice {
    /// Its number in its file.
    pub frame: usize,
    /// These two are on DICOM's axes.
    pub position: Option<Vector>,
    pub orientation: Option<Orientation>,
    /// Orders slices that have no position.
    pub number_in_stack: Option<f64>,
    /// Whether it is a frame of a film or a projection, and so no slice of a volume.
    pub is_picture: bool,
    /// Between columns, then between rows.
    pub spacing: Option<[f64; 2]>,
    /// The stated distance between slices, and that or else their thickness.
    pub between: Option<f64>,
    pub thickness: Option<f64>,
    /// In seconds.
    pub repetition_time: Option<f64>,
    pub scale: Scale,
    pub keys: Keys,
    pub weighting: Option<Weighting>,
}

pub fn slices(body: &DataSet<'_>, csa: &Csa, frames: usize) -> Result<Vec<Slice>> {
    let shared = groups(body.items(tags::SHARED_FUNCTIONAL_GROUPS_SEQUENCE)?.first())?;
    let (per_frame, detectors) = (
        body.items(tags::PER_FRAME_FUNCTIONAL_GROUPS_SEQUENCE)?,
        body.items(tags::DETECTOR_INFORMATION_SEQUENCE)?,
    );
    let whole = Attributes { own: Vec::new(), shared: &shared, body, detector: None };
    let (vectors, dose_offsets) =
        (VECTORS.map(|tag| whole.reals(tag)), whole.reals(tags::GRID_FRAME_OFFSET_VECTOR));
    let (film_times, kind) = (film_times(&whole, frames), body.text(tags::IMAGE_TYPE));
    let is_projection = !kind.contains("RECON")
        && vectors[SLICE_VECTOR].is_empty()
        && vectors.iter().any(|own| !own.is_empty());
    let slice = |number: usize| {
        let numbers = vectors.each_ref().map(|vector| vector.get(number).copied());
        let detector =
            detectors.get((numbers[DETECTOR_VECTOR].unwrap_or(1.0) as usize).saturating_sub(1));
        let frame = Attributes {
            own: groups(per_frame.get(number))?,
            detector: detector.or(detectors.first()),
            ..whole
        };
        let orientation = match *frame.reals(tags::IMAGE_ORIENTATION_PATIENT).as_chunks().0 {
            [row, column] if length(cross(row, column)) > 0.5 => {
                Some([row, column].map(normalised))
            }
            _ => None,
        };
        let between = frame.real(&[tags::SPACING_BETWEEN_SLICES]).filter(|&step| step != 0.0);
        let thickness = between
            .or_else(|| frame.real(&[tags::SLICE_THICKNESS]))
            .map(f64::abs)
            .filter(|&own| own > 0.0);
        let mut position: Option<Vector> =
            frame.reals(tags::IMAGE_POSITION_PATIENT).try_into().ok();
        let is_film = !film_times.is_empty() && position.and(between).is_none();
        if frames > 1
            && !(is_film
                || is_projection
                || frame.has_own(tags::IMAGE_POSITION_PATIENT)
                || is_shared(&shared))
        {
            // One position for the whole file is that of its first slice.
            let count = numbers[SLICE_VECTOR].map_or(number as f64, |own| own - 1.0);
            let step = between.or(thickness.filter(|_| detector.is_some()));
            let offset = dose_offsets
                .get(number)
                .map(|offset| offset - dose_offsets[0])
                .or(step.map(|step| step * count));
            position = position
                .zip(orientation)
                .zip(offset)
                .map(|((first, [row, column]), offset)| stepped(first, cross(row, column), offset));
        }
        let spacings =
            [tags::PIXEL_SPACING, tags::IMAGER_PIXEL_SPACING, tags::NOMINAL_SCANNED_PIXEL_SPACING];
        let spacing = spacings.into_iter().find_map(|tag| match *frame.reals(tag) {
            [rows, columns] if rows > 0.0 && columns > 0.0 => Some([columns, rows]),
            _ => None,
        });
        let slope = frame.real(&[tags::RESCALE_SLOPE, tags::DOSE_GRID_SCALING]);
        Ok(Slice {
            frame: number,
            position,
            orientation,
            number_in_stack: numbers[SLICE_VECTOR]
                .or_else(|| frame.real(&[tags::IN_STACK_POSITION_NUMBER])),
            is_picture: is_film || is_projection,
            spacing,
            between: between.map(f64::abs),
            thickness,
            repetition_time: frame
                .real(&[tags::REPETITION_TIME])
                .map(|milliseconds| milliseconds / 1e3),
            scale: [slope.unwrap_or(1.0), frame.real(&[tags::RESCALE_INTERCEPT]).unwrap_or(0.0)],
            keys: Keys::of(&frame, numbers, film_times.get(number).copied().filter(|_| is_film)),
            weighting: weighting(&frame, csa, orientation),
        })
    };
    (0..frames).map(slice).collect()
}

/// Whether the functional groups say that all frames lie at one position.
fn is_shared(shared: &[DataSet<'_>]) -> bool {
    shared.iter().any(|group| group.get(tags::IMAGE_POSITION_PATIENT).is_some())
}

/// The seconds at which the frames of a film begin; none for other frames.
fn film_times(file: &Attributes<'_>, frames: usize) -> Vec<f64> {
    let mut steps = file.reals(tags::FRAME_TIME_VECTOR);
    if steps.len() != frames {
        let step =
            file.real(&[tags::FRAME_TIME]).or_else(|| Some(1e3 / file.real(&[tags::CINE_RATE])?));
        let step = step.filter(|step| step.is_normal() && *step > 0.0);
        steps = step.map_or(Vec::new(), |step| {
            (0..frames).map(|frame| if frame == 0 { 0.0 } else { step }).collect()
        });
    }
    let passed = |sum: &mut f64, step: &f64| {
        *sum += step;
        Some(*sum / 1e3)
    };
    steps.iter().scan(0.0, passed).take_while(|own| own.is_finite() && frames > 1).collect()
}
