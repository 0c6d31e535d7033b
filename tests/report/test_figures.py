"""The printed figures, judged by what is on their axes, and the geometry under them."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.collections import PathCollection
from pages import event_table
from scenes import scene
from studies import execute, rows, write_problem

import catalog
from catalog.science import geodesy, profiles
from catalog.store import address, connection, runs, versions
from catalog.workflows.relocate import plates as relocation
from catalog.workflows.report import contents, gathering, plates


def drawn(db, source=plates):
    with connection.reading(address.resolve(db)) as session:
        version, ids = versions.get(session, None), session.column("SELECT id FROM event")
        found = source.plates(
            session, version, contents.beside_parent(session, version, ids) if source is plates else ids
        )
    return {plate.name: plate for plate in found}


def dots_px(axes):
    """Of the filled symbols."""
    return axes.transData.transform([c for c in axes.collections if isinstance(c, PathCollection)][1].get_offsets())


def px_per_unit(axes):
    return np.abs(np.diff(axes.transData.transform([(0, 0), (1, 1)]), axis=0)[0])


@pytest.fixture(scope="module")
def relocated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("relocated")
    catalog.ingest(list(write_problem(folder, scene(30, stations=10)[1]).values()), db=folder / "study.db")
    return folder / "study.db", catalog.relocate(db=folder / "study.db")


@given(st.floats(0, 179), st.floats(30, 90), st.floats(-1, 1), st.floats(-80, 80))
def test_the_strike_of_a_plane_is_found_whatever_its_dip_and_outline(strike_deg, dip_deg, skew, latitude):
    along_km, down_km = np.random.default_rng(0).uniform(-1, 1, (2, 200)) * [[2], [3]]
    line = profiles.Profile(latitude, 179.99, strike_deg, 0)
    places = line.place(along_km + skew * down_km, down_km * np.cos(np.radians(dip_deg)))
    found = profiles.strike_of(*places, 8 + down_km * np.sin(np.radians(dip_deg)))
    assert abs((found - strike_deg + 90) % 180 - 90) < 1.1


def test_a_stray_event_moves_neither_strike_nor_frame():
    line = profiles.Profile(46, 8, 30, 0)
    along_km, right_km = np.random.default_rng(0).uniform(-1, 1, (2, 100)) * [[5], [0.3]]
    places = line.place(np.r_[along_km, 0], np.r_[right_km, 300])
    assert profiles.strike_of(*places, np.full(101, 5.0)) == pytest.approx(30, abs=1)
    along, across = profiles.crossing(*places, 30)
    assert (along.length_km, across.length_km) == pytest.approx((np.ptp(along_km), np.ptp(right_km)), abs=0.01)


@given(st.floats(0.01, 10), st.floats(0.01, 0.95), st.floats(1, 179))
def test_an_ellipse_comes_back_from_its_covariance(major_km, ratio, azimuth_deg):
    sin, cos = np.sin(np.radians(azimuth_deg)), np.cos(np.radians(azimuth_deg))
    axes_km = np.array([[sin, cos], [cos, -sin]]) * [[major_km], [ratio * major_km]]
    (east, both), (_, north) = axes_km.T @ axes_km
    found = profiles.ellipses(*np.array([[east**0.5], [north**0.5], [both], [99]]))
    assert np.ravel(found) == pytest.approx([major_km, ratio * major_km, azimuth_deg])


def test_histograms_hold_the_stored_values_and_one_unbounded_error_spoils_no_mean(relocated):
    db, _ = relocated
    found = drawn(db)
    panels = {axes.get_xlabel(): axes for axes in found["quality"].figure.axes}
    assert len(panels) == 9
    for label, query in {
        "Azimuthal gap (°)": "select gap_deg from locations where version = 'dd'",
        "Absolute horizontal error (km)": "select sigma_horizontal_km from locations where version = 'dd'",
        "S residual (s)": "select residual_s from residuals where version = 'dd' and phase = 'S' and weight > 0",
    }.items():
        (counts, edges, _), values = panels[label].patches[0].get_data(), np.ravel(rows(db, query))
        assert counts.tolist() == np.histogram(values, edges)[0].tolist()
        assert counts.sum() > 0.95 * len(values)
        shown = values[(values >= edges[0]) & (values <= edges[-1])]
        mean, spread = (
            float(w.strip(",").replace("\N{MINUS SIGN}", "-")) for w in panels[label].get_title("right").split()[1::2]
        )
        assert (mean, spread) == pytest.approx((shown.mean(), shown.std(ddof=1)), abs=0.06 * shown.std())
    speeds = found["velocity-models"].figure.axes[0].lines[0].get_xydata()
    assert speeds[:4].tolist() == [[4.9, 0], [4.9, 3], [5.7, 3], [5.7, 11]]


def test_layer_tops_and_held_depths_are_marked(tmp_path, write):
    table = [(f"e{n}", 46 + n / 100, 8, n / 10, 1) for n in range(100)]
    errors = {"sigma_depth_km": [99] + [0.5] * 99, "depth_status": ["fixed"] * 7 + ["free"] * 93}
    model = write("crust.csv", "top_km,vp_km_s,vs_km_s\n0,5,2.9\n4,6,3.5\n30,8,4.5\n")
    catalog.ingest([event_table(tmp_path / "events.csv", table, **errors), model], db=tmp_path / "a.db")
    execute(tmp_path / "a.db", "UPDATE version SET model_id = 1")
    found = drawn(tmp_path / "a.db")
    (axes,) = found["depths"].figure.axes
    assert [line.get_ydata()[0] for line in axes.lines] == [0, 4]
    assert [sum(bar.get_width() for bar in group) for group in axes.containers] == [93, 7]
    (axes,) = found["quality"].figure.axes
    assert (axes.get_title("right"), axes.texts[0].get_text()) == ("mean 0.50, SD 0.00", "1 beyond the axis")


def test_every_workflow_with_figures_is_gathered():
    gathered = {module.__name__ for modules in gathering.CHAPTERS.values() for module in modules.values()}
    folders = (path.parent.name for path in Path(gathering.__file__).parents[1].glob("*/plates.py"))
    assert gathered | {plates.__name__} == {f"catalog.workflows.{name}.plates" for name in folders}


def test_convergence_and_methods_follow_the_run(relocated):
    db, result = relocated
    (plate,) = drawn(db, relocation).values()
    wanted_ms = np.array([row.correlation_rms_s for row in result.iterations], float) * 1000
    np.testing.assert_allclose(plate.figure.axes[0].lines[0].get_ydata(), wanted_ms)
    with connection.reading(address.resolve(db)) as session:
        (text, references), ingest = (gathering.methods(runs.get(session, run), []) for run in (result.run, 1))
    assert f"{result.correlations_used:,} cross-correlation and {result.pick_differences_used:,} pick" in text
    assert (len(references), ingest) == (1, ("", []))


@pytest.mark.parametrize("depth_km", [3, 40])
def test_maps_and_sections_are_true_to_scale_across_the_antimeridian(tmp_path, depth_km):
    km = np.random.default_rng(0).uniform(-1, 1, (20, 3)) * [30, 8, depth_km]
    latitude, longitude = geodesy.move(-52, 180, km[:, 0], km[:, 1])
    table = [(f"$e{n}_{{", latitude[n], longitude[n], km[n, 2] + depth_km - 1, 2) for n in range(20)]
    catalog.ingest(event_table(tmp_path / "events.csv", table), db=tmp_path / "a.db")
    found = drawn(tmp_path / "a.db")
    for name in ("map", "sections"):
        found[name].figure.draw_without_rendering()
    chart = found["map"].figure.axes[0]
    per_km = [np.polyfit(km[:, axis], dots_px(chart)[:, axis], 1)[0] for axis in (0, 1)]
    assert per_km[0] == pytest.approx(per_km[1], rel=0.02)
    assert {label.get_text()[-1] for label in chart.get_xticklabels()} == {"E", "°", "W"}
    bar, text = chart.lines[-1], chart.texts[-1].get_text()
    assert np.ptp(bar.get_transform().transform(bar.get_xydata())[:, 0]) / per_km[0] == pytest.approx(
        int(text[:-3]), rel=0.01
    )
    along, across = ((axes.child_axes or [axes])[0] for axes in found["sections"].figure.axes[:2])
    scales = [*px_per_unit(along), *px_per_unit(across)]
    assert scales == pytest.approx([scales[0]] * 4, rel=0.01)
    points_km = np.c_[dots_px(along), dots_px(across)[:, 0]] / scales[0]
    assert np.linalg.norm(points_km - points_km[0], axis=1) == pytest.approx(
        np.linalg.norm(km - km[0], axis=1), rel=0.02
    )


@pytest.mark.parametrize(
    ("table", "names"),
    [
        ([("only", 0, 0, "", "")], ["map"]),
        ([("a", 89.99, 10, 5, 1), ("b", 89.98, -170, 5, 1)], ["map", "sections"]),
        ([("a", 1, 1, 0, 1), ("b", 1, 1, 0, 1)], ["map", "sections"]),
        ([("a", -60, -120, 10, 7), ("b", 50, 0, 600, 5), ("c", 0, 120, "", 6)], ["map"]),
    ],
)
def test_odd_catalogues_draw_with_every_event_in_the_frame(tmp_path, table, names):
    catalog.ingest(event_table(tmp_path / "events.csv", table), db=tmp_path / "a.db")
    found = drawn(tmp_path / "a.db")
    assert list(found) == names
    assert found["map"].png.startswith(b"\x89PNG")
    assert "outside" not in found["map"].caption
    assert not any("nan" in plate.caption for plate in found.values())
