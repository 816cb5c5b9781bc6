"""An evaluation as one HTML file, which needs nothing else and runs no script."""

import base64
import io
import json
from collections.abc import Callable, Sequence
from html import escape

import soundfile

from engine.basics.arrays import Floats
from engine.evaluation.manifest import ManifestEntry
from engine.evaluation.thresholds import Judged, Shares, shares_by_threshold
from engine.frontend.timing import SAMPLE_RATE_HZ

_MOST_AUDIO_SECONDS = 3600  # about 80 MB of the file
_LINES = {"right": "#0b6e69", "refused": "#8a6d00", "wrongly_accepted": "#c2340f"}
_LEFT, _TOP, _WIDTH, _HEIGHT = 44, 10, 640, 260
_HEAD = """<!doctype html>
<html lang="en"><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; style-src 'unsafe-inline'; media-src data:">
<title>saydial evaluation</title>
<style>
body { max-width: 62rem; margin: 2rem auto; padding: 0 1rem; font: 16px/1.45 system-ui, sans-serif }
table { border-collapse: collapse } audio { height: 2rem } svg { max-width: 46rem; font-size: 12px }
th, td { padding: .3rem .7rem; border-bottom: 1px solid #ddd; text-align: left }
td { overflow-wrap: anywhere }
</style>"""


def html_report(
    title: str,
    entries: Sequence[ManifestEntry],
    judged: Sequence[Judged],
    threshold: float,
    samples_of: Callable[[ManifestEntry], Floats],
) -> str:
    curve = shares_by_threshold(judged)
    rows = [[f"{at:.2f}", *(f"{share:.1%}" for share in shares)] for at, *shares in curve]
    names = [name.replace("_", " ") for name in Shares._fields]
    key = ", ".join(
        f'<b style="color: {colour}">{name.replace("_", " ")}</b>'
        for name, colour in _LINES.items()
    )
    return "\n".join(
        [
            _HEAD,
            f"<h1>{escape(title)}</h1>",
            f"<p>The share of {len(entries):,} recordings that each threshold gets {key}.",
            "Refusing what is no answer counts as right.</p>",
            _chart(curve, threshold),
            f"<details><summary>The figures</summary>{_table(names, rows)}</details>",
            f"<h2>Errors at the threshold {threshold:g}</h2>",
            "<p>This file holds callers' recordings, so keep it as safe as those.</p>",
            _errors(entries, judged, threshold, samples_of),
        ]
    )


def _chart(curve: Sequence[Shares], threshold: float) -> str:
    def at(x: float, y: float) -> tuple[float, float]:
        return round(_LEFT + x * _WIDTH, 1), round(_TOP + (1 - y) * _HEIGHT, 1)

    def line(points: list[tuple[float, float]], style: str) -> str:
        listed = " ".join("{},{}".format(*at(*point)) for point in points)
        return f'<polyline fill="none" points="{listed}" {style}/>'

    def label(x: float, y: float, text: str) -> str:
        return '<text x="{}" y="{}" text-anchor="middle">{}</text>'.format(*at(x, y), text)

    parts = [line([(threshold, 0), (threshold, 1)], 'stroke="#555" stroke-dasharray="4"')]
    for tick in (0, 0.25, 0.5, 0.75, 1):
        parts += [line([(0, tick), (1, tick)], 'stroke="#ddd"'), label(tick, -0.07, f"{tick:g}")]
        parts.append(label(-0.035, tick - 0.015, f"{tick:.0%}"))
    for name, colour in _LINES.items():
        points = [(shares.threshold, getattr(shares, name)) for shares in curve]
        parts.append(line(points, f'stroke="{colour}" stroke-width="2.5"'))
    parts.append(label(0.5, -0.14, "min_confidence"))
    return f'<svg viewBox="0 0 700 315" role="img" aria-label="Shares">{"".join(parts)}</svg>'


def _errors(
    entries: Sequence[ManifestEntry],
    judged: Sequence[Judged],
    threshold: float,
    samples_of: Callable[[ManifestEntry], Floats],
) -> str:
    """The worst come first: those that were accepted, and with most confidence."""
    errors = [
        pair for pair in zip(entries, judged, strict=True) if pair[1].verdict(threshold) != "right"
    ]
    errors.sort(
        key=lambda pair: [c.confidence for c in pair[1].result.candidates[:1]], reverse=True
    )
    rows, seconds = [], 0.0
    for entry, one in errors:
        seconds += one.result.duration
        expected = entry.value or (entry.slots and json.dumps(entry.slots, ensure_ascii=False))
        heard = [f"{c.value} ({c.confidence:.2f})" for c in one.result.candidates[:2]]
        texts = [
            entry.path.name,
            one.verdict(threshold).replace("_", " "),
            "no answer" if entry.is_refusal else expected or entry.text,
            ", or ".join(heard) or one.result.status,
        ]
        has_room = seconds <= _MOST_AUDIO_SECONDS
        rows.append([*map(escape, texts), _player(samples_of(entry)) if has_room else "left out"])
    return _table(["file", "error", "expected", "heard", "audio"], rows) if rows else "<p>None.</p>"


def _player(samples: Floats) -> str:
    file = io.BytesIO()
    soundfile.write(file, samples.clip(-1, 1), SAMPLE_RATE_HZ, "PCM_16", format="WAV")
    encoded = base64.b64encode(file.getvalue()).decode()
    return f'<audio controls preload="none" src="data:audio/wav;base64,{encoded}"></audio>'


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """The cells are HTML."""
    lines = ["<tr><th>" + "<th>".join(header), *("<tr><td>" + "<td>".join(row) for row in rows)]
    return "<table>" + "\n".join(lines) + "</table>"
