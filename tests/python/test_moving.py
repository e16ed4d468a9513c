"""MovingMesh on NumPy's arrays. It needs nothing else, so it also tests an installed wheel."""

import os
import signal
import sys
import unittest
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from sheets import GATHER, areas, hills, sheet
from surface_mmpde import AdaptWarning, MovingMesh, adapt
from surface_mmpde.examples import dumbbell, front
from surface_mmpde.examples.elements import sphere

POINTS, CELLS = sheet()
FOLLOW = dict(metric="field gradient", metric_array="u")
CONNECTIVITIES = "fixed", "flip", "remesh"


def ridge(at, place):
    return np.tanh(10 * (at[:, 0] - place))


def follow(mesh, places, **arrays):
    for place in places:
        result = mesh.step(point_data={"u": ridge(mesh.points, place), **{
            name: values(mesh.points) for name, values in arrays.items()}})
    return result


def volume(points, cells):
    return np.linalg.det(points[cells]).sum() / 6


def smallest_angles(points, cells):
    sides = points[cells] - points[np.roll(cells, 1, 1)]
    longest = np.sort(np.linalg.norm(sides, axis=2))[:, 1:].prod(axis=1)
    twice_area = np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1)
    return np.degrees(np.arcsin(twice_area / longest))


def box(cells=4):
    """The unit cube as six sheets that share no points."""
    points, triangles = sheet(cells)
    faces = [(np.roll(points + [0, 0, z], k, axis=1), triangles[:, ::2 * z - 1])
             for k in range(3) for z in (0, 1)]
    return (np.vstack([face[0] for face in faces]),
            np.vstack([face[1] + k * len(points) for k, face in enumerate(faces)]))


def ring(count=80):
    turns = 2 * np.pi * np.arange(count) / count
    return np.c_[np.cos(turns), np.sin(turns)], np.c_[np.arange(count), np.roll(range(count), -1)]


class Steps(unittest.TestCase):
    def setUp(self):
        warnings.simplefilter("ignore", AdaptWarning)

    def test_making_one_moves_nothing_and_copies(self):
        points, cells = POINTS.copy(), CELLS.copy()
        mesh = MovingMesh(points, cells, **FOLLOW)
        points[:], cells[:] = 0, 0
        assert_array_equal(mesh.points, POINTS)
        assert_array_equal(mesh.cells, CELLS)
        assert_array_equal(follow(mesh, [0.5]).points, mesh.points)

    def test_the_first_step_is_adapt(self):
        points, cells = hills(12)
        data = dict(point_data={"u": ridge(points, 0.4), "word": points[:, 0].astype(str)})
        for connectivity in CONNECTIVITIES:
            options = dict(FOLLOW, connectivity=connectivity)
            whole = adapt(points, cells, interpolation="quadratic", **data, **options)
            step = MovingMesh(points, cells, **options).step(**data)
            assert_array_equal(step.points, whole.points)
            assert_array_equal(step.cells, whole.cells)
            self.assertEqual(step.report, whole.report)
            for name, values in whole.point_data.items():
                assert_array_equal(step.point_data[name], values)

    def test_the_mesh_follows_and_the_data_stay_in_place(self):
        for connectivity in CONNECTIVITIES:
            mesh = MovingMesh(POINTS, CELLS, connectivity=connectivity, **FOLLOW,
                              point_data={"slope": POINTS @ [2, -1, 0], "flag": np.ones(169, bool)})
            result = follow(mesh, np.linspace(0.2, 0.8, 25))
            self.assertGreater(np.mean(abs(result.points[:, 0] - 0.8) < 0.1), 0.27, connectivity)
            assert_allclose(result.point_data["slope"], result.points @ [2, -1, 0], atol=1e-9)
            self.assertTrue(result.point_data["flag"].all())
            self.assertAlmostEqual(areas(result.points, result.cells).sum(), 1)
            self.assertAlmostEqual(len(result.cells) / len(CELLS), 1, delta=0.1)

    def test_the_surface_does_not_drift(self):
        points, cells = sphere(10)
        surfaces = [dict(surface="input"), dict(surface="smooth fit"), dict(keep_volume=True),
                    dict(surface="formula", surface_formula="x^2+y^2+z^2-1"),
                    dict(surface="reference", reference_surface=sphere(25))]
        for connectivity in CONNECTIVITIES:
            for surface in surfaces:
                with self.subTest(connectivity=connectivity, surface=str(surface)[:30]):
                    mesh = MovingMesh(points, cells, connectivity=connectivity, **FOLLOW, **surface)
                    result = follow(mesh, 0.6 * np.sin(np.arange(30) / 3))
                    self.assertLessEqual(result.report["ShapeError"], 0.002)
                    assert_allclose(np.linalg.norm(mesh.points, axis=1), 1, atol=0.007)
                    assert_allclose(volume(mesh.points, mesh.cells), volume(points, cells),
                                    1e-5 if "keep_volume" in surface else 0.012)

    def test_every_metric_comes_to_rest(self):
        points, cells = hills(14)
        for options in (GATHER, dict(metric="curvature"), dict(metric="keep sizes"), {},
                        dict(metric="point array", metric_array=np.exp(2 * points[:, 0])),
                        dict(metric="implicit function", metric_function=lambda x, y, z: x - 0.5)):
            mesh = MovingMesh(points, cells, **options)
            first, *_, last = (np.sqrt(np.mean(mesh.step().point_data["MeshDisplacement"] ** 2))
                               for _ in range(8))
            self.assertLess(last, first / 10, options)

    def test_velocity_is_the_move_along_the_surface(self):
        mesh = MovingMesh(POINTS, CELLS, connectivity="flip", **GATHER)
        for lift in 0, 0, 1:
            old = mesh.points + [0, 0, lift]
            result = mesh.step(1e-3, points=old)
            self.assertGreater(abs(result.points - old).max(), 1e-3)
            assert_allclose(result.point_data["MeshVelocity"], (result.points - old) / 1e-3)
        self.assertNotIn("MeshVelocity",
                         MovingMesh(POINTS, CELLS, connectivity="remesh").step().point_data)

    def test_a_curve_follows(self):
        for connectivity in "fixed", "remesh":
            mesh = MovingMesh(*ring(), connectivity=connectivity, **FOLLOW)
            result = follow(mesh, np.linspace(-0.5, 0.5, 20), y=lambda at: at[:, 1])
            self.assertEqual(mesh.cells.shape[1], 2)
            self.assertGreater(np.mean(abs(mesh.points[:, 0] - 0.5) < 0.15), 0.25)
            assert_allclose(np.hypot(*mesh.points.T), 1, atol=1e-3)
            assert_allclose(result.point_data["y"], mesh.points[:, 1], atol=3e-3)

    def test_labels_pins_and_creases_are_found_once(self):
        points, cells = box(6)
        side = np.repeat(np.arange(6), len(cells) // 6)
        pins = np.arange(len(points)) == 24
        for connectivity in CONNECTIVITIES:
            mesh = MovingMesh(points, cells, cell_data={"side": side}, pin_array=pins, **FOLLOW,
                              connectivity=connectivity)
            result = follow(mesh, np.linspace(0.2, 0.8, 12))
            sides, corners = result.cell_data["side"], result.points[result.cells]
            assert_allclose(corners[np.arange(len(sides)), :, (sides // 2 + 2) % 3].T,
                            np.tile(sides % 2, (3, 1)), atol=1e-12)
            self.assertAlmostEqual(volume(result.points, result.cells), 1)
            self.assertIn(points[24].tolist(), result.points.tolist())

    def test_a_moved_surface_keeps_its_creases_and_gets_no_more(self):
        def kinds(result):
            return np.bincount(result.point_data["VertexKind"]).tolist()

        mesh = MovingMesh(POINTS, CELLS)
        before = kinds(mesh.step())
        folded = mesh.points + np.outer(2 * abs(mesh.points[:, 0] - 0.5), [0, 0, 1])
        self.assertEqual(kinds(mesh.step(points=folded)), before)
        self.assertNotEqual(kinds(adapt(folded, CELLS)), before)

        shear = np.array([[1, 0.1, 0], [0, 1, 0.1], [0, 0, 1.05]])
        for connectivity in CONNECTIVITIES:
            mesh = MovingMesh(*box(), connectivity=connectivity)
            for _ in range(6):
                mesh.step(points=mesh.points @ shear)
            self.assertAlmostEqual(volume(mesh.points, mesh.cells), 1.05 ** 6, 6)

    def test_a_ball_that_is_twisted_and_back_keeps_its_volume(self):
        def twisted(at, turn):
            flat = (at[:, 0] + 0.5 + 1j * at[:, 1]) * np.exp(1j * turn * at[:, 2])
            return np.c_[flat.real - 0.5, flat.imag, at[:, 2]]

        mesh = MovingMesh(*sphere(8), connectivity="remesh", edge_length=0.15, keep_volume=True)
        first = volume(mesh.points, mesh.cells)
        for turn in [0.25] * 8 + [-0.25] * 8:
            result = mesh.step(points=twisted(mesh.points, turn))
            self.assertGreater(smallest_angles(result.points, result.cells).mean(), 50)
        assert_allclose(volume(mesh.points, mesh.cells), first, rtol=0.003)

    def test_quads_come_back_as_triangles_and_go_on(self):
        quads = np.c_[CELLS[:144], CELLS[144:, 2]]
        mesh = MovingMesh(POINTS, quads, **GATHER)
        self.assertEqual(mesh.cells.shape, (144, 4))
        mesh.step(1e-3, cell_data={"heat": np.full(144, 2.5)})
        assert_array_equal(mesh.step().cell_data["heat"], np.full(288, 2.5))

    def test_threads_change_no_bit(self):
        def run(threads, connectivity):
            mesh = MovingMesh(*hills(50), connectivity=connectivity, number_of_threads=threads,
                              **FOLLOW)
            return follow(mesh, [0.4, 0.41, 0.45]).points

        for connectivity in "fixed", "remesh":
            with ThreadPoolExecutor(2) as pool:
                assert_array_equal(*pool.map(run, [1, 2], [connectivity] * 2))


class BadInput(unittest.TestCase):
    def setUp(self):
        self.mesh, self.twin = (MovingMesh(POINTS, CELLS, **FOLLOW) for _ in range(2))

    def goes_on_as_its_twin(self):
        assert_array_equal(self.mesh.points, self.twin.points)
        assert_array_equal(follow(self.mesh, [0.4]).points, follow(self.twin, [0.4]).points)

    def test_each_is_named_and_the_mesh_goes_on(self):
        u = ridge(POINTS, 0.5)
        holed = np.where(np.arange(169)[:, None] == 7, np.nan, POINTS)
        cases = [*((f"dt is {dt}", dict(dt=dt)) for dt in (0, -1, np.inf, np.nan)),
                 ("dt is 'soon'", dict(dt="soon")), ("168 new points", dict(points=POINTS[1:])),
                 ("0 new points", dict(points=[])), ("shape", dict(points=u)),
                 ("2 coordinates", dict(points=POINTS[:, :2])),
                 ("point 7 are not finite", dict(points=holed)),
                 ("extent", dict(points=0 * POINTS)),
                 ('"u" has 170 values', dict(point_data={"u": np.append(u, 0)})),
                 ('"v" has 169 values for 288 cells', dict(cell_data={"v": u})),
                 ("holds text", dict(point_data={"u": u.astype(str)}, points=2 * POINTS))]
        for _ in "before the first step", "after it":
            for words, given in cases:
                with self.subTest(words), self.assertRaisesRegex(ValueError, words):
                    self.mesh.step(**{"point_data": {"u": u}, **given})
            self.goes_on_as_its_twin()

    def test_a_missing_array_can_be_given_later(self):
        self.mesh, self.twin = (MovingMesh(POINTS, CELLS, conserved_arrays=["v"], **FOLLOW)
                                for _ in range(2))
        with self.assertRaisesRegex(ValueError, 'ConservedArrays "v"'):
            follow(self.mesh, [0.5])
        for mesh in self.mesh, self.twin:
            follow(mesh, [0.5], v=lambda at: 1 + at[:, 0] ** 2)
        self.goes_on_as_its_twin()

    def test_a_seam_cannot_be_torn(self):
        mesh = MovingMesh(*box())
        with self.assertRaisesRegex(ValueError, "one vertex"):
            mesh.step(points=mesh.points + (np.arange(150) < 25)[:, None])

    def test_points_that_cross_are_reported(self):
        points, cells = sphere(4)
        mesh = MovingMesh(np.vstack([points, points + 3]), np.vstack([cells, cells + len(points)]))
        self.assertEqual(mesh.step().report["Crossings"], 0)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", AdaptWarning)
            report = mesh.step(points=np.where(mesh.points > 1.5, mesh.points - 2.5,
                                               mesh.points)).report
        self.assertGreater(report["InitialCrossings"], 0)
        self.assertGreater(report["Crossings"], 0)

    @unittest.skipIf(sys.platform == "win32", "a process cannot interrupt itself alone")
    def test_ctrl_c_leaves_the_mesh_as_it_was(self):
        presses = []

        def press(fraction):
            if fraction > 0.1 and presses:
                os.kill(os.getpid(), presses.pop())

        self.mesh = MovingMesh(POINTS, CELLS, progress=press, **FOLLOW)
        self.addCleanup(signal.signal, signal.SIGINT,
                        signal.signal(signal.SIGINT, signal.default_int_handler))
        for place in 0.2, 0.8:
            presses.append(signal.SIGINT)
            with self.assertRaises(KeyboardInterrupt):
                follow(self.mesh, [place])
            self.goes_on_as_its_twin()

    def test_a_stopped_step_counts_and_the_next_goes_on(self):
        for connectivity in CONNECTIVITIES:
            limits = [0, 0.2, 0, 2]
            mesh = MovingMesh(*sphere(8), progress=lambda done: done < limits[0], **FOLLOW,
                              surface="formula", surface_formula="x^2+y^2+z^2-1.01",
                              connectivity=connectivity, shape_tolerance=0.02)
            while limits:
                status = follow(mesh, [len(limits) / 5 - 0.5]).report["Status"]
                self.assertEqual(status == "Aborted", limits.pop(0) < 1)
            assert_allclose((mesh.points ** 2).sum(1), 1.01)

    def test_a_step_within_a_step_is_refused(self):
        mesh = MovingMesh(POINTS, CELLS, progress=lambda _: mesh.step())
        with self.assertRaisesRegex(RuntimeError, "middle of a step"):
            mesh.step()


class Examples(unittest.TestCase):
    def test_the_front_is_sharper_on_a_mesh_that_follows(self):
        self.assertLess(front.run(12, 150, True)[0], front.run(12, 150, False)[0] / 5)

    def test_a_sphere_shrinks_as_it_should(self):
        mesh = MovingMesh(*sphere(8), connectivity="remesh")
        for _ in range(40):
            mesh.step(points=dumbbell.flowed(mesh.points, mesh.cells, 0.1 / 40))
        assert_allclose(np.linalg.norm(mesh.points, axis=1), np.sqrt(1 - 4 * 0.1), rtol=0.01)

    def test_the_neck_closes_with_good_triangles(self):
        frames = [result for _, result in dumbbell.frames()]
        self.assertLess(dumbbell.neck(frames[-1].points), 0.02)
        self.assertGreater(abs(frames[-1].points[:, 1]).max(), 0.3)
        self.assertGreater(min(result.report["MinAngle"] for result in frames), 25)
        self.assertEqual(max(result.report["Crossings"] for result in frames), 0)


if __name__ == "__main__":
    unittest.main()
