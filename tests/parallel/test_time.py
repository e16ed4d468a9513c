"""TimeSteps = Continuous on pieces against the whole in one process. Needs pvbatch --symmetric."""

import unittest

import numpy as np
from surface_mmpde import vtkAdaptSurfaceMesh
from vtkmodules.util.vtkAlgorithm import VTKPythonAlgorithmBase
from vtkmodules.vtkCommonDataModel import vtkPolyData
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

import harness
import measures
import shapes
from ranks import RANK, SIZE, Output, Whole, from_all, joined, main

POINTS, CELLS = shapes.torus((48, 20))


class Front(VTKPythonAlgorithmBase):
    """A torus that grows under a moving front. Step 6 lacks the array."""

    def __init__(self):
        super().__init__(nInputPorts=0, nOutputPorts=1, outputType="vtkPolyData")

    def RequestInformation(self, request, inputs, outputs):
        info = outputs.GetInformationObject(0)
        info.Set(Pipeline.TIME_STEPS(), range(8), 8)
        info.Set(Pipeline.TIME_RANGE(), [0, 7], 2)
        info.Set(self.CAN_HANDLE_PIECE_REQUEST(), 1)
        return 1

    def RequestData(self, request, inputs, outputs):
        info = outputs.GetInformationObject(0)
        time = info.Get(Pipeline.UPDATE_TIME_STEP())
        whole = Whole(POINTS * (1 + time / 50), CELLS,
                      {"u": np.tanh(2 * POINTS[:, 0] - time / 3)} if time != 6 else {})
        is_piece = info.Get(Pipeline.UPDATE_NUMBER_OF_PIECES()) > 1
        vtkPolyData.GetData(info).ShallowCopy(
            whole.piece_with_ghosts(whole.wedges()) if is_piece else whole.data())
        return 1


def follower():
    algorithm = vtkAdaptSurfaceMesh()
    algorithm.source = Front()
    algorithm.SetInputConnection(algorithm.source.GetOutputPort())
    algorithm.SetMetric(algorithm.METRIC_FIELD_GRADIENT)
    algorithm.SetMetricArray("u")
    algorithm.SetFinalTime(1e-4)
    algorithm.SetShapeTolerance(0.02)  # So that no guard makes the flow depend on the order.
    algorithm.SetTimeSteps(algorithm.TIME_STEPS_CONTINUOUS)
    return algorithm


def outputs_at(algorithm, time, pieces=SIZE):
    with harness.captured_messages() as window:
        algorithm.UpdateTimeStep(time, RANK % pieces, pieces)
    output = Output.of(*map(algorithm.GetOutputDataObject, (0, 1)), window.GetOutput())
    return from_all(output) if pieces > 1 else [output]


class Time(unittest.TestCase):
    def test_pieces_fit_and_go_on_as_the_whole_does(self):
        played, jumped = follower(), follower()
        frames = [joined(outputs_at(played, time), "Point", "Points") for time in range(6)]
        self.assertEqual([crack for _, crack in frames], [0] * 6)
        whole, _ = joined(outputs_at(follower(), 5, pieces=1), "Point", "Points")
        self.assertLess(measures.rms(frames[5][0] - whole),
                        0.02 * measures.rms(whole - 1.1 * POINTS))
        self.assertNotIn("ERROR", outputs_at(jumped, 7)[0].messages)
        self.assertIn('MetricArray "u"', outputs_at(jumped, 6)[0].messages)
        for time in 4, 1:
            np.testing.assert_array_equal(joined(outputs_at(jumped, time), "Point", "Points")[0],
                                          frames[time][0])


main()
