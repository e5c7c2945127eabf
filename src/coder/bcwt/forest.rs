//! The shape of a plane's wavelet trees.

use std::array::from_fn;

use crate::volume::{Dims, Subband, resolution_count};

/// Nodes from one entry point to the next.
pub const GROUP: usize = 64;

/// An MQD band. A node holds the *width* of the largest magnitude in its element and in all
/// elements below it: the papers' MQD plus one, so that 0 stands for nothing but zeros.
#[derive(Clone, Copy, Debug)]
pub struct Layer {
    /// `None` above a tree's coarsest band, where nodes have no coefficients of their own.
    pub band: Option<usize>,
    pub band_dims: Dims,
    pub resolution: usize,
    /// An element is 2 x 2 coefficients in each of this many slices.
    pub element_depth: usize,
    pub dims: Dims,
    pub first_node: usize,
    /// Whether two of its slices share a parent, as two rows and two columns always do.
    pub halves_z: bool,
    /// Earlier in the list. A root has none, and is coded against Qmax.
    pub parent: Option<usize>,
    pub child: Option<usize>,
}

impl Layer {
    pub fn node_count(&self) -> usize {
        self.dims.iter().product()
    }

    pub fn group_count(&self) -> usize {
        self.node_count().div_ceil(GROUP)
    }

    /// Among the nodes of the whole forest.
    #[inline(always)]
    pub fn node(&self, [z, y, x]: Dims) -> usize {
        self.first_node + (z * self.dims[1] + y) * self.dims[2] + x
    }

    #[inline(always)]
    pub fn parent_position(&self, [z, y, x]: Dims) -> Dims {
        [z >> u32::from(self.halves_z), y / 2, x / 2]
    }

    fn parent_dims(&self) -> Dims {
        self.parent_position(self.dims.map(|side| side - 1)).map(|last| last + 1)
    }
}

pub struct Forest {
    /// In the order of coding: by resolution, then by band, each after the layers above it.
    pub layers: Vec<Layer>,
    pub node_count: usize,
    pub chunk_count: usize,
}

impl Forest {
    /// A layer's shape depends on no finer band, so the first bands of a list decode alone.
    pub fn new(places: &[Subband]) -> Self {
        let mut forest =
            Self { layers: Vec::new(), node_count: 0, chunk_count: resolution_count(places) };
        let bands = || places.iter().enumerate().filter(|(_, place)| !place.dims.contains(&0));
        let orientation = |place: &Subband| place.origin.map(|start| start > 0);
        for (index, place) in bands() {
            let splits_z = bands()
                .any(|(_, other)| other.resolution == place.resolution && other.origin[0] > 0);
            let element = [1 + usize::from(splits_z), 2, 2];
            let layer = Layer {
                band: Some(index),
                band_dims: place.dims,
                resolution: place.resolution,
                element_depth: element[0],
                dims: from_fn(|axis| place.dims[axis].div_ceil(element[axis])),
                first_node: 0,
                halves_z: splits_z,
                parent: None,
                child: None,
            };
            let parent = forest.layers.iter().position(|above| {
                above.band.is_some_and(|band| orientation(&places[band]) == orientation(place))
                    && above.resolution + 1 == layer.resolution
                    && above.element_depth == layer.element_depth
                    && (0..3).all(|axis| layer.parent_dims()[axis] <= above.dims[axis])
            });
            match parent {
                Some(_) => forest.push(layer, parent),
                None => forest.push_under_own_root(layer),
            };
        }
        forest
    }

    /// Puts ever smaller layers above `layer`, up to a single node.
    fn push_under_own_root(&mut self, layer: Layer) -> usize {
        let layer = Layer { halves_z: true, ..layer };
        let above = Layer { band: None, band_dims: [0; 3], dims: layer.parent_dims(), ..layer };
        let parent = (layer.dims != [1; 3]).then(|| self.push_under_own_root(above));
        self.push(layer, parent)
    }

    fn push(&mut self, layer: Layer, parent: Option<usize>) -> usize {
        let index = self.layers.len();
        if let Some(parent) = parent {
            self.layers[parent].child = Some(index);
        }
        self.layers.push(Layer { first_node: self.node_count, parent, ..layer });
        self.node_count += layer.node_count();
        index
    }

    /// The layers of one chunk.
    pub fn layers_of(&self, resolution: usize) -> impl Iterator<Item = &Layer> {
        self.layers.iter().filter(move |layer| layer.resolution == resolution)
    }

    pub fn group_count(&self, resolution: usize) -> usize {
        self.layers_of(resolution).map(Layer::group_count).sum()
    }

    /// A bound on a chunk's element bits, if no width is above `peak`.
    pub fn most_bits(&self, resolution: usize, peak: u8) -> usize {
        let fields = |layer: &Layer| layer.node_count() + layer.band_dims.iter().product::<usize>();
        self.layers_of(resolution).map(fields).sum::<usize>() * (usize::from(peak) + 1)
    }

    /// The nodes that have no parent.
    pub fn roots(&self) -> impl Iterator<Item = usize> {
        self.layers.iter().filter(|layer| layer.parent.is_none()).map(|layer| layer.first_node)
    }
}

/// The part of a forest that one chunk holds.
#[derive(Clone, Copy)]
pub struct Trees<'a> {
    pub forest: &'a Forest,
    pub resolution: usize,
    /// The width that the roots are coded against.
    pub peak: u8,
}
