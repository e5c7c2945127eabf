//! Arithmetic on positions and directions.

pub type Vector = [f64; 3];

pub fn dot(left: Vector, right: Vector) -> f64 {
    (0..3).map(|axis| left[axis] * right[axis]).sum()
}

pub fn cross([a, b, c]: Vector, [x, y, z]: Vector) -> Vector {
    [b * z - c * y, c * x - a * z, a * y - b * x]
}

pub fn length(vector: Vector) -> f64 {
    dot(vector, vector).sqrt()
}

pub fn scaled(vector: Vector, factor: f64) -> Vector {
    vector.map(|part| part * factor)
}

pub fn normalised(vector: Vector) -> Vector {
    scaled(vector, 1.0 / length(vector))
}

/// `start` plus `count` times `step`.
pub fn stepped(start: Vector, step: Vector, count: f64) -> Vector {
    [0, 1, 2].map(|axis| start[axis] + count * step[axis])
}

/// Converts either way between NIfTI's axes (right, front, head) and DICOM's (left, back, head).
pub fn flip_patient_axes([x, y, z]: Vector) -> Vector {
    // Subtraction, unlike negation, makes no -0 for a text header to show.
    [0.0 - x, 0.0 - y, z]
}

/// The first three numbers, with zeros for those that are missing.
pub fn padded(numbers: &[f64]) -> Vector {
    [0, 1, 2].map(|axis| numbers.get(axis).copied().unwrap_or(0.0))
}

/// The directions of a row and of a column.
pub type Orientation = [Vector; 2];

pub fn is_parallel(left: Option<Orientation>, right: Option<Orientation>) -> bool {
    match (left, right) {
        (Some(left), Some(right)) => {
            (0..2).all(|axis| length(stepped(left[axis], right[axis], -1.0)) < 1e-3)
        }
        _ => left == right,
    }
}
