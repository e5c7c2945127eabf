//! The attachment that names an array's axes.

use crate::primitive::{ByteReader, ByteWriter};
use crate::volume::{Axis, Layout};
use crate::{Error, Result};

pub const ATTACHMENT: &str = "voxwave.axes";

pub fn pack(axes: &[Axis]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for axis in axes {
        let mut fields = Vec::new();
        fields.put_sized(axis.name.as_bytes());
        fields.put_sized(axis.unit.as_bytes());
        let line = [axis.step.unwrap_or(0.0), axis.start];
        for numbers in [&line[..], &axis.values, axis.directions.as_flattened()] {
            fields.put_sized(bytemuck::cast_slice(numbers));
        }
        bytes.put_sized(&fields);
    }
    bytes
}

/// Those in the attachment if they suit `layout`, and otherwise its usual ones.
pub fn of(attachment: Option<&[u8]>, layout: &Layout) -> Vec<Axis> {
    let suit = |axes: &Vec<Axis>| {
        Layout::of_axes(layout.shape(), axes, layout.sample_type()).is_ok_and(|own| own == *layout)
    };
    let stored = attachment.and_then(|bytes| unpack(bytes).ok());
    stored.filter(suit).unwrap_or_else(|| layout.usual_axes())
}

pub fn unpack(bytes: &[u8]) -> Result<Vec<Axis>> {
    let (mut bytes, mut axes) = (ByteReader::new(bytes), Vec::new());
    while !bytes.rest().is_empty() && axes.len() <= Layout::MOST_AXES {
        // A later release may add fields after these.
        let mut fields = ByteReader::new(bytes.sized()?);
        let [name, unit] = [fields.sized()?, fields.sized()?].map(String::from_utf8_lossy);
        let [line, values, directions] = [fields.sized()?, fields.sized()?, fields.sized()?]
            .map(|own| Vec::from_iter(own.as_chunks().0.iter().copied().map(f64::from_le_bytes)));
        let [step, start] = *line else { return Err(Error::damaged("an axis has no step")) };
        let axis = Axis::new(&name)?.with_start(start)?.with_values(&values)?;
        let axis = axis.with_directions(directions.as_chunks().0)?;
        let axis = if unit.is_empty() { axis } else { axis.with_unit(&unit)? };
        axes.push(if step == 0.0 { axis } else { axis.with_step(step)? });
    }
    Ok(axes)
}
