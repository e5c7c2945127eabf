//! New HDF5 files, in which variables keep their groups, and coordinates are dimension scales.

use std::path::Path;

use super::dimensions::LABELS;
use super::types::explain;
use super::writer::Writer;
use crate::Result;
use crate::io::annotations::{Attributes, Kind, Value, Variable, base_name};
use crate::io::formats::keys;
use crate::io::image::Image;
use crate::io::tiles::Samples;

pub fn write(image: &Image, samples: Samples<'_>, path: &Path) -> Result<()> {
    let (mut annotations, writer) = (image.annotated(), Writer::create(path, false)?);
    if image.annotations.is_none() || !image.geometry.steps.is_empty() {
        image.with_coordinates(&mut annotations);
    }
    annotations.companions.retain(|own| !matches!(own.variable.kind, Kind::Other(_)));
    let root = annotations.groups.iter().position(|own| own.0.is_empty());
    let mut attributes =
        root.map_or(Attributes::default(), |root| annotations.groups.remove(root).1);
    keys::add_attributes(image, &mut attributes);
    writer.group("", &attributes)?;
    annotations.groups.iter().try_for_each(|(path, attributes)| writer.group(path, attributes))?;

    let is_scale = |own: &Variable| matches!(&*own.dimensions, [only] if only.name == own.name);
    let labelled = |own: &Variable| {
        let mut stored = own.clone();
        if own.has_named_dimensions() && !is_scale(own) {
            let labels = own.own_dimensions().iter().map(|own| base_name(&own.name).into());
            stored.attributes.set(LABELS, Value::Texts(labels.collect()));
        }
        stored
    };
    let mut datasets = vec![(
        &annotations.variable,
        writer.dataset(&labelled(&annotations.variable), Some(samples))?,
    )];
    for own in &annotations.companions {
        datasets.push((&own.variable, writer.companion(&labelled(&own.variable), &own.values)?));
    }
    let (scales, others): (Vec<_>, Vec<_>) = datasets.into_iter().partition(|own| is_scale(own.0));
    for (scale, scale_dataset) in &scales {
        scale_dataset.set_scale(Some(base_name(&scale.name))).map_err(explain)?;
        for (variable, dataset) in &others {
            for (axis, _) in
                variable.own_dimensions().iter().enumerate().filter(|own| own.1.name == scale.name)
            {
                dataset.attach_scale(axis, scale_dataset).map_err(explain)?;
            }
        }
    }
    drop((scales, others));
    writer.finish()
}
