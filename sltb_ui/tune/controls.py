"""The Tune page's controls. They never hold an invalid pair, and the address bar always holds their values."""

import contextlib
import math

import streamlit as st

from sltb_core import SLTB, InputError
from sltb_core.helpers.columns import margin_suited_to
from sltb_core.helpers.examples import PRESETS
from sltb_core.helpers.text import markdown, quote

from ..shell.callbacks import callback
from ..shell.failures import TooEarly
from ..shell.page import show_news
from ..shell.session import Session
from ..shell.widgets import switch

_L_RANGE, _S_RANGE = (-12.0, -1.0), (-12.0, -0.5)
_ABOUT = {"beezdiscounting (R)": "The values in the R package of that name, by the paper's authors."}
_SHAPES = (0.05, 200.0)
_SMALLEST_L, _LARGEST_S = 1e-300, 1e6  # past these, the pictures' arithmetic overflows
_LEAST_KEPT = 1e-100  # of the beta's mass
_QUERY_KEYS = ("s", "l", "alpha", "beta")


def read_address(session: Session) -> None:
    """Take the settings of a shared link."""
    given = {name: st.query_params[name] for name in _QUERY_KEYS if name in st.query_params}
    if not given or given == session.choices.get("address"):
        return
    try:
        values = {name: _number(name, text) for name, text in (_address(session) | given).items()}
        if not all(_SHAPES[0] <= values[name] <= _SHAPES[1] for name in ("alpha", "beta")):
            raise InputError(f"α and β must lie from {_SHAPES[0]} to {_SHAPES[1]:g}.")
        session.set_margins(_margins(values["s"], values["l"]))
        session.choices["shapes"] = values["alpha"], values["beta"]
    except InputError as error:
        st.warning(markdown(f"The link's settings were not used. {error}"), icon=":material/link_off:")


def write_address(session: Session) -> None:
    session.choices["address"] = address = _address(session)
    if st.query_params.to_dict() != address:
        st.query_params.from_dict(address)


def margin_controls(session: Session) -> SLTB:
    margins, state = session.analysis.margins, st.session_state
    state["slide l"] = round(min(max(math.log10(margins.l), _L_RANGE[0]), _L_RANGE[1]), 1)
    state["slide s"] = round(min(max(math.log10(margins.s - 1), _S_RANGE[0]), _S_RANGE[1]), 1)
    state["type s"], state["type l"] = repr(margins.s), repr(margins.l)
    for cell, name, label, limits, look in zip(
        st.columns(2, gap="large"),
        "sl",
        (
            f"Scale s = {_brief(margins.s)}: how much the beta is stretched",
            f"Location l = {margins.l:.3g}: how far it is shifted",
        ),
        (_S_RANGE, _L_RANGE),
        ("1 + 10^%.1f", "10^%.1f"),
        strict=True,
    ):
        cell.slider(
            label, *limits, step=0.1, format=look, key=f"slide {name}", on_change=callback(_slid, session, name)
        )
    with st.container(horizontal=True):
        for name, preset in (PRESETS | _suited(session)).items():
            st.button(
                name,
                help=_ABOUT.get(name),
                on_click=callback(session.set_margins, preset),
                type="primary" if preset == margins else "secondary",
            )
        with st.popover("Exact values"), st.form("exact", border=False):
            st.text_input("s", key="type s")
            st.text_input("l", key="type l")
            st.form_submit_button("Use these", on_click=callback(_typed, session))
    show_news(session)
    return margins


def shape_controls(session: Session) -> tuple[float, float]:
    """μ and φ of the beta to draw, entered in either form."""
    alpha, beta = session.choices.get("shapes", (2.0, 2.0))
    cells = st.columns([2, 1, 1, 2], vertical_alignment="bottom")
    with cells[0]:
        form = switch("The beta to draw", {"shapes": "α and β", "mean": "μ and φ"}, "shapes")
    fields = {"α": (alpha, *_SHAPES, 0.5), "β": (beta, *_SHAPES, 0.5)}
    if form == "mean":
        fields = {"μ": (alpha / (alpha + beta), 1e-4, 1 - 1e-4, 0.05), "φ": (alpha + beta, 0.1, 400.0, 1.0)}
    for cell, (name, (value, low, high, step)) in zip(cells[1:], fields.items(), strict=False):
        st.session_state[name] = value
        cell.number_input(
            name, low, high, step=step, format="%.4g", key=name, on_change=callback(_shaped, session, form)
        )
    return alpha / (alpha + beta), alpha + beta


def require_drawable(margins: SLTB, mu: float, phi: float) -> None:
    """Refuse a valid pair that leaves nothing to draw. A saved analysis may bring any pair."""
    if not _is_in_range(margins) or not margins.retained(mu, phi) >= _LEAST_KEPT:
        raise InputError(
            "These s and l are too extreme to draw with this beta. Choose one of the presets, or move the sliders."
        )


def _number(name: str, text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{name} must be a number, written like 1.08 or 1e-9, not {quote(text)}.")
    return value


def _margins(s: float, l: float) -> SLTB:
    margins = SLTB(s, l)
    if not _is_in_range(margins):
        raise InputError(f"s may be at most {_LARGEST_S:,.0f}, and l no less than {_SMALLEST_L:g}.")
    return margins


def _is_in_range(margins: SLTB) -> bool:
    return margins.s <= _LARGEST_S and margins.l >= _SMALLEST_L


def _address(session: Session) -> dict[str, str]:
    values = (session.analysis.margins.s, session.analysis.margins.l, *session.choices.get("shapes", (2.0, 2.0)))
    return dict(zip(_QUERY_KEYS, map(repr, values), strict=True))


def _suited(session: Session) -> dict[str, SLTB]:
    """A preset for the outcome's recording step, if there is an outcome yet and it has one."""
    model = session.analysis.model
    if model is None:
        return {}
    with contextlib.suppress(InputError, TooEarly, KeyError):
        table = session.shaped()
        values, key = table.frame[model.outcome], (table, model.outcome, model.bounds)
        if margin := session.remember("suited", key, lambda: margin_suited_to(values, model.bounds)):
            return {f"Suited to your data ({margin:.3g})": SLTB.with_margins(margin)}
    return {}


def _slid(session: Session, name: str) -> None:
    old, value = session.analysis.margins, 10 ** st.session_state[f"slide {name}"]
    s, l = (1 + value, old.l) if name == "s" else (old.s, value)
    if (s - 1) / s - l > l / 100:
        session.set_margins(SLTB(s, l))
        return
    session.set_margins(SLTB(s, (s - 1) / s / 2) if name == "s" else SLTB.with_margins(l))
    session.news.append(
        f"{'l' if name == 's' else 's'} moved too: the stretch must be wide enough to leave a margin at both ends."
    )


def _typed(session: Session) -> None:
    try:
        s, l = (_number(name, st.session_state[f"type {name}"]) for name in ("s", "l"))
        session.set_margins(_margins(s, l))
    except InputError as error:
        session.news.append(f"Those values were not used. {error}")


def _shaped(session: Session, form: str) -> None:
    state = st.session_state
    shapes = (state["α"], state["β"]) if form == "shapes" else (state["μ"] * state["φ"], (1 - state["μ"]) * state["φ"])
    session.choices["shapes"] = kept = tuple(min(max(round(shape, 10), _SHAPES[0]), _SHAPES[1]) for shape in shapes)
    if not all(map(math.isclose, kept, shapes)):
        session.news.append(f"The picture keeps α and β from {_SHAPES[0]} to {_SHAPES[1]:g}, so μ and φ were adjusted.")


def _brief(s: float) -> str:
    return f"{s:.4g}" if s > 1.01 else f"1 + {s - 1:.3g}"
