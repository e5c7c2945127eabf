//! New netCDF-4 files. Each dimension is a dimension scale, with or without a variable of its own.

use std::collections::HashMap;
use std::path::Path;

use crate::Result;
use crate::SampleType::{F32, I8, I32};
use crate::io::annotations::{Dimension, Kind, Value, Variable};
use crate::io::formats::hdf5::{
    DIMENSION_ID, DIMENSION_IDS, NOT_A_COORDINATE, ONLY_A_DIMENSION, PROPERTIES, Writer, explain,
};
use crate::io::formats::keys;
use crate::io::image::{Flattened, Image};
use crate::io::tiles::Samples;

pub fn write(image: &Image, samples: Samples<'_>, path: &Path) -> Result<()> {
    let Flattened { variable, companions, mut attributes } = image.flattened();
    keys::add_attributes(image, &mut attributes);
    attributes.set_text(PROPERTIES, concat!("version=2,voxwave=", env!("CARGO_PKG_VERSION")));
    let writer = Writer::create(path, true)?;
    writer.group("", &attributes)?;

    let variables =
        Vec::from_iter([&variable].into_iter().chain(companions.iter().map(|own| &own.variable)));
    let mut dimensions = Vec::<Dimension>::new();
    for dimension in variables.iter().flat_map(|own| &own.dimensions) {
        if !dimensions.iter().any(|own| own.name == dimension.name) {
            dimensions.push(dimension.clone());
        }
    }
    let id = |dimension: &Dimension| {
        dimensions.iter().position(|own| own.name == dimension.name).unwrap_or(0)
    };
    let ids = |own: &[Dimension]| {
        Value::of_reals(I32, &Vec::from_iter(own.iter().map(|own| id(own) as f64)))
    };
    let is_scale =
        |own: &Variable| own.dimensions.first().is_some_and(|first| first.name == own.name);

    let (mut scales, mut datasets) = (HashMap::new(), Vec::new());
    for (number, &own) in variables.iter().enumerate() {
        let mut stored = in_netcdf_types(own);
        stored.dimensions.iter_mut().for_each(|own| *own = dimensions[id(own)].clone());
        if !own.dimensions.is_empty() {
            stored.attributes.set(DIMENSION_IDS, ids(&own.dimensions));
        }
        if is_scale(own) {
            stored.attributes.set(DIMENSION_ID, ids(&own.dimensions[..1]));
        } else if dimensions.iter().any(|dimension| dimension.name == own.name) {
            stored.name.insert_str(0, NOT_A_COORDINATE);
        }
        let dataset = match number {
            0 => writer.dataset(&stored, Some(samples))?,
            _ => writer.companion(&stored, &companions[number - 1].values)?,
        };
        if is_scale(own) {
            dataset.set_scale(Some(&own.name)).map_err(explain)?;
            scales.insert(&own.name, dataset);
        } else {
            datasets.push((own, dataset));
        }
    }
    for dimension in &dimensions {
        if !scales.contains_key(&dimension.name) {
            let mut stand_in = Variable::plain(&dimension.name, &[], Kind::Numbers(F32));
            stand_in.dimensions.push(dimension.clone());
            stand_in.attributes.set(DIMENSION_ID, ids(&stand_in.dimensions));
            let dataset = writer.dataset(&stand_in, None)?;
            dataset
                .set_scale(Some(&format!("{ONLY_A_DIMENSION}{:10}", dimension.length)))
                .map_err(explain)?;
            scales.insert(&dimension.name, dataset);
        }
    }
    for (variable, dataset) in datasets {
        for (axis, dimension) in variable.dimensions.iter().enumerate() {
            dataset.attach_scale(axis, &scales[&dimension.name]).map_err(explain)?;
        }
    }
    drop(scales);
    writer.finish()
}

/// With the conventions of xarray for booleans, and of nc-complex for complex numbers.
fn in_netcdf_types(variable: &Variable) -> Variable {
    let mut stored = variable.clone();
    match variable.kind {
        Kind::Complex(kind) => stored.kind = Kind::Numbers(kind),
        Kind::Booleans => {
            stored.kind = Kind::Numbers(I8);
            stored.attributes.set_text("dtype", "bool");
        }
        _ => {}
    }
    stored
}
