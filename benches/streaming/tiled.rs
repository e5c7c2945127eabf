//! A volume of any size, made of mirrored scans.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use ndarray::{Array3, ArrayD};
use voxwave::AnyArray;

use crate::Outcome;

const TILE: usize = 512;

pub struct Scans(Vec<Array3<i16>>);

fn mirror(at: usize, length: usize) -> usize {
    (at % (2 * length)).min(2 * length - 1 - at % (2 * length))
}

impl Scans {
    pub fn read(folder: &Path) -> Outcome<Self> {
        let mut paths = std::fs::read_dir(folder)?
            .map(|entry| Ok(entry?.path()))
            .collect::<Outcome<Vec<_>>>()?;
        paths.sort();
        let mut scans = Vec::new();
        for path in paths {
            let samples: ArrayD<i16> = match voxwave::io::read(path)?.samples() {
                AnyArray::I16(samples) => samples.clone(),
                AnyArray::U16(samples) => samples.mapv(u16::cast_signed),
                _ => continue,
            };
            if let [.., height, width] = *samples.shape() {
                let depth = samples.len() / (height * width);
                scans.push(samples.into_shape_with_order([depth, height, width])?);
            }
        }
        if scans.is_empty() { Err("the folder has no 16-bit scan".into()) } else { Ok(Self(scans)) }
    }

    /// Each scan has the same share of a volume of any depth.
    fn slice(&self, [depth, height, width]: [usize; 3], z: usize) -> Vec<u8> {
        let (count, mut slice) = (self.0.len(), Vec::with_capacity(2 * height * width));
        for (y, x) in ndarray::indices((height, width)) {
            let scan = &self.0[(z * count / depth + y / TILE * 2 + x / TILE) % count];
            let (slices, rows, columns) = scan.dim();
            let at = [mirror(z, slices), mirror(y % TILE, rows), mirror(x % TILE, columns)];
            slice.extend(scan[at].to_le_bytes());
        }
        slice
    }

    pub fn write(&self, shape: [usize; 3], path: &Path) -> Outcome {
        let mut file = File::create(path)?;
        (0..shape[0]).try_for_each(|z| file.write_all(&self.slice(shape, z)))?;
        Ok(file.sync_all()?)
    }

    pub fn check(&self, shape: [usize; 3], path: &Path) -> Outcome {
        let (mut file, mut found) = (File::open(path)?, vec![0; 2 * shape[1] * shape[2]]);
        for z in 0..shape[0] {
            file.read_exact(&mut found)?;
            if found != self.slice(shape, z) {
                return Err(format!("slice {z} came back changed").into());
            }
        }
        if file.read(&mut found)? > 0 { Err("too many samples came back".into()) } else { Ok(()) }
    }
}
