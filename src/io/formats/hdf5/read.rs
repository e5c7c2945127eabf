//! Opens a file as a catalogue of its datasets.

use std::sync::Arc;

use rust_hdf5::H5Dataset;

use super::blocks::{Blocks, fill_value};
use super::dimensions;
use super::imaris::Imaris;
use super::links::Links;
use super::listing::Listing;
use super::minc::{self, Minc};
use super::netcdf4::{MARKS, NETCDF_EXTENSION, default_fill};
use super::types::explain;
use crate::io::annotations::{Kind, Values, Variable};
use crate::io::archive::body::copy;
use crate::io::archive::plain::{self, PIECE_BYTES};
use crate::io::formats::catalogue::{
    Catalogue, Described, Entry, Opening, Standing, Store, Stored,
};
use crate::io::output::{Unfinished, create_private};
use crate::io::tiles::{Budget, Chunked};
use crate::{Error, Result};

pub const EXTENSION: &str = "h5";

struct Datasets {
    /// One for each entry, but none for the image of Imaris, which comes last.
    datasets: Vec<Option<Arc<H5Dataset>>>,
    stored_bytes: u64,
    imaris: Option<Imaris>,
    /// With the number of its entry, and the real values of its valid range.
    minc: Option<(usize, Minc, [Vec<f64>; 2])>,
    /// The library reads files by their paths alone.
    _copy: Option<Unfinished>,
}

pub fn open(Opening { path, file, is_on_disk, budget }: &Opening<'_>) -> Result<Catalogue> {
    let mut own_copy = None;
    if !is_on_disk {
        let (mut out, hidden) = Unfinished::create(&budget.scratch, create_private)?;
        copy(&**file, PIECE_BYTES, &mut out)?;
        own_copy = Some(hidden);
    }
    let (links, root) = Links::open(path, own_copy.as_ref().map_or(path, Unfinished::path))?;
    let mut listing = Listing::of(links, &root)?;
    let mut all = listing
        .groups
        .iter()
        .map(|own| &own.1)
        .chain(listing.items.iter().map(|own| &own.entry.variable.attributes));
    let is_netcdf = all.any(|own| MARKS.iter().any(|mark| own.get(mark).is_some()));
    dimensions::name(&mut listing.items, is_netcdf)?;
    listing.groups.iter_mut().for_each(|own| own.1.0.retain(|own| !MARKS.contains(&&*own.0)));
    let stored_bytes = listing.links.stored_bytes();
    let (imaris, minc) = (Imaris::find(&listing)?, Minc::find(&mut listing));
    let reals = |end: &str| {
        let item = listing.item(&format!("{}-{end}", minc::IMAGE));
        let found = item.and_then(|own| Some((&own.dataset.as_ref()?.1, &own.entry.variable)));
        let Some((dataset, variable)) = found else { return Ok(Vec::new()) };
        budget.limits.check_expansion(variable.raw_bytes(), stored_bytes as usize)?;
        dataset.read_numeric_as::<f64>().map_err(explain)
    };
    let number = listing.items.iter().position(|own| own.entry.variable.name == minc::IMAGE);
    let minc = number
        .zip(minc)
        .map(|(number, minc)| Ok::<_, Error>((number, minc, [reals("min")?, reals("max")?])))
        .transpose()?;

    let (mut entries, mut datasets) = (Vec::new(), Vec::new());
    for item in listing.items {
        let (mut entry, dataset) = (item.entry, item.dataset.map(|own| own.1));
        let kind = entry
            .variable
            .kind
            .sample_type()
            .filter(|_| !matches!(entry.variable.kind, Kind::Complex(_)));
        let fill = kind
            .zip(dataset.as_ref())
            .and_then(|(kind, own)| Some(plain::value(&fill_value(own, kind)?, kind)));
        entry.unwritten = if is_netcdf {
            default_fill(&entry.variable.kind)
        } else {
            fill.filter(|&fill| fill != 0.0)
        };
        if imaris.is_some() {
            entry.standing = Standing::Aside;
        }
        entries.push(entry);
        datasets.push(dataset);
    }
    entries.extend(
        imaris
            .as_ref()
            .map(|own| Entry { standing: Standing::Image, ..own.variable.clone().into() }),
    );
    let store = Datasets { datasets, stored_bytes, imaris, minc, _copy: own_copy };
    Ok(Catalogue {
        groups: listing.groups,
        left_out: listing.left_out,
        folder_bytes: stored_bytes.saturating_sub(file.size()),
        ..Catalogue::new(if is_netcdf { NETCDF_EXTENSION } else { EXTENSION }, entries, store)
    })
}

impl Datasets {
    fn imaris(&self, number: usize) -> Option<&Imaris> {
        self.imaris.as_ref().filter(|_| number == self.datasets.len())
    }

    fn dataset(&self, number: usize) -> Result<&Arc<H5Dataset>> {
        self.datasets
            .get(number)
            .and_then(Option::as_ref)
            .ok_or(Error::Unsupported("it is no dataset".into()))
    }
}

impl Store for Datasets {
    fn samples(&self, number: usize, variable: &Variable, budget: &Budget) -> Result<Stored> {
        let chunked = match self.imaris(number) {
            Some(imaris) => imaris.samples(self.stored_bytes, budget)?,
            None => {
                let blocks =
                    Blocks::of(self.dataset(number)?, variable, self.stored_bytes, budget)?;
                let (shape, block, item_bytes) =
                    (blocks.shape.clone(), blocks.block.clone(), blocks.item_bytes);
                Chunked::new(blocks, [&shape, &block], item_bytes, budget)
            }
        };
        Ok(Stored::Chunks(Box::new(chunked)))
    }

    fn other_values(
        &self,
        number: usize,
        variable: &Variable,
        budget: &Budget,
    ) -> Result<Option<Values>> {
        if variable.kind != Kind::Strings {
            return Ok(None);
        }
        let dataset = self.dataset(number)?;
        let bytes = (variable.count() as u64)
            .saturating_mul(dataset.element_size().max(size_of::<String>()) as u64);
        budget.limits.check_expansion(bytes, self.stored_bytes as usize)?;
        let mut strings =
            dataset.read_strings().or_else(|_| dataset.read_strings_lossy()).map_err(explain)?;
        strings.resize(variable.count(), String::new());
        Ok(Some(Values::Strings(strings)))
    }

    fn describe(&self, number: usize, described: &mut Described) -> Result<()> {
        match (self.imaris(number), &self.minc) {
            (Some(imaris), _) => imaris.describe(described),
            (_, Some((own, minc, ends))) if *own == number => {
                minc.describe(described, ends.clone())
            }
            _ => Ok(()),
        }
    }
}
