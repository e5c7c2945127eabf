//! New OME-Zarr 0.5 images.

use std::io::Write;
use std::ops::Range;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Map, Value as Json, json};

use super::folder::VERSION_3;
use super::json::of_attributes;
use super::ome::KEPT;
use super::plan::Plan;
use crate::base::threads::try_map;
use crate::codec::slabs::slab_bytes;
use crate::geometry::Geometry;
use crate::io::annotations::{Annotations, FILL_VALUE, Kind, base_name, joined};
use crate::io::formats::description::{Pyramid, ZarrCodec};
use crate::io::formats::keys;
use crate::io::image::{AFFINE, Image};
use crate::io::name::to_inner_path;
use crate::io::tiles::{Layers, copy_box, places, strides};
use crate::{AnyArray, Encoder, Result, SampleType};

const VERSION: &str = "0.5";
const ZSTD_LEVEL: i32 = 3;

/// Whether scales and translations alone would lay it another way.
fn is_turned(image: &Image) -> bool {
    !image.geometry.is_along_axes()
        || image.geometry.affine.is_some_and(|own| (0..3).any(|axis| own[axis][axis] < 0.0))
}

pub fn remarks(image: &Image) -> Vec<&'static str> {
    let plan = Plan::of(image, image.annotated().variable.own_dimensions().len());
    let remarks = [
        (
            plan.sources.iter().any(|own| own.len() > 1),
            "OME-Zarr has one list besides time, so the others are joined into its channels",
        ),
        (
            is_turned(image),
            "OME-Zarr 0.5 has no orientation; the affine is in an attribute, which viewers pass over",
        ),
    ];
    remarks.into_iter().filter(|own| own.0).map(|own| own.1).collect()
}

/// Returns the number of levels.
pub fn write(image: &Image, pyramid: &Pyramid<'_>) -> Result<usize> {
    let (annotations, kind) = (image.annotated(), image.samples().sample_type());
    let variable = &annotations.variable;
    let (plan, parts) = (
        Plan::of(image, variable.own_dimensions().len()),
        1 + usize::from(matches!(variable.kind, Kind::Complex(_))),
    );
    let (levels, group) = (
        plan.levels(pyramid.level_count),
        pyramid.labels.map_or(String::new(), |name| joined("labels", name)),
    );
    let layer_bytes = slab_bytes(pyramid.budget.memory);
    let chunks = Vec::from_iter(
        levels.iter().map(|shape| plan.chunk(shape, parts * kind.size(), layer_bytes)),
    );
    let add = |path: &str, bytes: &[u8]| {
        pyramid.staging.add(&to_inner_path(path.as_bytes())?, |out| Ok(out.write_all(bytes)?))
    };
    let add_node =
        |path: &str, node: Json| add(&joined(path, VERSION_3), format!("{node:#}\n").as_bytes());
    let add_group = |path: &str, attributes: Json| {
        add_node(path, json!({"zarr_format": 3, "node_type": "group", "attributes": attributes}))
    };

    add_group(
        &group,
        group_attributes(image, &annotations, &plan, levels.len(), pyramid.labels).into(),
    )?;
    if !image.labels.is_empty() && pyramid.labels.is_none() {
        add_group(
            "labels",
            json!({"ome": {"version": VERSION, "labels": Vec::from_iter(image.labels.iter().map(|own| &own.name))}}),
        )?;
    }
    let chunker = Chunker {
        plan: &plan,
        kind,
        parts,
        codec: pyramid.codec,
        encoder: Encoder::new().threads(1),
        threads: pyramid.budget.threads_holding(32 << 20),
    };
    let mut writers = Vec::new();
    for (level, (shape, chunk)) in levels.iter().zip(&chunks).enumerate() {
        let path = joined(&group, &level.to_string());
        add_node(&path, array(image, &annotations, &plan, [shape, chunk], level, pyramid.codec))?;
        let (chunker, add) = (&chunker, &add);
        writers.push(Layers { shape, chunk, item_bytes: parts * kind.size() }.writer(
            move |layer, samples| {
                chunker.write(layer, samples, chunk, &|key, bytes| add(&joined(&path, key), bytes))
            },
        ));
    }
    (pyramid.levels)(&mut Vec::from_iter(writers.iter_mut().map(|own| own as &mut dyn Write)))?;
    Ok(levels.len())
}

struct Chunker<'a> {
    plan: &'a Plan,
    kind: SampleType,
    /// The samples of a value.
    parts: usize,
    codec: ZarrCodec,
    encoder: Encoder,
    threads: usize,
}

type Add<'a> = &'a (dyn Fn(&str, &[u8]) -> Result<()> + Sync);

impl Chunker<'_> {
    /// Chunks of zeros are left out, as that is the fill value.
    fn write(
        &self,
        layer: &[Range<usize>],
        samples: &[u8],
        chunk: &[usize],
        add: Add<'_>,
    ) -> Result<()> {
        let item_bytes = self.parts * self.kind.size();
        let layer_strides = strides(&Vec::from_iter(layer.iter().map(Range::len)), item_bytes);
        let grid = layer
            .iter()
            .zip(chunk)
            .map(|(range, side)| range.start / side..range.end.div_ceil(*side));
        let write = |position: Vec<usize>| {
            let starts = Vec::from_iter(
                (0..chunk.len()).map(|axis| position[axis] * chunk[axis] - layer[axis].start),
            );
            let extent = Vec::from_iter(
                (0..chunk.len()).map(|axis| chunk[axis].min(layer[axis].len() - starts[axis])),
            );
            let first: usize =
                starts.iter().zip(&layer_strides).map(|(start, stride)| start * stride).sum();
            let shape = Vec::from_iter(
                self.plan.sides(chunk).into_iter().chain((self.parts > 1).then_some(2)),
            );
            let mut own = AnyArray::zeros(&shape, self.kind)?;
            copy_box(
                (&samples[first..], &layer_strides),
                (own.bytes_mut(), &strides(chunk, item_bytes)),
                &extent,
                item_bytes,
            );
            if own.bytes_mut().iter().all(|&byte| byte == 0) {
                return Ok(());
            }
            let coded = match self.codec {
                ZarrCodec::Zstd => {
                    let mut compressor = zstd::bulk::Compressor::new(ZSTD_LEVEL)?;
                    compressor.include_checksum(true)?;
                    compressor.compress(own.bytes_mut())?
                }
                ZarrCodec::Voxwave if self.parts > 1 => Geometry::default()
                    .with_complex_values()
                    .configure(self.encoder.clone())
                    .channels_last(true)
                    .compress_any(&own)?,
                ZarrCodec::Voxwave => {
                    self.encoder.clone().channels_last(false).compress_any(&own)?
                }
            };
            add(
                &String::from_iter(
                    ["c".into()]
                        .into_iter()
                        .chain(self.plan.position(&position).iter().map(|at| format!("/{at}"))),
                ),
                &coded,
            )
        };
        try_map(self.threads, places(grid.collect()), write).map(drop)
    }
}

fn array(
    image: &Image,
    annotations: &Annotations,
    plan: &Plan,
    [shape, chunk]: [&Vec<usize>; 2],
    level: usize,
    codec: ZarrCodec,
) -> Json {
    let (variable, kind) = (&annotations.variable, image.samples().sample_type());
    let (data_type, fill_value) = match variable.kind {
        Kind::Booleans if codec == ZarrCodec::Zstd => ("bool".into(), json!(false)),
        Kind::Complex(_) => (format!("complex{}", 16 * kind.size()), json!([0.0, 0.0])),
        _ => (
            format!(
                "{}{}",
                if kind.is_float() {
                    "float"
                } else if kind.is_signed() {
                    "int"
                } else {
                    "uint"
                },
                8 * kind.size()
            ),
            json!(0),
        ),
    };
    let codecs = match codec {
        ZarrCodec::Zstd => json!([
            {"name": "bytes", "configuration": {"endian": "little"}},
            {"name": "zstd", "configuration": {"level": ZSTD_LEVEL, "checksum": true}},
        ]),
        ZarrCodec::Voxwave => json!([{"name": "voxwave", "configuration": {}}]),
    };
    let mut attributes = of_attributes(&variable.attributes);
    if let Some(fill) = variable.attributes.real(FILL_VALUE).filter(|_| kind.is_float()) {
        attributes.insert(FILL_VALUE.into(), BASE64_STANDARD.encode(fill.to_le_bytes()).into());
    }
    if let Some(rows) = image.geometry.affine().filter(|_| level == 0 && is_turned(image)) {
        attributes.insert(AFFINE.into(), rows.as_flattened().into());
    }
    json!({
        "zarr_format": 3,
        "node_type": "array",
        "shape": plan.sides(shape),
        "data_type": data_type,
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": plan.sides(chunk)}},
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": "/"}},
        "fill_value": fill_value,
        "codecs": codecs,
        "attributes": attributes,
        "dimension_names": Vec::from_iter(plan.axes().into_iter().map(|mut own| own["name"].take())),
    })
}

fn group_attributes(
    image: &Image,
    annotations: &Annotations,
    plan: &Plan,
    level_count: usize,
    labels: Option<&str>,
) -> Map<String, Json> {
    let mut own = annotations.group_attributes();
    keys::add_attributes(image, &mut own);
    let mut attributes = of_attributes(&own);
    let datasets = (0..level_count).map(|level| json!({"path": level.to_string(), "coordinateTransformations": plan.transformations(level)}));
    let multiscale = json!({
        "name": base_name(&annotations.variable.name),
        "axes": plan.axes(),
        "datasets": Vec::from_iter(datasets),
        "type": "voxwave",
        "metadata": {"description": "Level K has every 2^K-th sample, or in a lossy source mostly the wavelet's low band there."},
    });
    let mut ome = json!({"version": VERSION, "multiscales": [multiscale]});
    // netCDF and HDF5 have held them as text.
    let object = |own: Json| {
        own.as_str()
            .map_or(Some(own.clone()), |text| serde_json::from_str(text).ok())
            .filter(Json::is_object)
    };
    let [shown, labelling] = KEPT.map(|key| attributes.remove(key).and_then(object));
    let shown = shown.and_then(|own| cropped(own, annotations, plan)).or_else(|| colours(image));
    for (key, own) in KEPT.into_iter().zip([shown, labelling.or(labels.map(|_| json!({})))]) {
        if let Some(Json::Object(mut own)) = own {
            own.remove("version");
            ome[key] = own.into();
        }
    }
    attributes.insert("ome".into(), ome);
    attributes
}

/// The rendering of the channels that are left.
fn cropped(mut shown: Json, annotations: &Annotations, plan: &Plan) -> Option<Json> {
    if annotations.window.is_empty() {
        return Some(shown);
    }
    shown.as_object_mut()?.remove("rdefs");
    if let Some(axis) = plan.channel_axis() {
        let (first, count) =
            (annotations.window.get(axis)?[0], annotations.variable.dimensions[axis].length);
        shown["channels"] = shown["channels"].as_array()?.get(first..first + count)?.into();
    }
    Some(shown)
}

fn colours(image: &Image) -> Option<Json> {
    let (kind, count) = (image.samples().sample_type(), *image.shape().last()?);
    let most = if kind.is_float() { 1.0 } else { kind.real(kind.finite_keys()[1]) };
    let channel = |(label, colour): (&str, &str)| json!({"label": label, "color": colour, "active": label != "opacity", "window": {"min": 0, "max": most, "start": 0, "end": most}});
    let all = [("red", "FF0000"), ("green", "00FF00"), ("blue", "0000FF"), ("opacity", "FFFFFF")];
    (image.has_colours() && count >= 3).then(|| json!({"channels": Vec::from_iter(all.into_iter().take(count).map(channel)), "rdefs": {"model": "color"}}))
}
