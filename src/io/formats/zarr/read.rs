//! Opens a store as a catalogue of its arrays.

use std::collections::HashMap;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::Value as Json;

use super::chunks::Reader;
use super::folder::{ARRAY_2, Folder, VERSION_3};
use super::json::{list, to_attributes};
use super::metadata::{Array, Spelling, sides};
use super::ome::{self, Level};
use crate::format::container::read_range;
use crate::io::annotations::{
    Attributes, FILL_VALUE, Kind, Value, Values, Variable, group_of, joined,
};
use crate::io::archive::packing::ByteOrder;
use crate::io::archive::plain;
use crate::io::formats::catalogue::{
    Catalogue, Described, Entry, Opening, Standing, Store, Stored,
};
use crate::io::tiles::{Budget, Chunked};
use crate::{Error, Result};

pub const EXTENSION: &str = "zarr";
/// Where xarray names dimensions in version 2.
const DIMENSIONS: &str = "_ARRAY_DIMENSIONS";
const MOST_NODES: usize = 1 << 18;

struct Arrays {
    folder: Folder,
    stored_bytes: u64,
    /// For each entry: its path, its metadata if it can be read, and its place in a pyramid.
    arrays: Vec<(String, Option<Array>, Option<Level>)>,
}

pub fn open(Opening { path, budget, .. }: &Opening<'_>) -> Result<Catalogue> {
    let folder = Folder::open(path)?;
    let (mut pending, mut groups) = (vec![String::new()], Vec::new());
    let (mut entries, mut arrays) = (Vec::new(), Vec::new());
    while let Some(node) = pending.pop() {
        if groups.len() + entries.len() > MOST_NODES || node.matches('/').count() > 32 {
            return Err(Error::Unsupported(format!(
                "a Zarr store of more than {MOST_NODES} nodes, or 32 levels of groups"
            )));
        }
        let read = |name: &str| folder.json(&joined(&node, name), &budget.limits);
        let (metadata, attributes) = match read(VERSION_3)? {
            Some(own) => (
                Some(own.clone()).filter(|own| own["node_type"] == "array"),
                own["attributes"].clone(),
            ),
            None => (read(ARRAY_2)?, read(".zattrs")?.unwrap_or_default()),
        };
        let Some(metadata) = metadata else {
            pending.extend(folder.members(&node)?.iter().rev().map(|name| joined(&node, name)));
            groups.push((node, attributes));
            continue;
        };
        let (entry, array) = entry(&node, &metadata, &attributes)
            .map_err(|error| error.within(format_args!("the array /{node}")))?;
        entries.push(entry);
        arrays.push((node, array, None));
    }
    mark_pyramids(&groups, &mut entries, &mut arrays)?;
    let stored_bytes = folder.size()?;
    let plain = groups.iter().filter(|own| ome::part(&own.1).get("multiscales").is_none());
    Ok(Catalogue {
        groups: plain.map(|own| (own.0.clone(), to_attributes(&own.1))).collect(),
        folder_bytes: stored_bytes,
        ..Catalogue::new(EXTENSION, entries, Arrays { folder, stored_bytes, arrays })
    })
}

fn entry(path: &str, metadata: &Json, attributes: &Json) -> Result<(Entry, Option<Array>)> {
    let name = if path.is_empty() { "data" } else { path };
    let array = match Array::parse(metadata) {
        Err(Error::Unsupported(why)) => {
            return Ok((
                Variable::plain(name, &sides(metadata, "shape")?, Kind::Other(why)).into(),
                None,
            ));
        }
        parsed => parsed?,
    };
    let mut variable = Variable::plain(name, &array.shape, array.items.kind.clone());
    let names = list(metadata.get("dimension_names").unwrap_or(&attributes[DIMENSIONS]));
    for (dimension, name) in variable.dimensions.iter_mut().zip(names).take(array.shape.len()) {
        dimension.name = name
            .as_str()
            .filter(|own| !own.is_empty())
            .map_or(String::new(), |own| joined(group_of(path), own));
    }
    variable.attributes = to_attributes(attributes);
    let is_xarrays = variable.attributes.remove(DIMENSIONS).is_some();
    let mut unwritten = None;
    if let Kind::Numbers(kind) = variable.kind {
        settle_fill(&mut variable.attributes, kind);
        if is_xarrays && metadata["zarr_format"] == 2 && !metadata["fill_value"].is_null() {
            variable.attributes.set(FILL_VALUE, Value::Numbers(kind, array.items.fill.clone()));
        }
        unwritten = Some(plain::value(&array.items.fill, kind)).filter(|&fill| fill != 0.0);
    }
    Ok((Entry { unwritten, ..variable.into() }, Some(array)))
}

/// Gives it the array's type. xarray writes that of floats as the base64 of a double.
fn settle_fill(attributes: &mut Attributes, kind: crate::SampleType) {
    let spelled = BASE64_STANDARD
        .decode(attributes.text(FILL_VALUE))
        .ok()
        .and_then(|own| own.try_into().ok());
    let is_own = attributes.get(FILL_VALUE).and_then(Value::sample_type) == Some(kind);
    let fill = spelled.map(f64::from_le_bytes).or(attributes.real(FILL_VALUE));
    if let Some(fill) = fill.filter(|&fill| !is_own && (kind.is_float() || kind.holds(fill))) {
        attributes.set(FILL_VALUE, Value::of_reals(kind, &[fill]));
    }
}

/// The finest level of a pyramid is its image. Groups come before those within them.
fn mark_pyramids(
    groups: &[(String, Json)],
    entries: &mut [Entry],
    arrays: &mut [(String, Option<Array>, Option<Level>)],
) -> Result<()> {
    let numbers = HashMap::<_, _>::from_iter(
        arrays.iter().enumerate().map(|(number, own)| (own.0.clone(), number)),
    );
    let mut images = HashMap::<&str, usize>::new();
    for (group, attributes) in groups {
        for (rank, (path, level)) in Level::all_of(attributes)?.into_iter().enumerate() {
            let path = joined(group, &path);
            let Some(&number) = numbers.get(&path) else {
                if rank == 0 {
                    return Err(Error::damaged(format!(
                        "the array {path} of its image is missing"
                    )));
                }
                continue;
            };
            let (entry, count) =
                (&mut entries[number], arrays[number].1.as_ref().map(|own| own.shape.len()));
            for (dimension, name) in entry
                .variable
                .dimensions
                .iter_mut()
                .zip(count.map_or(Ok(Vec::new()), |count| level.axis_names(count))?)
            {
                dimension.name = name;
            }
            let labelled = format!("/{group}");
            let labelled = labelled.rsplit_once("/labels/").and_then(|(image, name)| {
                Some((*images.get(image.trim_start_matches('/'))?, name))
            });
            entry.standing = match labelled {
                _ if rank > 0 => Standing::Aside,
                Some((image, name)) if count.is_some() => Standing::Labels(image, name.into()),
                Some(_) => Standing::BySize,
                None => Standing::Image,
            };
            if rank == 0 {
                entry.alias = Some(group.clone());
                images.insert(group, number);
            }
            arrays[number].2 = Some(level);
        }
    }
    Ok(())
}

impl Arrays {
    fn reader(&self, number: usize, budget: &Budget) -> Result<(Reader, &Array)> {
        let (path, array, _) = &self.arrays[number];
        let array = array.as_ref().ok_or(Error::Unsupported("it cannot be read".into()))?;
        Ok((Reader::new(&self.folder, path, array, self.stored_bytes, &budget.limits)?, array))
    }

    fn chunked(&self, number: usize, budget: &Budget) -> Result<Chunked> {
        let (reader, array) = self.reader(number, budget)?;
        let chunk = reader.chunk().to_vec();
        Ok(Chunked::new(reader, [&array.shape, &chunk], array.items.bytes, budget))
    }
}

impl Store for Arrays {
    fn samples(&self, number: usize, _: &Variable, budget: &Budget) -> Result<Stored> {
        Ok(Stored::Chunks(Box::new(self.chunked(number, budget)?)))
    }

    fn other_values(
        &self,
        number: usize,
        variable: &Variable,
        budget: &Budget,
    ) -> Result<Option<Values>> {
        const MOST_STRINGS: usize = 1 << 20;
        let count = variable.count();
        let Some(array) = self.arrays[number].1.as_ref().filter(|_| count <= MOST_STRINGS) else {
            return Ok(None);
        };
        let text = |bytes: &[u8]| -> String {
            let wide = bytes
                .as_chunks()
                .0
                .iter()
                .filter_map(|&own| char::from_u32(u32::from_le_bytes(own)));
            let own = if array.items.spelling == Spelling::Utf32 {
                wide.collect()
            } else {
                String::from_utf8_lossy(bytes)
            };
            own.trim_end_matches('\0').into()
        };
        if array.items.spelling != Spelling::Sized {
            let bytes =
                read_range(&self.chunked(number, budget)?, 0..(count * array.items.bytes) as u64)?;
            return Ok(Some(Values::Strings(bytes.chunks(array.items.bytes).map(text).collect())));
        }
        let (reader, mut strings) = (self.reader(number, budget)?.0, Vec::new());
        let (each, axes) = (*reader.chunk().first().unwrap_or(&1), array.shape.len());
        for position in (0..count.div_ceil(each)).take_while(|_| axes <= 1) {
            let bytes = reader.decoded(&[position][..axes])?.unwrap_or_default().0;
            // Their number comes first.
            let mut rest = bytes.get(4..).unwrap_or_default();
            while let Some(own) = rest
                .split_off(..4)
                .and_then(|length| rest.split_off(..ByteOrder::Little.number(length) as usize))
            {
                strings.push(text(own));
            }
            strings.resize(count.min((position + 1) * each), String::new());
        }
        Ok((axes <= 1).then_some(Values::Strings(strings)))
    }

    fn describe(&self, number: usize, described: &mut Described) -> Result<()> {
        self.arrays[number].2.as_ref().map_or(Ok(()), |level| level.describe(described))
    }
}
