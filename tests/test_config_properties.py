"""Whatever a configuration file holds, it loads or is refused in one line."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from wsaf_model import Config, InputError

LINES = Config.preset().to_toml().splitlines()
SCALARS = st.one_of(
    st.integers(-3, 70).map(str),
    st.integers().map(str),
    st.floats().map(str),
    st.sampled_from(["true", '"live"', '"floor"', '""', "1979-05-27", "07:32:00", "9" * 400]),
)
KEYS = st.sampled_from(["width", "frac", "rounding", "overflow", "x"])
VALUES = st.recursive(
    SCALARS,
    lambda inner: (
        st.lists(inner, max_size=3).map(lambda items: f"[{', '.join(items)}]")
        | st.builds("{{ {} = {} }}".format, KEYS, inner)
    ),
    max_leaves=3,
)


@st.composite
def one_value_changed(draw):
    place = draw(st.sampled_from([k for k, line in enumerate(LINES) if "=" in line]))
    line = f"{LINES[place].split()[0]} = {draw(VALUES)}"
    return "\n".join([*LINES[:place], line, *LINES[place + 1 :]]).encode()


@st.composite
def bytes_changed(draw):
    text = "\n".join(LINES).encode()
    start = draw(st.integers(0, len(text)))
    return text[:start] + draw(st.binary(max_size=4)) + text[start + draw(st.integers(0, 60)) :]


@pytest.mark.parametrize(
    "files", [st.binary(), bytes_changed(), one_value_changed()], ids=["any", "damaged", "value"]
)
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=150)
@given(data=st.data())
def test_any_bytes_give_a_configuration_or_one_clear_line(tmp_path, files, data):
    (tmp_path / "c.toml").write_bytes(data.draw(files))
    try:
        config = Config.load(tmp_path / "c.toml")
    except InputError as error:
        (line,) = str(error).splitlines()
        assert "c.toml" in line
    else:
        assert Config.from_toml(config.to_toml()) == config
