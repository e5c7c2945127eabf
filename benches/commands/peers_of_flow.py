"""Features by NumPy and lines by VTK, as their users would get them."""

from collections.abc import Callable
from typing import Literal, get_args

import numpy as np
from measuring import Array
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkPoints, vtkSMPTools
from vtkmodules.vtkCommonDataModel import vtkImageData, vtkPolyData
from vtkmodules.vtkFiltersFlowPaths import vtkStreamTracer

Feature = Literal["speed", "divergence", "vorticity", "q", "lambda2"]
FEATURES: tuple[Feature, ...] = get_args(Feature)


def numpy_feature(field: Array, name: Feature) -> Array:
    """In 32 bits, with only the derivatives that it needs."""

    def slope(part: int, along: int) -> Array:
        return np.asarray(np.gradient(field[..., part], axis=2 - along))

    pairs = [(1, 2), (2, 0), (0, 1)]
    match name:
        case "speed":
            feature = np.sqrt(np.einsum("...i,...i", field, field))
        case "divergence":
            feature = slope(0, 0) + slope(1, 1) + slope(2, 2)
        case "vorticity":
            feature = np.sqrt(sum((slope(i, j) - slope(j, i)) ** 2 for i, j in pairs))
        case "q":
            feature = -sum(slope(i, i) ** 2 / 2 + slope(i, j) * slope(j, i) for i, j in pairs)
        case "lambda2":
            gradient = np.stack([np.gradient(field, axis=axis) for axis in (2, 1, 0)], -1)
            square = gradient @ gradient
            feature = np.linalg.eigvalsh((square + square.swapaxes(-1, -2)) / 2)[..., 1]
    return np.asarray(feature)


def vtk_tracer(field: Array, seeds: Array, step: float, steps: int) -> Callable[[], int]:
    """It traces on one thread, and counts its points. Its steps are of one length, and not of one time."""
    vtkSMPTools.SetBackend("Sequential")
    image, source, points, tracer = vtkImageData(), vtkPolyData(), vtkPoints(), vtkStreamTracer()
    image.SetDimensions(*field.shape[2::-1])
    image.GetPointData().SetVectors(numpy_to_vtk(field.reshape(-1, 3)))
    points.SetData(numpy_to_vtk(seeds))
    source.SetPoints(points)
    tracer.SetInputData(image)
    tracer.SetSourceData(source)
    tracer.SetIntegratorTypeToRungeKutta4()
    tracer.SetIntegrationStepUnit(vtkStreamTracer.LENGTH_UNIT)
    tracer.SetInitialIntegrationStep(step)
    tracer.SetMaximumNumberOfSteps(steps - 1)
    tracer.SetMaximumPropagation(step * steps)
    tracer.SetComputeVorticity(False)

    def trace() -> int:
        tracer.Modified()
        tracer.Update()
        return int(tracer.GetOutput().GetNumberOfPoints())

    return trace
