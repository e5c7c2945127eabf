//! Turns stored values into real ones, for a format that cannot say what they stand for.

use std::io::Write;

use crate::geometry::{Geometry, Meaning};
use crate::io::annotations::Annotations;
use crate::io::archive::plain;
use crate::io::formats::{Description, Feature, Holds};
use crate::io::image::Image;
use crate::io::tiles::{Samples, in_pieces};
use crate::volume::Layout;
use crate::{AnyArray, Axis, Error, Result, SampleType};

/// NIfTI's intent for displacements, which lie on its own axes.
const DISPLACEMENTS: f64 = 1006.0;
const CHUNK_SAMPLES: usize = 3 << 12;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rule {
    Scale,
    Table,
    Colours,
    /// From NIfTI's axes to DICOM's. It has the axis of the components.
    Vectors(usize),
    /// Half floats, which few readers of any format take.
    Widen,
    /// To a type that the format has, and that holds every value.
    Cast,
}

pub struct Conversion<'a> {
    rule: Rule,
    source: &'a Image,
    layout: Layout,
    /// The converted image, without its samples.
    pub outline: Image,
}

pub fn holds_scale(image: &Image, format: &Description) -> bool {
    let has = |feature| format.features.contains(&feature);
    let is_declared =
        image.annotations.as_ref().is_some_and(|own| own.variable.scale() != [1.0, 0.0]);
    has(Feature::Scale) || has(Feature::VariableScale) && is_declared
}

impl Rule {
    pub fn of(image: &Image, format: &Description) -> Option<Self> {
        let (geometry, layout) = (&image.geometry, image.layout().ok()?);
        let (channels, kind) = (layout.extent()[4], layout.sample_type());
        let has = |feature| format.features.contains(&feature);
        let keeps_palette =
            has(Feature::Palette) && image.format.as_deref() == Some(format.extensions[0]);
        let components = image.inner_axis().filter(|&axis| image.shape()[axis] == 3);
        if format.holds == Holds::BareSamples {
            return None;
        }
        let rule = match (geometry.meaning, geometry.scales.len()) {
            (Meaning::Palette, _) if keeps_palette || channels > 1 => None,
            _ if geometry.lookup.is_some() && !kind.is_float() => Some(Self::Table),
            (Meaning::Ybr | Meaning::VideoYbr, _) => (channels == 3
                && matches!(kind, SampleType::U8 | SampleType::U16))
            .then_some(Self::Colours),
            _ if format.holds == Holds::Picture => None,
            (_, 1) if !holds_scale(image, format) => Some(Self::Scale),
            (_, 2..) if !has(Feature::SliceScales) => Some(Self::Scale),
            _ if has(Feature::DicomVectors) && geometry.intent.first() == Some(&DISPLACEMENTS) => {
                components.filter(|_| kind.is_float()).map(Self::Vectors)
            }
            _ => None,
        };
        let is_missing = !format.types.is_empty() && !format.types.contains(&kind);
        let widens = kind == SampleType::F16 && !has(Feature::HalfFloats);
        rule.or(widens.then_some(Self::Widen)).or(is_missing.then_some(Self::Cast))
    }

    fn keeps_values(self) -> bool {
        matches!(self, Self::Widen | Self::Cast)
    }

    /// What is left to say about the converted samples.
    pub fn leaves(self, source: &Geometry) -> Geometry {
        if self.keeps_values() {
            return source.clone();
        }
        let mut geometry = Geometry {
            scales: Vec::new(),
            lookup: None,
            rules: Default::default(),
            ..source.clone()
        };
        match (self, &source.lookup, &*source.scales) {
            (Self::Scale, _, &[[slope, intercept]]) => {
                geometry.set_padding(source.padding.iter().map(|own| own * slope + intercept))
            }
            (Self::Table, Some(table), _) if table.columns == 1 => {
                geometry.set_padding(source.padding.iter().map(|&own| table.row(own)[0].into()))
            }
            (Self::Vectors(_), ..) => geometry.intent.clear(),
            _ => geometry.padding.clear(),
        }
        if self == Self::Colours || source.has_palette() {
            geometry.meaning = Meaning::Plain;
        }
        geometry
    }

    pub fn note(self, source: &Geometry) -> &'static str {
        match self {
            Self::Scale if source.scales.len() > 1 => {
                "the slices differ in scaling, so their scaled values are written as floats"
            }
            Self::Scale => {
                "this format has no scaling that its readers apply, so the scaled values are written"
            }
            Self::Table if source.has_palette() => {
                "the palette's colours are written, not the indices"
            }
            Self::Table => {
                "the values of the lookup table (Modality LUT) are written, not the stored ones"
            }
            Self::Widen => "the half floats are written as f32, with the same values",
            Self::Cast => {
                "this format lacks the type of the samples, so they are written in another, with the same values"
            }
            Self::Colours => "the YBR colours are written as RGB",
            Self::Vectors(_) => {
                "the displacements are turned to this format's axes, which point left and back"
            }
        }
    }
}

impl<'a> Conversion<'a> {
    /// `None` if the stored values are to be written. It may go through the `samples` once.
    pub fn plan(
        source: &'a Image,
        format: &Description,
        samples: Samples<'_>,
    ) -> Result<Option<Self>> {
        let Some(rule) = Rule::of(source, format) else { return Ok(None) };
        let (layout, geometry) = (source.layout()?, &source.geometry);
        let (mut shape, mut axes) = (layout.shape().to_vec(), source.axes());
        let sample_type = match (rule, &geometry.lookup) {
            (Rule::Scale, _) => scaled_type(geometry, layout.sample_type(), samples)?,
            (Rule::Table, Some(table)) => {
                if table.columns > 1 {
                    let kept = shape.len() - usize::from(layout.has_channels());
                    shape.splice(kept.., [table.columns]);
                    axes.splice(kept.., [Axis::named(Axis::COLOUR)]);
                }
                if table.is_wide { SampleType::U16 } else { SampleType::U8 }
            }
            _ if layout.sample_type() == SampleType::F16 => SampleType::F32,
            _ => layout.sample_type(),
        };
        let sample_type = match format.types {
            types if types.is_empty() || types.contains(&sample_type) => sample_type,
            // Scaled values are rounded in any case.
            _ if rule == Rule::Scale => SampleType::F32,
            _ if rule == Rule::Cast => type_holding(format, sample_type, Some(samples))?,
            _ => type_holding(format, sample_type, None)?,
        };
        let mut outline = Image::outline(Layout::of_axes(&shape, &axes, sample_type)?)?;
        (outline.geometry, outline.lossy_ratio) = (rule.leaves(geometry), source.lossy_ratio);
        outline.set_axes(axes);
        outline.labels = source.labels.clone();
        outline.annotations = source.annotations.clone().filter(|_| shape == layout.shape());
        outline
            .annotations
            .iter_mut()
            .filter(|_| !rule.keeps_values())
            .for_each(Annotations::forget_packing);
        Ok(Some(Self { rule, source, layout, outline }))
    }

    /// The image to write in place of one that is in memory, if any.
    pub fn whole(source: &Image, format: &Description) -> Result<Option<Image>> {
        let samples: Samples<'_> = &|out| Ok(out.write_all(plain::bytes(source.samples()))?);
        let Some(conversion) = Conversion::plan(source, format, samples)? else { return Ok(None) };
        let mut converted = AnyArray::zeroed(&conversion.outline.layout()?)?;
        conversion.write(samples, &mut converted.bytes_mut())?;
        Ok(Some(conversion.outline.holding(converted)))
    }

    /// Whether a sample is converted without regard to its place.
    pub fn suits_any_level(&self) -> bool {
        !matches!(self.rule, Rule::Vectors(_)) && self.source.geometry.scales.len() <= 1
    }

    pub fn write(&self, samples: Samples<'_>, out: &mut dyn Write) -> Result<()> {
        let (mut first, mut bytes) = (0, Vec::new());
        in_chunks(samples, self.layout.sample_type(), &mut |reals| {
            let count = reals.len();
            self.apply(first, reals);
            bytes.clear();
            plain::from_reals(reals, self.outline.samples().sample_type(), &mut bytes);
            first += count;
            Ok(out.write_all(&bytes)?)
        })
    }

    /// `first` is the index of the first of `reals` in the array.
    fn apply(&self, first: usize, reals: &mut Vec<f64>) {
        let (geometry, shape) = (&self.source.geometry, self.layout.shape());
        match (self.rule, &geometry.lookup) {
            (Rule::Table, Some(table)) => {
                *reals =
                    reals.iter().flat_map(|&own| table.row(own)).map(|&own| own.into()).collect()
            }
            (Rule::Widen | Rule::Cast, _) => {}
            (Rule::Colours, _) => {
                let unit = if self.layout.sample_type() == SampleType::U8 { 1.0 } else { 256.0 };
                let is_video = geometry.meaning == Meaning::VideoYbr;
                reals
                    .as_chunks_mut()
                    .0
                    .iter_mut()
                    .for_each(|own| *own = to_rgb(*own, unit, is_video));
            }
            (Rule::Vectors(axis), _) => {
                let stride: usize = shape[axis + 1..].iter().product();
                let across = (first..).zip(reals).filter(|(index, _)| index / stride % 3 < 2);
                across.for_each(|(_, part)| *part = -*part);
            }
            _ => {
                let slice_samples: usize = self.layout.extent()[2..].iter().product();
                let (mut index, mut rest) = (first, &mut reals[..]);
                while !rest.is_empty() {
                    let count = rest.len().min(slice_samples - index % slice_samples);
                    let [slope, intercept] = geometry.scale(index / slice_samples);
                    let own = rest.split_off_mut(..count).unwrap_or_default();
                    own.iter_mut().for_each(|value| *value = *value * slope + intercept);
                    index += count;
                }
            }
        }
    }
}

/// Whole numbers stay integers, as Hounsfield units do.
fn scaled_type(
    geometry: &Geometry,
    stored: SampleType,
    samples: Samples<'_>,
) -> Result<SampleType> {
    let float = if stored.size() > 2 { SampleType::F64 } else { SampleType::F32 };
    let &[[slope, intercept]] = &*geometry.scales else { return Ok(float) };
    if stored.is_float() || slope.fract() != 0.0 || intercept.fract() != 0.0 {
        return Ok(float);
    }
    let [mut low, mut high] = [f64::MAX, f64::MIN];
    in_chunks(samples, stored, &mut |reals| {
        reals.iter().for_each(|&value| (low, high) = (low.min(value), high.max(value)));
        Ok(())
    })?;
    let fits =
        |kind: &SampleType| [low, high].iter().all(|end| kind.holds(end * slope + intercept));
    Ok([SampleType::I16, SampleType::U16, SampleType::I32]
        .into_iter()
        .find(fits)
        .unwrap_or(SampleType::F64))
}

/// With the weights of ITU-R BT.601. `unit` is a step of 8 bits.
fn to_rgb([luma, blue, red]: [f64; 3], unit: f64, is_video: bool) -> [f64; 3] {
    const WEIGHTS: [f64; 3] = [0.299, 0.587, 0.114];
    let (luma, gain) =
        if is_video { ((luma - 16.0 * unit) * 255.0 / 219.0, 255.0 / 224.0) } else { (luma, 1.0) };
    let restored =
        |chroma: f64, weight: f64| luma + 2.0 * (1.0 - weight) * gain * (chroma - 128.0 * unit);
    let (red, blue) = (restored(red, WEIGHTS[0]), restored(blue, WEIGHTS[2]));
    [red, (luma - WEIGHTS[0] * red - WEIGHTS[2] * blue) / WEIGHTS[1], blue]
}

/// The first of the format's types that holds every value of `kind`, or else every one of `samples`.
fn type_holding(
    format: &Description,
    kind: SampleType,
    samples: Option<Samples<'_>>,
) -> Result<SampleType> {
    /// Larger integers may have been rounded on their way to an `f64`.
    const LARGEST_EXACT: f64 = ((1u64 << 53) - 1) as f64;
    let keeps = |own: SampleType, value: f64| match own.is_float() {
        _ if !kind.is_float() && value.abs() > LARGEST_EXACT => false,
        true => value.is_nan() || own.real(own.nearest_key(value)) == value,
        false => !kind.is_float() && own.holds(value),
    };
    let mut types =
        Vec::from_iter(format.types.iter().copied().filter(|&own| own != SampleType::F16));
    let ends = kind.finite_keys().map(|key| kind.real(key));
    let wider =
        types.iter().find(|&&own| kind.size() <= 2 && ends.iter().all(|&end| keeps(own, end)));
    match (wider.copied(), samples) {
        (Some(wider), _) => return Ok(wider),
        (None, Some(samples)) => in_chunks(samples, kind, &mut |reals| {
            types.retain(|&own| reals.iter().all(|&value| keeps(own, value)));
            Ok(())
        })?,
        (None, None) => types.clear(),
    }
    types.first().copied().ok_or_else(|| {
        Error::Unsupported(format!(
            "{} has no type that holds these {kind} values exactly",
            format.name
        ))
    })
}

/// Hands the values to `take`, whole colours at a time.
fn in_chunks(
    samples: Samples<'_>,
    sample_type: SampleType,
    take: &mut dyn FnMut(&mut Vec<f64>) -> Result<()>,
) -> Result<()> {
    let mut reals = Vec::new();
    in_pieces(samples, CHUNK_SAMPLES * sample_type.size(), |piece| {
        reals.clear();
        plain::to_reals(piece, sample_type, &mut reals);
        take(&mut reals)
    })
}
