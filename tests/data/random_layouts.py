"""Random lifetimes, written in a random layout with decoy columns and rows that are not data."""

import csv
import datetime
import io
import random

TIMES = [
    "Hours",
    "time",
    "Life (h)",
    "Time to failure",
    "Betriebsstunden",
    "Horas",
    "Durée (h)",
    "Run hours",
    "Wear-in",
]
COUNTS = ["Qty", "count", "Number in State", "Anzahl", "Freq", "Cantidad"]
# A name, the flag of a failure, and that of a suspension.
FLAGS = [
    ("event", "1", "0"),
    ("Censored", "0", "1"),
    ("Status", "F", "S"),
    ("Result", "Fail", "Pass"),
    ("Runout", "no", "yes"),
    ("Status (0=failed, 1=running)", "0", "1"),
    ("Code (2 = broken; 1 = intact)", "2", "1"),
    ("Failed?", "x", ""),
    ("Suspended", "", "X"),
    ("Zustand", "Ausfall", "kein Ausfall"),
    ("Mode", "Seal leak", "Suspended"),
    ("Still running", "FALSE", "TRUE"),
    ("Operating status", "0", "1"),
    ("Failed/Suspended", "2", "1"),
    ("K", "0", "1"),
    ("Outcome", "burnt", "sound"),
    ("Remark", "", "removed unfailed"),
]
DECOYS = {
    "Serial": lambda draw, row: f"SN-{1000 + row}",
    "WO": lambda draw, row: 400100 + 37 * row,
    "No.": lambda draw, row: row + 1,
    "T (°C)": lambda draw, row: draw.choice([85, 125]),
    "Frequency (Hz)": lambda draw, row: draw.choice([50, 60]),
    "Downtime (h)": lambda draw, row: draw.randint(1, 40),
    "Cost": lambda draw, row: draw.randint(100, 9000),
    "Side": lambda draw, row: draw.choice(["Left", "Right"]),
    "Line": lambda draw, row: draw.choice([1, 2]),
    "Technician": lambda draw, row: draw.choice(["Max", "Ana", "Sum Lee"]),
    "Test date": lambda draw, row: f"2024-03-{draw.randint(10, 28)}",
    "Weight (kg)": lambda draw, row: draw.randint(1, 9),
    "Site": lambda draw, row: draw.choice(["North", "F", "S"]),
}


def _flagged(draw, rows):
    name, failed, survived = draw.choice(FLAGS)
    unit = draw.choice(["", "", " h"])
    return {
        draw.choice(TIMES): [f"{lower}{unit}" for lower, _, _ in rows],
        name: [failed if upper else survived for _, upper, _ in rows],
    }


def _marked(draw, rows):
    survivor = draw.choice(["{}+", ">{}", "> {} h"])
    cells = [
        survivor.format(lower)
        if not upper
        else lower
        if lower == upper
        else f"{lower}-{upper}"
        if lower
        else f"<{upper}"
        for lower, upper, _ in rows
    ]
    return {draw.choice(TIMES): cells}


def _two_ends(draw, rows):
    first, last, blank = draw.choice([("lower", "upper", ""), ("Start", "End", "*"), ("From (h)", "To (h)", ".")])
    return {first: [lower or blank for lower, _, _ in rows], last: [upper or blank for _, upper, _ in rows]}


def _kinds(draw, rows):
    def kind(lower, upper):
        return "Right" if not upper else "Left" if not lower else "Exact" if lower == upper else "Interval"

    return {
        "lower": [lower or upper for lower, upper, _ in rows],
        "upper": [upper or lower for lower, upper, _ in rows],
        draw.choice(["event", "Censoring type"]): [kind(lower, upper) for lower, upper, _ in rows],
    }


def _inspected(draw, rows):
    return {
        "Last Inspected": [lower for lower, _, _ in rows],
        "State F or S": ["F" if upper else "S" for _, upper, _ in rows],
        "State End Time": [upper or lower for lower, upper, _ in rows],
    }


def _dated(draw, rows):
    starts = [datetime.date(2015, 1, 13) + datetime.timedelta(draw.randint(0, 900)) for _ in rows]
    ends = [start + datetime.timedelta(lower) for start, (lower, _, _) in zip(starts, rows, strict=True)]
    name, failed, survived = draw.choice([*FLAGS, ("Reason", "Failure", "Scheduled")])
    return {"Installed": starts, "Removed": ends, name: [failed if upper else survived for _, upper, _ in rows]}


def _life_table(draw, rows):
    return {
        "Hours": [lower for lower, _, _ in rows],
        "Failures": [count if upper else 0 for _, upper, count in rows],
        "Suspensions": [0 if upper else count for _, upper, count in rows],
    }


def _two_lists(draw, rows):
    failures, survivors = (
        [lower for lower, upper, n in rows if bool(upper) == side for _ in range(n)] for side in (1, 0)
    )
    length = max(len(failures), len(survivors))
    return {"failures": (failures + [""] * length)[:length], "right censored": (survivors + [""] * length)[:length]}


def _records(draw, has_intervals):
    """Rows of lower end, upper end (None for a survivor) and count. The first two are a failure and a survivor."""
    rows, is_grouped = [], draw.random() < 0.5
    for place in range(draw.randint(4, 12)):
        time = draw.randint(20, 5000)
        kinds = [(time, time), (time, None), *[(0, time), (time, time + 100)] * has_intervals]
        rows.append((*(kinds[place] if place < 2 else draw.choice(kinds)), draw.randint(1, 9) if is_grouped else 1))
    draw.shuffle(rows)
    return rows


def _stray_rows(draw, table):
    """Totals that follow the rows, with their label in the first column."""
    sums = [sum(cells) if all(isinstance(cell, int) for cell in cells) else "" for cells in table.values()]
    total = [[draw.choice(["Total", "Summe", "Grand total"]), *sums[1:]]] * (len(table) > 1)
    return draw.choice(
        [[], [], total, [[], ["Source: bench log, all positions"]], [*total, [], ["Note: checked twice"]]]
    )


def random_file(seed):
    """The text, and the records that it holds."""
    draw = random.Random(seed)
    layout = draw.choice([_flagged] * 4 + [_marked, _two_ends, _kinds, _inspected, _dated, _life_table, _two_lists])
    rows = _records(draw, layout in (_marked, _two_ends, _kinds, _inspected))
    table = layout(draw, rows)
    if layout not in (_life_table, _two_lists) and any(count > 1 for _, _, count in rows):
        table[draw.choice(COUNTS)] = [count for _, _, count in rows]
    for name in draw.sample(sorted(DECOYS), draw.randint(0, 3)) if layout is not _two_lists else ():
        table[name] = [DECOYS[name](draw, row) for row in range(len(rows))]
    table = dict(draw.sample(list(table.items()), len(table)))
    body = list(zip(*table.values(), strict=True))
    if draw.random() < 0.15:
        body.insert(2, list(table))
    title = draw.choice([[], [], [["Endurance test 7"], []], [["Exported", "2024-05-06"], ["Pump life data"]]])
    text = io.StringIO()
    csv.writer(text, delimiter=draw.choice(",;\t")).writerows([*title, list(table), *body, *_stray_rows(draw, table)])
    spelt = (
        f"{lower}{'+' if not upper else '' if lower == upper else f'-{upper}'}*{count}" for lower, upper, count in rows
    )
    return text.getvalue(), " ".join(spelt)
