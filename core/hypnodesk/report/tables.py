"""The report's tables of figures. What has no signal is left out."""

from collections.abc import Mapping
from typing import Any

from hypnodesk.report.blocks import Band, Grid, Row
from hypnodesk.report.headline import breathing_index_name, treatment_parts
from hypnodesk.report.indices import count_of, index_of
from hypnodesk.report.oximetry import SATURATION_LEVELS
from hypnodesk.report.statistics import FIGURES
from hypnodesk.report.wording import NOT_AVAILABLE, decimal, in_order, saturation, whole
from hypnodesk.terms.stages import STAGES
from hypnodesk.terms.trends import Position

_Figures = Mapping[str, Any]

# Keys in `events`, each with its title and its level under the rows above.
_BREATHING_ROWS = {
    "apnoea_hypopnoea": ("Apnoeas and hypopnoeas", 0),
    "apnoea": ("Apnoeas", 1),
    "obstructive_apnoea": ("Obstructive apnoeas", 2),
    "central_apnoea": ("Central apnoeas", 2),
    "mixed_apnoea": ("Mixed apnoeas", 2),
    "untyped_apnoea": ("Without a type", 2),
    "hypopnoea": ("Hypopnoeas", 1),
    "rera": ("RERAs", 0),
    "respiratory_disturbance": ("All of these (RDI)", 0),
    "desaturation": ("Marked desaturations", 0),
}
_AROUSAL_ROWS = {
    "arousal": ("All arousals", 0),
    "breathing_arousal": ("After breathing", 1),
    "limb_arousal": ("With a leg", 1),
    "other_arousal": ("Other", 1),
}
_LEG_ROWS = {
    "limb_movement": ("All movements", 0),
    "periodic_limb_movement": ("Periodic (PLM)", 1),
    "periodic_limb_movement_with_arousal": ("With arousal", 2),
}
_TOTALS = ("apnoea_hypopnoea", "respiratory_disturbance", "arousal", "periodic_limb_movement")
_SUBSETS = {"rem": "REM", "nrem": "NREM", "supine": "Supine", "not_supine": "Not supine"}
_STATES = {"wake": "Wake", "rem": "REM", "nrem": "NREM"}
_STAGE_NAMES = [stage.name for stage in STAGES]
_POSITION_NAMES = [position.name.lower() for position in Position]
_HEADING_ROWS = 2


def bands(figures: _Figures) -> list[Band]:
    parts = treatment_parts(figures)
    narrow = [
        _oxygen(figures),
        _events("Arousals", figures, _AROUSAL_ROWS),
        _events("Leg movements", figures, _LEG_ROWS),
        _pulse(figures),
        *(_positions(figures, part, suffix) for suffix, part in parts.items()),
    ]
    every = [
        _band([_split_night(figures)]),
        _band([_sleep(figures), _stages(figures)]),
        _band([_marked(figures)]),
        *(_band([_breathing(figures, part, suffix)]) for suffix, part in parts.items()),
        _band(narrow),
    ]
    return [band for band in every if band.left]


def _band(found: list[Grid | None]) -> Band:
    """Each table goes under the shorter side."""
    band = Band([], [])
    for grid in filter(None, found):
        min(band, key=lambda side: sum(len(g.rows) + _HEADING_ROWS for g in side)).append(grid)
    return band


def _is_staged(figures: _Figures) -> bool:
    return figures["figures"]["total_sleep_time"]["value"] is not None


def _sleep(figures: _Figures) -> Grid | None:
    if not _is_staged(figures):
        return None
    rows = [
        Row(FIGURES[key].title, [decimal(entry["value"], entry["unit"]) or NOT_AVAILABLE])
        for key, entry in in_order(figures["figures"], FIGURES)
    ]
    return Grid.of("Sleep", [""], [*rows, Row("Awakenings", [whole(figures.get("awakenings"))])])


def _stages(figures: _Figures) -> Grid | None:
    if not _is_staged(figures):
        return None
    keys = ("minutes", "percent_of_sleep", "minutes_from_sleep_onset")
    rows = [
        Row(name, [decimal(entry.get(key)) for key in keys])
        for name, entry in in_order(figures["stages"], _STAGE_NAMES)
    ]
    return Grid.of("Stages", ["Time\nmin", "Of sleep\n%", "From onset\nmin"], rows)


def _marked(figures: _Figures) -> Grid | None:
    """Where no index can be given, the reader still learns what was marked."""
    if any(index_of(entry) is not None for entry in figures["events"].values()):
        return None
    rows = [Row(entry["kind"], [str(entry["count"])]) for entry in figures.get("marked_events", ())]
    return Grid.of("Marked events", ["Count"], rows)


def _rate(entry: _Figures, subset: str) -> str | None:
    return decimal(entry[subset]["per_hour"]) if entry.get(subset) else None


def _indexed(part: _Figures, titles: Mapping[str, object]) -> dict[str, _Figures]:
    entries = {key: part["events"].get(key) for key in titles}
    return {key: entry for key, entry in entries.items() if index_of(entry) is not None}


def _breathing(figures: _Figures, part: _Figures, suffix: str) -> Grid | None:
    pauses = part["events"]["apnoea_hypopnoea"]
    if index_of(pauses) is None:
        pauses = part["events"].get("apnoea") or pauses
    minutes = [pauses.get("valid_minutes")]
    minutes += [(pauses.get(subset) or {}).get("minutes") for subset in _SUBSETS]
    rows = [
        Row(
            _BREATHING_ROWS[key][0],
            [
                whole(count_of(entry)),
                decimal(index_of(entry)),
                *(_rate(entry, subset) for subset in _SUBSETS),
                decimal(entry.get("mean_seconds")),
                decimal(entry.get("longest_seconds")),
            ],
            _BREATHING_ROWS[key][1],
            key in _TOTALS,
        )
        for key, entry in _indexed(part, _BREATHING_ROWS).items()
    ]
    if index_of(pauses) is not None:
        period = "Sleep" if _is_staged(figures) else "Recording"
        rows.append(Row(f"{period} counted, min", ["", *map(decimal, minutes), "", ""]))
    rates = [f"{title}\n/h" for title in ("Index", *_SUBSETS.values())]
    headings = ["Count", *rates, "Mean\ns", "Longest\ns"]
    return Grid.of(f"Breathing{suffix}", headings, rows, is_wide=True)


def _events(title: str, figures: _Figures, titles: Mapping[str, tuple[str, int]]) -> Grid | None:
    rows = [
        Row(
            titles[key][0],
            [
                whole(count_of(entry)),
                decimal(index_of(entry)),
                _rate(entry, "rem"),
                _rate(entry, "nrem"),
            ],
            titles[key][1],
            key in _TOTALS,
        )
        for key, entry in _indexed(figures, titles).items()
    ]
    return Grid.of(title, ["Count", "Index\n/h", "REM\n/h", "NREM\n/h"], rows)


def _by_state(figures: _Figures, entry: _Figures) -> tuple[list[str], list[_Figures]]:
    headings = ["Sleep" if _is_staged(figures) else "Recording", *_STATES.values()]
    return headings, [entry, *(entry[state] or {} for state in _STATES)]


def _oxygen(figures: _Figures) -> Grid | None:
    if not figures.get("oximetry"):
        return None
    headings, columns = _by_state(figures, figures["oximetry"])

    def row(title: str, key: str) -> Row:
        return Row(title, [decimal(column.get(key)) for column in columns])

    rows = [
        row("Mean, %", "mean"),
        Row("Lowest, %", [saturation(each["lowest"]) if each else None for each in columns]),
        row("ODI 3%, /h", "odi_3"),
        row("ODI 4%, /h", "odi_4"),
        row("Below 90%, % of time", "percent_below_90"),
        *(row(f"Below {level}%, min", f"minutes_below_{level}") for level in SATURATION_LEVELS),
    ]
    return Grid.of("SpO₂", headings, rows)


def _pulse(figures: _Figures) -> Grid | None:
    if not figures.get("pulse"):
        return None
    headings, columns = _by_state(figures, figures["pulse"])
    rows = [
        Row(f"{key.capitalize()}, /min", [whole(column.get(key)) for column in columns])
        for key in ("mean", "lowest", "highest")
    ]
    return Grid.of("Pulse", headings, rows)


def _positions(figures: _Figures, part: _Figures, suffix: str) -> Grid | None:
    rows = [
        Row(
            name.capitalize(),
            [
                decimal(entry["minutes"]),
                decimal(entry["percent"]),
                _rate(entry, "apnoea_hypopnoea"),
            ],
        )
        for name, entry in in_order(part.get("positions") or {}, _POSITION_NAMES)
    ]
    period = "Sleep" if _is_staged(figures) else "Time"
    headings = [f"{period}\nmin", "Share\n%", f"{breathing_index_name(figures)}\n/h"]
    return Grid.of(f"Position{suffix}", headings, rows)


def _split_night(figures: _Figures) -> Grid | None:
    if not figures.get("split_night"):
        return None
    columns = [_compared(figures, part) for part in (*treatment_parts(figures).values(), figures)]
    rows = [Row(title, [decimal(column[title]) for column in columns]) for title in columns[0]]
    return Grid.of("Split night", ["Before PAP", "On PAP", "Whole night"], rows, is_wide=True)


def _compared(figures: _Figures, part: _Figures) -> dict[str, float | None]:
    sleep, events, oximetry = part["figures"], part["events"], part["oximetry"] or {}
    stages = in_order(part["stages"], _STAGE_NAMES[1:]) if _is_staged(figures) else []
    return {
        "Recording time, min": sleep["total_recording_time"]["value"],
        "Sleep time, min": sleep["total_sleep_time"]["value"],
        "Sleep efficiency, %": sleep["sleep_efficiency"]["value"],
        **{f"{name}, min": entry["minutes"] for name, entry in stages},
        f"{breathing_index_name(figures)}, /h": index_of(events["apnoea_hypopnoea"]),
        "ODI 3%, /h": oximetry.get("odi_3"),
        "ODI 4%, /h": oximetry.get("odi_4"),
        "Mean SpO₂, %": oximetry.get("mean"),
        "Lowest SpO₂, %": oximetry.get("lowest"),
        "SpO₂ below 90%, min": oximetry.get("minutes_below_90"),
        "Arousal index, /h": index_of(events["arousal"]),
        "PLM index, /h": index_of(events["periodic_limb_movement"]),
    }
