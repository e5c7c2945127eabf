//! What tells slices at one position apart.

use dicom_core::Tag;
use dicom_dictionary_std::tags;

use super::attributes::Attributes;
use crate::Axis;

/// The lists that can be axes of their own, slowest first, with the units of their values. Some
/// scanners number their echoes, and others give only their times.
pub const LISTS: [(&str, &str); 8] = [
    ("image-type", ""),
    ("energy-window", ""),
    ("detector", ""),
    ("heartbeat", ""),
    (Axis::SEGMENT, ""),
    (Axis::ECHO, "ms"),
    (Axis::ECHO, "ms"),
    ("angle", ""),
];
pub const SEGMENT: usize = 4;

/// Nuclear medicine has a number for each frame in each of these.
pub const VECTORS: [Tag; 9] = [
    tags::ENERGY_WINDOW_VECTOR,
    tags::DETECTOR_VECTOR,
    tags::RR_INTERVAL_VECTOR,
    tags::ANGULAR_VIEW_VECTOR,
    tags::SLICE_VECTOR,
    tags::ROTATION_VECTOR,
    tags::PHASE_VECTOR,
    tags::TIME_SLOT_VECTOR,
    tags::TIME_SLICE_VECTOR,
];
pub const DETECTOR_VECTOR: usize = 1;
pub const SLICE_VECTOR: usize = 4;

#[derive(Clone, Debug, PartialEq)]
pub struct Keys {
    /// For each of [`LISTS`].
    pub labels: [Option<f64>; LISTS.len()],
    pub dimensions: Vec<f64>,
    pub temporal: Option<f64>,
    pub acquisition: Option<f64>,
    /// These are in seconds: by the clock, from the series' start, and from a heartbeat.
    pub acquisition_time: Option<f64>,
    pub frame_time: Option<f64>,
    pub trigger_time: Option<f64>,
    /// In milliseconds.
    pub echo_time: Option<f64>,
    pub instance: Option<f64>,
}

impl Keys {
    /// `numbers` are the frame's in [`VECTORS`], and `film_time` its time if it is one of a film.
    pub fn of(
        frame: &Attributes<'_>,
        numbers: [Option<f64>; VECTORS.len()],
        film_time: Option<f64>,
    ) -> Self {
        let [window, detector, heartbeat, view, _, times @ ..] = numbers;
        let echo_time = frame.real(&[tags::EFFECTIVE_ECHO_TIME, tags::ECHO_TIME]);
        let seconds = |tags: &[Tag]| frame.real(tags).map(|milliseconds| milliseconds / 1e3);
        // Each has 16 bits, and at most three of them occur together.
        let of_vectors =
            times.into_iter().flatten().reduce(|outer, inner| outer * 65_536.0 + inner);
        Self {
            labels: [
                image_part(frame),
                window,
                detector,
                heartbeat,
                frame.real(&[tags::REFERENCED_SEGMENT_NUMBER]),
                frame.real(&[tags::ECHO_NUMBERS]),
                echo_time,
                view,
            ],
            dimensions: frame.reals(tags::DIMENSION_INDEX_VALUES),
            temporal: frame
                .real(&[tags::TEMPORAL_POSITION_INDEX, tags::TEMPORAL_POSITION_IDENTIFIER])
                .or(of_vectors),
            acquisition: frame.real(&[tags::FRAME_ACQUISITION_NUMBER, tags::ACQUISITION_NUMBER]),
            acquisition_time: acquisition_time(frame),
            frame_time: (film_time.or_else(|| frame.real(&[tags::TEMPORAL_POSITION_TIME_OFFSET])))
                .or_else(|| seconds(&[tags::FRAME_REFERENCE_TIME])),
            trigger_time: seconds(&[tags::NOMINAL_CARDIAC_TRIGGER_DELAY_TIME, tags::TRIGGER_TIME]),
            echo_time,
            instance: frame.real(&[tags::INSTANCE_NUMBER]),
        }
    }
}

/// Magnitude, phase, real, imaginary, and those of Dixon's method, in that order.
fn image_part(frame: &Attributes<'_>) -> Option<f64> {
    const NAMES: [&[&str]; 8] = [
        &["M", "MAGNITUDE"],
        &["P", "PHASE"],
        &["R", "REAL"],
        &["I", "IMAGINARY"],
        &["W", "WATER"],
        &["F", "FAT"],
        &["IP", "IN_PHASE"],
        &["OP", "OUT_OF_PHASE", "OPP_PHASE"],
    ];
    let (component, kind) =
        (frame.text(tags::COMPLEX_IMAGE_COMPONENT), frame.text(tags::IMAGE_TYPE));
    let is_known = |word: &str| NAMES.iter().position(|names| names.contains(&word.trim()));
    is_known(&component)
        .or_else(|| kind.split('\\').skip(2).filter_map(is_known).max())
        .map(|own| own as f64)
}

fn acquisition_time(frame: &Attributes<'_>) -> Option<f64> {
    let joined = [tags::FRAME_ACQUISITION_DATE_TIME, tags::ACQUISITION_DATE_TIME]
        .into_iter()
        .find_map(|tag| {
            let text = frame.text(tag);
            let (date, time) = text.split(['+', '-']).next()?.split_at_checked(8)?;
            Some(days(date)? * 86_400.0 + seconds(time)?)
        });
    let date = || days(&frame.text(tags::ACQUISITION_DATE).replace('.', "")).unwrap_or(0.0);
    joined.or_else(|| Some(seconds(&frame.text(tags::ACQUISITION_TIME))? + date() * 86_400.0))
}

/// Since a day long ago, for YYYYMMDD.
fn days(date: &str) -> Option<f64> {
    let number = date.parse::<u32>().ok().filter(|_| date.len() == 8).map(i64::from)?;
    // Years that begin in March have their leap day last.
    let months = number / 10_000 * 12 + number / 100 % 100 - 3;
    let (year, month) = (months / 12, months % 12);
    Some(
        (365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + number % 100)
            as f64,
    )
}

/// Since midnight, for HHMMSS.FFFFFF or its beginning.
fn seconds(time: &str) -> Option<f64> {
    let time = time.replace(':', "");
    let part = |text: Option<&str>| {
        text.filter(|own| !own.is_empty()).map_or(Some(0.0), |own| own.parse::<f64>().ok())
    };
    let hours: f64 = time.get(..2)?.parse().ok()?;
    Some(3600.0 * hours + 60.0 * part(time.get(2..4))? + part(time.get(4..))?)
        .filter(|own| own.is_finite())
}
