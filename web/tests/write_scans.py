"""Writes the scans that the page's tests look at into the working folder. nibabel says where their parts lie."""

import nibabel
import numpy as np
from nibabel.orientations import axcodes2ornt, ornt_transform

import voxwave

# A ball in the right, front and upper part of a block of soft tissue, which lies in air.
right, front, up = np.indices((64, 64, 32)) * np.reshape([1, 1, 2], (3, 1, 1, 1)) - 32
is_ball = (right - 16) ** 2 + (front - 16) ** 2 + (up - 16) ** 2 < 81
units = np.where(is_ball, 1000, np.where(np.abs([right, front, up]).max(axis=0) < 28, 40, -1000))
affine = np.array([[1, 0, 0, -32], [0, 1, 0, -32], [0, 0, 2, -32], [0, 0, 0, 1]])


def save(name, samples, codes, scaling=None):
    image = nibabel.Nifti1Image(samples, affine).as_reoriented(ornt_transform(axcodes2ornt("RAS"), axcodes2ornt(codes)))
    image.header.set_xyzt_units("mm")
    if scaling:
        image.header.set_slope_inter(*scaling)
    image.to_filename(name)


for codes in ["RAS", "PIL"]:
    save(f"{codes}.nii", ((units + 1024) // 2).astype("u2"), codes, (2, -1024))
save("ball.nii", is_ball.astype("u1"), "SLA")
save("film.nii", np.stack([units, np.flip(units, 0)], -1).astype("i2"), "LPS")

colours = np.zeros((60, 90, 3), "u1")
colours[:, :30, 0] = colours[:, 30:60, 1] = colours[:, 60:, 2] = 200
voxwave.save("colours.vxw", colours)

# Noise, so that the file has over 100 MB.
large = np.random.default_rng(0).integers(0, 4096, (272, 512, 512), "u2")
large[:, 128:384, 128:384] += 20000
voxwave.save("large.vxw", large, effort=1)
