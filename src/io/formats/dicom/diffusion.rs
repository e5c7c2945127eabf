//! The diffusion weighting of a frame, from the standard's elements or a vendor's.

use dicom_core::VR;
use dicom_dictionary_std::tags;

use super::attributes::Attributes;
use super::vendor::{
    Block, Csa, GE_ACQUISITION, GE_PARAMETERS, PHILIPS_IMAGING, PHILIPS_MR, SIEMENS_MR, UIH,
};
use crate::geometry::vector::{
    Orientation, Vector, cross, dot, length, normalised, scaled, stepped,
};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Weighting {
    /// In s/mm2.
    pub b_value: f64,
    /// A unit vector on DICOM's axes, or zeros.
    pub direction: Vector,
}

pub fn weighting(
    frame: &Attributes<'_>,
    csa: &Csa,
    orientation: Option<Orientation>,
) -> Option<Weighting> {
    let body = frame.body;
    // GE may add a flag in the millions.
    let of_ge = GE_PARAMETERS.real(body, 0x39, VR::IS).map(|own| own % 1e6);
    let mut b_value = (frame.real(&[tags::DIFFUSION_B_VALUE]))
        .or_else(|| csa.get("B_value").first().copied())
        .or_else(|| SIEMENS_MR.real(body, 0x0c, VR::IS))
        .or_else(|| PHILIPS_IMAGING.real(body, 0x03, VR::FL))
        .or_else(|| UIH.real(body, 0x09, VR::FD))
        .or(of_ge)?;
    let three = |numbers: &[f64]| Vector::try_from(numbers).ok();
    let parts = |block: &Block, elements: [u16; 3], vr| {
        three(&Vec::from_iter(elements.iter().filter_map(|&own| block.real(body, own, vr))))
    };
    let from_slice = |own: Vector| {
        let [row, column] = orientation?;
        Some(stepped(stepped(scaled(row, own[0]), column, own[1]), cross(row, column), own[2]))
    };
    let of_ge = parts(&GE_ACQUISITION, [0xbb, 0xbc, 0xbd], VR::DS).and_then(|own| {
        // A shorter vector stands for a lower b-value.
        if (0.03..0.97).contains(&length(own)) {
            b_value = (b_value * dot(own, own) / 5.0).round().max(1.0) * 5.0;
        }
        let is_phase_along_row = frame.text(tags::IN_PLANE_PHASE_ENCODING_DIRECTION) == "ROW";
        from_slice(ge_in_slice(own, orientation?, is_phase_along_row))
    });
    let direction = (of_ge.or_else(|| three(&frame.reals(tags::DIFFUSION_GRADIENT_ORIENTATION))))
        .or_else(|| three(csa.get("DiffusionGradientDirection")))
        .or_else(|| three(&SIEMENS_MR.reals(body, 0x0e, VR::FD)))
        .or_else(|| parts(&PHILIPS_MR, [0xb0, 0xb1, 0xb2], VR::FL))
        .or_else(|| from_slice(three(&UIH.reals(body, 0x37, VR::FD))?))
        .or_else(|| main_axis(frame));
    // Siemens marks an image without a direction by parts beyond 1.
    let is_real = |own: &Vector| b_value > 0.0 && (1e-3..1.5).contains(&length(*own));
    Some(Weighting { b_value, direction: direction.filter(is_real).map_or([0.0; 3], normalised) })
}

/// From GE's frequency, phase and slice to the row, the column and the normal.
fn ge_in_slice(
    [frequency, phase, slice]: Vector,
    [row, column]: Orientation,
    is_phase_along_row: bool,
) -> Vector {
    // In coronal slices the phase runs the other way.
    let [x, y, z] = cross(row, column).map(f64::abs);
    let phase = if y > x && y > z { -phase } else { phase };
    if is_phase_along_row { [-phase, frequency, slice] } else { [-frequency, -phase, slice] }
}

/// That of a b-matrix, which does not tell its sign.
fn main_axis(frame: &Attributes<'_>) -> Option<Vector> {
    let [xx, xy, xz, yy, yz, zz] = [
        tags::DIFFUSION_B_VALUE_XX,
        tags::DIFFUSION_B_VALUE_XY,
        tags::DIFFUSION_B_VALUE_XZ,
        tags::DIFFUSION_B_VALUE_YY,
        tags::DIFFUSION_B_VALUE_YZ,
        tags::DIFFUSION_B_VALUE_ZZ,
    ]
    .map(|tag| frame.real(&[tag]));
    let rows = [[xx?, xy?, xz?], [xy?, yy?, yz?], [xz?, yz?, zz?]];
    let longest = rows.into_iter().max_by(|one, other| length(*one).total_cmp(&length(*other)))?;
    Some((0..16).fold(longest, |axis, _| normalised(rows.map(|row| dot(row, axis)))))
}
