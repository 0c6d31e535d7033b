"""Small studies as the files that users have, and short ways to ask a database."""

from datetime import UTC, datetime, timedelta

import numpy as np
from scenes import scene

import catalog
from catalog.science.relocation.problem import Positions
from catalog.science.simulation import EXACT
from catalog.store import address, connection

STATIONS = "ALPHA 46.10 8.00 500\nBRAVO 45.95 8.15 800\nCORNO 45.90 7.85 1200\n"
MODEL = "top_km,vp_km_s,vs_km_s\n0,5.0,2.9\n4,6.0,3.5\n"


def phase_block(event, when="2020 1 1 0 0 10.00", place="46.00 8.00 7.0", picks=("ALPHA 2.5 1.0 P", "BRAVO 3.0 0.5 P")):
    return f"# {when} {place} 1.5 0.2 0.4 0.05 {event}\n" + "".join(f"{pick}\n" for pick in picks)


def phases(*events, year=2020):
    """Events a day apart, on the day of their number."""
    return "".join(phase_block(event, when=f"{year} 1 {event} 0 0 10.00") for event in events)


def rows(db, query):
    return catalog.sql(query, db=db).rows


def value(db, query):
    ((found,),) = rows(db, query)
    return found


def execute(db, *statements):
    """Change a database behind the program's back."""
    with connection.migrating(address.resolve(db)) as session:
        for statement in statements:
            session.driver.execute(statement)


def positions(db, version):
    """Of the events 1, 2, ... in order."""
    found = rows(db, f"select event, latitude, longitude, depth_km from locations where version = '{version}'")
    return Positions(*np.array([row[1:] for row in sorted(found, key=lambda row: int(row[0]))]).T.copy())


def write_problem(folder, problem, first_time=datetime(2020, 1, 1, tzinfo=UTC), measured_late_s=None):
    """A simulated problem as phase.dat, station.dat, dt.cc and model.csv. Events are 1, 2, ..., an hour apart.

    `measured_late_s` makes the correlation times count from later origin times, with corrections to match.
    """
    folder.mkdir(parents=True, exist_ok=True)
    start, sites, picks, times, model = problem.start, problem.sites, problem.picks, problem.correlations, problem.model
    late_s = np.zeros(len(start)) if measured_late_s is None else measured_late_s
    phase_lines, pair_lines, pair = [], [], None
    for n in range(len(start)):
        when = f"{first_time + timedelta(hours=n):%Y %m %d %H %M %S}"
        own = picks.take(picks.event == n)
        readings = zip(own.site, own.travel_time_s, own.weight, own.phase, strict=True)
        lines = [f"ST{site} {time_s:.6f} {weight} {'PS'[phase]}" for site, time_s, weight, phase in readings]
        place = f"{start.latitude[n]:.8f} {start.longitude[n]:.8f} {start.depth_km[n]:.6f}"
        phase_lines.append(phase_block(n + 1, when, place, lines))
    for i, j, site, wave, dt_s, weight in zip(
        times.event1, times.event2, times.site1, times.wave, times.dt_s, times.weight, strict=True
    ):
        if (i, j) != pair:
            pair = (i, j)
            pair_lines.append(f"# {i + 1} {j + 1} {late_s[j] - late_s[i]:.6f}\n")
        pair_lines.append(f"ST{site} {dt_s + late_s[j] - late_s[i]:.6f} {weight:.3f} {'PS'[wave]}\n")
    places = zip(sites.latitude, sites.longitude, sites.depth_km, strict=True)
    layers = zip(model.top_km, model.vp_km_s, model.vs_km_s, strict=True)
    texts = {
        "phase.dat": phase_lines,
        "station.dat": [f"ST{n} {lat:.8f} {lon:.8f} {-1000 * km:.3f}\n" for n, (lat, lon, km) in enumerate(places)],
        "dt.cc": pair_lines,
        "model.csv": ["top_km,vp_km_s,vs_km_s\n", *(f"{top},{vp},{vs}\n" for top, vp, vs in layers)],
    }
    for name, lines in texts.items():
        (folder / name).write_text("".join(lines))
    return {name: folder / name for name in texts}


def exact_study(folder):
    """The truth, the problem and the files of a simulated sequence with no errors but those of its start."""
    truth, problem = scene(20, errors=EXACT)
    late_s = np.random.default_rng(0).normal(0, 0.3, 20)
    return truth, problem, write_problem(folder, problem, measured_late_s=late_s)


def control_files(folder, model, schedule="10 1 1 -9 -9 1 1 -9 -9 1", data=3, solver=2, airquakes=0, cluster=0, ids=""):
    """A hypoDD.inp in the second layout, with its ph2dt.inp."""
    ratios = (vp / vs for vp, vs in zip(model.vp_km_s, model.vs_km_s, strict=True))
    lines = [" ".join(map(str, values)) + " -9" for values in (model.top_km, model.vp_km_s, ratios)]
    (folder / "ph2dt.inp").write_text("station.dat\nphase.dat\n0 200 10 10 8 8 50\n")
    (folder / "hypoDD.inp").write_text(
        "hypoDD_2\ndt.cc\ndt.ct\nevent.sel\nstation.sel\nhypoDD.loc\nhypoDD.reloc\n\n\n\n"
        f"{data} 3 200\n0 8 -999 -999 -999\n2 {solver} {airquakes} {len(schedule.splitlines())}\n{schedule}\n"
        "1\n" + "\n".join(lines) + f"\n{cluster}\n{ids}\n"
    )
    return folder / "hypoDD.inp"
