//! MINC 2 files, whose geometry and scaling are in datasets beside the image.

use super::listing::Listing;
use crate::geometry::vector::{Vector, cross, length, scaled, stepped};
use crate::io::annotations::{Annotations, Attributes, Dimension};
use crate::io::formats::catalogue::{Described, Standing};
use crate::volume::Layout;
use crate::{Error, Result};

pub const IMAGE: &str = "minc-2.0/image/0/image";
const SPACES: [&str; 3] = ["xspace", "yspace", "zspace"];

/// What the image's own attributes do not say.
pub struct Minc {
    /// Those of each of its dimensions.
    dimensions: Vec<Attributes>,
}

impl Minc {
    /// It names the dimensions, and sets the coarser images aside.
    pub fn find(listing: &mut Listing) -> Option<Self> {
        listing.item(IMAGE)?;
        for item in &mut listing.items {
            let variable = &mut item.entry.variable;
            let names = variable
                .attributes
                .text("dimorder")
                .split(',')
                .map(String::from)
                .collect::<Vec<_>>();
            for (dimension, name) in
                variable.dimensions.iter_mut().zip(names).filter(|own| own.0.name.is_empty())
            {
                dimension.name = name;
            }
            if variable.name == IMAGE {
                item.entry.standing = Standing::Image;
            } else if variable.name.starts_with("minc-2.0/image/")
                && !variable.name.starts_with(IMAGE)
            {
                item.entry.standing = Standing::Aside;
            }
        }
        let described = |own: &Dimension| {
            let item = listing.item(&format!("minc-2.0/dimensions/{}", own.name));
            item.map(|own| own.entry.variable.attributes.clone()).unwrap_or_default()
        };
        Some(Self {
            dimensions: listing
                .item(IMAGE)?
                .entry
                .variable
                .dimensions
                .iter()
                .map(described)
                .collect(),
        })
    }

    /// `ends` has the real values of the two ends of the valid range: one pair, or one for each slice.
    pub fn describe(&self, described: &mut Described, ends: [Vec<f64>; 2]) -> Result<()> {
        let Described { annotations: Annotations { variable, .. }, axes, geometry } = described;
        let (mut columns, mut origin) = (Vec::<Vector>::new(), [0.0; 3]);
        for ((axis, dimension), attributes) in
            axes.iter_mut().zip(&variable.dimensions).zip(&self.dimensions).rev()
        {
            let (start, step) =
                (attributes.real("start").unwrap_or(0.0), attributes.real("step").unwrap_or(1.0));
            let space = SPACES.iter().position(|own| *own == dimension.name);
            if attributes.text("spacing") == "irregular" && space.is_some() {
                return Err(Error::Unsupported(
                    "MINC with irregular spacing; mincresample makes it regular".into(),
                ));
            } else if let Some(space) = space.filter(|_| axis.is_spatial()) {
                let usual = std::array::from_fn(|row| f64::from(u8::from(row == space)));
                let direction = attributes.reals("direction_cosines").try_into().unwrap_or(usual);
                columns.push(scaled(direction, step));
                origin = stepped(origin, direction, start);
            } else if dimension.name == "time" && attributes.text("spacing") != "irregular" {
                let timed = axis
                    .clone()
                    .with_step(step)
                    .and_then(|own| own.with_start(start)?.with_unit("s"));
                timed.into_iter().for_each(|timed| *axis = timed);
            }
        }
        geometry.set_steps(columns.iter().copied().map(length));
        match *columns {
            [x, y] => geometry.set_affine([x, y, cross(x, y), origin]),
            [x, y, z] => geometry.set_affine([x, y, z, origin]),
            _ => {}
        }
        geometry.set_unit("mm");

        let Some(kind) = variable.kind.sample_type().filter(|own| !own.is_float()) else {
            return Ok(());
        };
        let [frames, depth, ..] = Layout::of_axes(&variable.shape(), axes, kind)?.extent();
        let [low, high] = variable
            .attributes
            .reals("valid_range")
            .try_into()
            .unwrap_or(kind.finite_keys().map(|key| kind.real(key)));
        let count = ends[0].len().min(ends[1].len());
        if count > 0 && !(frames * depth).is_multiple_of(count) {
            return Err(Error::Unsupported(
                "MINC whose scaling differs within a slice; mincreshape -float removes it".into(),
            ));
        }
        let scale = |slice: usize| {
            let [least, most] = [0, 1].map(|end| ends[end][slice / (frames * depth / count)]);
            // A slope of 0, for a slice of one value, would count as none.
            let slope =
                if most == least { f64::MIN_POSITIVE } else { (most - least) / (high - low) };
            [slope, least - low * slope]
        };
        geometry.set_scales((0..frames * depth).take_while(|_| count > 0).map(scale).collect());
        geometry.bound_real_values(kind, f32::EPSILON.into());
        Ok(())
    }
}
