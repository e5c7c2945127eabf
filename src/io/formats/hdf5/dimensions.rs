//! Names dimensions after their dimension scales, as netCDF-4 and h5py attach them.

use std::collections::HashMap;
use std::path::Path;

use hdf5_reader::{FileStorage, Hdf5File};

use super::listing::{DIMENSION_LIST, Item};
use super::netcdf4::{DIMENSION_ID, DIMENSION_IDS, MARKS, NOT_A_COORDINATE, ONLY_A_DIMENSION};
use crate::io::annotations::{Value, base_name, group_of, joined};
use crate::io::archive::packing::ByteOrder;
use crate::{Error, Result};

pub const LABELS: &str = "DIMENSION_LABELS";

fn is_scale(item: &Item) -> bool {
    item.entry.variable.attributes.text("CLASS") == "DIMENSION_SCALE"
        && !item.entry.variable.dimensions.is_empty()
}

/// It also takes away what only says that: attributes, and scales without values.
pub fn name(items: &mut Vec<Item>, is_netcdf: bool) -> Result<()> {
    let attached = attached(items)
        .map_err(|error| Error::damaged(format!("its dimension scales: {error}")))?;
    let id = |own: &Item| {
        Some((
            own.entry.variable.attributes.real(DIMENSION_ID)? as i64,
            own.entry.variable.name.clone(),
        ))
    };
    let ids = HashMap::<_, _>::from_iter(items.iter().filter(|own| is_scale(own)).filter_map(id));
    for (item, attached) in items.iter_mut().zip(attached) {
        let (is_scale, variable) = (is_scale(item), &mut item.entry.variable);
        let numbered = variable.attributes.reals(DIMENSION_IDS);
        let labels = match variable.attributes.remove(LABELS) {
            Some(Value::Texts(labels)) => labels,
            Some(Value::Text(label)) => vec![label],
            _ => Vec::new(),
        };
        for (axis, dimension) in variable.dimensions.iter_mut().enumerate() {
            let label = labels.get(axis).filter(|own| !own.is_empty());
            let name = (is_scale && axis == 0)
                .then(|| variable.name.clone())
                .or_else(|| attached.get(axis).cloned().flatten())
                .or_else(|| ids.get(&(*numbered.get(axis)? as i64)).cloned())
                .or_else(|| {
                    label.map(|own| joined(group_of(&variable.name), &own.replace('/', "_")))
                });
            name.into_iter().for_each(|name| dimension.name = name);
        }
    }
    if is_netcdf {
        lengthen(items);
    }
    items.retain(|own| !own.entry.variable.attributes.text("NAME").starts_with(ONLY_A_DIMENSION));
    for item in items {
        let (is_scale, variable) = (is_scale(item), &mut item.entry.variable);
        variable.attributes.0.retain(|(name, _)| {
            !(MARKS.contains(&&**name) || is_scale && ["CLASS", "NAME"].contains(&&**name))
        });
        if let Some(name) = base_name(&variable.name).strip_prefix(NOT_A_COORDINATE) {
            variable.name = joined(group_of(&variable.name), name);
        }
    }
    Ok(())
}

/// In netCDF an unlimited dimension is as long as its longest variable, and the others are filled up.
fn lengthen(items: &mut [Item]) {
    let mut longest = HashMap::<String, usize>::new();
    let all = items.iter_mut().flat_map(|own| &mut own.entry.variable.dimensions);
    let mut unlimited = Vec::from_iter(all.filter(|own| own.is_unlimited && !own.name.is_empty()));
    for dimension in &unlimited {
        let length = longest.entry(dimension.name.clone()).or_default();
        *length = dimension.length.max(*length);
    }
    unlimited.iter_mut().for_each(|dimension| dimension.length = longest[&dimension.name]);
}

/// For each item, the name of the first scale on each axis. The lists hold addresses, which only this
/// second library shows.
fn attached(items: &[Item]) -> hdf5_reader::error::Result<Vec<Vec<Option<String>>>> {
    if !items.iter().any(|own| own.has_scales) {
        return Ok(vec![Vec::new(); items.len()]);
    }
    let (mut files, mut scales, mut lists) =
        (HashMap::<&Path, Hdf5File>::new(), HashMap::new(), Vec::new());
    for item in items {
        let Some((place, _)) = item.dataset.as_ref().filter(|_| item.has_scales || is_scale(item))
        else {
            lists.push(Vec::new());
            continue;
        };
        let path = &*place.file.path;
        if !files.contains_key(path) {
            files.insert(
                path,
                Hdf5File::from_storage(std::sync::Arc::new(FileStorage::open(path)?))?,
            );
        }
        let dataset = files[path].dataset(&place.path)?;
        scales.entry((path, dataset.address())).or_insert(&item.entry.variable.name);
        let width = usize::from(files[path].superblock().offset_size);
        let list = if item.has_scales {
            dataset.attribute(DIMENSION_LIST)?.raw_data.to_vec()
        } else {
            Vec::new()
        };
        let first = |own: &[u8]| {
            let addresses = dataset.resolve_vlen_reference_bytes(own, width)?;
            Ok(addresses.get(..width.min(8)).map(|own| (path, ByteOrder::Little.number(own))))
        };
        lists.push(
            list.chunks_exact(dataset.vlen_reference_size())
                .map(first)
                .collect::<hdf5_reader::error::Result<_>>()?,
        );
    }
    let name = |address: Option<(&Path, u64)>| scales.get(&address?).map(|&name| name.clone());
    Ok(lists.into_iter().map(|list| list.into_iter().map(name).collect()).collect())
}
