//! Eigenvectors and inverses, with sums in a fixed order, so that every machine finds the same.

/// Row after row.
pub type Matrix = Vec<Vec<f64>>;

pub fn dot(one: &[f64], other: &[f64]) -> f64 {
    let ((ones, rest), (others, other_rest), mut sums) =
        (one.as_chunks::<8>(), other.as_chunks::<8>(), [0.0; 8]);
    for (one, other) in ones.iter().zip(others) {
        (0..8).for_each(|lane| sums[lane] += one[lane] * other[lane]);
    }
    sums.into_iter().chain(rest.iter().zip(other_rest).map(|(one, other)| one * other)).sum()
}

fn subtract(row: &mut [f64], factor: f64, other: &[f64]) {
    row.iter_mut().zip(other).for_each(|(own, other)| *own -= factor * other);
}

/// Rows whose outer products add up to a covariance, but for variances up to `floor`. The largest is taken out first.
pub fn factors(covariance: &Matrix, floor: f64) -> Matrix {
    let (mut left, mut rows) =
        (Vec::from_iter((0..covariance.len()).map(|own| covariance[own][own])), Matrix::new());
    // Rounding leaves a share of the largest.
    let floor = floor.max(1e-12 * left.iter().copied().fold(0.0, f64::max));
    while let Some(pivot) = (0..left.len())
        .max_by(|&one, &other| left[one].total_cmp(&left[other]))
        .filter(|&own| left[own] > floor)
    {
        let (mut row, root) = (covariance[pivot].clone(), left[pivot].sqrt());
        rows.iter().for_each(|earlier| subtract(&mut row, earlier[pivot], earlier));
        for (own, left) in row.iter_mut().zip(&mut left) {
            *own /= root;
            *left -= *own * *own;
        }
        left[pivot] = 0.0;
        rows.push(row);
    }
    rows
}

/// The unit eigenvectors of a covariance, from the largest variance down. Pairs of its [`factors`] are rotated until they
/// are orthogonal.
pub fn eigenvectors(covariance: &Matrix, floor: f64) -> Matrix {
    const MOST_SWEEPS: usize = 8;
    /// Below this cosine, a rotation would be lost when the vectors are rounded.
    const ORTHOGONAL: f64 = 1e-4;
    let mut rows =
        Vec::from_iter(factors(covariance, floor).into_iter().map(|own| (dot(&own, &own), own)));
    for _ in 0..MOST_SWEEPS {
        let mut has_turned = false;
        for index in 1..rows.len() {
            let (earlier, later) = rows.split_at_mut(index);
            let (size, row) = &mut later[0];
            for (other_size, other) in earlier {
                let product = dot(row, other);
                if product * product <= ORTHOGONAL * ORTHOGONAL * *size * *other_size {
                    continue;
                }
                let half = (*size - *other_size) / (2.0 * product);
                let tangent = 1.0f64.copysign(half) / (half.abs() + (1.0 + half * half).sqrt());
                let cosine = 1.0 / (1.0 + tangent * tangent).sqrt();
                for (own, other) in row.iter_mut().zip(other) {
                    (*own, *other) =
                        (cosine * (*own + tangent * *other), cosine * (*other - tangent * *own));
                }
                (*size, *other_size, has_turned) =
                    (*size + tangent * product, *other_size - tangent * product, true);
            }
        }
        if !has_turned {
            break;
        }
    }
    rows.sort_by(|one, other| other.0.total_cmp(&one.0));
    let unit = |(_, row): (f64, Vec<f64>)| {
        let length = dot(&row, &row).sqrt().max(f64::MIN_POSITIVE);
        row.iter().map(|own| own / length).collect()
    };
    rows.into_iter().map(unit).collect()
}

/// The rows that give the least-squares share of each of some nearly orthonormal `vectors`.
pub fn dual(vectors: &Matrix) -> Matrix {
    let with_products = |own: &Vec<f64>| {
        vectors.iter().map(|other| dot(own, other)).chain(own.iter().copied()).collect()
    };
    let mut rows: Matrix = vectors.iter().map(with_products).collect();
    for index in 0..rows.len() {
        let pivot = rows[index][index].max(0.25);
        let own = Vec::from_iter(rows[index].iter().map(|own| own / pivot));
        for row in &mut rows {
            let factor = row[index];
            subtract(&mut row[index..], factor, &own[index..]);
        }
        rows[index] = own;
    }
    rows.into_iter().map(|mut row| row.split_off(vectors.len())).collect()
}
