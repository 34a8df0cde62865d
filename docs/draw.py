"""Draws the manual's diagrams, as SVG files in docs/images."""

from html import escape
from pathlib import Path

FOLDER = Path(__file__).with_name("images")
WHITE, GREY, BLUE, ORANGE = "#ffffff", "#ececec", "#cfe6f5", "#fbe3bd"
INK, FAINT, RED = "#1a1a1a", "#666666", "#c43c00"
WIDTH = 900


class Drawing:
    """Places are in pixels, and a box or a text is placed by its middle."""

    def __init__(self, title: str, height: int) -> None:
        self._title, self._height = title, height
        self._parts: list[str] = []

    def box(self, x: int, y: int, label: str, fill: str = GREY, w: int = 108, h: int = 34) -> None:
        self._parts.append(
            f'<rect x="{x - w / 2:g}" y="{y - h / 2:g}" width="{w}" height="{h}" rx="4" '
            f'fill="{fill}" stroke="{INK}"/>'
        )
        self.text(x, y, label)

    def circle(self, x: int, y: int, label: str) -> None:
        self._parts.append(f'<circle cx="{x}" cy="{y}" r="15" fill="{WHITE}" stroke="{INK}"/>')
        self.text(x, y, label)

    def text(self, x: int, y: int, text: str, colour: str = INK, anchor: str = "middle") -> None:
        lines = text.splitlines()
        for number, line in enumerate(lines):
            base = y + 5 + 17 * number - 17 * (len(lines) - 1) // 2
            self._parts.append(
                f'<text x="{x}" y="{base}" fill="{colour}" text-anchor="{anchor}">'
                f"{escape(line)}</text>"
            )

    def wire(self, path: str, colour: str = INK, arrow: bool = True) -> None:
        """`path` is SVG's: M starts at a point, and H and V go on to an x or a y."""
        end = f' marker-end="url(#to-{colour[1:]})"' * arrow
        self._parts.append(
            f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="1.5"{end}/>'
        )

    def svg(self) -> str:
        arrows = (
            f'<marker id="to-{colour[1:]}" markerWidth="6" markerHeight="6" refX="6" refY="3" '
            f'orient="auto"><path d="M0 0L6 3L0 6z" fill="{colour}"/></marker>'
            for colour in (INK, RED)
        )
        head = (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {self._height}" '
            f'width="{WIDTH}" font-family="Helvetica, Arial, sans-serif" font-size="14">'
        )
        paper = f'<rect width="100%" height="100%" fill="{WHITE}"/>'
        title = f"<title>{self._title}</title>"
        return "\n".join([head, title, *arrows, paper, *self._parts, "</svg>\n"])


def radio() -> Drawing:
    d, tx, rx = Drawing("A radio whose transmitter leaks into its receiver", 350), 40, 270
    d.box(700, 155, "", WHITE, 110, 280)
    d.text(700, tx, "Duplexer")
    d.wire("M755 155H830V105M812 83L830 105L848 83", arrow=False)
    d.text(830, 172, "Antenna")

    d.text(14, tx, "Tx samples", anchor="start")
    for x, label in ((400, "DAC"), (490, "Mixer"), (580, "PA")):
        d.box(x, tx, label, w=62)
        d.wire(f"M{x + 31} {tx}H{645 if label == 'PA' else x + 59}")
    d.wire(f"M100 {tx}H369")

    for x, label in ((580, "LNA"), (490, "Mixer"), (400, "ADC")):
        d.box(x, rx, label, w=62)
        d.wire(f"M{x - 31} {rx}H{x - 59}")
    d.box(303, rx, "DC notch", w=76)
    d.wire(f"M645 {rx + 7}H611")
    d.text(700, rx + 7, "Wanted signal")
    d.wire(f"M645 {tx}Q700 {tx + 10} 700 155T645 {rx - 7}H611", RED)
    d.text(690, 155, "Leak", RED, "end")
    d.text(
        490, 318, "The leak's power becomes distortion:\nγ₂·|leak|² + γ₄·|leak|⁴ + γ₆·|leak|⁶", RED
    )

    d.box(190, 185, "", BLUE, 130, 234)
    d.text(132, 82, "wsaf", anchor="start")
    for y, label, meaning in (
        (115, "FIR", "learns the path of the leak"),
        (165, "| · |²", "takes its power"),
        (215, "Spline", "learns the distortion of each power"),
    ):
        d.box(190, y, label, WHITE, 76, 30)
        d.wire(f"M190 {y + 15}V{y + (40 if label == 'Spline' else 35)}")
        d.text(266, y, meaning, FAINT, "start")
    d.wire(f"M190 {tx}V100")
    d.circle(190, rx, "−")
    d.wire(f"M265 {rx}H205")
    d.text(232, rx - 12, "Rx")
    d.wire(f"M175 {rx}H80")
    d.text(14, rx, "Wanted\nsignal", anchor="start")
    return d


# The blocks that stand beside the loop, in columns.
_BESIDE = {
    "Step sizes": (
        ("bin_estimator", BLUE, "each bin's gain"),
        ("step_control", BLUE, "steps that shrink"),
        ("bin_steps", ORANGE, "in the place of both"),
        ("levels", ORANGE, "powers, as log2"),
        ("colour", ORANGE, "colour of the noise"),
    ),
    "Supervision": (
        ("activity", BLUE, "whether Tx is on"),
        ("monitor", BLUE, "powers of y and e"),
        ("guard", BLUE, "gives out e, or y"),
        ("gain_control", BLUE, "keeps r in range"),
        ("recovery", GREY, "restarts the core"),
    ),
    "Services": (
        ("rota", ORANGE, "one tap a sample"),
        ("impulse_response", ORANGE, "w, in time"),
        ("counters", GREY, "for firmware"),
        ("stream", GREY, "the handshakes"),
    ),
}


def blocks() -> Drawing:
    d, top, right, low = Drawing("The core's blocks", 730), 110, 800, 390
    d.text(14, top - 14, "x (Tx)", anchor="start")
    d.wire(f"M14 {top}H66")
    for x, name, fill, output in (
        (120, "amplifier", ORANGE, ""),
        (256, "transform", GREY, "u"),
        (400, "fir", GREY, "s"),
        (544, "envelope", GREY, "r"),
        (696, "spline", GREY, "φ"),
    ):
        d.box(x, top, name, fill)
        end = {"amplifier": 202, "envelope": 642, "spline": right - 15}.get(name, x + 90)
        d.wire(f"M{x + 54} {top}H{end}")
        d.text(x + 66, top - 12, output)
    d.box(696, 50, "trend", BLUE)
    d.wire(f"M622 {top}V50H642")
    d.wire(f"M750 50H{right}V{top - 15}")
    d.circle(right, top, "+")
    d.box(400, 40, "limiter")
    d.wire(f"M385 {top - 17}V57")
    d.wire(f"M415 57V{top - 17}")
    d.text(378, 75, "w", anchor="end")
    d.text(423, 75, "halve", anchor="start")

    d.wire(f"M{right} {top + 15}V163")
    d.text(right + 8, 143, "curve", anchor="start")
    for y, name, fill in (
        (180, "oversampler", ORANGE),
        (250, "notch", GREY),
        (320, "replica_filter", ORANGE),
        (low, "error", GREY),
    ):
        d.box(right, y, name, fill)
        d.wire(f"M{right} {y + 17}V{y + 53}")
    d.text(right + 8, 353, "replica", anchor="start")
    d.text(right + 8, low + 42, "out", anchor="start")
    d.wire("M892 180H854")
    d.text(880, 168, "s")
    d.wire(f"M892 {low}H854")
    d.text(878, low - 14, "y (Rx)")

    d.box(544, low, "step")
    d.wire(f"M746 {low}H598")
    d.text(670, low + 14, "e")
    d.wire(f"M580 {low - 17}V330H696V{top + 17}")
    d.text(688, 230, "q_step, also\nto the trend", anchor="end")
    d.wire(f"M490 {low}H415V{top + 17}")
    d.text(452, low + 14, "w_step")
    d.box(524, 250, "lag", ORANGE)
    d.wire(f"M524 {top + 17}V233")
    d.text(516, 180, "u, s, r, slope", anchor="end")
    d.wire(f"M524 267V{low - 17}")
    d.wire(f"M544 {low + 53}V{low + 17}")
    d.text(552, low + 42, "step size", anchor="start")
    d.box(256, 250, "whitener")
    d.wire(f"M256 {top + 17}V233")
    d.text(248, 180, "u", anchor="end")
    d.wire(f"M310 250H385V{top + 17}")
    d.text(345, 238, "v")
    d.wire("M256 310V267")
    d.text(256, 324, "bin gains")

    for row, (fill, meaning) in enumerate(
        ((GREY, "In every core"), (BLUE, "Added for a live link"), (ORANGE, "For a real radio"))
    ):
        d.box(28, low - 14 + 26 * row, "", fill, 26, 18)
        d.text(50, low - 14 + 26 * row, meaning, anchor="start")
    d.wire("M14 465H886", FAINT, arrow=False)
    for column, (title, members) in enumerate(_BESIDE.items()):
        left = 14 + 296 * column
        d.text(left, 488, title, anchor="start")
        for row, (name, fill, job) in enumerate(members):
            d.box(left + 68, 526 + 43 * row, name, fill, 136)
            d.text(left + 143, 526 + 43 * row, job, FAINT, "start")
    return d


def folded() -> Drawing:
    d, left, pitch = Drawing("The FIR's 16 taps, folded over four clocks", 330), 300, 53
    fills, clocks = (BLUE, ORANGE, GREY), range(11)
    d.text(250, 60, "Clock", FAINT, "end")
    for clock in clocks:
        d.text(left + pitch * clock, 60, str(clock), FAINT)
    for sample, name in enumerate(("n", "n + 1", "n + 2")):
        d.text(left + 4 * pitch * sample - 24, 22, f"Sample {name}", anchor="start")
        d.wire(f"M{left + 4 * pitch * sample - 24} 32V80")
    d.text(120, 22, "16 bins and 16 weights")
    d.wire("M120 34V83")
    steps = ("Pick 4 of the 16", "4 complex multipliers", "Add the 4 products", "Sum over 4 clocks")
    for row, label in enumerate(steps):
        y = 100 + 56 * row
        d.box(120, y, label, WHITE, 180)
        d.wire(f"M120 {y + 17}V{y + 39}")
        for clock in clocks[row:]:
            sample, turn = divmod(clock - row, 4)
            first = 0 if label == steps[-1] else 4 * turn
            d.box(left + pitch * clock, y, f"{first}–{4 * turn + 3}", fills[sample], pitch - 4)
    d.text(120, 316, "s")
    for sample, name in enumerate(("s[n]", "s[n + 1]")):
        d.wire(f"M{left + pitch * (6 + 4 * sample)} 285V305")
        d.text(left + pitch * (6 + 4 * sample), 316, name)
    return d


def drawn() -> dict[Path, str]:
    return {FOLDER / f"{draw.__name__}.svg": draw().svg() for draw in (radio, blocks, folded)}


if __name__ == "__main__":
    for file, text in drawn().items():
        file.write_text(text, "utf-8")
