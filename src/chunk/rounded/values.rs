//! Samples of any type in one of two forms, so that the code for them exists twice and not eleven times.

use crate::SampleType;
use crate::volume::Number;

pub enum Values {
    Floats(Vec<f64>),
    /// Distances from the type's lowest value, which is the second field.
    Integers(Vec<u64>, i128),
}

/// The lowest and the highest value of an integer type.
pub fn limits(kind: SampleType) -> [i128; 2] {
    let count = 1i128 << (8 * kind.size());
    let lowest = if kind.is_signed() { -count / 2 } else { 0 };
    [lowest, lowest + count - 1]
}

fn each<T: bytemuck::Pod>(bytes: &[u8]) -> impl Iterator<Item = T> {
    bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned)
}

impl Values {
    /// `bytes` need not be aligned.
    pub fn of(bytes: &[u8], kind: SampleType) -> Self {
        if kind.is_float() {
            return Self::Floats(
                with_sample_type!(kind, T => each::<T>(bytes).map(T::to_real).collect()),
            );
        }
        let lowest = limits(kind)[0];
        let distance = |key: i64| (key as u64).wrapping_sub(kind.finite_keys()[0] as u64);
        let distances =
            with_sample_type!(kind, T => each::<T>(bytes).map(|own| distance(own.key())).collect());
        Self::Integers(distances, lowest)
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Floats(values) => values.len(),
            Self::Integers(values, _) => values.len(),
        }
    }

    /// `None` for an integer that no f64 equals.
    pub fn exact_real(&self, index: usize) -> Option<f64> {
        match self {
            Self::Floats(values) => Some(values[index]),
            Self::Integers(values, lowest) => {
                let value = lowest + i128::from(values[index]);
                Some(value as f64).filter(|&real| real as i128 == value)
            }
        }
    }

    /// Whether each equals number `index` of `others`, which have the same type.
    pub fn equal_to(&self, others: &Self, index: usize) -> Vec<bool> {
        match (self, others) {
            (Self::Floats(own), Self::Floats(others)) => {
                own.iter().map(|&own| own == others[index]).collect()
            }
            (Self::Integers(own, _), Self::Integers(others, _)) => {
                own.iter().map(|&own| own == others[index]).collect()
            }
            _ => unreachable!("the types are the same"),
        }
    }
}
