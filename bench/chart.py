"""Draws the ratios of whole statements as SVG, on a logarithmic scale.

usage: chart.py RESULTS.tsv > CHART.svg
"""
import csv
import math
import sys

WIDTH, LEFT, RIGHT, TOP, ROW = 720, 170, 60, 56, 18
TICKS = (0.3, 1, 3, 10, 30, 100, 300, 1000)
SUITES = ("filters", "groups", "star")


def x_of(ratio: float) -> float:
    position = math.log(ratio / TICKS[0]) / math.log(TICKS[-1] / TICKS[0])
    return round(LEFT + min(max(position, 0), 1) * (WIDTH - LEFT - RIGHT), 1)


def text(x: float, y: float, content: str, anchor: str) -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}">{content}</text>'


def bar(y: int, name: str, ratio: float) -> str:
    left, right = sorted((x_of(1), x_of(ratio)))
    colour = "#d9730d" if ratio >= 1 else "#6e7781"
    label = f"{ratio:.0f}×" if ratio >= 10 else f"{ratio:.2g}×"
    return (text(LEFT - 10, y + 11, name, "end")
            + f'<rect x="{left}" y="{y}" width="{right - left:.1f}" height="13" fill="{colour}"/>'
            + text(right + 5, y + 11, label, "start"))


def main() -> None:
    with open(sys.argv[1]) as file:
        results = list(csv.DictReader(file, delimiter="\t"))
    rows = [row for suite in SUITES for row in results if row["suite"] == suite]
    height = TOP + ROW * len(rows) + 10
    print(f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" '
          'font-family="sans-serif" font-size="12" fill="#24292f">')
    print('<rect width="100%" height="100%" fill="white"/>')
    print(text(WIDTH / 2, 20, "Ordinary table ÷ Firecrest table, through the front door",
               "middle"))
    for tick in TICKS:
        colour = "#24292f" if tick == 1 else "#d8dee4"
        print(f'<path d="M{x_of(tick)} {TOP - 6}V{height - 10}" stroke="{colour}"/>',
              text(x_of(tick), TOP - 12, f"{tick}×", "middle"))
    for i, row in enumerate(rows):
        print(bar(TOP + ROW * i, f"{row['suite']}: {row['workload']}",
                  float(row["ordinary"]) / float(row["firecrest"])))
    print("</svg>")


if __name__ == "__main__":
    main()
