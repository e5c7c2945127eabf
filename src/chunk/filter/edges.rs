//! HDF5 pads the chunks at a dataset's far edges, and those that are written in part. Only the box that
//! holds more than the padding is coded.

/// The least shape outside which all samples equal `padding`. It has at least one sample.
pub fn used_shape(bytes: &[u8], shape: &[usize], padding: &[u8]) -> Vec<usize> {
    if !bytes.ends_with(padding) {
        return shape.into();
    }
    let (last, mut used) = (shape.len() - 1, vec![1; shape.len()]);
    for (mut number, row) in bytes.chunks_exact(shape[last] * padding.len()).enumerate() {
        let Some(x) = row.chunks_exact(padding.len()).rposition(|sample| sample != padding) else {
            continue;
        };
        used[last] = used[last].max(x + 1);
        for axis in (0..last).rev() {
            (used[axis], number) = (used[axis].max(number % shape[axis] + 1), number / shape[axis]);
        }
    }
    used
}

/// Copies the samples that two arrays have in common, one of which is nowhere longer than the other.
pub fn copy_box((from, from_shape): (&[u8], &[usize]), (to, to_shape): (&mut [u8], &[usize])) {
    if from_shape[1..] == to_shape[1..] {
        let bytes = from.len().min(to.len());
        return to[..bytes].copy_from_slice(&from[..bytes]);
    }
    let parts = from
        .chunks_exact(from.len() / from_shape[0])
        .zip(to.chunks_exact_mut(to.len() / to_shape[0]));
    for (from, to) in parts {
        copy_box((from, &from_shape[1..]), (to, &to_shape[1..]));
    }
}
