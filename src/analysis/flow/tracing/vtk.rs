//! Lines as polygonal data in VTK's legacy format, whose numbers are big-endian.

use std::io::{Read, Write};

use crate::io::archive::body::{Cursor, from_io};
use crate::stream::Source;
use crate::{Error, Result};

/// `lines` has so many `points` to a line. One of fewer than two that are not NaN is left out.
pub fn write(lines: &dyn Source, points: usize, step: f64, out: &mut dyn Write) -> Result<()> {
    let mut lengths = vec![0usize; lines.size() as usize / 12 / points];
    each_point(lines, points, &mut |line, _| {
        lengths[line] += 1;
        Ok(())
    })?;
    let kept = || lengths.iter().copied().enumerate().filter(|own| own.1 > 1);
    let (cells, total) = (kept().count(), kept().map(|own| own.1).sum::<usize>());
    if i32::try_from(cells + total).is_err() {
        return Err(Error::InvalidSetting(format!(
            "{total} points are too many for a .vtk file; write a .npy file"
        )));
    }
    writeln!(
        out,
        "# vtk DataFile Version 3.0\nvoxwave lines\nBINARY\nDATASET POLYDATA\nPOINTS {total} float"
    )?;
    each_point(lines, points, &mut |line, point| match lengths[line] {
        0 | 1 => Ok(()),
        _ => Ok(out.write_all(point.map(f32::to_be_bytes).as_flattened())?),
    })?;
    if cells == 0 {
        return Ok(());
    }

    let whole = |number: usize| (number as u32).to_be_bytes();
    writeln!(out, "\nLINES {cells} {}", cells + total)?;
    kept().try_fold(0, |first, (_, length)| {
        [length]
            .into_iter()
            .chain(first..first + length)
            .try_for_each(|own| out.write_all(&whole(own)))
            .map(|()| first + length)
    })?;
    writeln!(out, "\nCELL_DATA {cells}\nSCALARS SeedIds int 1\nLOOKUP_TABLE default")?;
    kept().try_for_each(|(line, _)| out.write_all(&whole(line)))?;
    writeln!(out, "\nPOINT_DATA {total}\nSCALARS IntegrationTime float 1\nLOOKUP_TABLE default")?;
    kept()
        .flat_map(|(_, length)| 0..length)
        .try_for_each(|at| out.write_all(&((at as f64 * step) as f32).to_be_bytes()))?;
    Ok(writeln!(out)?)
}

/// Those that are not NaN, each with the number of its line.
fn each_point(
    lines: &dyn Source,
    points: usize,
    visit: &mut dyn FnMut(usize, [f32; 3]) -> Result<()>,
) -> Result<()> {
    let (mut bytes, mut point) = (Cursor::at(lines, 0), [0f32; 3]);
    for index in 0..lines.size() as usize / 12 {
        bytes
            .read_exact(bytemuck::cast_slice_mut(&mut point))
            .map_err(|error| from_io(error.into()))?;
        if !point[0].is_nan() {
            visit(index / points, point)?;
        }
    }
    Ok(())
}
