"""Each preset's SINR on an easy, a wide and a strong link, for the data sheet."""

from wsaf_model import Config

from .cases import CASES, SETTLED

_LINKS = {"Easy": SETTLED, "Wide": CASES["50 RB"], "Strong": CASES["-8 dBm"]}


def main() -> None:
    print(f"| Preset | {' | '.join(_LINKS)} |\n{'|---' * (len(_LINKS) + 1)}|")
    for name in ("small", "paper", "live", "radio", "radio-nr"):
        figures = (f"{link.sinr_db(Config.preset(name)):z.1f}" for link in _LINKS.values())
        print(f"| `{name}` | {' | '.join(figures)} |", flush=True)


if __name__ == "__main__":
    main()
