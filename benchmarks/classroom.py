"""A class on one server: ``python -m benchmarks.classroom``.

Twenty sessions open examples, first alone and then while two more run studies. Twenty browsers would measure this
machine's drawing, so each session speaks Streamlit's own protocol over a WebSocket, on loopback.
"""

import asyncio
import random
import time
from typing import Any

import numpy as np
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import connect

from .driving import served
from .shared import show

STUDENTS, STUDIES, CLICKS = 20, 2, 5
THINKING = (5.0, 25.0)  # seconds between a student's clicks


class Tab:
    def __init__(self, socket: Any) -> None:
        self._socket, self._page = socket, ""
        self.elements: list[Any] = []
        self._fragment, self._interval = "", 0.0
        self.reached = ""  # the last progress bar's text

    async def run(self, page: str | None = None, pressed: str = "", query: str = "", fragment: str = "") -> None:
        """Ask for a run of the script, and read it to its end."""
        message = BackMsg()
        state = message.rerun_script
        state.query_string, state.fragment_id = query, fragment
        state.page_name, state.page_script_hash = (page, "") if page is not None else ("", self._page)
        if pressed:
            state.widget_states.widgets.add(id=pressed, trigger_value=True)
        await self._socket.send(message.SerializeToString())
        while True:
            reply = ForwardMsg.FromString(await self._socket.recv())
            kind = reply.WhichOneof("type")
            if kind == "new_session":
                self.elements = []
            elif kind == "navigation":
                self._page = reply.navigation.page_script_hash
            elif kind == "auto_rerun":
                self._fragment, self._interval = reply.auto_rerun.fragment_id, reply.auto_rerun.interval
            elif kind == "delta":
                self.elements.append(reply.delta.new_element)
            elif kind == "script_finished" and reply.script_finished != ForwardMsg.FINISHED_EARLY_FOR_RERUN:
                return

    def all(self, kind: str) -> list[Any]:
        return [getattr(each, kind) for each in self.elements if each.WhichOneof("type") == kind]

    async def follow_progress(self) -> None:
        while bars := self.all("progress"):
            self.reached = bars[0].text
            await asyncio.sleep(self._interval)
            await self.run(fragment=self._fragment)


def _connected(address: str) -> Any:
    url = f"{address.replace('http', 'ws')}/_stcore/stream"
    return connect(url, subprotocols=["streamlit"], max_size=None, proxy=None)  # type: ignore[list-item]


async def _student(address: str, seed: int, thinking: tuple[float, float] = THINKING) -> list[float]:
    """The time from each click on an example to the end of its Fit page."""
    rng, times = random.Random(seed), []
    async with _connected(address) as socket:
        tab = Tab(socket)
        due = time.perf_counter()
        for _ in range(CLICKS):
            due += rng.uniform(*thinking)  # by the clock, so that the same clicks coincide in both lessons
            await asyncio.sleep(max(0.0, due - time.perf_counter()))
            await tab.run("")
            button = rng.choice([each for each in tab.all("button") if each.label == "Open"])
            began = time.perf_counter()
            await tab.run(pressed=button.id)
            await tab.follow_progress()
            if not tab.all("table"):
                raise RuntimeError("An example did not show its estimates.")
            times.append(time.perf_counter() - began)
    return times


async def _study(address: str, samples_done: list[str]) -> None:
    async with _connected(address) as socket:
        tab = Tab(socket)
        await tab.run("Simulate", query="samples=10000")
        await tab.run(pressed=next(each.id for each in tab.all("button") if each.label == "Run the study"))
        try:
            await tab.follow_progress()
        finally:
            samples_done.append(tab.reached)
    raise RuntimeError("A study ended before the class did.")


async def _lesson(address: str, studies: int) -> tuple[list[float], list[str]]:
    reached: list[str] = []
    running = [asyncio.create_task(_study(address, reached)) for _ in range(studies)]
    times = await asyncio.gather(*(_student(address, seed) for seed in range(STUDENTS)))
    for task in running:
        if task.done():
            task.result()
        task.cancel()
    await asyncio.gather(*running, return_exceptions=True)
    return [each for own in times for each in own], reached


def main() -> None:
    with served() as address:
        for seed in range(4):  # so that the first lesson does not pay for the server's cold start
            asyncio.run(_student(address, seed, (0, 0)))
        (alone, _), (beside, reached) = (asyncio.run(_lesson(address, studies)) for studies in (0, STUDIES))
    rows: list[list[object]] = [
        [name, *(f"{value:.2f}" for value in np.quantile(times, [0.5, 0.95]))]
        for name, times in (("No studies", alone), ("Two studies", beside))
    ]
    show(f"{len(alone)} clicks by {STUDENTS} sessions", ["Beside them", "Median (s)", "95th percentile (s)"], rows)
    print(f"Under three times the same click's time with no studies: {np.mean(np.divide(beside, alone) < 3):.0%}.")
    print("The studies reached:", "; ".join(reached))


if __name__ == "__main__":
    main()
