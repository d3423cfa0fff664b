"""A class of visitors on one server, each moving a slider every 3 s with the histogram on.

The visitors speak Bokeh's websocket protocol, because 30 browsers would measure the machine and not the server.
"""

import argparse
import asyncio
import json
import re
import signal
import time

import numpy as np
import psutil
from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

from benchmarks.common import report
from tests import driver

_FILLED_BARS = re.compile(r'top\\+": \\+"\w')


def as_map(**entries):
    return {"type": "map", "entries": list(entries.items())}


def component_with(node, css_class):
    """Return the id of the first model in a serialised document that has this class."""
    if isinstance(node, dict) and css_class in node.get("attributes", {}).get("css_classes", ()):
        return node["id"]
    children = node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    return next(filter(None, (component_with(child, css_class) for child in children)), None)


class ScriptedClient:
    def __init__(self, seed):
        self.rng, self.frames, self.edits, self.histograms, self.lost = (
            np.random.default_rng(seed),
            asyncio.Queue(),
            0,
            0,
            False,
        )

    def _received(self, frame):
        if frame is None:
            self.lost = True
        elif isinstance(frame, str):
            self.histograms += bool(_FILLED_BARS.search(frame))
            self.frames.put_nowait(frame)

    def _send(self, kind, **content):
        for part in ({"msgid": "0", "msgtype": kind}, {}, content):
            self.socket.write_message(json.dumps(part))

    def _event(self, name, **values):
        event = {"type": "event", "name": name, "values": as_map(**values)}
        self._send("PATCH-DOC", events=[{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}])

    async def _frame_with(self, text):
        while text not in (frame := await asyncio.wait_for(self.frames.get(), driver.TIMEOUT_SECONDS)):
            pass
        return frame

    async def arrive(self, url):
        page = (await AsyncHTTPClient().fetch(url, connect_timeout=120, request_timeout=120)).body.decode()
        protocols = ["bokeh", re.search(r'"token":\s*"([^"]+)"', page)[1]]
        request = HTTPRequest(f"ws{url[4:]}ws", connect_timeout=120, request_timeout=120)  # as patient as a browser
        self.socket = await websocket_connect(request, on_message_callback=self._received, subprotocols=protocols)
        self.socket.protocol.set_nodelay(True)
        await self._frame_with("ACK")
        self._send("PULL-DOC-REQ")
        document = json.loads(await self._frame_with('{"doc":'))
        self.form = component_with(document, "form")
        self._event("document_ready")
        self._event(
            "data_event", model={"id": component_with(document, "bridge")}, data=as_map(action="watching", value=True)
        )

    async def move_sliders(self, times):
        """Return the seconds from each move to its answer."""
        lags = []
        await asyncio.sleep(self.rng.uniform(0, 3))
        for _ in range(times):
            self.edits += 1
            name, value = str(self.rng.choice(["c", "p", "lambda_", "sigma2"])), f"{self.rng.uniform(0.1, 0.9):.3f}"
            start = time.perf_counter()
            self._event(
                "data_event",
                model={"id": self.form},
                data=as_map(name=name, value=value, final=True, number=self.edits),
            )
            await self._frame_with(f'seen\\": {self.edits}}}')
            lags.append(time.perf_counter() - start)
            await asyncio.sleep(self.rng.uniform(2.8, 3.2) - lags[-1])
        return lags


async def lesson(url, size, moves):
    """Let `size` clients arrive at once.

    Return the p95 response in ms, the lost connections, and the least frames a move.
    """
    clients = [ScriptedClient(seed) for seed in range(size)]
    start = time.perf_counter()
    await asyncio.gather(*(client.arrive(url) for client in clients))
    print(f"      {size} in after {time.perf_counter() - start:.1f} s", flush=True)
    lags = await asyncio.gather(*(client.move_sliders(moves) for client in clients))
    lost = sum(client.lost for client in clients)
    for client in clients:
        client.socket.close(1000)
    return 1e3 * np.percentile(lags, 95), lost, min(client.histograms for client in clients) / moves


def megabytes(server):
    process = psutil.Process(server.process.pid)
    return sum(each.memory_full_info().pss for each in [process, *process.children(recursive=True)]) / 1e6


async def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--visitors", type=int, nargs="+", default=[30, 60])
    parser.add_argument("--num-procs", default="1")
    arguments = parser.parse_args()
    with driver.running("--no-browser", "--port", "0", "--num-procs", arguments.num_procs) as server:
        alone, *_ = await lesson(server.url, 1, 8)
        await asyncio.sleep(6)
        before = megabytes(server)
        for size in arguments.visitors:
            together, lost, frames = await lesson(server.url, size, 5)
            report(f"{size}: lost connections", lost, high=0)
            detail = f"{together:.0f} ms against {alone:.0f} ms"
            report(f"{size}: p95 response over a lone visitor's", together / alone, high=5, detail=detail)
            report(f"{size}: histogram frames for each move, the least of any visitor", frames, low=1)
            if size == arguments.visitors[0]:
                peak = megabytes(server)
                await asyncio.sleep(15)
                after = megabytes(server)
                detail = f"{before:.0f}, {peak:.0f}, then {after:.0f} MB"
                report("Memory after they leave over before", after / before, high=1.25, detail=detail)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)  # in the background, the server would inherit "ignore"
    asyncio.run(main())
