//! Walks the groups of a file.

use std::collections::HashSet;
use std::sync::Arc;

use rust_hdf5::{DatatypeMessage, H5Dataset, LinkClass};

use super::attributes;
use super::links::{Links, Place};
use super::types::{explain, kind_of};
use crate::io::annotations::{Attributes, Kind, Value, Variable, group_of, joined};
use crate::io::archive::packing::swap_bytes;
use crate::io::formats::catalogue::{Entry, Standing};
use crate::{Error, Result};

/// Links can lead in circles. The walk goes only so deep where no dataset is first met further on.
const MOST_DETOURS: usize = 3;
const MOST_OBJECTS: usize = 1 << 20;
/// What the dimension scales need, and users do not see.
pub const DIMENSION_LIST: &str = "DIMENSION_LIST";
const REFERENCE_LIST: &str = "REFERENCE_LIST";

pub struct Item {
    pub entry: Entry,
    /// `None` if it cannot be opened, as its kind then says.
    pub dataset: Option<(Place, Arc<H5Dataset>)>,
    pub has_scales: bool,
}

pub struct Listing {
    pub links: Links,
    pub items: Vec<Item>,
    pub groups: Vec<(String, Attributes)>,
    pub left_out: Vec<String>,
    /// The first path of each dataset in the first file, and the groups on those paths.
    firsts: HashSet<String>,
    visited: usize,
}

impl Listing {
    pub fn of(links: Links, root: &Place) -> Result<Self> {
        let mut firsts = HashSet::new();
        for path in root.file.handle.dataset_names().map_err(explain)? {
            let mut path = path.trim_start_matches('/');
            while firsts.insert(path.to_owned()) {
                path = group_of(path);
            }
        }
        let mut listing = Self {
            links,
            items: Vec::new(),
            groups: Vec::new(),
            left_out: Vec::new(),
            firsts,
            visited: 0,
        };
        listing.walk(root, root, "", 0).map(|()| listing)
    }

    pub fn item(&self, path: &str) -> Option<&Item> {
        self.items.iter().find(|own| own.entry.variable.name == path)
    }

    pub fn group(&self, path: &str) -> Option<&Attributes> {
        self.groups.iter().find(|own| own.0 == path).map(|own| &own.1)
    }

    fn walk(&mut self, root: &Place, place: &Place, path: &str, detours: usize) -> Result<()> {
        if path.matches('/').count() > 64 {
            return Err(Error::Unsupported("HDF5 groups that nest more than 64 deep".into()));
        }
        let group = place.file.group(&place.path)?;
        let left_out =
            &mut |name: &str| self.left_out.push(format!("the attribute {name} of /{path}"));
        let own = attributes::read(group.attr_names(), &|name| group.attr(name), left_out)?;
        self.groups.push((path.into(), own));
        for name in group.link_names().map_err(explain)? {
            let (path, class) = (joined(path, &name), group.link_class(&name).map_err(explain)?);
            self.visited += 1;
            if self.visited > MOST_OBJECTS {
                return Err(Error::Unsupported(format!(
                    "an HDF5 file of more than {MOST_OBJECTS} objects"
                )));
            }
            let target = match self.links.follow(place, &name) {
                Ok(target) => target,
                Err(error) => {
                    self.items.push(unreadable(&path, error)?);
                    continue;
                }
            };
            let is_new = self.firsts.contains(&path) || !Arc::ptr_eq(&target.file, &root.file);
            if target.file.group(&target.path).is_ok() {
                let detours = detours + usize::from(!is_new || class != LinkClass::Hard);
                let is_endless =
                    !Arc::ptr_eq(&target.file, &root.file) && path.matches('/').count() >= 16;
                if detours <= MOST_DETOURS && !is_endless && (is_new || class == LinkClass::Hard) {
                    self.walk(root, &target, &path, detours)?;
                }
            } else if target.file.handle.named_datatype(&target.path).is_err() {
                let mut item =
                    self.dataset(target, &path).or_else(|error| unreadable(&path, error))?;
                if !is_new {
                    item.entry.standing = Standing::Aside;
                }
                self.items.push(item);
            }
        }
        Ok(())
    }

    fn dataset(&mut self, place: Place, path: &str) -> Result<Item> {
        let (dataset, mut has_scales) = (self.links.dataset(&place)?, false);
        let (stored, shape) =
            (dataset.datatype().map_err(explain)?, dataset.shape().map_err(explain)?);
        let shape = if dataset.is_null() {
            vec![0]
        } else {
            shape.iter().map(|&side| side as usize).collect()
        };
        let mut variable = Variable::plain(path, &shape, kind_of(&stored));
        for (dimension, most) in
            variable.dimensions.iter_mut().zip(dataset.max_shape().map_err(explain)?)
        {
            dimension.is_unlimited = most.is_none();
        }
        let left_out = &mut |name: &str| match name {
            DIMENSION_LIST => has_scales = true,
            REFERENCE_LIST => {}
            _ => self.left_out.push(format!("the attribute {name} of /{path}")),
        };
        variable.attributes =
            attributes::read(dataset.attr_names(), &|name| dataset.attr(name), left_out)?;
        if let (DatatypeMessage::Enum { members, base }, Kind::Numbers(kind)) =
            (&stored, &variable.kind)
        {
            let is_big = base.contains_byte_order(rust_hdf5::ByteOrder::BigEndian);
            let mut values = Vec::from_iter(members.iter().flat_map(|own| own.value.clone()));
            swap_bytes(&mut values, if is_big { kind.size() } else { 1 });
            let names = Vec::from_iter(members.iter().map(|own| own.name.replace(' ', "_")));
            variable.attributes.set("flag_values", Value::Numbers(*kind, values));
            variable.attributes.set_text("flag_meanings", &names.join(" "));
        }
        Ok(Item { entry: variable.into(), dataset: Some((place, dataset.into())), has_scales })
    }
}

/// What is valid but cannot be read is listed as such. Damage ends the walk.
fn unreadable(path: &str, error: Error) -> Result<Item> {
    let Error::Unsupported(why) = error else { return Err(error.within(path)) };
    Ok(Item {
        entry: Variable::plain(path, &[], Kind::Other(why)).into(),
        dataset: None,
        has_scales: false,
    })
}
